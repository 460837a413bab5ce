"""Compares each party's statement with the statement from an earlier Settlement Run."""

from pathlib import Path

import polars as pl

from ruleengine.engine.notices import announce
from ruleengine.engine.outputs.statements import (
    CHARGES,
    COMPENSATION,
    added_charges,
    in_released_order,
)
from ruleengine.readers.statements import read_statements

_KEY = ["settlement_date", "party"]


def change_since(
    statements: pl.DataFrame, previous: pl.DataFrame | str | Path, party: str | None = None
) -> pl.DataFrame:
    """Add the `previous_net`, and a `_change` column for each charge, to some statements.

    A party that is missing from one run counts as zero in that run. The exception is a day on which
    that run left nets blank, because the run may then have omitted parties. The change is null for
    a blank charge, and for a day that the earlier run did not settle. If `party` is given, the
    earlier run's other parties are ignored.
    """
    added = added_charges(statements)
    charges = [*CHARGES, *added]
    earlier = read_statements(previous, charges, optional=[*COMPENSATION, *added])
    days, earlier_days = (table["settlement_date"].unique() for table in (statements, earlier))
    for day in days.filter(~days.is_in(earlier_days.implode())).sort():
        announce(f"the earlier run has no statements for {day}", id="earlier-run-lacks-day")
    earlier = earlier.filter(pl.col("settlement_date").is_in(days.implode()))
    if party is not None:
        earlier = earlier.filter(party=party)
    now, before = (table.with_columns(settled=True) for table in (statements, earlier))
    both = now.join(before, on=_KEY, how="full", coalesce=True, suffix="_then").sort(_KEY)
    earlier_amounts = {
        name: pl.when("settled_then").then(f"{name}_then").when(_is_complete(earlier)).then(0.0)
        for name in charges
    }
    changes = both.with_columns(
        pl.when("settled").then(pl.col(charges)).when(_is_complete(statements)).then(0.0),
        pl.col("rules", "notes", "note_ids").fill_null(""),
    ).select(
        *statements.columns,
        earlier_amounts["net"].alias("previous_net"),
        *(
            ((pl.col(name) - earlier_amounts[name]).round(6) + 0.0).alias(f"{name}_change")
            for name in charges
        ),
    )
    return in_released_order(changes)


def _is_complete(statements: pl.DataFrame) -> pl.Expr:
    """Return an expression that is true on the days for which `statements` has no blank net."""
    days = statements.filter(pl.col("net").is_not_null().all().over("settlement_date"))
    return pl.col("settlement_date").is_in(days["settlement_date"].implode())
