"""Loads the made-up example in memory, so that the workbench writes no file but the draft."""

from collections.abc import Sequence
from functools import cache

from ruleengine.example import example_tables
from ruleengine.example.for_drafts import draft_sheets
from ruleengine.example.tables import DEFAULT_DAY
from ruleengine.market.tables import Table
from ruleengine.notes.record import NoteRecord
from ruleengine.readers import Inputs, load

_tables = cache(example_tables)


def example_inputs(declared: Sequence[Table] = ()) -> Inputs:
    """Return the example's inputs, with each of its extra sheets that a draft declares."""
    tables, _ = _tables()
    headers = [
        {each.name for each in table.columns if each.presence != "optional"} for table in declared
    ]
    extra_sheets = [
        sheet
        for sheet in draft_sheets(tables, DEFAULT_DAY)
        if any(wanted.issubset(sheet.columns) for wanted in headers)
    ]
    inputs = load(tables, extra_sheets, tables=declared)
    inputs.note_records.append(
        NoteRecord.of("The example is made up, and is not Elexon's data", id="made-up-data")
    )
    return inputs
