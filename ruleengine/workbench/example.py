"""Loads the made-up example in memory, so that the workbench writes no file but the draft."""

from collections.abc import Sequence
from functools import cache

from ruleengine.example import example_tables
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs, load

_tables = cache(example_tables)


def example_inputs(declared: Sequence[Table] = ()) -> Inputs:
    """Return the example's inputs, with its own extra table if a draft declares that table."""
    tables, sheet = _tables()
    is_wanted = any(
        all(each.name in sheet.columns for each in table.columns if each.presence != "optional")
        for table in declared
    )
    extra_sheets = [sheet] if is_wanted else []
    inputs = load(tables, extra_sheets, tables=declared)
    inputs.notes.append("The example is made up, and is not Elexon's data")
    return inputs
