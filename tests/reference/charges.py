"""One period's Trading Charges, in exact fractions. Names are Section T's acronyms."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from .tagging import ZERO, exact


@dataclass(frozen=True)
class Rules:
    """The defaults are P344 as enacted."""

    loss_factors: bool = True
    pay_as_bid: bool = False
    residual_subtracts_rr: bool = True
    virtual_accounts_cashed_out: bool = True
    secondary_units_credited: bool = False
    interconnectors_lossless: bool = True
    interconnectors_share_residual: bool = False


ENACTED = Rules()
DRAFT = Rules(
    loss_factors=False,
    pay_as_bid=True,
    residual_subtracts_rr=False,
    virtual_accounts_cashed_out=False,
    secondary_units_credited=True,
)
# These two leave nothing out: give them no Replacement Reserve and no Secondary BM Units.
BEFORE_P285 = Rules(loss_factors=False, interconnectors_share_residual=True)
BEFORE_P278 = replace(BEFORE_P285, interconnectors_lossless=False)


@dataclass(frozen=True)
class Accepted:
    """A pair's totals over the period's acceptances (T3.9.1, T3.9.2)."""

    bm_unit: str
    pair: int
    offer_volume: Fraction
    bid_volume: Fraction
    offer_price: Fraction
    bid_price: Fraction


@dataclass(frozen=True)
class Activation:
    """A quarter hour's RR activation, in MW."""

    bm_unit: str
    start: int
    """Minutes from the period's start: 0 or 15, or -15 or 30 for one that only spills into it."""
    quantity: Fraction
    price: Fraction
    pay_as_bid_price: Fraction | None = None


@dataclass
class Charges:
    units: dict
    """BM Unit -> acronym -> value."""
    credited: dict
    """(BM Unit, party, account) -> QCE."""
    accounts: dict
    """(party, "P", "C" or "V") -> acronym -> value."""
    parties: dict
    """Party -> acronym -> value, with T1.2.3's signs, and `net`, which is positive for a credit."""
    system: dict


def settle(
    tables,
    *,
    sbp,
    ssp,
    fpn,
    accepted,
    rr_accepted=None,
    activations=(),
    rules=ENACTED,
    alpha="0.45",
    iip=0,
    bedp=0,
):
    """Settle one period.

    `tables` maps the names of the trading tables to that period's rows. `fpn` maps a unit to MWh,
    and `rr_accepted` maps a unit to its (RRAO, RRAB) over all pairs.
    """
    sbp, ssp, alpha, iip, bedp = map(exact, (sbp, ssp, alpha, iip, bedp))
    registered = {row["bm_unit"]: row for row in tables["units"]}
    units = {name: {"QM": qm} for name, qm in _metered_volumes(tables, registered).items()}
    system = _losses(registered, units, rules, alpha)

    stacks = {}
    for name, unit in units.items():
        unit["FPN"] = exact(fpn.get(name, 0))
        unit["RRAO"], unit["RRAB"] = map(exact, (rr_accepted or {}).get(name, (0, 0)))
        offers, bids = _bids_and_offers(unit, [a for a in accepted if a.bm_unit == name])
        up, down = _reserve(unit, [a for a in activations if a.bm_unit == name], rules, bedp)
        stacks[name] = (offers + up, bids + down)

    # Secondary units come first, because what they deliver moves their Suppliers' positions.
    secondary = [name for name in units if registered[name]["bm_unit_type"] == "V"]
    for unit in units.values():
        unit["QBSD"] = ZERO
    for name in secondary + [name for name in units if name not in secondary]:
        unit = units[name]
        _expected_volume(unit, _rows(tables, "service_volumes", bm_unit=name), iip)
        _non_delivery(unit, *stacks[name], sbp, ssp)
        if name in secondary:
            _deliver(unit, _rows(tables, "secondary_deliveries", secondary_bm_unit=name), units)

    roles = _roles(tables, registered)
    credited, accounts = _accounts(tables, registered, units, roles, rules)
    _cash_out(accounts, roles, rules, sbp, ssp, system)

    system["TCBM"] = _sum(units.values(), "CBM")  # T3.12.1
    system["TCRR"] = _sum(units.values(), "CRR") + _sum(units.values(), "CDR")  # T3.25.1
    system["TCII"] = _sum(units.values(), "CII")  # T4.3.7
    system["TQAS"] = _sum(units.values(), "QAS")  # T4.6.5
    system["TCND"] = _sum(units.values(), "CND")  # T4.8.14
    system["CSO"] = system["TCBM"] + system["TCRR"] - system["TCND"]  # T4.9.1
    _residual(registered, units, credited, accounts, roles, rules, system)
    return Charges(units, credited, accounts, _parties(registered, units, accounts, roles), system)


def _rows(tables, table, **match):
    return [row for row in tables.get(table, []) if all(row[k] == v for k, v in match.items())]


