"""What rounding can carry into each unit's, account's and total figure of a settlement report."""

import polars as pl

from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY, IS_SUPPLIERS
from ruleengine.market.tables import Kind
from ruleengine.market.tables.reported import HALF_A_DIGIT, REPORTED_PAIRS

from .allowances import Figures, independent_sum, product, slack, slack_in_total

c = pl.col
_MWH, _PRICE, _RATIO = (HALF_A_DIGIT[kind] for kind in (Kind.VOLUME, Kind.PRICE, Kind.NUMBER))
_LOSSES = 1.1
"""No real loss multiplier is larger."""
_TLM = "transmission_loss_multiplier"
_SERVICES = "balancing_services_volume"
_CREDITED = "credited_energy_volume"
_ACCOUNT = ["party_id", "account"]
_METERED = c("metered_volume")
_IS_PRIMARY = ~IS_SECONDARY
_BEARS_LOSSES = _IS_PRIMARY & ~IS_INTERCONNECTOR
_READINGS = independent_sum(_IS_PRIMARY * _MWH)
"""The slack in a sum of metered volumes."""
_UNDELIVERED_SLACK = slack("non_delivered_offer_volume") + slack("non_delivered_bid_volume")


def unit_rows(units: pl.DataFrame) -> pl.DataFrame:
    whole = (_METERED * _IS_PRIMARY).sum().over("half_hour", "trading_unit")
    final_demand = c("final_demand") if "final_demand" in units.columns else pl.lit(0.0)
    return units.with_columns(trading_unit_volume=whole, final_demand=final_demand)


def pair_rows(pairs: pl.DataFrame) -> pl.DataFrame:
    sides = pairs.group_by("half_hour", *REPORTED_PAIRS.key)
    return sides.agg(c("volume", "cashflow").sum(), c("price").max())


def check_prices(totals: Figures) -> None:
    for side in ("buy", "sell"):
        totals.check("T4.4", f"system_{side}_price", _PRICE)
    totals.rows = totals.rows.with_columns(
        price=pl.max_horizontal(c("system_buy_price", "system_sell_price").abs()),
        price_slack=pl.max_horizontal(slack("system_buy_price"), slack("system_sell_price")),
    )


def check_losses(units: Figures) -> None:
    readings = _READINGS.over("half_hour", "trading_unit")
    units.check("T2.1.1", "trading_unit_volume", readings, where=_IS_PRIMARY)
    sides = (
        (_METERED * (_BEARS_LOSSES & side)).sum().abs() for side in (c.delivering, ~c.delivering)
    )
    offset = (_READINGS / pl.min_horizontal(sides)).over("half_hour")
    units.check("T2.3", _TLM, (offset + 2 * _RATIO) * ~IS_INTERCONNECTOR)


def check_pairs(pairs: Figures, units: Figures, stack: pl.DataFrame) -> None:
    """A pair's volume is a sum over its acceptances, which the stack may have rounded too."""
    pair = ["bm_unit", "bid_offer_pair_id"]
    pairs.take(stack.rename({"id": "bm_unit"}), pair, acceptances=pl.len())
    pairs.take(units.rows, ["bm_unit"], multiplier_slack=slack(_TLM).max())
    pairs.check("T3.9", "volume", c.acceptances * _MWH)
    pairs.check("T3.10", "price", _PRICE, where=(c.volume != 0) & (c.reported_volume != 0))
    price = pl.coalesce("price", "reported_price")
    earned = product(c.volume, slack("volume"), price, _PRICE)
    pairs.check("T3.10", "cashflow", earned * _LOSSES + _lost(c.cashflow, c.multiplier_slack))


