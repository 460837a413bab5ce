"""T3.1 to T3.4: puts acceptances in order, and finds each one's level over time.

FPN is the Final Physical Notification, and RR is Replacement Reserve.
"""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.calendar import PeriodLength, containing_half_hours
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.row_groups import distinct, has_match
from ruleengine.market.tables.balancing import IS_RR

from ..common import columns
from ..messages import assume_for_units
from . import curves

ACCEPTANCE = ["bm_unit", "acceptance_number"]
MOMENT = ["bm_unit", "start"]
"""Once segments are aligned, those that cover the same time share these columns."""
FLAGS = ["so_flag", "stor_flag", "emergency_flag", "sbr_flag", "gas_emergency_flag"]
UNNOTIFIED = (
    "no physical notification for {}: its last level is held, or else zero (T3.2.2, T3.2.3)"
)
_NO_LEVELS = pl.DataFrame(
    schema={
        "bm_unit": pl.String,
        **dict.fromkeys(("acceptance_number", "start", "end"), pl.Int64),
        **dict.fromkeys(("level_from", "level_to"), pl.Float64),
        "half_hour": pl.Int32,
        "notified": pl.Boolean,
        **dict.fromkeys(("fpn_from", "fpn_to"), pl.Float64),
        "order": pl.UInt32,
        "cadl_flag": pl.Boolean,
    }
)


def covered(table: pl.DataFrame, half_hours: range) -> pl.DataFrame:
    """Return rows whose `half_hour` column has every period that the table's segments touch."""
    return curves.by_period(table.select("time_from", "time_to").unique(), half_hours)


@step(provides="raw_periods")
def find_raw_periods(coverage: Coverage, periods: Periods, notes: Notes) -> Mask:
    """Choose the periods to price from raw data: those with no stack and all the data needed.

    A period needs physical notifications, bid-offer data and acceptances. The Code's defaults
    (T3.2.2, T3.2.3) cover a missing BM Unit, not a whole period that is missing from the inputs.
    """
    wanted = ~periods.from_stack
    for missing, text in (
        (~coverage.covers("physical_notifications"), "no physical notifications"),
        (~coverage.covers("bid_offer_data"), "no bid-offer data"),
        (np.full(len(periods), "acceptances" not in coverage.given), "no acceptance data"),
    ):
        notes.gap(f"there is no stack to use, and {text}", wanted & missing, id="missing-raw-data")
        wanted = wanted & ~missing
    for table in ("physical_notifications", "bid_offer_data", "acceptances"):
        wanted = wanted & coverage.note_problems(table, notes, wanted)
    return wanted


