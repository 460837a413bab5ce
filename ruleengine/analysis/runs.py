"""The change in each party's statement since an earlier Settlement Run."""

from pathlib import Path

import polars as pl

from ruleengine.api.notices import announce
from ruleengine.api.settlement import CHARGES
from ruleengine.readers.statements import read_statements

_KEY = ["settlement_date", "party"]


def change_since(statements: pl.DataFrame, previous: pl.DataFrame | str | Path) -> pl.DataFrame:
    """Statements with each charge's `_change` from earlier ones, and the `previous_net`.

    A party that is in only one of the two runs has nothing in the other. A day that the earlier
    run did not settle has no change.
    """
    earlier = read_statements(previous, CHARGES)
    days, earlier_days = (table["settlement_date"].unique() for table in (statements, earlier))
    for day in days.filter(~days.is_in(earlier_days.implode())).sort():
        announce(f"the earlier run has no statements for {day}")
    earlier = earlier.filter(pl.col("settlement_date").is_in(days.implode()))
    both = statements.join(earlier, on=_KEY, how="full", coalesce=True, suffix="_then").sort(_KEY)
    settled_then = pl.col("settlement_date").is_in(earlier_days.implode())
    then = {
        name: pl.when(settled_then).then(pl.col(f"{name}_then").fill_null(0)) for name in CHARGES
    }
    return both.with_columns(
        pl.col(CHARGES).fill_null(0), pl.col("rules", "notes").fill_null("")
    ).select(
        *statements.columns,
        then["net"].alias("previous_net"),
        *(((pl.col(name) - then[name]).round(6) + 0.0).alias(f"{name}_change") for name in CHARGES),
    )