def check_delivery(units: Figures, pairs: Figures, totals: Figures) -> None:
    units.take(
        pairs.rows,
        ["bm_unit"],
        is_accepted=pl.len(),
        accepted_slack=slack("volume").sum(),
        cashflow_slack=slack("cashflow").sum(),
        dearest=c.price.abs().max(),
    )
    units.take(totals.rows, [], price=c.price.max(), price_slack=c.price_slack.max())
    # QAS is printed for every unit, and SNBABSVD and QBSD for a supplier's.
    units.check("T4.3.2", _SERVICES, c.accepted_slack + _MWH * (1 + 2 * IS_SUPPLIERS))
    units.check("T4.3.3", "expected_metered_volume", slack(_SERVICES) + _MWH)
    shortfall = slack("expected_metered_volume") + _MWH
    units.check("T4.3.4", "information_imbalance_volume", shortfall)
    rate = c.information_imbalance_charge / c.information_imbalance_volume
    units.check("T4.3.6", "information_imbalance_charge", shortfall * rate.abs())
    for paragraph, side in (("T4.8.1", "offer"), ("T4.8.2", "bid")):
        carried = pl.max_horizontal(shortfall, c.accepted_slack) * (c.is_accepted > 0)
        units.check(paragraph, f"non_delivered_{side}_volume", carried)
    undelivered = c.non_delivered_offer_volume + c.non_delivered_bid_volume
    charge = product(
        undelivered,
        _UNDELIVERED_SLACK + c.accepted_slack,
        c.dearest + c.price,
        c.price_slack + _PRICE,
    )
    carried = charge * _LOSSES + _lost(c.non_delivery_charge, slack(_TLM))
    units.check("T4.8.13", "non_delivery_charge", carried)


def check_compensation(units: Figures, totals: Figures) -> None:
    units.take(totals.rows, [], reference_price=c.reference_price.abs().max())
    units.check("T4.3AA.1", "deviation_volume", 2 * _MWH * IS_SECONDARY)
    delivered = (slack(_SERVICES) + _UNDELIVERED_SLACK + slack("deviation_volume")) * IS_SECONDARY
    proportion = (delivered / c.deviation_volume.abs()).clip(upper_bound=1)
    units.check("T4.3C.1", "wholesale_proportion", proportion)
    units.check("T4.3C.4", "supplier_compensation_volume", _MWH * IS_SUPPLIERS)
    # The Secondary units' volumes are made to add up to the suppliers' printed ones.
    volume = (c.compensation_volume.fill_null(0) + c.direct_compensation_volume.fill_null(0)).abs()
    gap = independent_sum(delivered * (volume > 0)) + independent_sum(
        _MWH * (c.supplier_compensation_volume != 0)
    )
    shared = 2 * delivered + (gap * volume / volume.sum()).over("half_hour").fill_nan(0)
    units.check("T4.3C.5", "compensation_volume", shared)
    units.check("T4.3C.6", "direct_compensation_volume", shared)
    for paragraph, kind in (("T4.11.7", "supplier"), ("T4.11.9", "direct")):
        carried = slack(f"{kind}_compensation_volume") * c.reference_price
        units.check(paragraph, f"{kind}_compensation_cashflow", carried)


def check_credits(credits: Figures, units: Figures) -> None:
    """A reallocation is cut to whole kWh, so the least rounding may move it by one."""
    share = (_MWH + slack(_SERVICES)) * _LOSSES
    credits.take(units.rows, ["bm_unit"], share=share.max(), multiplier_slack=slack(_TLM).max())
    credits.check("T4.5.1", _CREDITED, c.share + _lost(c(_CREDITED), c.multiplier_slack) + 2 * _MWH)
    units.take(credits.rows, ["bm_unit"], given_slack=slack(_CREDITED).sum())