def _sum(rows, column):
    return sum((exact(row.get(column) or 0) for row in rows), ZERO)


def _metered_volumes(tables, registered):
    qm = {}
    for name in registered:
        # T4.2.1, T4.2A.1: demand changes sign. T1.4.7: with no data, zero.
        metered = _sum(_rows(tables, "metered_volumes", bm_unit=name), "metered_volume")
        demand = _rows(tables, "demand_volumes", bm_unit=name)
        qm[name] = -_sum(demand, "demand_volume") if demand else metered
    for link in tables.get("interconnector_volumes", []):
        members = [
            name
            for name, row in registered.items()
            if row.get("interconnector_id") == link["interconnector_id"]
        ]
        users = [name for name in members if not registered[name].get("error_administrator_flag")]
        if link.get("suspended_flag"):  # T1.4.6
            qm |= dict.fromkeys(users, ZERO)
        # T4.1: what the users do not account for goes to one of the administrator's two units.
        error = exact(link["interconnector_metered_volume"]) - sum(qm[name] for name in users)
        for name in members:
            if name not in users:
                production = registered[name]["production_or_consumption_flag"] == "P"
                qm[name] = max(error, ZERO) if production else min(error, ZERO)
    return qm


def _trading_unit(row):
    if row.get("base_trading_unit_flag") and row["bm_unit_type"] != "V":
        return "base", row["gsp_group_id"]
    return ("named", row["trading_unit"]) if row.get("trading_unit") else ("sole", row["bm_unit"])


def _losses(registered, units, rules, alpha):
    """T2."""
    for name, row in registered.items():
        fellows = [units[n] for n in units if _trading_unit(registered[n]) == _trading_unit(row)]
        units[name]["delivering"] = _sum(fellows, "QM") > 0  # T2.1.1
        factor = row.get("transmission_loss_factor") if rules.loss_factors else 0  # T2.2.1
        units[name]["TLF"] = exact(factor or 0)

    primary = [name for name in units if registered[name]["bm_unit_type"] != "V"]
    lossless = [
        name
        for name in primary
        if registered[name]["bm_unit_type"] == "I" and rules.interconnectors_lossless
    ]
    scaled = [units[name] for name in primary if name not in lossless]
    delivering = [unit for unit in scaled if unit["delivering"]]
    offtaking = [unit for unit in scaled if not unit["delivering"]]

    def offset(side, share):
        """T2.3.1: the side bears its share of the losses, less what its loss factors take."""
        by_factor = sum(unit["QM"] * unit["TLF"] for unit in side)
        return (share - by_factor) / _sum(side, "QM") if _sum(side, "QM") else ZERO

    lost = sum(units[name]["QM"] for name in primary)
    plus, minus = offset(delivering, -alpha * lost), offset(offtaking, (alpha - 1) * lost)
    for unit in scaled:
        unit["TLM"] = 1 + unit["TLF"] + (plus if unit["delivering"] else minus)
    for name in lossless:  # T2.3.2
        units[name]["TLM"] = Fraction(1)
    for name, row in registered.items():
        if name not in primary:  # T2.3.3: that of its group's Base Trading Unit, which must be one.
            base = ("base", row["gsp_group_id"])
            (units[name]["TLM"],) = {
                units[other]["TLM"] for other in primary if _trading_unit(registered[other]) == base
            }
    return {"TLMO+": plus, "TLMO-": minus}


def _bids_and_offers(unit, accepted):
    """T3.10, T3.11. Returns the (volume, price) of each offer and of each bid."""
    offers = {a.pair: (exact(a.offer_volume), exact(a.offer_price)) for a in accepted}
    bids = {a.pair: (exact(a.bid_volume), exact(a.bid_price)) for a in accepted}
    unit["QAO"] = sum((volume for volume, _ in offers.values()), ZERO)
    unit["QAB"] = sum((volume for volume, _ in bids.values()), ZERO)
    unit["CO"] = {pair: volume * unit["TLM"] * price for pair, (volume, price) in offers.items()}
    unit["CB"] = {pair: volume * unit["TLM"] * price for pair, (volume, price) in bids.items()}
    unit["CBM"] = sum(unit["CO"].values(), ZERO) + sum(unit["CB"].values(), ZERO)
    return list(offers.values()), list(bids.values())


def _shape(quantities, start, time):
    """T3.17: the standard product's level once the quarter hour at `start` is counted."""
    if start not in quantities:
        return ZERO
    # T3.1.5(c): ten-minute ramps, centred on the quarter hour's two ends.
    level, before = quantities[start], quantities.get(start - 15, ZERO)
    points = [(start - 5, before), (start + 5, level), (start + 10, level), (start + 20, ZERO)]
    for (t0, y0), (t1, y1) in pairwise(points):
        if t0 <= time <= t1:
            return y0 + (y1 - y0) * (time - t0) / (t1 - t0)
    return _shape(quantities, start - 15, time)  # T3.17.2