@step(provides=("acceptance_list", "acceptance_segments"))
def order_acceptances(
    acceptances: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
    *,
    replacement_reserve: bool = False,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Put each BM Unit's acceptances in order of issue, and then of number (T3.1.2, T3.4.1).

    A Replacement Reserve (RR) Schedule counts as issued at Gate Closure for its auction period.
    That period is taken to be the hour after the one in which the schedule was really issued.
    Without `replacement_reserve`, RR acceptances are left out.
    """

    def assume(text: str, condition: pl.Expr, *, id: str) -> None:
        rows = acceptances.filter(condition)
        if len(rows):
            touched = periods.having(covered(rows, periods.half_hours))
            notes.assume(text, raw_periods & touched, id=id)

    if replacement_reserve:
        kind_unstated = (
            pl.col("rr_flag") & ~pl.col("rr_instruction_flag") & ~pl.col("rr_schedule_flag")
        )
        assume(
            "RR acceptances of unstated kind are taken to be RR Instructions",
            kind_unstated,
            id="rr-acceptance-kind-unstated",
        )
        acceptances = acceptances.with_columns(pl.col("rr_instruction_flag") | kind_unstated)
    else:
        assume("these rules predate Replacement Reserve: left out", IS_RR, id="rules-predate-input")
        acceptances = acceptances.remove(IS_RR)
    assume(
        "no emergency flags were supplied: deemed acceptances are taken not to be emergencies",
        pl.col("deemed_bo_flag") & pl.col("emergency_flag").is_null(),
        id="missing-emergency-flags",
    )

    segments = curves.timed(acceptances)
    time = pl.col("acceptance_time")
    listed = segments.group_by(ACCEPTANCE).agg(
        time.dt.epoch().min(),
        pl.col("start").min(),
        pl.col("end").max(),
        pl.col(*FLAGS, "rr_instruction_flag", "rr_schedule_flag").max(),
        times=time.n_unique(),
    )
    clashes = listed.filter(pl.col("times") > 1)
    if len(clashes):
        unit, number = clashes.select(ACCEPTANCE).sort(ACCEPTANCE).row(0)
        raise InputError(
            f"acceptances: number {number} of {unit} has more than one acceptance time"
        )
    issued = pl.when("rr_schedule_flag").then(time - time % curves.HOUR).otherwise(time)
    listed = (
        listed.with_columns(issued=issued, cadl_flag=False)
        .sort("bm_unit", "issued", "rr_schedule_flag", "acceptance_number")
        .drop("times")
        .with_row_index("order")
    )
    levels = segments.select(*ACCEPTANCE, "start", "end", "level_from", "level_to")
    return listed, curves.joined_up(levels, ACCEPTANCE, "acceptances")


def notified_levels(
    notifications: pl.DataFrame, wanted: pl.DataFrame, half_hours: range
) -> pl.DataFrame:
    """Return the FPN's segments for each `bm_unit` and `half_hour` in `wanted` (T3.2).

    Before a unit's first point in a period, the unit's last level in the past day holds, or else
    zero. The column `notified` is false where the unit has no point in the period at all.
    """
    is_wanted = pl.col("bm_unit").is_in(distinct(wanted, "bm_unit").implode())
    notifications = curves.timed(notifications.filter(is_wanted))
    submitted = curves.held_to_period_end(
        notifications, ["bm_unit"], half_hours, "physical notifications"
    )
    submitted = submitted.filter(has_match(submitted, wanted)).with_columns(notified=True)
    starts_late = wanted.filter(~has_match(wanted, submitted.filter(curves.FROM_HALF_HOUR_START)))
    lead_ins = curves.lead_ins(
        starts_late, submitted.remove(curves.FROM_HALF_HOUR_START), ["bm_unit"]
    )
    if lead_ins.is_empty():
        return submitted
    earlier = notifications.sort("end", "start").select("bm_unit", start="end", level_to="level_to")
    held = (
        lead_ins.sort("start")
        .join_asof(
            earlier, on="start", by="bm_unit", tolerance=24 * curves.HOUR, check_sortedness=False
        )
        .with_columns(pl.col("level_to").fill_null(0))
        .with_columns(
            level_from="level_to", notified=pl.col("end") - pl.col("start") < curves.HALF_HOUR
        )
    )
    return pl.concat([submitted, held], how="diagonal")


def levels_over_notification(
    segments: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    notifications: pl.DataFrame,
    periods: range,
) -> pl.DataFrame:
    """Join acceptances' segments to the FPN, cut so that the FPN keeps one sign along each."""
    accepted = curves.by_period(segments, periods)
    wanted = curves.unit_half_hours(accepted, PeriodLength.of(periods.start))
    notified = notified_levels(notifications, wanted, containing_half_hours(periods)).select(
        "bm_unit", "start", "end", "notified", fpn_from="level_from", fpn_to="level_to"
    )
    zeros = curves.crossings(notified, [(pl.col("fpn_from"), pl.col("fpn_to"))])
    accepted, notified, _ = curves.aligned(accepted, notified, zeros)
    levels = accepted.join(notified.drop("end"), on=MOMENT).join(
        acceptance_list.select(*ACCEPTANCE, "order", "cadl_flag"), on=ACCEPTANCE
    )
    return curves.by_moment(levels, pl.col("order"))


@step(
    provides="acceptance_levels",
    narrows={
        "acceptance_list": columns(*ACCEPTANCE, "order", "cadl_flag", "rr_schedule_flag"),
        "acceptance_segments": lambda segments: segments,  # Equal tables share a result.
    },
)
def acceptance_levels(
    acceptance_list: pl.DataFrame,
    acceptance_segments: pl.DataFrame,
    physical_notifications: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Interpolate each acceptance's level, and the Final Physical Notification (T3.2, T3.4).

    Outside its own times, an acceptance equals the acceptance before it, and so has no volume.
    """
    if acceptance_segments.is_empty():
        return _NO_LEVELS
    # A stack has no RR volumes by unit, so Trading Charges need these even where there is one.
    scheduled = acceptance_list.filter("rr_schedule_flag")["bm_unit"]
    wanted = periods.among(raw_periods) | pl.col("bm_unit").is_in(scheduled.implode())
    segments = curves.by_period(acceptance_segments, periods.half_hours).filter(wanted)
    if segments.is_empty():
        return _NO_LEVELS
    levels = levels_over_notification(
        segments, acceptance_list, physical_notifications, periods.half_hours
    )
    unnotified = levels.filter(periods.among(raw_periods), ~pl.col("notified"))
    assume_for_units(notes, UNNOTIFIED, unnotified, periods, id="missing-physical-notification")
    return levels


def preceding(name: str) -> dict[str, pl.Expr]:
    """Return columns `NAME_from` and `NAME_to`: the previous acceptance's level, or else the FPN.

    The table must be sorted by `MOMENT` and then by order of issue.
    """
    follows = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in MOMENT)
    return {
        f"{name}_{at}": pl.when(follows).then(pl.col(f"level_{at}").shift()).otherwise(f"fpn_{at}")
        for at in ("from", "to")
    }
