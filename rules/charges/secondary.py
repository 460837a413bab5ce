"""T4.3AA and T4.3B: what Secondary BM Units deliver, and how that volume passes to suppliers.

A Secondary unit's sites lie within Supplier units, so the suppliers' meters record what the
Secondary unit delivers. That volume is taken out of the suppliers' imbalance.
"""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.agreement.references import refuse_unregistered
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import NEGLIGIBLE
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_SECONDARY, IS_SUPPLIER_UNIT, UNIT_PERIOD, with_days
from ruleengine.market.row_groups import has_match, look_up, positions

from ..common import IS_ACCEPTANCE
from ..messages import assume_for_units, note_left_out, refuse_rows
from ..volumes import curves
from .delivery import IS_INSTRUCTED, SERVICES, non_delivered
from .totals import AS_SETTLED, attach, total

IS_TRADING = pl.col("trading_secondary_flag") & IS_SECONDARY
_VOLUME_TO_PASS = pl.col("passing_volume")
"""What a Secondary unit has to pass on: its deviation if it trades, or else its delivery."""
DELIVERED = SERVICES - pl.col("secondary_non_delivered_volume")
"""The Period Secondary BM Unit Delivered Volume (QSD, T4.3B.2)."""
ROUNDING_PER_UNIT = 0.0015
"""The most MWh by which figures given to the kWh can put out one unit's compensation volume."""
_SHARE_COLUMNS = (*UNIT_PERIOD, "bm_unit_type", "passing_volume", *DELIVERED.meta.root_names())


