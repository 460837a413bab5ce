"""A year under each of two recipes that read a large sheet, against the recipe's parent."""

from datetime import date

import polars as pl

import ruleengine
from ruleengine.engine.rulebook.rules import Rules
from tests.benchmarks.bench import best, slower
from tests.benchmarks.stacks import FIRST_DAY


def sheet(stack, months=100, units=200):
    """A made-up subsidy for half of the stack's units, in each of many months."""
    names = stack["id"].filter(stack["acceptanceId"].is_not_null()).unique().sort()[::2][:units]
    first = pl.lit(date(FIRST_DAY.year - 3, 1, 1))
    dates = pl.select(month=first.dt.offset_by(pl.format("{}mo", pl.int_range(months))))
    rows = names.to_frame("bm_unit").join(dates, how="cross")
    return rows.with_columns(subsidy=40.0 + pl.int_range(pl.len()) % 60)


def reserve_sheet(stack, providers=5):
    """Made-up fast reserve from each of several providers, in every period."""
    periods = stack.select("settlementDate", "settlementPeriod").unique(maintain_order=True)
    parties = pl.DataFrame({"party": [f"RESERVE-{number}" for number in range(providers)]})
    row = pl.int_range(pl.len())
    return periods.join(parties, how="cross").with_columns(
        utilised_volume=1.0 + row % 23, utilisation_price=60.0 + row % 131
    )


def subsidised_year(bench):
    yield year_under("P462-idea", bench.year | {"subsidies": sheet(bench.year["stack"])})


def year_with_reserve(bench):
    yield year_under("P371-idea", bench.year | {"fast_reserve": reserve_sheet(bench.year["stack"])})


def year_under(name, tables):
    recipe = Rules.choose(name)
    inputs = ruleengine.load(tables, tables=recipe.tables)
    ours, parents = (
        best(lambda rules=rules: ruleengine.price(inputs, rules=rules), 5)
        for rules in (recipe.version, recipe.version.parent)
    )
    return slower(f"A year under {name}, in memory", ours, parents, "its parent's", 2)
