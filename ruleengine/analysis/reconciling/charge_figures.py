"""Checks a settlement report's figures for units, pairs, accounts and totals.

Each function works out the rounding error that can be carried into a figure, and then checks the
figure. `allowances.py` defines slack. The functions must run in the order of the calculation,
because each uses the slack that earlier checks recorded.
"""

import polars as pl
from polars import col

from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY, IS_SUPPLIER_UNIT
from ruleengine.market.tables import Kind
from ruleengine.market.tables.losses import LIKELY_MULTIPLIERS
from ruleengine.market.tables.reported import HALF_A_DIGIT, REPORTED_PAIRS

from .allowances import (
    FigureChecker,
    independent_sum,
    only_where,
    slack,
    slack_in_product,
    slack_in_total,
)

_VOLUME_SLACK, _PRICE_SLACK, _RATIO_SLACK = (
    HALF_A_DIGIT[kind] for kind in (Kind.VOLUME, Kind.PRICE, Kind.NUMBER)
)
"""The slack in one printed volume, price or ratio."""
_MAX_LOSS_MULTIPLIER = max(LIKELY_MULTIPLIERS)
_TLM = "transmission_loss_multiplier"
_SERVICES = "balancing_services_volume"
_CREDITED = "credited_energy_volume"
_ACCOUNT = ["party_id", "account"]
_METERED = col("metered_volume")
_IS_PRIMARY = ~IS_SECONDARY
_BEARS_LOSSES = _IS_PRIMARY & ~IS_INTERCONNECTOR
_METERED_SUM_SLACK = independent_sum(only_where(_IS_PRIMARY, _VOLUME_SLACK))
"""The slack in a sum of metered volumes."""
_UNDELIVERED_SLACK = slack("non_delivered_offer_volume") + slack("non_delivered_bid_volume")


def unit_rows(units: pl.DataFrame) -> pl.DataFrame:
    """Add the columns that the report gives for a unit and the calculation may lack."""
    trading_unit_volume = only_where(_IS_PRIMARY, _METERED).sum().over("half_hour", "trading_unit")
    final_demand = col("final_demand") if "final_demand" in units.columns else pl.lit(0.0)
    return units.with_columns(trading_unit_volume=trading_unit_volume, final_demand=final_demand)


def pair_rows(pairs: pl.DataFrame) -> pl.DataFrame:
    """Sum the cashflows to the report's level: one row for each side of each Bid-Offer Pair."""
    sides = pairs.group_by("half_hour", *REPORTED_PAIRS.key)
    return sides.agg(col("volume", "cashflow").sum(), col("price").max())


def check_prices(totals: FigureChecker) -> None:
    """Check the two prices, and add the larger `price` and `price_slack` for later checks."""
    for side in ("buy", "sell"):
        totals.check("T4.4", f"system_{side}_price", _PRICE_SLACK)
    totals.rows = totals.rows.with_columns(
        price=pl.max_horizontal(col("system_buy_price", "system_sell_price").abs()),
        price_slack=pl.max_horizontal(slack("system_buy_price"), slack("system_sell_price")),
    )


def check_losses(units: FigureChecker) -> None:
    """Check each Trading Unit's volume and each unit's loss multiplier (T2)."""
    readings = _METERED_SUM_SLACK.over("half_hour", "trading_unit")
    units.check("T2.1.1", "trading_unit_volume", readings, where=_IS_PRIMARY)
    sides = (
        only_where(_BEARS_LOSSES & side, _METERED).sum().abs()
        for side in (col.delivering, ~col.delivering)
    )
    offset = (_METERED_SUM_SLACK / pl.min_horizontal(sides)).over("half_hour")
    units.check("T2.3", _TLM, only_where(~IS_INTERCONNECTOR, offset + 2 * _RATIO_SLACK))


