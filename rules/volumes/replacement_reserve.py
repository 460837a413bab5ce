"""Applies Replacement Reserve (RR) to acceptances' levels, and adds RR actions to the stack."""

from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods

from . import curves
from .acceptances import MOMENT, preceding
from .raw_stack import extend

QUARTER_HOUR = 0.25
"""In hours."""


@step(provides="acceptance_levels")
def drop_levels_overtaken_by_rr(
    acceptance_levels: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    *,
    test: Literal["absolute_level", "between_levels"],
) -> pl.DataFrame:
    """Ignore an acceptance while a later Replacement Reserve Schedule asks for more (T3.4.2A).

    This applies to an acceptance issued after Gate Closure but before the schedule. With `test:
    absolute_level`, as in the P344 draft, the acceptance must come straight after the schedule in
    order and be nearer to zero. With `test: between_levels`, as enacted, it must lie strictly
    between the level at Gate Closure and the schedule.
    """
    if not acceptance_list["rr_schedule_flag"].any():
        return acceptance_levels

    def of_schedule(value: pl.Expr) -> pl.Expr:
        """Carry an RR Schedule's value forward to the acceptances that follow it at each moment."""
        return pl.when("rr_schedule_flag").then(value).forward_fill().over(MOMENT)

    scheduled = acceptance_list.filter("rr_schedule_flag")["bm_unit"]
    has_schedule = acceptance_levels["bm_unit"].is_in(scheduled.implode())
    details = acceptance_list.select(
        "order", "acceptance_time", "rr_schedule_flag", "rr_instruction_flag"
    )
    levels = (
        acceptance_levels.filter(has_schedule)
        .join(details, on="order", maintain_order="left")
        .with_columns(**preceding("base"))
        .with_columns(
            of_schedule(pl.col("base_from")),
            of_schedule(pl.col("base_to")),
            schedule_from=of_schedule(pl.col("level_from")),
            schedule_to=of_schedule(pl.col("level_to")),
            schedule=of_schedule(pl.col("order")),
            overtaken=~pl.col("rr_schedule_flag")
            & ~pl.col("rr_instruction_flag")
            & (pl.col("acceptance_time") < of_schedule(pl.col("acceptance_time"))),
        )
    )
    # Cut the segments wherever either test could change its answer.
    edges = [
        curves.difference("level", "base"),
        curves.difference("level", "schedule"),
        curves.difference("level", "schedule", sign=-1),
    ]
    levels, _ = curves.aligned(levels, curves.crossings(levels.filter("overtaken"), edges))
    level, base, schedule = map(curves.middle, ("level", "base", "schedule"))
    if test == "between_levels":
        dropped = pl.col("overtaken") & ((level - base) * (schedule - level) > 0)
    else:
        lower = pl.col("overtaken") & (level.abs() < schedule.abs())
        unbroken = (lower | pl.col("rr_schedule_flag")).cum_min().over(*MOMENT, "schedule")
        dropped = lower & unbroken
    kept = levels.sort(*MOMENT, "order").remove(dropped).select(acceptance_levels.columns)
    return acceptance_levels.filter(~has_schedule).merge_sorted(kept, "bm_unit")


def quarter_hours(table: pl.DataFrame) -> pl.DataFrame:
    """Add the `half_hour` of each row to a table of quarter hours."""
    return table.with_columns(half_hour=calendar.half_hour_at(pl.col("time_from")))


def _volumes_by_period(table: pl.DataFrame, level: str, periods: Periods) -> pl.DataFrame:
    """Give each period the `volume` of the part of each quarter hour that the period overlaps."""
    start = pl.col("quarter_hour").dt.truncate("15m").dt.epoch()
    quarters = table.rename({"time_from": "quarter_hour"}).with_columns(
        start=start, end=start + 15 * curves.MINUTE
    )
    pieces = curves.by_period(quarters, periods.half_hours)
    return pieces.with_columns(volume=pl.col(level) * curves.HOURS)


@step(provides="stack")
def add_rr_actions(
    stack: pl.DataFrame,
    accepted_volumes: pl.DataFrame,
    rr_need_met: pl.DataFrame,
    rr_interconnector_schedules: pl.DataFrame,
    coverage: Coverage,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Add the Replacement Reserve (RR) actions to the stack (T-1 1.2(b) and (c)).

    GB Need Met enters at its activation price. Each side also has one aggregated unpriced action
    (RRAUSB or RRAUSS), which enters at zero. Its volume is the net RR Schedule and interconnector
    volumes, less the need met. An aggregate that comes out with the other side's sign joins the
    other side.
    """
    for name in ("rr_need_met", "rr_interconnector_schedules"):
        coverage.note_problems(name, notes, raw_periods)
    has_schedules = accepted_volumes["rr_schedule_flag"].any()
    if rr_need_met.is_empty() and rr_interconnector_schedules.is_empty() and not has_schedules:
        notes.matters_only(np.zeros_like(raw_periods))
        return stack
    need = _volumes_by_period(rr_need_met, "need_met", periods)
    flows = _volumes_by_period(rr_interconnector_schedules, "scheduled_quantity", periods)
    need, flows, schedules = (
        table.filter(periods.among(raw_periods))
        for table in (need, flows, accepted_volumes.filter("rr_schedule_flag"))
    )

    def total(table: pl.DataFrame) -> Floats:
        return exact.sum_volumes(periods.position(table), table["volume"].to_numpy(), len(periods))

    met = need.select(
        "half_hour",
        "volume",
        id=pl.format("GB Need Met {}", pl.col("quarter_hour").dt.strftime("%H:%M")),
        original_price="activation_price",
    )
    stack = extend(stack, "gb_need_met", met)
    for name, side, sign in (("RRAUSB", np.maximum, 1), ("RRAUSS", np.minimum, -1)):
        volume = exact.rounded(
            side(total(schedules), 0) + side(total(flows), 0) - side(total(need), 0)
        )
        rows = periods.half_hour.to_frame().with_columns(
            id=pl.lit(name), volume=volume, original_price=0.0
        )
        stack = extend(stack, "rr_unpriced", rows.filter(volume != 0))
        notes.assume(
            f"{name} has the other side's sign, and is put on that side",
            sign * volume < 0,
            id="rr-aggregate-changes-side",
        )
    notes.matters_only(periods.having(need) | periods.having(flows) | periods.having(schedules))
    return stack
