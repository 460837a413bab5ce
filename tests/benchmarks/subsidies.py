"""A year under the cookbook's first recipe, with a sheet of 20,000 rows, against its parent."""

from datetime import date

import polars as pl

import ruleengine
from ruleengine.engine.rulebook.rules import Rules
from tests.benchmarks.bench import best, slower
from tests.benchmarks.stacks import FIRST_DAY

RECIPE = "P462-idea"


def sheet(stack, months=100, units=200):
    """A made-up subsidy for half of the stack's units, in each of many months."""
    names = stack["id"].filter(stack["acceptanceId"].is_not_null()).unique().sort()[::2][:units]
    first = pl.lit(date(FIRST_DAY.year - 3, 1, 1))
    dates = pl.select(month=first.dt.offset_by(pl.format("{}mo", pl.int_range(months))))
    rows = names.to_frame("bm_unit").join(dates, how="cross")
    return rows.with_columns(subsidy=40.0 + pl.int_range(pl.len()) % 60)


def subsidised_year(bench):
    recipe = Rules.choose(RECIPE)
    tables = bench.year | {"subsidies": sheet(bench.year["stack"])}
    inputs = ruleengine.load(tables, tables=recipe.tables)
    ours, parents = (
        best(lambda rules=rules: ruleengine.price(inputs, rules=rules), 5)
        for rules in (recipe.version, recipe.version.parent)
    )
    yield slower(f"A year under {RECIPE}, in memory", ours, parents, "its parent's", 2)