def check_pairs(pairs: FigureChecker, units: FigureChecker, stack: pl.DataFrame) -> None:
    """Check each pair's volume, price and cashflow (T3.9, T3.10).

    A pair's volume is a sum over acceptances, and the stack may have rounded each acceptance.
    """
    pair = ["bm_unit", "bid_offer_pair_id"]
    pairs.add_aggregates(stack.rename({"id": "bm_unit"}), pair, acceptances=pl.len())
    pairs.add_aggregates(units.rows, ["bm_unit"], multiplier_slack=slack(_TLM).max())
    pairs.check("T3.9", "volume", col.acceptances * _VOLUME_SLACK)
    pairs.check(
        "T3.10", "price", _PRICE_SLACK, where=(col.volume != 0) & (col.reported_volume != 0)
    )
    price = pl.coalesce("price", "reported_price")
    earned = slack_in_product(col.volume, slack("volume"), price, _PRICE_SLACK)
    pairs.check(
        "T3.10",
        "cashflow",
        earned * _MAX_LOSS_MULTIPLIER + _slack_from_losses(col.cashflow, col.multiplier_slack),
    )


def check_delivery(units: FigureChecker, pairs: FigureChecker, totals: FigureChecker) -> None:
    """Check each unit's expected volume, information imbalance and non-delivery (T4.3, T4.8)."""
    units.add_aggregates(
        pairs.rows,
        ["bm_unit"],
        is_accepted=pl.len(),
        accepted_slack=slack("volume").sum(),
        cashflow_slack=slack("cashflow").sum(),
        dearest=col.price.abs().max(),
    )
    units.add_aggregates(totals.rows, [], price=col.price.max(), price_slack=col.price_slack.max())
    # QAS is printed for every unit, and SNBABSVD and QBSD for a supplier's.
    units.check(
        "T4.3.2",
        _SERVICES,
        col.accepted_slack + _VOLUME_SLACK + only_where(IS_SUPPLIER_UNIT, 2 * _VOLUME_SLACK),
    )
    units.check("T4.3.3", "expected_metered_volume", slack(_SERVICES) + _VOLUME_SLACK)
    shortfall = slack("expected_metered_volume") + _VOLUME_SLACK
    units.check("T4.3.4", "information_imbalance_volume", shortfall)
    rate = col.information_imbalance_charge / col.information_imbalance_volume
    units.check("T4.3.6", "information_imbalance_charge", shortfall * rate.abs())
    for paragraph, side in (("T4.8.1", "offer"), ("T4.8.2", "bid")):
        carried = only_where(col.is_accepted > 0, pl.max_horizontal(shortfall, col.accepted_slack))
        units.check(paragraph, f"non_delivered_{side}_volume", carried)
    undelivered = col.non_delivered_offer_volume + col.non_delivered_bid_volume
    charge = slack_in_product(
        undelivered,
        _UNDELIVERED_SLACK + col.accepted_slack,
        col.dearest + col.price,
        col.price_slack + _PRICE_SLACK,
    )
    carried = charge * _MAX_LOSS_MULTIPLIER + _slack_from_losses(
        col.non_delivery_charge, slack(_TLM)
    )
    units.check("T4.8.13", "non_delivery_charge", carried)


def check_compensation(units: FigureChecker, totals: FigureChecker) -> None:
    """Check each unit's deviation volume and supplier compensation (T4.3AA, T4.3C, T4.11)."""
    units.add_aggregates(totals.rows, [], reference_price=col.reference_price.abs().max())
    units.check("T4.3AA.1", "deviation_volume", only_where(IS_SECONDARY, 2 * _VOLUME_SLACK))
    delivered = only_where(
        IS_SECONDARY, slack(_SERVICES) + _UNDELIVERED_SLACK + slack("deviation_volume")
    )
    proportion = (delivered / col.deviation_volume.abs()).clip(upper_bound=1)
    units.check("T4.3C.1", "wholesale_proportion", proportion)
    units.check(
        "T4.3C.4", "supplier_compensation_volume", only_where(IS_SUPPLIER_UNIT, _VOLUME_SLACK)
    )
    # The Secondary units' volumes are made to add up to the suppliers' printed ones.
    volume = (
        col.compensation_volume.fill_null(0) + col.direct_compensation_volume.fill_null(0)
    ).abs()
    gap = independent_sum(only_where(volume > 0, delivered)) + independent_sum(
        only_where(col.supplier_compensation_volume != 0, _VOLUME_SLACK)
    )
    shared = 2 * delivered + (gap * volume / volume.sum()).over("half_hour").fill_nan(0)
    units.check("T4.3C.5", "compensation_volume", shared)
    units.check("T4.3C.6", "direct_compensation_volume", shared)
    for paragraph, kind in (("T4.11.7", "supplier"), ("T4.11.9", "direct")):
        carried = slack(f"{kind}_compensation_volume") * col.reference_price
        units.check(paragraph, f"{kind}_compensation_cashflow", carried)


