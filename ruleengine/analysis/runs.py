"""The change in each party's statement since an earlier Settlement Run."""

from pathlib import Path

import polars as pl

from ruleengine.api.settlement import CHARGES, COMPENSATION, newest_last
from ruleengine.engine.notices import announce
from ruleengine.readers.statements import read_statements

_KEY = ["settlement_date", "party"]


def change_since(
    statements: pl.DataFrame, previous: pl.DataFrame | str | Path, party: str | None = None
) -> pl.DataFrame:
    """Statements with each charge's `_change` from earlier ones, and the `previous_net`.

    A party that is in only one of the two runs has nothing in the other, unless that run left
    nets blank, and so may have left parties out. A day that the earlier run did not settle has no
    change, and nor has a blank charge. With a `party`, the earlier run's others are left out.
    """
    earlier = read_statements(previous, CHARGES, optional=COMPENSATION)
    days, earlier_days = (table["settlement_date"].unique() for table in (statements, earlier))
    for day in days.filter(~days.is_in(earlier_days.implode())).sort():
        announce(f"the earlier run has no statements for {day}")
    earlier = earlier.filter(pl.col("settlement_date").is_in(days.implode()))
    if party is not None:
        earlier = earlier.filter(party=party)
    now, before = (table.with_columns(settled=True) for table in (statements, earlier))
    both = now.join(before, on=_KEY, how="full", coalesce=True, suffix="_then").sort(_KEY)
    then = {
        name: pl.when("settled_then").then(f"{name}_then").when(_is_complete(earlier)).then(0.0)
        for name in CHARGES
    }
    changes = both.with_columns(
        pl.when("settled").then(pl.col(CHARGES)).when(_is_complete(statements)).then(0.0),
        pl.col("rules", "notes").fill_null(""),
    ).select(
        *statements.columns,
        then["net"].alias("previous_net"),
        *(((pl.col(name) - then[name]).round(6) + 0.0).alias(f"{name}_change") for name in CHARGES),
    )
    return newest_last(changes)


def _is_complete(statements: pl.DataFrame) -> pl.Expr:
    """Whether a row's day is one on which the statements give every net."""
    days = statements.filter(pl.col("net").is_not_null().all().over("settlement_date"))
    return pl.col("settlement_date").is_in(days["settlement_date"].implode())
