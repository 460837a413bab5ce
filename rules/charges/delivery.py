"""T4.3, T4.3B and T4.8: what each BM Unit should deliver, and what it pays if it does not."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from ..losses.multipliers import TLM
from ..losses.units import IS_SECONDARY, UNIT_PERIOD, refuse, refuse_unknown
from ..volumes import curves
from ..volumes.acceptances import UNNOTIFIED, name_units, notified_levels
from .common import LOSS_MULTIPLIER, attach, total

_SERVICES = pl.col("balancing_services_volume")
_EXPECTED = pl.col("period_fpn") + _SERVICES
_SHORTFALL = _EXPECTED - pl.col("metered_volume")
_OFFERED = pl.col("offer_volume") + pl.col("rr_offer_volume")
_BID = pl.col("bid_volume") + pl.col("rr_bid_volume")
_NON_DELIVERED_OFFER = _SHORTFALL.clip(0, _OFFERED)
_NON_DELIVERED_BID = _SHORTFALL.clip(_BID, 0)


@step(provides="unit_periods")
def period_fpn(
    unit_periods: pl.DataFrame, physical_notifications: pl.DataFrame, periods: Periods, notes: Notes
) -> pl.DataFrame:
    """Integrate each unit's Final Physical Notification over the period (T4.3.1)."""
    levels = notified_levels(
        physical_notifications, unit_periods.select(UNIT_PERIOD), periods.half_hours
    )
    instructed = unit_periods.filter((_OFFERED != 0) | (_BID != 0))
    none_at_all = ~periods.having(levels.filter("notified"))
    problem = "non-delivery by {} cannot be calculated: there are no physical notifications at all"
    refuse(instructed.filter(periods.among(none_at_all)), problem)
    notes.assume("there are no physical notifications: the Code's defaults apply", none_at_all)
    unnotified = levels.remove("notified")
    doubtful = [
        unnotified.join(instructed, on=UNIT_PERIOD, how="semi"),
        unnotified.filter(pl.col("level_to") != 0),
    ]
    name_units(notes, UNNOTIFIED, pl.concat(doubtful), periods)
    return attach(unit_periods, levels, period_fpn=curves.ENERGY)


@step(provides="unit_periods")
def balancing_services_volumes(
    unit_periods: pl.DataFrame,
    service_volumes: pl.DataFrame,
    units: pl.DataFrame,
    given: frozenset[str],
    periods: Periods,
    notes: Notes,
    *,
    demand_control: bool = False,
) -> pl.DataFrame:
    """Add up each unit's accepted and other balancing volumes (QBS, T4.3.2).

    Demand disconnection volumes (BMUADDV, QDD) count only with `demand_control`.
    """
    if "service_volumes" not in given:
        notes.assume("no other balancing services volumes (QAS) were supplied: taken as zero")
    refuse_unknown(service_volumes, "service_volumes", units)
    disconnected = pl.col("allocated_demand_disconnection_volume") - pl.col(
        "demand_disconnection_volume"
    )
    if not demand_control:
        left_out = periods.having(service_volumes.filter(disconnected != 0))
        notes.assume("these rules predate demand control: left out", left_out)
    applicable = "applicable_balancing_services_volume"
    table = attach(
        unit_periods,
        service_volumes,
        **{applicable: applicable},
        disconnection_volume=disconnected * int(demand_control),
    )
    return table.with_columns(
        balancing_services_volume=_OFFERED
        + _BID
        + pl.col(applicable)
        + pl.col("disconnection_volume"),
        secondary_non_delivered_volume=0.0,
    )