def _reserve(unit, activations, rules, bedp):
    """T3.11A, T3.17 to T3.24. Returns the (volume, price) that T4.8 ranks, up and down."""
    quantities = {a.start: exact(a.quantity) for a in activations}
    unit["CRR"] = unit["TDSPO"] = unit["TDSPB"] = ZERO
    up, down = [], []
    for a in activations:
        # T3.18. The shape is straight within each minute, so the midpoints integrate it exactly.
        added = [
            _shape(quantities, a.start, time) - _shape(quantities, a.start - 15, time)
            for time in (minute + Fraction(1, 2) for minute in range(30))
        ]
        dspo = sum(max(level, ZERO) for level in added) / 60  # T3.19.1, T3.20.1
        dspb = sum(min(level, ZERO) for level in added) / 60  # T3.19.2, T3.20.2
        unit["TDSPO"] += dspo  # T3.21
        unit["TDSPB"] += dspb
        if 0 <= a.start < 30:  # Payment, and T4.8.3 and T4.8.7, cover the period's own quarters.
            as_bid = rules.pay_as_bid and a.pay_as_bid_price is not None
            price = exact(a.pay_as_bid_price if as_bid else a.price)
            unit["CRR"] += quantities[a.start] / 4 * price  # T3.9.5, T3.11A, T3.11B
            up.append((dspo, price))
            down.append((dspb, price))
    unit["IOD"] = unit["RRAO"] - unit["TDSPO"]  # T3.22
    unit["IBD"] = unit["RRAB"] - unit["TDSPB"]
    unit["CDO"], unit["CDB"] = unit["IOD"] * bedp, unit["IBD"] * bedp  # T3.23
    unit["CDR"] = unit["CDO"] + unit["CDB"]  # T3.24
    # A deviation of the wrong sign is left out, or the charge could be negative against T1.2.4.
    return [*up, (max(unit["IOD"], ZERO), bedp)], [*down, (min(unit["IBD"], ZERO), bedp)]


def _expected_volume(unit, services, iip):
    """T4.3."""
    unit["QAS"] = _sum(services, "applicable_balancing_services_volume")
    unit["BMUADDV"] = _sum(services, "allocated_demand_disconnection_volume")
    unit["QDD"] = _sum(services, "demand_disconnection_volume")
    added = ("QAO", "QAB", "RRAO", "RRAB", "QAS", "BMUADDV", "QBSD")
    unit["QBS"] = sum(unit[term] for term in added) - unit["QDD"]  # T4.3.2
    unit["QME"] = unit["FPN"] + unit["QBS"]  # T4.3.3
    unit["QII"] = abs(unit["QM"] - unit["QME"])  # T4.3.4
    unit["CII"] = unit["QII"] * iip  # T4.3.6


def _non_delivery(unit, offers, bids, sbp, ssp):
    """T4.8."""
    shortfall = unit["QME"] - unit["QM"]
    unit["QNDO"] = min(max(shortfall, ZERO), unit["QAO"] + unit["RRAO"])  # T4.8.1
    unit["QNDB"] = max(min(shortfall, ZERO), unit["QAB"] + unit["RRAB"])  # T4.8.2
    unit["CNDO"] = unit["CNDB"] = ZERO
    remaining = unit["QNDO"]
    for volume, price in sorted(offers, key=lambda offer: -offer[1]):  # T4.8.4
        missed = min(volume, remaining)  # T4.8.6
        remaining -= missed
        unit["CNDO"] += missed * max(price - sbp, ZERO) * unit["TLM"]  # T4.8.11
    remaining = unit["QNDB"]
    for volume, price in sorted(bids, key=lambda bid: bid[1]):  # T4.8.8
        missed = max(volume, remaining)  # T4.8.10
        remaining -= missed
        unit["CNDB"] += missed * min(price - ssp, ZERO) * unit["TLM"]  # T4.8.12
    unit["CND"] = unit["CNDO"] + unit["CNDB"]  # T4.8.13


def _deliver(unit, deliveries, units):
    """T4.3B: what a Secondary unit delivered is shared among its Suppliers' units."""
    unit["QSND"] = max(min(unit["QBS"], unit["QNDO"]), unit["QNDB"])  # T4.3B.1
    unit["QSD"] = unit["QBS"] - unit["QSND"]  # T4.3B.2
    whole = _sum(deliveries, "delivered_volume")
    for row in deliveries:
        proportion = exact(row["delivered_volume"]) / whole if whole else ZERO  # T4.3B.3
        units[row["supplier_bm_unit"]]["QBSD"] += unit["QSD"] * proportion  # T4.3B.4, T4.3B.5