def check_credits(credits: FigureChecker, units: FigureChecker) -> None:
    """Check the reallocated energy (T4.5.1).

    A reallocation is truncated to whole kWh, so any rounding error may move it by one kWh.
    """
    share = (_VOLUME_SLACK + slack(_SERVICES)) * _MAX_LOSS_MULTIPLIER
    credits.add_aggregates(
        units.rows, ["bm_unit"], share=share.max(), multiplier_slack=slack(_TLM).max()
    )
    credits.check(
        "T4.5.1",
        _CREDITED,
        col.share + _slack_from_losses(col(_CREDITED), col.multiplier_slack) + 2 * _VOLUME_SLACK,
    )
    units.add_aggregates(credits.rows, ["bm_unit"], given_slack=slack(_CREDITED).sum())


def check_imbalance(
    accounts: FigureChecker, credits: FigureChecker, units: FigureChecker, totals: FigureChecker
) -> None:
    """Check each account's imbalance volume, its components and its cashflow (T4.6, T4.7)."""
    services = pl.when(_IS_PRIMARY).then(slack(_SERVICES)).otherwise(_UNDELIVERED_SLACK)
    deviation = slack_in_product(
        col.deviation_volume,
        slack("deviation_volume"),
        col.wholesale_proportion,
        slack("wholesale_proportion"),
    )
    accounts.add_aggregates(credits.rows, _ACCOUNT, received_slack=slack(_CREDITED).sum())
    accounts.add_aggregates(
        units.rows,
        _ACCOUNT,
        led_slack=_METERED_SUM_SLACK * _MAX_LOSS_MULTIPLIER
        + (_METERED.abs() * slack(_TLM) + col.given_slack).sum(),
        services_slack=independent_sum(services) * _MAX_LOSS_MULTIPLIER
        + (col(_SERVICES).abs() * slack(_TLM)).sum(),
        deviation_slack=(deviation * _MAX_LOSS_MULTIPLIER).sum()
        + (col.deviation_volume.abs() * slack(_TLM)).sum(),
    )
    accounts.add_aggregates(
        totals.rows, [], price=col.price.max(), price_slack=col.price_slack.max()
    )
    accounts.check("T4.6.1", _CREDITED, col.led_slack + col.received_slack)
    accounts.check("T4.6.2", _SERVICES, col.services_slack)
    accounts.check("T4.6.2A", "deviation_volume", col.deviation_slack)
    parts = slack(_CREDITED) + slack(_SERVICES) + slack("deviation_volume")
    accounts.check(
        "T4.6.3", "imbalance_volume", parts + only_where(col.contract_volume != 0, _VOLUME_SLACK)
    )
    cashflow = slack_in_product(
        col.imbalance_volume, slack("imbalance_volume"), col.price, col.price_slack
    )
    accounts.check("T4.7.1", "energy_imbalance_cashflow", cashflow)


def check_totals(
    totals: FigureChecker, pairs: FigureChecker, units: FigureChecker, accounts: FigureChecker
) -> None:
    """Check each period's system totals."""
    for paragraph, name, parts, carried in (
        ("T3.12.1", "bm_unit_cashflow", pairs, slack_in_total("cashflow")),
        ("T4.3.7", "information_imbalance_charge", units, None),
        ("T4.6.4", "imbalance_volume", accounts, None),
        ("T4.6.5", "applicable_balancing_services_volume", units, _METERED_SUM_SLACK),
        ("T4.7.2", "energy_imbalance_cashflow", accounts, None),
        ("T4.8.14", "non_delivery_charge", units, None),
        ("T4.11.3", "compensation_volume", units, None),
    ):
        totals.add_aggregates(
            parts.rows, [], carried=slack_in_total(name) if carried is None else carried
        )
        totals.check(paragraph, name, col.carried)
    balancing = slack("bm_unit_cashflow") + slack("non_delivery_charge")
    totals.check("T4.9.1", "system_operator_cashflow", balancing)
    imbalances = slack("energy_imbalance_cashflow") + slack("information_imbalance_charge")
    totals.check("T4.10.1", "residual_cashflow", imbalances)


