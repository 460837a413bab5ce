"""T4.3 and T4.8: each BM Unit's expected volume, and the charges for not delivering it."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.agreement.references import refuse_unregistered
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_SECONDARY, UNIT_PERIOD
from ruleengine.market.row_groups import exact_sums, look_up, positions

from ..losses.multipliers import TLM
from ..messages import assume_for_units, note_left_out, refuse_rows
from ..volumes import curves
from ..volumes.acceptances import UNNOTIFIED, covered, notified_levels
from .totals import LOSS_MULTIPLIER, attach, values_of

SERVICES = pl.col("balancing_services_volume")
_OFFERED = pl.col("offer_volume") + pl.col("rr_offer_volume")
_BID = pl.col("bid_volume") + pl.col("rr_bid_volume")
IS_INSTRUCTED = (_OFFERED != 0) | (_BID != 0)
_NOT_DELIVERED = pl.col("non_delivered_offer_volume") + pl.col("non_delivered_bid_volume")
"""Only one of the two can be other than zero, so their sum has that side's sign."""


def expected_volume(unit_periods: pl.DataFrame) -> pl.Expr:
    """Return the Period Expected Metered Volume (QME, T4.3.3, T4.3.3A)."""
    start = pl.col("period_fpn")
    if "baseline_volume" in unit_periods:
        start = pl.coalesce("baseline_volume", start)
    return start + SERVICES