def check_imbalance(accounts: Figures, credits: Figures, units: Figures, totals: Figures) -> None:
    services = pl.when(_IS_PRIMARY).then(slack(_SERVICES)).otherwise(_UNDELIVERED_SLACK)
    deviation = product(
        c.deviation_volume,
        slack("deviation_volume"),
        c.wholesale_proportion,
        slack("wholesale_proportion"),
    )
    accounts.take(credits.rows, _ACCOUNT, received_slack=slack(_CREDITED).sum())
    accounts.take(
        units.rows,
        _ACCOUNT,
        led_slack=_READINGS * _LOSSES + (_METERED.abs() * slack(_TLM) + c.given_slack).sum(),
        services_slack=independent_sum(services) * _LOSSES
        + (c(_SERVICES).abs() * slack(_TLM)).sum(),
        deviation_slack=(deviation * _LOSSES).sum()
        + (c.deviation_volume.abs() * slack(_TLM)).sum(),
    )
    accounts.take(totals.rows, [], price=c.price.max(), price_slack=c.price_slack.max())
    accounts.check("T4.6.1", _CREDITED, c.led_slack + c.received_slack)
    accounts.check("T4.6.2", _SERVICES, c.services_slack)
    accounts.check("T4.6.2A", "deviation_volume", c.deviation_slack)
    parts = slack(_CREDITED) + slack(_SERVICES) + slack("deviation_volume")
    accounts.check("T4.6.3", "imbalance_volume", parts + _MWH * (c.contract_volume != 0))
    cashflow = product(c.imbalance_volume, slack("imbalance_volume"), c.price, c.price_slack)
    accounts.check("T4.7.1", "energy_imbalance_cashflow", cashflow)


def check_totals(totals: Figures, pairs: Figures, units: Figures, accounts: Figures) -> None:
    for paragraph, name, parts, carried in (
        ("T3.12.1", "bm_unit_cashflow", pairs, slack_in_total("cashflow")),
        ("T4.3.7", "information_imbalance_charge", units, None),
        ("T4.6.4", "imbalance_volume", accounts, None),
        ("T4.6.5", "applicable_balancing_services_volume", units, _READINGS),
        ("T4.7.2", "energy_imbalance_cashflow", accounts, None),
        ("T4.8.14", "non_delivery_charge", units, None),
        ("T4.11.3", "compensation_volume", units, None),
    ):
        totals.take(parts.rows, [], carried=slack_in_total(name) if carried is None else carried)
        totals.check(paragraph, name, c.carried)
    balancing = slack("bm_unit_cashflow") + slack("non_delivery_charge")
    totals.check("T4.9.1", "system_operator_cashflow", balancing)
    imbalances = slack("energy_imbalance_cashflow") + slack("information_imbalance_charge")
    totals.check("T4.10.1", "residual_cashflow", imbalances)


def check_shares(accounts: Figures, units: Figures, totals: Figures) -> None:
    """Each account's share of the residual, and of the cost of compensation."""
    energy = _METERED * c(_TLM) * _BEARS_LOSSES * pl.when("delivering").then(1).otherwise(-1)
    demand = independent_sum(IS_SUPPLIERS * _MWH)
    accounts.take(units.rows, _ACCOUNT, demand_slack=demand)
    accounts.take(
        units.rows, [], energy=energy.sum(), demand=c.final_demand.sum(), all_demand_slack=demand
    )
    accounts.take(
        totals.rows,
        [],
        residual=c.residual_cashflow.max(),
        residual_slack=slack("residual_cashflow").max(),
        compensated=c.compensation_volume.max(),
        compensated_slack=slack("compensation_volume").max(),
        reference_price=c.reference_price.abs().max(),
    )
    own = c.led_slack + c.received_slack
    whole = c.residual_proportion.abs() * own.sum().over("half_hour")
    accounts.check("T4.10.2", "residual_proportion", (own + whole) / c.energy.abs())
    share = product(
        c.residual_proportion, slack("residual_proportion"), c.residual, c.residual_slack
    )
    accounts.check("T4.10.3", "residual_settlement_cashflow", share)

    whole = c.compensation_proportion * c.all_demand_slack
    accounts.check("T4.11.2", "compensation_proportion", (c.demand_slack + whole) / c.demand)
    share = product(
        c.compensation_proportion,
        slack("compensation_proportion"),
        c.compensated,
        c.compensated_slack,
    )
    accounts.check("T4.11.4", "compensation_volume", share)
    funded = slack("compensation_volume") * c.reference_price
    accounts.check("T4.11.5", "virtual_lead_party_compensation_cashflow", funded)


def _lost(amount: pl.Expr, multiplier_slack: pl.Expr) -> pl.Expr:
    """What the slack in a loss multiplier does to an amount that it is a factor of."""
    return amount.abs().fill_null(0) * multiplier_slack * _LOSSES