def check_shares(accounts: FigureChecker, units: FigureChecker, totals: FigureChecker) -> None:
    """Check each account's share of the residual and of the cost of compensation (T4.10, T4.11)."""
    energy = only_where(
        _BEARS_LOSSES, _METERED * col(_TLM) * pl.when("delivering").then(1).otherwise(-1)
    )
    demand = independent_sum(only_where(IS_SUPPLIER_UNIT, _VOLUME_SLACK))
    accounts.add_aggregates(units.rows, _ACCOUNT, demand_slack=demand)
    accounts.add_aggregates(
        units.rows, [], energy=energy.sum(), demand=col.final_demand.sum(), all_demand_slack=demand
    )
    accounts.add_aggregates(
        totals.rows,
        [],
        residual=col.residual_cashflow.max(),
        residual_slack=slack("residual_cashflow").max(),
        compensated=col.compensation_volume.max(),
        compensated_slack=slack("compensation_volume").max(),
        reference_price=col.reference_price.abs().max(),
    )
    account_slack = col.led_slack + col.received_slack
    total_slack = col.residual_proportion.abs() * account_slack.sum().over("half_hour")
    accounts.check(
        "T4.10.2", "residual_proportion", (account_slack + total_slack) / col.energy.abs()
    )
    share = slack_in_product(
        col.residual_proportion, slack("residual_proportion"), col.residual, col.residual_slack
    )
    accounts.check("T4.10.3", "residual_settlement_cashflow", share)

    total_slack = col.compensation_proportion * col.all_demand_slack
    accounts.check(
        "T4.11.2", "compensation_proportion", (col.demand_slack + total_slack) / col.demand
    )
    share = slack_in_product(
        col.compensation_proportion,
        slack("compensation_proportion"),
        col.compensated,
        col.compensated_slack,
    )
    accounts.check("T4.11.4", "compensation_volume", share)
    funded = slack("compensation_volume") * col.reference_price
    accounts.check("T4.11.5", "virtual_lead_party_compensation_cashflow", funded)


def check_shared_totals(
    totals: FigureChecker, units: FigureChecker, accounts: FigureChecker, credited: pl.DataFrame
) -> None:
    """Check the totals of which accounts take shares, and the sums of compensation (T4.10, T4.11).

    `credited` is the calculated credited energy, by unit and account.
    """
    sharing = accounts.rows.filter("cashed_out")
    counted = credited.filter(_BEARS_LOSSES).join(sharing, on=["half_hour", *_ACCOUNT], how="semi")
    energy = col(_CREDITED) * pl.when("delivering").then(1).otherwise(-1)
    totals.add_aggregates(counted, [], residual_denominator=energy.sum())
    totals.add_aggregates(
        units.rows,
        [],
        energy_slack=_METERED_SUM_SLACK * _MAX_LOSS_MULTIPLIER
        + (_METERED.abs() * slack(_TLM)).sum(),
        final_demand=col.final_demand.sum(),
        demand_slack=independent_sum(only_where(IS_SUPPLIER_UNIT, _VOLUME_SLACK)),
    )
    totals.check("T4.10.2", "residual_denominator", col.energy_slack)
    totals.check("T4.11.2", "final_demand", col.demand_slack)
    for paragraph, name, parts in (
        ("T4.11.5", "virtual_lead_party_compensation_cashflow", accounts),
        ("T4.11.7", "supplier_compensation_cashflow", units),
    ):
        totals.add_aggregates(
            parts.rows, [], carried=slack_in_total(name), **{name: col(name).sum()}
        )
        totals.check(paragraph, name, col.carried)


def _slack_from_losses(amount: pl.Expr, multiplier_slack: pl.Expr) -> pl.Expr:
    """Return the slack that a loss multiplier passes on to an amount that it multiplies."""
    return amount.abs().fill_null(0) * multiplier_slack * _MAX_LOSS_MULTIPLIER
