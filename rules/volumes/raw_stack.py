"""T-1 1.2: writes the volumes from raw data as a stack, in the form that Elexon publishes."""

from typing import Literal

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables import TABLES

from ..common import Minutes, append
from ..messages import note_left_out
from . import curves
from .acceptances import covered


def extend(stack: pl.DataFrame, action_type: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Add actions of one type to a stack. Any flag that `rows` lacks is set to false."""
    if rows.is_empty():
        return stack
    lacking = {name: False for name in TABLES["stack"].public_flags if name not in rows.columns}
    return append(stack, rows.with_columns(action_type=pl.lit(action_type), **lacking))


@step(provides="stack")
def list_accepted_actions(
    stack: pl.DataFrame,
    accepted_volumes: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
) -> pl.DataFrame:
    """Start a stack with the accepted bids and offers, for each period that has none (T-1 1.2).

    Rows of zero volume mark each period as known. They also mark each period that a short
    acceptance touches, if only at the period's border.
    """
    if not raw_periods.any():
        return stack
    accepted = accepted_volumes.filter(
        periods.among(raw_periods), ~pl.col("rr_schedule_flag")
    ).select(
        "half_hour",
        "volume",
        "cadl_flag",
        "so_flag",
        "emergency_flag",
        "sbr_flag",
        "gas_emergency_flag",
        id="bm_unit",
        acceptance_id="acceptance_number",
        bid_offer_pair_id="pair_id",
        original_price="price",
        stor_provider_flag="stor_flag",
    )
    short = acceptance_list.filter("cadl_flag").with_columns(pl.col("start") - 1, pl.col("end") + 1)
    touched = (
        curves.by_period(short, periods.half_hours)
        .filter(periods.among(raw_periods))
        .select(
            "half_hour", "cadl_flag", id="bm_unit", acceptance_id="acceptance_number", volume=0.0
        )
    )
    known = periods.half_hour.filter(raw_periods).to_frame().with_columns(volume=0.0)
    return extend(stack, "acceptance", pl.concat([accepted, touched, known], how="diagonal"))


@step(provides="stack")
def add_adjustment_actions(
    stack: pl.DataFrame,
    adjustments: pl.DataFrame,
    coverage: Coverage,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Add each itemised Balancing Services Adjustment Action to the stack (T-1 1.2).

    The price is the action's cost divided by its volume.
    """
    coverage.note_problems("adjustments", notes, raw_periods)
    rows = adjustments.filter(
        periods.among(raw_periods), pl.col("volume").abs() >= exact.NEGLIGIBLE
    ).select(
        "half_hour",
        "id",
        "volume",
        "so_flag",
        original_price=(pl.col("cost") / pl.col("volume")).round(9),
        stor_provider_flag="stor_flag",
    )
    return extend(stack, "adjustment", rows)


@step(provides=("stack", "raw_periods"))
def add_demand_control_actions(
    stack: pl.DataFrame,
    demand_control: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
    *,
    limit: Minutes,
) -> tuple[pl.DataFrame, Mask]:
    """Add each demand control event's System and Balancing volumes (QSDC and QBDC, T3.15).

    System volumes carry the system operator's flag (T-1 4.3A). An event shorter than `limit`, the
    Continuous Acceptance Duration Limit, is flagged as short (T-1 12.5). If an event has no end
    time, the periods that it may reach are not priced.
    """
    if demand_control.is_empty():
        return stack, raw_periods
    stages = (
        curves.timed(demand_control)
        .with_columns(level_from="volume", level_to=pl.coalesce("volume_to", "volume"))
        .drop("volume_to")
    )
    reach = TABLES["demand_control"].margin * curves.HALF_HOUR
    unended = stages.filter(pl.col("end").is_null()).with_columns(end=pl.col("start") + reach)
    maybe_reached = raw_periods & periods.having(curves.by_period(unended, periods.half_hours))
    notes.gap(
        "a demand control instruction of the past day has no end time",
        maybe_reached,
        id="unended-demand-control",
    )

    # An id that comes again after more than a day is another event's.
    previous_end = pl.coalesce("end", "start").cum_max().shift()
    is_new = (pl.col("start") - previous_end > reach).fill_null(False)
    stages = stages.with_columns(event=is_new.cum_sum().over("demand_control_id", order_by="start"))
    duration = (pl.col("end").max() - pl.col("start").min()).over("demand_control_id", "event")
    rows = (
        curves.by_period(
            stages.with_columns(cadl_flag=duration < limit * curves.MINUTE), periods.half_hours
        )
        .filter(periods.among(raw_periods))
        .group_by(
            "half_hour",
            "cadl_flag",
            id="demand_control_id",
            so_flag="system_management_action_flag",
        )
        .agg(volume=curves.ENERGY.sort().sum().round(9))
        .with_columns(
            pl.col("id")
            + pl.when("so_flag").then(pl.lit(" system")).otherwise(pl.lit(" balancing"))
        )
    )
    stack = extend(stack, "demand_control", rows).remove(periods.among(maybe_reached))
    return stack, raw_periods & ~maybe_reached


@step(provides="stack")
def leave_out_inputs(
    stack: pl.DataFrame,
    demand_control: pl.DataFrame,
    rr_need_met: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
    *,
    kinds: tuple[Literal["demand_control", "replacement_reserve"], ...],
) -> pl.DataFrame:
    """Note where the raw data has `kinds` of action that came in after these rules.

    The stack is not changed.
    """
    quarter_hour_end = pl.col("time_from") + pl.duration(minutes=15)
    spans = {
        "demand_control": ("demand control", demand_control),
        "replacement_reserve": (
            "Replacement Reserve",
            rr_need_met.with_columns(time_to=quarter_hour_end),
        ),
    }
    for kind in kinds:
        name, table = spans[kind]
        if table.is_empty():
            continue
        end = pl.col("time_to").fill_null(pl.col("time_from") + pl.duration(minutes=1))
        found = periods.having(covered(table.with_columns(time_to=end), periods.half_hours))
        note_left_out(notes, name, raw_periods & found)
    return stack
