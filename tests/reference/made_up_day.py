"""A made-up day of 2026 under version 45, settled by the reference. Its figures are model-derived.

Readings have four decimals, so a report that prints three loses something, as Elexon's do.
"""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from random import Random

from . import charges
from .charges import Accepted, Later
from .pricing import Action, p217

DAY = date(2026, 2, 17)
OPERATOR = "NGC"
REFERENCE_PRICE = Fraction("87.21")
MARKET_PRICE, MARKET_VOLUME = 70, 2000

# Party, P/C Status, Trading Unit, usual MWh. The two batteries, the solar farm and TRADE's unit
# have the status that their volumes do not suggest.
UNITS = {
    "T_GAS-1": ("GENCO", "P", "STATION", 400),
    "T_GASD-1": ("GENCO", "P", "STATION", -4),
    "T_WIND-1": ("GENCO", "P", None, 300),
    "T_BATT-1": ("GENCO", "P", None, -12),
    "E_BATT-2": ("GENCO", "C", None, 9),
    "I_IFG-TRAD1": ("TRADER", "P", None, 100),
    "I_IFD-TRAD1": ("TRADER", "C", None, -30),
    "2__AALPH000": ("ALPHA", "C", "DEFAULT__A", -300),
    "2__BALPH000": ("ALPHA", "C", "DEFAULT__B", -150),
    "E_SOLAR-1": ("ALPHA", "P", "DEFAULT__A", 6),
    "2__ABETA000": ("BETA", "C", "DEFAULT__A", -200),
    "C__BBETA001": ("BETA", "C", "DEFAULT__B", -100),
    "V__AFLEX001": ("FLEX", "C", None, -8),
    "V__BTRAD001": ("TRADE", "P", None, -5),
}
PARTIES = ("GENCO", "TRADER", "ALPHA", "BETA", "FLEX", "TRADE", "IDLE", OPERATOR)
_FACTORS = {"A": Fraction("0.0113381"), "B": Fraction("0.0088925")}


@dataclass(frozen=True)
class Period:
    tables: dict
    accepted: list
    later: dict
    price: Fraction
    niv: Fraction
    settled: charges.Charges


def _registration(name, party, status, trading_unit):
    kind = {"2": "G", "C": "S"}.get(name[0], name[0])
    group = name[3] if kind in "GSV" else trading_unit[-1] if name == "E_SOLAR-1" else None
    return {
        "bm_unit": name,
        "lead_party_id": party,
        "bm_unit_type": kind,
        "production_or_consumption_flag": status,
        "trading_unit": trading_unit,
        "base_trading_unit_flag": (trading_unit or "").startswith("DEFAULT"),
        "gsp_group_id": group and f"_{group}",
        "transmission_loss_factor": _FACTORS.get(group, Fraction("-0.0061234")),
    }


def _rows(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]


@cache
def period(
    number, rules=charges.P483, small_units=0, own_assets=0, secondary_units=True, decimals=4
):
    """`small_units` are added to the suppliers'. `own_assets` is TRADE's VLPSDV."""
    random = Random(number)

    def about(usual, decimals=decimals):
        return Fraction(round(usual * random.uniform(0.98, 1.02) * 10**decimals), 10**decimals)

    units = UNITS | {
        f"2__{'AB'[n % 2]}{party[:4]}{n + 1:03}": (party, "C", f"DEFAULT__{'AB'[n % 2]}", size)
        for n in range(small_units)
        for party, size in [(("ALPHA", "BETA")[n // 2 % 2], -0.1 * (n % 3 == 0))]
    }
    metered = {name: about(usual) for name, (*_, usual) in units.items()}
    metered["2__ABETA000"] += about(15) - sum(
        v for k, v in metered.items() if k[0] != "V"
    )  # Losses.
    is_short = number % 3
    accepted = [
        Accepted("T_GAS-1", 1, about(20, 3), 0, 80 + number, 60),
        Accepted("T_GAS-1", 2, about(10, 3), 0, 140 + number, 90),
        Accepted("T_WIND-1", -1, 0, about(-15 if is_short else -60, 3), 40, Fraction("-20.5")),
        Accepted("V__AFLEX001", 1, about(3, 3), 0, 250, 200),
        *([Accepted("V__BTRAD001", 1, about(1, 3), 0, 260, 210)] if number % 4 == 0 else []),
    ]
    fpn = {"T_GAS-1": 375, "T_WIND-1": 310 if is_short else 355, "V__AFLEX001": -10}
    later = {
        name: Later(BMUGDV=-metered[name], SDTBMU=-metered[name] / 20)
        for name in units
        if name[0] in "2C"
    }
    later["2__BALPH000"] = Later(SNBABSVD=about(0.3), BMUGDV=about(155))
    later["V__AFLEX001"] = Later(baselined=True, SEV=about(-10.5))
    later["V__BTRAD001"] = Later(
        baselined=True, SEV=about(-9), trading=True, wholesale=number % 2 == 0, VLPSDV=own_assets
    )
    tables = {
        "units": [_registration(name, *unit[:3]) for name, unit in units.items()],
        "parties": _rows(
            "party_id role",
            (OPERATOR, "system_operator"),
            ("IDLE", "trading"),
            ("TRADE", "trading"),
        ),
        "metered_volumes": _rows("bm_unit metered_volume", *metered.items()),
        "service_volumes": _rows(
            "bm_unit applicable_balancing_services_volume", ("T_BATT-1", about(-0.4))
        ),
        "secondary_deliveries": _rows(
            "secondary_bm_unit supplier_bm_unit delivered_volume",
            ("V__AFLEX001", "2__AALPH000", 2),
            ("V__AFLEX001", "2__ABETA000", 1),
            ("V__BTRAD001", "C__BBETA001", 4),
        ),
        "contracts": _rows(
            "party_id account contract_volume",
            ("GENCO", "P", 570),
            ("TRADER", "P", 100),
            ("TRADER", "C", -30),
            ("TRADE", "P", 3),
            ("ALPHA", "C", -358),
            ("BETA", "C", -295),
            (OPERATOR, "C", 10),
        ),
        "reallocations": _rows(
            "bm_unit subsidiary_party_id percentage fixed_volume",
            ("T_WIND-1", "ALPHA", 30, 0),
            ("C__BBETA001", "TRADER", 0, -2),
        ),
    }
    if not secondary_units:
        accepted = [each for each in accepted if each.bm_unit[0] != "V"]
        tables["units"] = [row for row in tables["units"] if row["bm_unit_type"] != "V"]
        tables["parties"].append({"party_id": "FLEX", "role": "trading"})
    actions = [
        Action(a.bm_unit, a.offer_volume, a.offer_price, a.pair)
        if a.offer_volume
        else Action(a.bm_unit, a.bid_volume, a.bid_price, a.pair)
        for a in accepted
    ]
    # One action is left to set the price, so its loss multiplier cancels.
    priced = p217(actions, MARKET_PRICE, dmat=0.1, par=1, rpar=1, single=True)
    settled = charges.settle(
        tables,
        sbp=priced.buy_price,
        ssp=priced.sell_price,
        fpn=fpn,
        accepted=accepted,
        later=later,
        scrp=REFERENCE_PRICE,
        rules=rules,
    )
    return Period(tables, accepted, later, priced.buy_price, priced.niv, settled)