@step(provides="unit_periods")
def deviation_volumes(
    unit_periods: pl.DataFrame,
    wholesale_activity: pl.DataFrame,
    units: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    stack: pl.DataFrame,
    acceptance_segments: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Measure each Trading Secondary BM Unit's deviation from its expected volume (QDE, T4.3AA).

    A unit has a deviation only in a period for which it had an acceptance, even one of no volume,
    or notified wholesale activity. A unit whose `trading_secondary_flag` is blank is taken to trade
    on the days on which it notified any activity.
    """
    refuse_unregistered(wholesale_activity, "wholesale_activity", units)
    coverage.note_problems("wholesale_activity", notes)
    stated, expected = pl.col("trading_secondary_flag"), pl.col("settlement_expected_volume")
    table = with_days(unit_periods.filter(IS_SECONDARY))
    accepted = _accepted_units(stack, acceptance_segments, table["bm_unit"].unique(), periods)
    table = table.with_columns(accepted=IS_INSTRUCTED | has_match(table, accepted))
    known_periods = coverage.covers("wholesale_activity")
    activity_known = periods.among(known_periods)
    notified = pl.lit(look_up(table, wholesale_activity, "wholesale_activity_flag"))
    if not known_periods.all():
        # Deliveries are reported only after an acceptance or a notification.
        delivering = secondary_deliveries.filter(pl.col("delivered_volume") != 0)
        keys = delivering.select("half_hour", bm_unit="secondary_bm_unit").to_struct().implode()
        inferred = pl.struct(UNIT_PERIOD).is_in(keys) & ~pl.col("accepted")
        notified = pl.when(activity_known).then(notified).otherwise(inferred)
    table = table.with_columns(notified=notified.fill_null(False))
    assume_for_units(
        notes,
        "no wholesale activity was supplied: {} is taken to have notified it only where it "
        "delivered without an acceptance",
        table.filter(~activity_known, stated.fill_null(pl.col("notified"))),
        periods,
        id="missing-wholesale-activity",
    )
    active = pl.col("accepted") | pl.col("notified")
    trades = pl.col("notified").any().over("bm_unit", "settlement_date")
    assume_for_units(
        notes,
        "{} has no trading_secondary_flag and no wholesale activity: it is taken not to trade",
        table.filter(active, stated.is_null(), expected.is_not_null(), ~trades),
        periods,
        id="trading-status-unknown",
    )
    table = table.with_columns(stated.fill_null(trades))
    assume_for_units(
        notes,
        "no Settlement Expected Volume for {} is in expected_volumes: its FPN stands in",
        table.filter(active, IS_TRADING, expected.is_null()),
        periods,
        id="missing-expected-volume",
    )
    deviation = (pl.col("metered_volume") - expected.fill_null(pl.col("period_fpn"))).round(9)
    table = table.with_columns(
        deviation_volume=pl.when(active & IS_TRADING).then(deviation).otherwise(0.0)
    )
    row = positions(unit_periods, table)
    return unit_periods.with_columns(
        stated.fill_null(table["trading_secondary_flag"][row]).fill_null(False),
        deviation_volume=pl.when(IS_SECONDARY).then(table["deviation_volume"][row]).otherwise(0.0),
    )


def _accepted_units(
    stack: pl.DataFrame, acceptance_segments: pl.DataFrame, names: pl.Series, periods: Periods
) -> pl.DataFrame:
    """Return the periods in which each of the named units received an acceptance."""
    is_named = pl.col("bm_unit").is_in(names.implode())
    in_stack = stack.filter(IS_ACCEPTANCE).select("half_hour", bm_unit="id").filter(is_named)
    in_raw_data = curves.by_period(acceptance_segments.filter(is_named), periods.half_hours)
    return pl.concat([in_stack, in_raw_data.select(UNIT_PERIOD)])


def has_no_delivery_data(coverage: Coverage, periods: Periods, extent: Extent) -> pl.Expr:
    """Return whether a row is in part of a market that has no deliveries or supplier volumes."""
    is_given = coverage.given_for("secondary_deliveries") | coverage.given_for("supplier_volumes")
    return extent.is_unmetered & periods.among(~is_given)


@step(
    provides=("unit_periods", "supplier_deliveries"),
    narrows={"changed_sections": lambda names: names & {"charges"}},
)
def pass_secondary_deliveries(
    unit_periods: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    supplier_volumes: pl.DataFrame,
    supplier_shares: pl.DataFrame,
    asset_volumes: pl.DataFrame,
    wholesale_activity: pl.DataFrame,
    units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    changed_sections: frozenset[str] = frozenset(),
    *,
    own_assets: bool = False,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pass what each Secondary BM Unit delivered to the suppliers of its sites (T4.3B).

    Each supplier's share (QBSD) joins that supplier's balancing services volume. A Trading
    Secondary BM Unit passes on its deviation instead. Where `supplier_volumes` are given, they
    replace the calculated shares.

    Volume that was not delivered (QSND) stays with the Secondary unit's lead party. With
    `own_assets`, so does the share from assets that the lead party meters for itself (VLPSDV).
    """
    _check_unit_types(secondary_deliveries, units, extent)
    refuse_unregistered(supplier_volumes, "supplier_volumes", units)
    coverage.note_problems("supplier_volumes", notes)
    if "charges" in changed_sections:
        notes.assume(
            AS_SETTLED.format("supplier volumes"),
            periods.having(supplier_volumes),
            id="settled-figures-reused",
        )
    passing = DELIVERED
    if "deviation_volume" in unit_periods:
        passing = pl.when(IS_TRADING).then("deviation_volume").otherwise(DELIVERED)
    else:
        traded = periods.having(wholesale_activity.filter("wholesale_activity_flag"))
        traded |= periods.having(unit_periods, IS_TRADING)
        note_left_out(notes, "Trading Secondary BM Units", traded)
    if not own_assets:
        note_left_out(notes, "asset volumes", periods.having(asset_volumes))
        asset_volumes = asset_volumes.clear()

    offer, bid = non_delivered(unit_periods)
    not_delivered = SERVICES.clip(upper_bound=offer).clip(lower_bound=bid)
    table = unit_periods.with_columns(
        secondary_non_delivered_volume=pl.when(~IS_SECONDARY)
        .then(0.0)
        .when(offer.is_not_null())
        .then(not_delivered)
    ).with_columns(passing_volume=pl.when(IS_SECONDARY).then(passing))
    deliveries = _split_by_supplier(table, secondary_deliveries, asset_volumes, periods, notes)

    shares = _supplier_shares(table, deliveries, supplier_shares, supplier_volumes)
    table = table.with_columns(shares.alias("supplier_share"))
    if supplier_shares["estimate_flag"].any():
        estimated = supplier_shares.filter("estimate_flag").join(
            deliveries, on=UNIT_PERIOD, how="anti"
        )
        text = "what {} traded or passed to suppliers is an estimate, and so is the money for it"
        assume_for_units(notes, text, estimated, periods, id="estimated-supplier-share")

    # A unit with no known share passes on everything if the inputs could not have shown the share:
    # they have only supplier volumes, or are part of a market with neither table. Else, nothing.
    has_supplier_volumes = coverage.given_for("supplier_volumes")
    supplier_volumes_only = ~coverage.has("secondary_deliveries") & has_supplier_volumes
    nothing_supplied = has_no_delivery_data(coverage, periods, extent)
    share = pl.col("supplier_share")
    unshared = table.filter(
        share.is_null(), _VOLUME_TO_PASS.abs() >= NEGLIGIBLE, ~periods.among(supplier_volumes_only)
    ).join(asset_volumes, on=UNIT_PERIOD, how="anti")
    text = "no supplier volumes for {}: its delivery is passed to no one"
    assume_for_units(
        notes, text, unshared.remove(nothing_supplied), periods, id="delivery-without-supplier"
    )
    notes.assume(
        "no deliveries by Secondary BM Units were supplied: suppliers are taken to have none, and "
        "each Secondary unit to pass on its whole volume",
        periods.having(table, nothing_supplied, IS_SUPPLIER_UNIT)
        | periods.having(unshared.filter(nothing_supplied)),
        id="missing-secondary-deliveries",
    )
    default_share = (periods.among(supplier_volumes_only) | nothing_supplied).cast(pl.Float64)
    table = attach(
        table.with_columns(pl.when(IS_SECONDARY).then(share.fill_null(default_share))),
        deliveries.with_columns(bm_unit="supplier_bm_unit"),
        supplier_delivered_volume="volume",
    )
    stated = look_up(table, supplier_volumes, "supplier_delivered_volume")
    table = table.with_columns(stated.fill_null(table["supplier_delivered_volume"]))
    return table.with_columns(SERVICES + pl.col("supplier_delivered_volume")), deliveries


def _supplier_shares(
    unit_periods: pl.DataFrame,
    deliveries: pl.DataFrame,
    supplier_shares: pl.DataFrame,
    supplier_volumes: pl.DataFrame,
) -> pl.Series:
    """Return the share of each Secondary unit's volume that passes to suppliers, or null.

    The share is the sum of the unit's proportions, or else the one in `supplier_shares`.
    """
    sums = deliveries.group_by(UNIT_PERIOD).agg(total("proportion"))
    shares = look_up(unit_periods, sums, "proportion")
    if supplier_shares.is_empty():
        return shares
    needed = _shares_beyond_rounding(
        unit_periods.select(_SHARE_COLUMNS).filter(IS_SECONDARY), supplier_shares, supplier_volumes
    )
    return shares.fill_null(look_up(unit_periods, needed, "supplier_share"))


def _shares_beyond_rounding(
    secondary_units: pl.DataFrame, supplier_shares: pl.DataFrame, supplier_volumes: pl.DataFrame
) -> pl.DataFrame:
    """Return the `supplier_shares` that are needed to account for the supplier volumes.

    The shares come from rounded volumes. In a period whose supplier volumes are within rounding of
    all that was delivered, a share is needed only if rounding cannot explain why that one share is
    not 1, and the period's total is then closer.
    """
    # A report shows a trading unit's share through the traded volume alone.
    traded = (_VOLUME_TO_PASS - DELIVERED).clip(-_VOLUME_TO_PASS.abs(), _VOLUME_TO_PASS.abs())
    measured = pl.when(traded.abs() >= NEGLIGIBLE).then(traded).otherwise(_VOLUME_TO_PASS)
    kept_share = 1 - pl.col("supplier_share")
    shares = supplier_shares.join(secondary_units, on=UNIT_PERIOD).with_columns(
        is_evident=((measured * kept_share).abs() > ROUNDING_PER_UNIT) & ~pl.col("estimate_flag")
    )
    amounts = [
        secondary_units.select("half_hour", amount=_VOLUME_TO_PASS),
        supplier_volumes.select("half_hour", amount=-pl.col("supplier_delivered_volume")),
    ]
    gaps = (
        pl.concat(amounts)
        .group_by("half_hour")
        .agg(gap=total("amount"), rounding=(pl.col("amount") != 0).sum() * ROUNDING_PER_UNIT)
    )
    gap = pl.col("gap")
    kept = (_VOLUME_TO_PASS * kept_share).filter("is_evident").sum().over("half_hour")
    narrows_gap = pl.col("is_evident") & ((gap - kept).abs() < gap.abs())
    return shares.join(gaps, on="half_hour").remove(gap.abs() <= pl.col("rounding"), ~narrows_gap)


def _check_unit_types(deliveries: pl.DataFrame, units: pl.DataFrame, extent: Extent) -> None:
    """Raise an InputError unless each delivery is from a Secondary unit to a Supplier unit.

    In part of a market, the unit at the other end of a delivery need not be registered.
    """
    for column, kind, fits in (
        ("secondary_bm_unit", "Secondary", IS_SECONDARY),
        ("supplier_bm_unit", "Supplier", IS_SUPPLIER_UNIT),
    ):
        refuse_unregistered(
            deliveries.remove(extent.is_unmetered), "secondary_deliveries", units, column
        )
        wrong_type = deliveries.join(
            units.remove(fits), left_on=column, right_on="bm_unit", how="semi"
        )
        refuse_rows(wrong_type, f"secondary_deliveries: {{}} is not a {kind} BM Unit", column)


def _split_by_supplier(
    unit_periods: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    asset_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Return each Secondary unit's `proportion` and `volume` by Supplier unit (T4.3B.3-4)."""
    rows = secondary_deliveries.rename({"secondary_bm_unit": "bm_unit"})
    asset_volume = look_up(rows, asset_volumes, "asset_delivered_volume").fill_null(0)
    reported, whole = pl.col("delivered_volume"), pl.col("whole")
    rows = rows.with_columns(
        look_up(rows, unit_periods, "passing_volume"),
        whole=total(reported).over(UNIT_PERIOD) + asset_volume,
    )
    unread = _VOLUME_TO_PASS.is_null()
    suppliers = rows.select("half_hour", bm_unit="supplier_bm_unit")
    assume_for_units(
        notes,
        "no reading for {}: what it passes to a supplier is taken to be its delivered volume",
        rows.filter(unread, has_match(suppliers, unit_periods)),
        periods,
        id="secondary-unit-without-reading",
    )
    return rows.filter(unread | (whole.abs() >= NEGLIGIBLE)).select(
        *UNIT_PERIOD,
        "supplier_bm_unit",
        proportion=(reported / whole).fill_nan(None),
        volume=pl.coalesce(_VOLUME_TO_PASS * reported / whole, reported),
    )
