"""The made-up example, held in memory, so that the workbench writes nothing but the draft."""

from collections.abc import Sequence
from functools import cache

from ruleengine.example import example_tables
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs, load

_tables = cache(example_tables)


def example_inputs(declared: Sequence[Table] = ()) -> Inputs:
    """What loading the example's folder would give, with any tables that a draft declares."""
    tables, sheet = _tables()
    is_wanted = any(table.by_name.keys() <= set(sheet.columns) for table in declared)
    inputs = load(tables, [sheet] * is_wanted, tables=declared)
    inputs.notes.append("The example is made up, and is not Elexon's data")
    return inputs
