"""T3.1 to T3.4: which periods raw data covers, and each acceptance's level through them."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables.balancing import IS_RR

from . import curves

ACCEPTANCE = ["bm_unit", "acceptance_number"]
MOMENT = ["bm_unit", "start"]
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
    """The half hours in which a table of segments has any."""
    return curves.by_period(table.select("time_from", "time_to").unique(), half_hours)


def name_units(notes: Notes, text: str, rows: pl.DataFrame, periods: Periods) -> None:
    """Note an assumption about some BM Units, naming those in each period."""
    if rows.is_empty():
        return
    units = rows.group_by("half_hour").agg(pl.col("bm_unit").unique().sort())
    listed = pl.col("bm_unit").list.head(5).list.join(", ")
    more = (
        pl.when(pl.col("bm_unit").list.len() > 5).then(pl.lit(" and others")).otherwise(pl.lit(""))
    )
    for (names,), where in units.with_columns(listed + more).group_by("bm_unit"):
        notes.assume(text.format(names), periods.having(where))


@step(provides="raw_periods")
def find_raw_periods(coverage: Coverage, periods: Periods, notes: Notes) -> Mask:
    """The periods to be priced from raw data: those with no stack, and all that is needed.

    The Code's defaults cover a missing unit, not a period that is missing from the inputs.
    """
    wanted = ~periods.from_stack
    for missing, text in (
        (~coverage.speaks_for("physical_notifications"), "no physical notifications"),
        (~coverage.speaks_for("bid_offer_data"), "no bid-offer data"),
        (np.full(len(periods), "acceptances" not in coverage.given), "no acceptance data"),
    ):
        notes.gap(f"there is no stack to use, and {text}", wanted & missing)
        wanted = wanted & ~missing
    for table in ("physical_notifications", "bid_offer_data", "acceptances"):
        wanted = wanted & coverage.rely_on(table, notes, wanted)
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
    """Put each unit's acceptances in the order of issue, and then of number (T3.1.2, T3.4.1).

    An RR Schedule counts as issued at Gate Closure for its auction period, which is taken to be
    the hour after the one in which it was really issued. Without `replacement_reserve`, RR
    acceptances are left out.
    """

    def assume(text: str, condition: pl.Expr) -> None:
        if len(rows := acceptances.filter(condition)):
            notes.assume(text, raw_periods & periods.having(covered(rows, periods.half_hours)))

    if replacement_reserve:
        unsorted = pl.col("rr_flag") & ~pl.col("rr_instruction_flag") & ~pl.col("rr_schedule_flag")
        assume("RR acceptances of unstated kind are taken to be RR Instructions", unsorted)
        acceptances = acceptances.with_columns(pl.col("rr_instruction_flag") | unsorted)
    else:
        assume("these rules predate Replacement Reserve: left out", IS_RR)
        acceptances = acceptances.remove(IS_RR)
    assume(
        "no emergency flags were supplied: deemed acceptances are taken not to be emergencies",
        pl.col("deemed_bo_flag") & pl.col("emergency_flag").is_null(),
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
    if len(clashes := listed.filter(pl.col("times") > 1)):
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
    """The Final Physical Notification of each wanted `bm_unit` and `half_hour` (FPN, T3.2).

    Until a unit's first point in a period, its last level in the past day holds, or else zero.
    `notified` is false where it has no point in the period at all.
    """
    notifications = curves.timed(notifications.join(wanted, on="bm_unit", how="semi"))
    own = curves.held_to_period_end(
        notifications, ["bm_unit"], half_hours, "physical notifications"
    )
    own = own.join(wanted, on=["bm_unit", "half_hour"], how="semi").with_columns(notified=True)
    if (lead_ins := curves.lead_ins(wanted, own, ["bm_unit"])).is_empty():
        return own
    earlier = notifications.sort("end", "start").select("bm_unit", start="end", level_to="level_to")
    held = (
        lead_ins.sort("start")
        .join_asof(
            earlier, on="start", by="bm_unit", tolerance=24 * curves.HOUR, check_sortedness=False
        )
        .with_columns(pl.col("level_to").fill_null(0))
        .with_columns(
            level_from="level_to", notified=pl.col("end") - pl.col("start") < curves.PERIOD
        )
    )
    return pl.concat([own, held], how="diagonal")


def levels_over_notification(
    segments: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    notifications: pl.DataFrame,
    half_hours: range,
) -> pl.DataFrame:
    """Acceptances' segments beside the FPN, cut so that the FPN keeps one sign along each."""
    accepted = curves.by_period(segments, half_hours)
    wanted = accepted.select("bm_unit", "half_hour").unique()
    notified = notified_levels(notifications, wanted, half_hours).select(
        "bm_unit", "start", "end", "notified", fpn_from="level_from", fpn_to="level_to"
    )
    zeros = curves.crossings(notified, [(pl.col("fpn_from"), pl.col("fpn_to"))])
    accepted, notified, _ = curves.aligned(accepted, notified, zeros)
    levels = accepted.join(notified.drop("end"), on=MOMENT).join(
        acceptance_list.select(*ACCEPTANCE, "order", "cadl_flag"), on=ACCEPTANCE
    )
    return curves.by_moment(levels, pl.col("order"))


@step(provides="acceptance_levels")
def acceptance_levels(
    acceptance_list: pl.DataFrame,
    acceptance_segments: pl.DataFrame,
    physical_notifications: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Interpolate each acceptance, and the Final Physical Notification beneath it (T3.2, T3.4).

    Outside its own times an acceptance equals the one before it, and so has no volume.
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
    name_units(notes, UNNOTIFIED, unnotified, periods)
    return levels


def preceding(name: str) -> dict[str, pl.Expr]:
    """The previous acceptance's level, or the FPN, in a table sorted by moment and order."""
    follows = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in MOMENT)
    return {
        f"{name}_{at}": pl.when(follows).then(pl.col(f"level_{at}").shift()).otherwise(f"fpn_{at}")
        for at in ("from", "to")
    }
