"""How much of each submitted bid-offer pair a BM Unit could have delivered, for drafts to use.

A pair is a band of output above or below the Final Physical Notification (FPN). The available
volume is the area of that band that lies between the unit's import limit and its export limit.
"""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables.balancing import LIMITS

from ..messages import assume_for_units
from . import curves
from .acceptances import MOMENT, UNNOTIFIED, notified_levels
from .accepted_volumes import UNBOUNDED, outer_pairs, pair_ranges, submitted_pairs

_UNIT_PERIOD = ["bm_unit", "half_hour"]
_PAIR = ["half_hour", "bm_unit", "pair_id"]
_NO_PAIRS = pl.DataFrame(
    schema={
        "half_hour": pl.Int32,
        "bm_unit": pl.String,
        "pair_id": pl.Int64,
        **dict.fromkeys(("price", "submitted_volume", "volume"), pl.Float64),
    }
)
_IS_OFFER = pl.col("pair_id") > 0


@step(provides=("available_volumes", "availability_known"))
def available_volumes(
    bid_offer_data: pl.DataFrame,
    physical_notifications: pl.DataFrame,
    export_limits: pl.DataFrame,
    import_limits: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> tuple[pl.DataFrame, Mask]:
    """List each submitted pair, with the volume that its unit's limits left available.

    The table has a `bm_unit`, `pair_id`, `price`, `submitted_volume` and `volume`. A pair above the
    notification is an offer, with positive volumes, and a pair below it is a bid. Acceptances, ramp
    rates and notice times play no part. A pair whose unit has no limit is wholly available.
    """
    length, half_hours = periods.length, periods.whole_half_hours
    submitted = curves.by_period(bid_offer_data, half_hours).select(_UNIT_PERIOD).unique()
    submitted = length.repeat_rows(submitted)
    has_pairs = periods.having(submitted)
    is_known = has_pairs & coverage.note_problems("bid_offer_data", notes, has_pairs)
    notes.gap("there is no bid-offer data for this period", ~has_pairs, id="no-submitted-pairs")
    wanted = submitted.filter(periods.among(is_known))
    if wanted.is_empty():
        return _NO_PAIRS, is_known
    wanted_half_hours = curves.unit_half_hours(wanted, length)
    pairs, uneven = submitted_pairs(bid_offer_data, wanted_half_hours, half_hours)
    all_pairs = pl.concat([pairs, outer_pairs(wanted_half_hours)], how="diagonal")
    bands = pair_ranges(curves.cut_by(all_pairs, uneven)).remove("beyond")
    notified = notified_levels(physical_notifications, wanted_half_hours, half_hours)
    unnotified = length.repeat_rows(notified.remove("notified"))
    assume_for_units(notes, UNNOTIFIED, unnotified, periods, id="missing-physical-notification")

    bands, notified, exports, imports = curves.aligned(
        curves.by_period(bands, periods.half_hours),
        notified,
        _notified_limits(export_limits, "export", wanted, periods),
        _notified_limits(import_limits, "import", wanted, periods),
    )
    pieces = bands.join(
        notified.select(*MOMENT, fpn_from="level_from", fpn_to="level_to"), on=MOMENT
    )
    pieces = _with_limit(pieces, exports, "export", periods, notes)
    pieces = _with_limit(pieces, imports, "import", periods, notes)
    return _volumes_by_pair(pieces), is_known


def _notified_limits(
    limits: pl.DataFrame, name: str, wanted: pl.DataFrame, periods: Periods
) -> pl.DataFrame:
    """Return every notified segment of the wanted units' limits, cut at the periods' edges."""
    built_in = LIMITS[f"{name}_limits"]
    if getattr(limits, "schema", None) != built_in.schema:  # A user's table or term has the name.
        limits = built_in.empty
    segments = curves.by_period(limits, periods.half_hours)
    return segments.filter(pl.col("end") > pl.col("start")).join(
        wanted, on=_UNIT_PERIOD, how="semi"
    )


def _with_limit(
    pieces: pl.DataFrame, limits: pl.DataFrame, name: str, periods: Periods, notes: Notes
) -> pl.DataFrame:
    """Add `NAME_from` and `NAME_to`: the export or import limit that was notified last.

    Both tables must be aligned. Of notifications that cannot be put in order, the tightest counts.
    """
    outwards = 1 if name == "export" else -1
    order, ends = ["notification_time", "notification_sequence"], ["level_from", "level_to"]
    ranked = limits.sort(
        *order, -outwards * curves.middle("level"), "level_from", nulls_last=False
    ).with_columns(pl.col(ends).round(6).name.suffix("_rounded"))
    latest = ranked.unique(MOMENT, keep="last")
    if len(latest) < len(ranked):
        rivals = ranked.join(latest, on=[*MOMENT, *order], nulls_equal=True)
        differs = (pl.col(f"{end}_rounded") != pl.col(f"{end}_rounded_right") for end in ends)
        assume_for_units(
            notes,
            f"{name} limits of {{}} overlap, and nothing shows which is the later: "
            "the tightest is used",
            rivals.filter(pl.any_horizontal(differs)),
            periods,
            id="limits-overlap",
        )
    columns = {f"{name}_from": "level_from", f"{name}_to": "level_to"}
    pieces = pieces.join(latest.select(*MOMENT, **columns), on=MOMENT, how="left")
    is_on_this_side = _IS_OFFER if name == "export" else ~_IS_OFFER
    unlimited = pieces.filter(pl.col(f"{name}_from").is_null(), is_on_this_side)
    _note_missing_limits(unlimited, periods.having(limits), name, periods, notes)
    return pieces.with_columns(pl.col(list(columns)).fill_null(outwards * UNBOUNDED))


def _note_missing_limits(
    unlimited: pl.DataFrame, has_limits: Mask, name: str, periods: Periods, notes: Notes
) -> None:
    """Note the pairs that are taken as available, naming their units if others have limits."""
    pairs = "offers" if name == "export" else "bids"
    notes.assume(
        f"there are no {name} limits: {pairs} are taken to be wholly available",
        periods.having(unlimited) & ~has_limits,
        id="missing-limits",
    )
    assume_for_units(
        notes,
        f"no {name} limit for {{}}, for some or all of the period: "
        f"its {pairs} are taken to be wholly available then",
        unlimited.filter(periods.among(has_limits)),
        periods,
        id="missing-limits",
    )


def _volumes_by_pair(pieces: pl.DataFrame) -> pl.DataFrame:
    """Integrate each pair's band, whole and between the limits, over each period."""
    fpn, floor, ceiling, lowest, highest = (
        curves.line(pieces, name) for name in ("fpn", "floor", "ceiling", "import", "export")
    )
    signed_hours = pieces.select(curves.HOURS * pl.col("pair_id").sign()).to_series().to_numpy()
    width = (ceiling - floor).mean(axis=0)
    available = curves.mean_overlap(fpn + floor, fpn + ceiling, lowest, highest)
    volumes = {
        "submitted_volume": exact.volume_units(width * signed_hours),
        "volume": exact.volume_units(available * signed_hours),
    }
    return (
        pieces.select(*_PAIR, price=pl.when(_IS_OFFER).then("offer").otherwise("bid"), **volumes)
        .group_by(_PAIR)
        .agg(pl.first("price"), (pl.col(list(volumes)).sum() / exact.VOLUME_SCALE).round(9))
        .sort(_PAIR)
    )