def non_delivered(unit_periods: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """Return the offer and the bid volume that were not delivered (QNDO, QNDB, T4.8.1, T4.8.2)."""
    shortfall = expected_volume(unit_periods) - pl.col("metered_volume")
    shortfall = pl.lit(
        values_of(unit_periods, pl.when(IS_INSTRUCTED).then(shortfall).otherwise(0.0))
    )
    return shortfall.clip(0, _OFFERED), shortfall.clip(_BID, 0)


@step(provides="unit_periods")
def period_fpn(
    unit_periods: pl.DataFrame,
    physical_notifications: pl.DataFrame,
    notified_volumes: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> pl.DataFrame:
    """Integrate each BM Unit's Final Physical Notification over the period (FPN, T4.3.1).

    A unit that has a row in `notified_volumes` takes that volume instead.
    """
    stated = look_up(unit_periods, notified_volumes, "period_fpn")
    wanted = unit_periods.filter(stated.is_null())
    coverage.note_problems(
        "physical_notifications",
        notes,
        periods.having(wanted),
        columns=("time_from", "time_to", "level_to"),
    )
    levels = notified_levels(physical_notifications, wanted.select(UNIT_PERIOD), periods.half_hours)
    # Another party's non-delivery matters only if it changes what a Secondary unit passes on.
    instructed = wanted.filter(IS_INSTRUCTED, extent.holds("lead_party_id") | IS_SECONDARY)
    none_at_all = periods.having(wanted)
    none_at_all &= ~periods.having(levels, pl.col("notified"))
    none_at_all &= ~periods.having(notified_volumes)
    if len(extent.partial):
        notified = covered(physical_notifications, periods.half_hours)
        none_at_all &= ~periods.having(notified, extent.is_partial)
    problem = "non-delivery by {} cannot be calculated: there are no physical notifications at all"
    refuse_rows(instructed.filter(periods.among(none_at_all)), problem)
    notes.assume(
        "there are no physical notifications: the Code's defaults apply",
        none_at_all,
        id="no-physical-notifications",
    )
    unnotified = levels.remove("notified")
    assumed = [
        unnotified.join(instructed, on=UNIT_PERIOD, how="semi"),
        unnotified.filter(pl.col("level_to") != 0),
    ]
    assume_for_units(
        notes, UNNOTIFIED, pl.concat(assumed), periods, id="missing-physical-notification"
    )
    table = attach(unit_periods, levels, period_fpn=curves.ENERGY)
    return table.with_columns(stated.fill_null(table["period_fpn"]))


@step(provides="unit_periods")
def baseline_volumes(
    unit_periods: pl.DataFrame,
    expected_volumes: pl.DataFrame,
    units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Measure each Baselined BM Unit from its Settlement Expected Volume (SEV, T4.3.3A).

    That volume takes the place of the unit's Final Physical Notification. A unit whose
    `baselined_flag` is blank is baselined wherever it has such a volume.
    """
    refuse_unregistered(expected_volumes, "expected_volumes", units)
    coverage.note_problems("expected_volumes", notes)
    expected, baselined = pl.col("settlement_expected_volume"), pl.col("baselined_flag")
    table = unit_periods.with_columns(
        look_up(unit_periods, expected_volumes, "settlement_expected_volume")
    )
    none_supplied = ~periods.among(periods.having(expected_volumes))
    assume_for_units(
        notes,
        "no Settlement Expected Volumes were supplied: {} starts from its FPN (T4.3.3)",
        table.filter(baselined, IS_INSTRUCTED, none_supplied),
        periods,
        id="missing-expected-volume",
    )
    return table.with_columns(baseline_volume=pl.when(baselined.fill_null(True)).then(expected))


@step(provides="unit_periods")
def balancing_services_volumes(
    unit_periods: pl.DataFrame,
    service_volumes: pl.DataFrame,
    units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    demand_control: bool = False,
    non_bm_services: bool = False,
) -> pl.DataFrame:
    """Add up each BM Unit's accepted volumes and other balancing services (QBS, T4.3.2).

    Demand disconnection volumes (BMUADDV, QDD) count only with `demand_control`. A supplier's
    volume of services given outside the Balancing Mechanism (SNBABSVD) counts only with
    `non_bm_services`.
    """
    refuse_unregistered(service_volumes, "service_volumes", units)
    coverage.note_problems("service_volumes", notes)
    disconnected = pl.col("allocated_demand_disconnection_volume") - pl.col(
        "demand_disconnection_volume"
    )
    non_bm = pl.col("non_bm_services_volume")
    for what, volume, counts in (
        ("demand control", disconnected, demand_control),
        ("non-BM balancing services volumes", non_bm, non_bm_services),
    ):
        if not counts:
            left_out = periods.having(service_volumes.filter(volume != 0))
            note_left_out(notes, what, left_out)
    others = {
        "applicable_balancing_services_volume": pl.col("applicable_balancing_services_volume"),
        "disconnection_volume": disconnected * int(demand_control),
    }
    if non_bm_services:
        others["non_bm_services_volume"] = non_bm
    return attach(unit_periods, service_volumes, **others).with_columns(
        balancing_services_volume=_OFFERED + _BID + pl.sum_horizontal(*others),
        secondary_non_delivered_volume=0.0,
    )


@step(provides="unit_periods")
def information_imbalance(
    unit_periods: pl.DataFrame,
    expected_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    price: float,
) -> pl.DataFrame:
    """Charge for the gap between each BM Unit's metered and expected volumes (CII, T4.3).

    The gap is the Information Imbalance Volume (QII), and `price` is the Information Imbalance
    Price.
    """
    if "baseline_volume" not in unit_periods:
        left_out = periods.having(expected_volumes)
        note_left_out(notes, "Settlement Expected Volumes", left_out)
    expected = expected_volume(unit_periods)
    gap = (expected - pl.col("metered_volume")).abs()
    return unit_periods.with_columns(
        expected_metered_volume=expected,
        information_imbalance_volume=gap,
        information_imbalance_charge=gap * price if price else 0.0,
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

    The shortfall is set against the dearest offers first, or the lowest bids. Replacement Reserve
    volumes are ranked with them.
    """
    table, shortfalls = periods.reuse(
        _apportion_shortfalls, unit_periods, pair_cashflows, rr_products
    )
    side = pl.col("volume").sign()
    system_price = (
        pl.when(side > 0)
        .then(periods.at(system_buy_price))
        .otherwise(periods.at(system_sell_price))
    )
    excess_price = (side * (pl.col("price") - system_price)).clip(lower_bound=0)
    charges = values_of(shortfalls, pl.col("apportioned") * excess_price * LOSS_MULTIPLIER)
    by_unit = exact_sums(shortfalls["unit"].to_numpy(), charges, len(table))
    return table.with_columns(
        non_delivery_charge=pl.when(_NOT_DELIVERED.is_not_null()).then(by_unit)
    )


def _apportion_shortfalls(
    unit_periods: pl.DataFrame, pair_cashflows: pl.DataFrame, rr_products: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the units with their non-delivered volumes, and the products that fell short.

    A product is a bid, an offer or an RR volume. It has the volume `apportioned` to it (T4.8.3 to
    T4.8.10), and its `unit`'s position among the units.
    """
    offer, bid = non_delivered(unit_periods)
    table = unit_periods.with_columns(
        non_delivered_offer_volume=offer, non_delivered_bid_volume=bid
    )
    products = pl.concat([pair_cashflows.select(rr_products.columns), rr_products])
    unit = positions(products, table)
    side, size = pl.col("missing").sign(), pl.col("volume").abs()
    ranked_ahead = size.cum_sum().over("unit") - size
    return table, (
        products.with_columns(
            table[TLM][unit], unit=unit, missing=values_of(table, _NOT_DELIVERED)[unit]
        )
        .filter(pl.col("volume").sign() == side, side != 0)
        .sort("unit", -side * pl.col("price"), "volume")
        .with_columns(apportioned=(pl.col("missing").abs() - ranked_ahead).clip(0, size))
    )