def _roles(tables, registered):
    named = [row["lead_party_id"] for row in registered.values()]
    named += [row["party_id"] for row in tables.get("contracts", [])]
    named += [row["subsidiary_party_id"] for row in tables.get("reallocations", [])]
    roles = {}
    for party in named:
        led = {row["bm_unit_type"] for row in _rows(tables, "units", lead_party_id=party)}
        roles[party] = "virtual_lead" if led == {"V"} else "trading"
    return roles | {row["party_id"]: row["role"] for row in tables.get("parties", [])}


def _accounts(tables, registered, units, roles, rules):
    """T4.5, T4.6.1 to T4.6.3."""
    accounts = {
        (party, kind): {"QACE": ZERO, "QABS": ZERO}
        for party, role in roles.items()
        for kind in ("V" if role == "virtual_lead" else "PC")
    }
    credited = {}
    for name, unit in units.items():
        lead, secondary = registered[name]["lead_party_id"], registered[name]["bm_unit_type"] == "V"
        kind = registered[name]["production_or_consumption_flag"]
        if roles[lead] == "virtual_lead":
            kind = "V"
        accounts[lead, kind]["QABS"] += unit["QSND" if secondary else "QBS"] * unit["TLM"]  # T4.6.2
        if secondary and not rules.secondary_units_credited:
            continue
        rest = unit["QM"] * unit["TLM"]
        for row in _rows(tables, "reallocations", bm_unit=name):
            # T4.5.1(a): a share of what is not balancing volume, plus a fixed part, in whole kWh.
            share = (unit["QM"] - unit["QBS"]) * _sum([row], "percentage") / 100
            qce = (share + _sum([row], "fixed_volume")) * unit["TLM"]
            qce = Fraction(math.trunc(qce * 1000), 1000)
            credited[name, row["subsidiary_party_id"], kind] = qce
            rest -= qce
        credited[name, lead, kind] = rest  # T4.5.1(b)
    for (_, party, kind), qce in credited.items():
        accounts[party, kind]["QACE"] += qce  # T4.6.1
    for (party, kind), account in accounts.items():
        contracts = _rows(tables, "contracts", party_id=party, account=kind)
        account["QABC"] = _sum(contracts, "contract_volume")
        account["QAEI"] = account["QACE"] - account["QABS"] - account["QABC"]  # T4.6.3
    return credited, accounts


def _cash_out(accounts, roles, rules, sbp, ssp, system):
    """T4.6.4, T4.7."""
    system["TQEI"] = ZERO
    for (party, kind), account in accounts.items():
        account["CAEI"] = ZERO
        if roles[party] != "system_operator" and (kind != "V" or rules.virtual_accounts_cashed_out):
            system["TQEI"] += account["QAEI"]
            account["CAEI"] = -account["QAEI"] * (ssp if account["QAEI"] > 0 else sbp)  # T4.7.1
    system["TCEI"] = _sum(accounts.values(), "CAEI")  # T4.7.2


def _residual(registered, units, credited, accounts, roles, rules, system):
    """T4.10."""
    system["TRC"] = (  # T4.10.1
        system["TCII"] + system["CSO"] + system["TCND"] - system["TCBM"] + system["TCEI"]
    ) - (system["TCRR"] if rules.residual_subtracts_rr else 0)
    # T4.10.2: Energy Accounts share by credited energy, whose sign is turned where it is offtaken.
    weights = dict.fromkeys(accounts, ZERO)
    for (name, party, kind), qce in credited.items():
        if registered[name]["bm_unit_type"] == "I" and not rules.interconnectors_share_residual:
            continue
        if roles[party] != "system_operator" and kind != "V":
            weights[party, kind] += qce if units[name]["delivering"] else -qce
    whole = sum(weights.values())
    for key, account in accounts.items():
        account["RCRP"] = weights[key] / whole if whole else ZERO
        account["RCRC"] = account["RCRP"] * system["TRC"]  # T4.10.3


def _parties(registered, units, accounts, roles):
    """T1.2.2(a). The system operator's own cashflow is the system's CSO, and is not in here."""
    parties = {}
    for party in roles:
        led = [unit for name, unit in units.items() if registered[name]["lead_party_id"] == party]
        held = [account for (holder, _), account in accounts.items() if holder == party]
        # T3.12.2, T4.8.15, T4.3.8, T3.25.2, T3.25.3, and then T4.7.3, T4.10.4
        own = {term: _sum(led, term) for term in ("CBM", "CND", "CII", "CRR", "CDR")}
        own |= {term: _sum(held, term) for term in ("CAEI", "RCRC")}
        # T1.2.3, T1.2.4
        credits = own["CBM"] + own["RCRC"] + own["CRR"] + own["CDR"]
        parties[party] = own | {"net": credits - own["CAEI"] - own["CND"] - own["CII"]}
    return parties
