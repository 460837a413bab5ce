"""T4.3AA and T4.3B: what Secondary BM Units deliver, and how it passes to suppliers.

A Secondary unit's sites lie within Supplier units, whose meters see what it delivers. That volume
is taken out of the suppliers' imbalance.
"""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import NEGLIGIBLE
from ruleengine.market.extent import WHOLE, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_SECONDARY, IS_SUPPLIERS, UNIT_PERIOD, with_days

from ..losses.units import refuse, refuse_unknown
from ..volumes.acceptances import name_units
from .delivery import IS_INSTRUCTED, SERVICES, non_delivered
from .totals import AS_SETTLED, attach, look_up, total

IS_TRADING = pl.col("trading_secondary_flag") & IS_SECONDARY
_PASSING = pl.col("passing_volume")
"""What a Secondary unit has to pass on: its deviation if it trades, or else its delivery."""
DELIVERED = SERVICES - pl.col("secondary_non_delivered_volume")
"""The Period Secondary BM Unit Delivered Volume (QSD, T4.3B.2)."""
ROUNDING = 0.0015
"""MWh in each unit's compensation volume, when that is worked out from figures given to the kWh."""


@step(provides="unit_periods")
def deviation_volumes(
    unit_periods: pl.DataFrame,
    wholesale_activity: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Measure a Trading Secondary BM Unit against its expected volume (QDE, T4.3AA).

    It has a deviation only in a period for which it was accepted, or notified wholesale activity.
    A unit whose `trading_secondary_flag` is blank trades on the days on which it notified any.
    """
    refuse_unknown(wholesale_activity, "wholesale_activity", units)
    stated, expected = pl.col("trading_secondary_flag"), pl.col("settlement_expected_volume")
    table = with_days(unit_periods)
    is_told = periods.among(told := coverage.speaks_for("wholesale_activity"))
    notified = pl.lit(look_up(table, wholesale_activity, "wholesale_activity_flag"))
    if not told.all():  # Deliveries are reported only after an acceptance or a notification.
        delivering = secondary_deliveries.filter(pl.col("delivered_volume") != 0)
        keys = delivering.select("half_hour", bm_unit="secondary_bm_unit").to_struct().implode()
        inferred = pl.struct(UNIT_PERIOD).is_in(keys) & ~IS_INSTRUCTED
        notified = pl.when(is_told).then(notified).otherwise(inferred)
    table = table.with_columns(notified=notified.fill_null(False))
    name_units(
        notes,
        "no wholesale activity was supplied: {} is taken to have notified it only where it "
        "delivered without an acceptance",
        table.filter(~is_told, IS_SECONDARY, stated.fill_null(pl.col("notified"))),
        periods,
    )
    active = IS_SECONDARY & (IS_INSTRUCTED | pl.col("notified"))
    trades = IS_SECONDARY & pl.col("notified").any().over("bm_unit", "settlement_date")
    name_units(
        notes,
        "{} has no trading_secondary_flag and no wholesale activity: it is taken not to trade",
        table.filter(active, stated.is_null(), expected.is_not_null(), ~trades),
        periods,
    )
    table = table.with_columns(stated.fill_null(trades))
    name_units(
        notes,
        "no Settlement Expected Volume for {} is in expected_volumes: its FPN stands in",
        table.filter(active, IS_TRADING, expected.is_null()),
        periods,
    )
    deviation = (pl.col("metered_volume") - expected.fill_null(pl.col("period_fpn"))).round(9)
    return table.with_columns(
        deviation_volume=pl.when(active & IS_TRADING).then(deviation).otherwise(0.0)
    ).drop("settlement_date", "notified")


@step(provides=("unit_periods", "supplier_deliveries"))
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
    extent: Extent = WHOLE,
    changed_sections: frozenset[str] = frozenset(),
    *,
    own_assets: bool = False,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pass what each Secondary BM Unit delivered to the suppliers it delivered through (T4.3B).

    Their share (QBSD) joins their balancing services volume. What was not delivered (QSND) stays
    with the Secondary unit's lead party, and so with `own_assets` does the share that came from
    assets that it meters for itself (VLPSDV). A Trading Secondary unit passes its deviation.
    Supplier volumes, where they are given, stand in for the suppliers' shares.
    """
    _check_units(secondary_deliveries, units, extent)
    refuse_unknown(supplier_volumes, "supplier_volumes", units)
    if "charges" in changed_sections:
        notes.assume(AS_SETTLED.format("supplier volumes"), periods.having(supplier_volumes))
    passing = DELIVERED
    if "deviation_volume" in unit_periods:
        passing = pl.when(IS_TRADING).then("deviation_volume").otherwise(DELIVERED)
    else:
        traded = periods.having(wholesale_activity.filter("wholesale_activity_flag"))
        traded |= periods.having(unit_periods.filter(IS_TRADING))
        notes.assume("these rules predate Trading Secondary BM Units: left out", traded)
    if not own_assets:
        notes.assume("these rules predate asset volumes: left out", periods.having(asset_volumes))
        asset_volumes = asset_volumes.clear()

    offer, bid = non_delivered(unit_periods)
    not_delivered = SERVICES.clip(upper_bound=offer).clip(lower_bound=bid)
    table = unit_periods.with_columns(
        secondary_non_delivered_volume=pl.when(~IS_SECONDARY)
        .then(0.0)
        .when(offer.is_not_null())
        .then(not_delivered)
    ).with_columns(passing_volume=pl.when(IS_SECONDARY).then(passing))
    deliveries = _split(table, secondary_deliveries, asset_volumes, periods, notes)

    shares = _shares(table, deliveries, supplier_shares, supplier_volumes)
    table = table.with_columns(shares.alias("supplier_share"))
    if supplier_shares["estimate_flag"].any():
        estimated = supplier_shares.filter("estimate_flag").join(
            deliveries, on=UNIT_PERIOD, how="anti"
        )
        text = "what {} traded or passed to suppliers is an estimate, and so is the money for it"
        name_units(notes, text, estimated, periods)

    # Without either, a unit passes on all if its deliveries are not to be expected, or else none.
    by_unit, in_all = map(coverage.given_for, ("secondary_deliveries", "supplier_volumes"))
    stood_in = ~coverage.has("secondary_deliveries") & in_all
    unsaid = extent.is_unmetered & periods.among(~by_unit & ~in_all)
    share = pl.col("supplier_share")
    unshared = table.filter(
        share.is_null(), _PASSING.abs() >= NEGLIGIBLE, ~periods.among(stood_in)
    ).join(asset_volumes, on=UNIT_PERIOD, how="anti")
    stranded = "no supplier volumes for {}: its delivery is passed to no one"
    name_units(notes, stranded, unshared.remove(unsaid), periods)
    notes.assume(
        "no deliveries by Secondary BM Units were supplied: suppliers are taken to have none, and "
        "a Secondary unit to pass on all of its own",
        periods.having(table.filter(unsaid, IS_SUPPLIERS))
        | periods.having(unshared.filter(unsaid)),
    )
    default = (periods.among(stood_in) | unsaid).cast(pl.Float64)
    table = attach(
        table.with_columns(pl.when(IS_SECONDARY).then(share.fill_null(default))),
        deliveries.with_columns(bm_unit="supplier_bm_unit"),
        supplier_delivered_volume="volume",
    ).update(supplier_volumes.drop("supplier_compensation_volume"), on=UNIT_PERIOD)
    return table.with_columns(SERVICES + pl.col("supplier_delivered_volume")), deliveries


def _shares(
    unit_periods: pl.DataFrame,
    deliveries: pl.DataFrame,
    supplier_shares: pl.DataFrame,
    supplier_volumes: pl.DataFrame,
) -> pl.Series:
    """The sum of each Secondary unit's proportions, or failing that the share given for it.

    No share is needed in a period whose supplier volumes account for all that was delivered.
    """
    sums = deliveries.group_by(UNIT_PERIOD).agg(total("proportion"))
    shares = look_up(unit_periods, sums, "proportion")
    if supplier_shares.is_empty():
        return shares
    amount = pl.col("amount")
    both_ends = [
        unit_periods.filter(IS_SECONDARY).select("half_hour", amount=_PASSING),
        supplier_volumes.select("half_hour", amount=-pl.col("supplier_delivered_volume")),
    ]
    all_passed = pl.concat(both_ends).filter(
        (total(amount).abs() <= (amount != 0).sum() * ROUNDING).over("half_hour")
    )
    needed = supplier_shares.join(all_passed, on="half_hour", how="anti")
    return shares.fill_null(look_up(unit_periods, needed, "supplier_share"))


def _check_units(deliveries: pl.DataFrame, units: pl.DataFrame, extent: Extent) -> None:
    """In part of a market, the unit at the other end of a delivery need not be registered."""
    for column, kind, fits in (
        ("secondary_bm_unit", "Secondary", IS_SECONDARY),
        ("supplier_bm_unit", "Supplier", IS_SUPPLIERS),
    ):
        refuse_unknown(
            deliveries.remove(extent.is_unmetered), "secondary_deliveries", units, column
        )
        misfits = deliveries.join(
            units.remove(fits), left_on=column, right_on="bm_unit", how="semi"
        )
        refuse(misfits, f"secondary_deliveries: {{}} is not a {kind} BM Unit", column)


def _split(
    unit_periods: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    asset_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Each Secondary unit's `proportion` and `volume` by Supplier unit (SP, QSD, T4.3B.3-4)."""
    rows = secondary_deliveries.rename({"secondary_bm_unit": "bm_unit"})
    own = look_up(rows, asset_volumes, "asset_delivered_volume").fill_null(0)
    reported, whole = pl.col("delivered_volume"), pl.col("whole")
    rows = rows.with_columns(
        look_up(rows, unit_periods, "passing_volume"), whole=total(reported).over(UNIT_PERIOD) + own
    )
    unread = _PASSING.is_null()
    settled = unit_periods.select("half_hour", supplier_bm_unit="bm_unit")
    name_units(
        notes,
        "no reading for {}: what it passes to a supplier is taken to be its delivered volume",
        rows.filter(unread).join(settled, on=settled.columns, how="semi"),
        periods,
    )
    return rows.filter(unread | (whole.abs() >= NEGLIGIBLE)).select(
        *UNIT_PERIOD,
        "supplier_bm_unit",
        proportion=(reported / whole).fill_nan(None),
        volume=pl.coalesce(_PASSING * reported / whole, reported),
    )
