"""Notes and errors that steps in several folders give, most of which name the rows at fault."""

import polars as pl

from ruleengine.core.step import Notes
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods

_MOST_UNITS_NAMED = 5


def assume_for_units(
    notes: Notes, text: str, rows: pl.DataFrame, periods: Periods, *, id: str
) -> None:
    """Note an assumption in each period of `rows`, with that period's BM Units in place of `{}`."""
    if rows.is_empty():
        return
    units = rows.group_by("half_hour").agg(pl.col("bm_unit").unique().sort())
    listed = pl.col("bm_unit").list.head(_MOST_UNITS_NAMED).list.join(", ")
    has_more = pl.col("bm_unit").list.len() > _MOST_UNITS_NAMED
    more = pl.when(has_more).then(pl.lit(" and others")).otherwise(pl.lit(""))
    for (names,), where in units.with_columns(listed + more).group_by("bm_unit"):
        notes.assume(text.format(names), periods.having(where), id=id)


def note_left_out(notes: Notes, later_feature: str, where: Mask) -> None:
    """Note the periods whose inputs have something that came into the Code after these rules."""
    notes.assume(f"these rules predate {later_feature}: left out", where, id="rules-predate-input")


def refuse_rows(rows: pl.DataFrame, problem: str, column: str = "bm_unit") -> None:
    """Raise an InputError about the earliest of `rows`, if there are any.

    That row's value in `column` takes the place of `{}` in `problem`.
    """
    if len(rows):
        half_hour, name = rows.select("half_hour", column).sort(pl.all()).row(0)
        more = f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
        raise InputError(f"{problem.format(name)}, in {calendar.describe(half_hour)}{more}")