@step(provides="unit_periods")
def pass_secondary_deliveries(
    unit_periods: pl.DataFrame,
    secondary_deliveries: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Pass what each Secondary BM Unit delivered to the suppliers it delivered through (T4.3B).

    Their share (QBSD) joins their balancing services volume. What was not delivered (QSND) stays
    with the Secondary unit's lead party.
    """
    for column, kind, types in (
        ("secondary_bm_unit", "Secondary", "V"),
        ("supplier_bm_unit", "Supplier", "GS"),
    ):
        refuse_unknown(secondary_deliveries, "secondary_deliveries", units, column)
        fitting = units.filter(pl.col("bm_unit_type").is_in(list(types)))
        misfits = secondary_deliveries.join(fitting, left_on=column, right_on="bm_unit", how="anti")
        refuse(misfits, f"secondary_deliveries: {{}} is not a {kind} BM Unit", column)

    not_delivered = pl.max_horizontal(
        pl.min_horizontal(_SERVICES, _NON_DELIVERED_OFFER), _NON_DELIVERED_BID
    )
    table = unit_periods.with_columns(secondary_non_delivered_volume=not_delivered * IS_SECONDARY)
    delivered = table.filter(IS_SECONDARY).select(
        *UNIT_PERIOD, delivered=_SERVICES - pl.col("secondary_non_delivered_volume")
    )
    shares = (
        secondary_deliveries.rename({"secondary_bm_unit": "bm_unit"})
        .with_columns(whole=total("delivered_volume").over(UNIT_PERIOD))
        .filter(pl.col("whole").abs() >= exact.NEGLIGIBLE)
        .join(delivered, on=UNIT_PERIOD)
    )
    stranded = delivered.filter(pl.col("delivered").abs() >= exact.NEGLIGIBLE).join(
        shares, on=UNIT_PERIOD, how="anti"
    )
    name_units(
        notes, "no supplier volumes for {}: its delivery is passed to no one", stranded, periods
    )
    table = attach(
        table,
        shares.with_columns(bm_unit="supplier_bm_unit"),
        supplier_delivered_volume=pl.col("delivered")
        * pl.col("delivered_volume")
        / pl.col("whole"),
    )
    return table.with_columns(_SERVICES + pl.col("supplier_delivered_volume"))


@step(provides="unit_periods")
def information_imbalance(unit_periods: pl.DataFrame, *, price: float) -> pl.DataFrame:
    """Charge for the gap between the metered and the expected volume (QME, QII, CII, T4.3)."""
    return unit_periods.with_columns(
        expected_metered_volume=_EXPECTED,
        information_imbalance_volume=_SHORTFALL.abs(),
        information_imbalance_charge=_SHORTFALL.abs() * price,
    )


@step(provides="unit_periods")
def non_delivery(
    unit_periods: pl.DataFrame,
    pair_cashflows: pl.DataFrame,
    rr_products: pl.DataFrame,
    system_buy_price: Floats,
    system_sell_price: Floats,
    periods: Periods,
) -> pl.DataFrame:
    """Take back what undelivered offers and bids earned beyond the imbalance price (CND, T4.8).

    The shortfall falls on the dearest offers first, or the lowest bids, RR volumes among them.
    """
    table = unit_periods.with_columns(
        non_delivered_offer_volume=_NON_DELIVERED_OFFER, non_delivered_bid_volume=_NON_DELIVERED_BID
    )
    # Only one of the two can be other than zero, so their sum has that side's sign.
    missing = table.select(*UNIT_PERIOD, TLM, missing=_NON_DELIVERED_OFFER + _NON_DELIVERED_BID)
    side, size = pl.col("missing").sign(), pl.col("volume").abs()
    system_price = (
        pl.when(side > 0)
        .then(periods.at(system_buy_price))
        .otherwise(periods.at(system_sell_price))
    )
    apportioned = (pl.col("missing").abs() - (size.cum_sum().over(UNIT_PERIOD) - size)).clip(
        0, size
    )
    charges = (
        pl.concat([pair_cashflows.select(rr_products.columns), rr_products])
        .join(missing, on=UNIT_PERIOD)
        .filter(pl.col("volume").sign() == side)
        .sort(*UNIT_PERIOD, -side * pl.col("price"), "volume")
        .with_columns(
            charge=apportioned
            * (side * (pl.col("price") - system_price)).clip(lower_bound=0)
            * LOSS_MULTIPLIER
        )
    )
    return attach(table, charges, non_delivery_charge="charge")
