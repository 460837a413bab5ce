"""One period's Trading Charges, in exact fractions. Names are Section T's acronyms."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from .losses import losses, metered_volumes
from .reserve import Activation, reserve
from .rows import rows_of, total
from .secondary import compensate, deliver
from .tagging import ZERO, exact

__all__ = ["Accepted", "Activation", "Charges", "Later", "Rules", "settle"]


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
    non_bm_services: bool = False
    """P354."""
    baselines: bool = False
    """P376."""
    virtual_trading: bool = False
    """P415, with P473."""
    direct_compensation: bool = False
    """P444."""
    lead_party_volumes: bool = False
    """P483."""


ENACTED = Rules()
P354 = replace(ENACTED, non_bm_services=True)
P376 = replace(P354, baselines=True)
P415 = replace(P376, virtual_trading=True)
P444 = replace(P415, direct_compensation=True)
P483 = replace(P444, lead_party_volumes=True)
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
class Later:
    """What the modifications after P344 need to know of one unit in the period. Volumes in MWh."""

    SNBABSVD: Fraction = ZERO
    baselined: bool = False
    SEV: Fraction | None = None
    trading: bool = False
    """It is a Trading Secondary BM Unit."""
    wholesale: bool = False
    """It has a Wholesale Market Activity Notification."""
    BMUGDV: Fraction = ZERO
    """Gross demand, positive."""
    SDTBMU: Fraction = ZERO
    """Non-final demand, positive."""
    VLPDV: Fraction = ZERO
    VLPSDV: Fraction = ZERO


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
    deliveries: dict
    """(Secondary BM Unit, Supplier BM Unit) -> acronym -> value."""


def settle(
    tables,
    *,
    sbp,
    ssp,
    fpn,
    accepted,
    rr_accepted=None,
    activations=(),
    later=None,
    scrp=0,
    rules=ENACTED,
    alpha="0.45",
    iip=0,
    bedp=0,
):
    """Settle one period.

    `tables` maps the names of the trading tables to that period's rows. `fpn` maps a unit to MWh,
    and `rr_accepted` maps a unit to its (RRAO, RRAB) over all pairs. `later` maps a unit to its
    `Later`, and `scrp` is the Supplier Compensation Reference Price.
    """
    sbp, ssp, alpha, iip, bedp = map(exact, (sbp, ssp, alpha, iip, bedp))
    registered = {row["bm_unit"]: row for row in tables["units"]}
    units = {name: {"QM": qm} for name, qm in metered_volumes(tables, registered).items()}
    later = {name: (later or {}).get(name, Later()) for name in units}
    secondary = [name for name in units if registered[name]["bm_unit_type"] == "V"]
    for name in secondary if rules.lead_party_volumes else ():
        units[name]["QM"] += exact(later[name].VLPDV)  # T4.2A.1
    system = losses(registered, units, rules, alpha)

    stacks = {}
    for name, unit in units.items():
        unit["FPN"] = exact(fpn.get(name, 0))
        unit["RRAO"], unit["RRAB"] = map(exact, (rr_accepted or {}).get(name, (0, 0)))
        offers, bids = _bids_and_offers(unit, [a for a in accepted if a.bm_unit == name])
        up, down = reserve(unit, [a for a in activations if a.bm_unit == name], rules, bedp)
        stacks[name] = (offers + up, bids + down)

    # Secondary units come first, because what they deliver moves their Suppliers' positions.
    deliveries = {}
    for unit in units.values():
        unit.update(dict.fromkeys(("QBSD", "QDE", "WM", "QSV", "QCV", "QDV"), ZERO))
    for name in secondary + [name for name in units if name not in secondary]:
        unit = units[name]
        _expected_volume(
            unit, rows_of(tables, "service_volumes", bm_unit=name), later[name], rules, iip
        )
        _non_delivery(unit, *stacks[name], sbp, ssp)
        if name in secondary:
            instructed = name in (rr_accepted or {}) or any(a.bm_unit == name for a in accepted)
            rows = rows_of(tables, "secondary_deliveries", secondary_bm_unit=name)
            deliveries |= deliver(name, units, rows, later[name], instructed, rules)

    roles = _roles(tables, registered, later)
    credited, accounts = _accounts(tables, registered, units, roles, rules)
    _cash_out(accounts, roles, rules, sbp, ssp, system)

    system["TCBM"] = total(units.values(), "CBM")  # T3.12.1
    system["TCRR"] = total(units.values(), "CRR") + total(units.values(), "CDR")  # T3.25.1
    system["TCII"] = total(units.values(), "CII")  # T4.3.7
    system["TQAS"] = total(units.values(), "QAS")  # T4.6.5
    system["TCND"] = total(units.values(), "CND")  # T4.8.14
    system["CSO"] = system["TCBM"] + system["TCRR"] - system["TCND"]  # T4.9.1
    _residual(registered, units, credited, accounts, roles, rules, system)
    compensate(registered, units, accounts, later, exact(scrp), system)
    parties = _parties(registered, units, accounts, roles)
    return Charges(units, credited, accounts, parties, system, deliveries)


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


def _expected_volume(unit, services, later, rules, iip):
    """T4.3."""
    unit["QAS"] = total(services, "applicable_balancing_services_volume")
    unit["BMUADDV"] = total(services, "allocated_demand_disconnection_volume")
    unit["QDD"] = total(services, "demand_disconnection_volume")
    unit["SNBABSVD"] = exact(later.SNBABSVD) if rules.non_bm_services else ZERO
    added = ("QAO", "QAB", "RRAO", "RRAB", "QAS", "BMUADDV", "SNBABSVD", "QBSD")
    unit["QBS"] = sum(unit[term] for term in added) - unit["QDD"]  # T4.3.2
    if rules.baselines and later.baselined and later.SEV is not None:
        unit["QME"] = exact(later.SEV) + unit["QBS"]  # T4.3.3A
    else:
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


def _roles(tables, registered, later):
    named = [row["lead_party_id"] for row in registered.values()]
    named += [row["party_id"] for row in tables.get("contracts", [])]
    named += [row["subsidiary_party_id"] for row in tables.get("reallocations", [])]
    roles = {}
    for party in named:
        led = rows_of(tables, "units", lead_party_id=party)
        # A Virtual Trading Party holds Energy Accounts, as T4.6.2A needs it to.
        trades = any(later[row["bm_unit"]].trading for row in led)
        virtual = {row["bm_unit_type"] for row in led} == {"V"} and not trades
        roles[party] = "virtual_lead" if virtual else "trading"
    return roles | {row["party_id"]: row["role"] for row in tables.get("parties", [])}


def _accounts(tables, registered, units, roles, rules):
    """T4.5, T4.6.1 to T4.6.3."""
    accounts = {
        (party, kind): {"QACE": ZERO, "QABS": ZERO, "QADE": ZERO}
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
        accounts[lead, kind]["QADE"] += unit["QDE"] * unit["WM"] * unit["TLM"]  # T4.6.2A
        unit["account"] = lead, kind
        if secondary and not rules.secondary_units_credited:
            continue
        rest = unit["QM"] * unit["TLM"]
        for row in rows_of(tables, "reallocations", bm_unit=name):
            # T4.5.1(a): a share of what is not balancing volume, plus a fixed part, in whole kWh.
            share = (unit["QM"] - unit["QBS"]) * total([row], "percentage") / 100
            qce = (share + total([row], "fixed_volume")) * unit["TLM"]
            qce = Fraction(math.trunc(qce * 1000), 1000)
            credited[name, row["subsidiary_party_id"], kind] = qce
            rest -= qce
        credited[name, lead, kind] = rest  # T4.5.1(b)
    for (_, party, kind), qce in credited.items():
        accounts[party, kind]["QACE"] += qce  # T4.6.1
    for (party, kind), account in accounts.items():
        contracts = rows_of(tables, "contracts", party_id=party, account=kind)
        account["QABC"] = total(contracts, "contract_volume")
        gained = account["QACE"] + account["QADE"]
        account["QAEI"] = gained - account["QABS"] - account["QABC"]  # T4.6.3
    return credited, accounts


def _cash_out(accounts, roles, rules, sbp, ssp, system):
    """T4.6.4, T4.7."""
    system["TQEI"] = ZERO
    for (party, kind), account in accounts.items():
        account["CAEI"] = ZERO
        if roles[party] != "system_operator" and (kind != "V" or rules.virtual_accounts_cashed_out):
            system["TQEI"] += account["QAEI"]
            account["CAEI"] = -account["QAEI"] * (ssp if account["QAEI"] > 0 else sbp)  # T4.7.1
    system["TCEI"] = total(accounts.values(), "CAEI")  # T4.7.2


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
        system["residual_denominator"] = whole
        account["RCRP"] = weights[key] / whole if whole else ZERO
        account["RCRC"] = account["RCRP"] * system["TRC"]  # T4.10.3


def _parties(registered, units, accounts, roles):
    """T1.2.2(a). The system operator's own cashflow is the system's CSO, and is not in here."""
    parties = {}
    for party in roles:
        led = [unit for name, unit in units.items() if registered[name]["lead_party_id"] == party]
        held = [account for (holder, _), account in accounts.items() if holder == party]
        # T3.12.2, T4.8.15, T4.3.8, T3.25.2, T3.25.3, and then T4.7.3, T4.10.4
        own = {term: total(led, term) for term in ("CBM", "CND", "CII", "CRR", "CDR")}
        own |= {term: total(held, term) for term in ("CAEI", "RCRC")}
        # T4.11.6, T4.11.8, T4.11.10
        own |= {"SCV": total(held, "SVCC"), "SCC": total(led, "SPCC"), "SDC": total(led, "SPDC")}
        # T1.2.3, T1.2.4. T5.3.3(c) nets all ten, though T1.2.2(a) ends by naming only seven.
        credits = sum(own[term] for term in ("CBM", "RCRC", "CRR", "CDR", "SCC"))
        debits = sum(own[term] for term in ("CAEI", "CND", "CII", "SCV", "SDC"))
        parties[party] = own | {"net": credits - debits}
    return parties
