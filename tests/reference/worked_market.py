"""A made-up market for one period, in which all seven Trading Charges arise.

`TABLES` is the raw input and `EXPECTED` its settlement under P344 as enacted, with the two
non-zero prices below. The figures are model-derived, not published by Elexon.

Every acceptance, the RR schedule included, lies inside the period. The standard product cannot:
its ramp begins at 08:25, which puts 1 MWh in period 19. Nothing here settles that period, so that
MWh, and the deviation cashflow on it, are in none of these figures.
"""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

from .charges import ENACTED, Accepted, Activation, settle

SETTLEMENT_DATE, SETTLEMENT_PERIOD = date(2021, 6, 1), 20
START = datetime(2021, 6, 1, 8, 30, tzinfo=UTC)
INFORMATION_IMBALANCE_PRICE = 2
DEVIATION_PRICE = 5

GEN, COAL, WORKS = "T_GEN-1", "T_COAL-1", "T_COALD-1"
ALPHA, BETA, FLEX = "2__AALPH000", "2__ABETA000", "V__AFLEX001"
USER, ERROR_P, ERROR_C = "I_LKG-TRAD1", "I_LKG-ADMN1", "I_LKD-ADMN1"


def _at(minutes):
    return START + timedelta(minutes=minutes)


def _period(columns, *rows):
    when = {"settlement_date": SETTLEMENT_DATE, "settlement_period": SETTLEMENT_PERIOD}
    return [when | dict(zip(columns.split(), row, strict=True)) for row in rows]


def _unit(name, party, kind, status, factor, **more):
    return {
        "bm_unit": name,
        "lead_party_id": party,
        "bm_unit_type": kind,
        "production_or_consumption_flag": status,
        "trading_unit": None,
        "base_trading_unit_flag": False,
        "gsp_group_id": None,
        "interconnector_id": None,
        "error_administrator_flag": False,
        "transmission_loss_factor": factor,
    } | more


def _segment(unit, time_from, level_from, time_to, level_to):
    return {
        "bm_unit": unit,
        "time_from": _at(time_from),
        "level_from": level_from,
        "time_to": _at(time_to),
        "level_to": level_to,
    }


def _pair(unit, pair, level, bid, offer):
    return _segment(unit, 0, level, 30, level) | {"pair_id": pair, "bid": bid, "offer": offer}


def _acceptance(unit, number, issued, base, level, times, rr_schedule=False):
    """A ramp from `base` to `level`, a plateau and a ramp back."""
    about = {
        "acceptance_number": number,
        "acceptance_time": _at(issued),
        "so_flag": False,
        "rr_schedule_flag": rr_schedule,
    }
    levels = (base, level, level, base)
    return [
        _segment(unit, times[n], levels[n], times[n + 1], levels[n + 1]) | about for n in range(3)
    ]


_BASE = {"base_trading_unit_flag": True, "gsp_group_id": "_A", "trading_unit": "BASE_A"}
_ADMINISTRATOR = {"interconnector_id": "LINK", "error_administrator_flag": True}
_NOTIFIED_MW = {GEN: 200, COAL: 150, WORKS: -4, ALPHA: -270, BETA: -180, USER: 100, FLEX: -60}

TABLES = {
    "units": [
        _unit(GEN, "GENCO", "T", "P", -0.01),
        _unit(COAL, "POWERCO", "T", "P", 0.005, trading_unit="STATION"),
        _unit(WORKS, "POWERCO", "T", "P", 0.005, trading_unit="STATION"),
        _unit(ALPHA, "ALPHA", "G", "C", 0.012, **_BASE),
        _unit(BETA, "BETA", "G", "C", 0.012, **_BASE),
        _unit(USER, "TRADER", "I", "P", 0.0, interconnector_id="LINK"),
        _unit(ERROR_P, "ADMIN", "I", "P", 0.0, **_ADMINISTRATOR),
        _unit(ERROR_C, "ADMIN", "I", "C", 0.0, **_ADMINISTRATOR),
        _unit(FLEX, "FLEXCO", "V", "C", 0.012, gsp_group_id="_A"),
    ],
    "parties": [
        {"party_id": "FLEXCO", "role": "virtual_lead"},
        {"party_id": "NETSO", "role": "system_operator"},
    ],
    "physical_notifications": [_segment(unit, 0, mw, 30, mw) for unit, mw in _NOTIFIED_MW.items()],
    "bid_offer_data": [
        _pair(GEN, 1, 60, 55, 60),
        _pair(GEN, 2, 40, 90, 100),
        _pair(GEN, -1, -200, 10, 50),
        _pair(COAL, 1, 50, 70, 80),
        _pair(COAL, -1, -150, 20, 45),
        _pair(FLEX, 1, 60, 140, 150),
    ],
    "acceptances": [
        *_acceptance(GEN, 101, -10, 200, 290, (0, 6, 24, 30)),
        *_acceptance(COAL, 201, -8, 150, 90, (0, 5, 25, 30)),
        # For the auction period from 08:00, whose gate closed at 07:00.
        *_acceptance(FLEX, 301, -60, -60, -12, (0, 2, 14, 18), rr_schedule=True),
    ],
    "rr_activations": [
        {"bm_unit": FLEX, "time_from": START, "activated_quantity": 48, "activation_price": 130}
    ],
    "rr_need_met": [{"time_from": START, "need_met": 32, "activation_price": 130}],
    "market_index": _period("data_provider price volume", ("APXMIDP", 55, 800)),
    "net_adjustments": _period("buy_price_price_adjustment sell_price_price_adjustment", (1.5, 0)),
    "metered_volumes": _period(
        "bm_unit metered_volume", (GEN, 122), (COAL, 56), (WORKS, -3), (USER, 50)
    ),
    "demand_volumes": _period("bm_unit demand_volume", (ALPHA, 130), (BETA, 90), (FLEX, 21)),
    "interconnector_volumes": _period(
        "interconnector_id interconnector_metered_volume", ("LINK", 48)
    ),
    "service_volumes": _period("bm_unit applicable_balancing_services_volume", (COAL, 2)),
    "secondary_deliveries": _period(
        "secondary_bm_unit supplier_bm_unit delivered_volume", (FLEX, ALPHA, 5), (FLEX, BETA, 2.5)
    ),
    "contracts": _period(
        "party_id account contract_volume",
        ("GENCO", "P", 70),
        ("POWERCO", "P", 62),
        ("TRADER", "P", 49),
        ("NETSO", "C", 4),
        ("ALPHA", "C", -105),
        ("BETA", "C", -80),
    ),
    "reallocations": _period(
        "bm_unit subsidiary_party_id percentage fixed_volume",
        (GEN, "ALPHA", 30, 0),
        (COAL, "BETA", 0, 10),
    ),
}

# Accepted volumes (T3.6 to T3.9), as MW times the trapezium's mean length in hours:
#   GEN pair 1: 60 x 26/60 = 26.  GEN pair 2: 30 x 20/60 = 10.  COAL pair -1: -60 x 25/60 = -25.
#   FLEX's RR schedule: 48 x 15/60 = 12.
FPN = {unit: Fraction(mw, 2) for unit, mw in _NOTIFIED_MW.items()}
ACCEPTED = [
    Accepted(GEN, 1, 26, 0, 60, 55),
    Accepted(GEN, 2, 10, 0, 100, 90),
    Accepted(COAL, -1, 0, -25, 45, 20),
]
RR_ACCEPTED = {FLEX: (12, 0)}
ACTIVATIONS = [Activation(FLEX, 0, 48, 130)]

# The price (Annex T-1). The buys are 26 at 60, 10 at 100, GB Need Met of 8 at 130, and the other
# 12 - 8 = 4 of reserve at zero. Arbitrage cancels those 4 against the bid. Its other 21 take off
# the 8, the 10 and 3 of the 26. That leaves 23 at 60, and BPA adds 1.5.
NIV = 23
PRICE = Fraction("61.5")


def expected(rules=ENACTED, **changes):
    """The market's settlement. `changes` replace arguments of `settle`."""
    given = {
        "sbp": PRICE,
        "ssp": PRICE,
        "fpn": FPN,
        "accepted": ACCEPTED,
        "rr_accepted": RR_ACCEPTED,
        "activations": ACTIVATIONS,
        "iip": INFORMATION_IMBALANCE_PRICE,
        "bedp": DEVIATION_PRICE,
    }
    return settle(TABLES, rules=rules, **(given | changes))


# Losses (T2, T4.1). The administrator's consumption unit takes 48 - 50 = -2, so 225 MWh are
# delivered, 222 taken and 3 lost.
#   TLMO+ = -(0.45 x 3 - 122 x 0.01 + 53 x 0.005) / 175 = -0.395 / 175 = -0.0022571
#   TLMO- = (-0.55 x 3 + 220 x 0.012) / -220 = -0.0045
#   TLM: GEN 0.9877429; COAL and WORKS 1.0027429; ALPHA, BETA and FLEX 1.0075; the link 1.
#
# Units (T3.10 to T3.24, T4.3, T4.3B, T4.8).
#   GEN    CBM (26 x 60 + 10 x 100) x TLM = 2528.62. It is 136 - 122 = 14 short: 10 on pair 2, and 4
#          on pair 1, which is below the price. CND 10 x 38.5 x TLM = 380.28.
#   COAL   CBM -25 x 20 x TLM = -501.37. QME 75 - 25 + 2 = 52 against 56.
#          CND 4 x 41.5 x TLM = 166.46.
#   FLEX   CRR 12 x 130 = 1560. The standard product has 11 in the period, so IOD is 1 and CDR 5.
#          QME -30 + 12 = -18 against -21. CND 3 x 68.5 x 1.0075 = 207.04. The 9 delivered go 6 to
#          ALPHA and 3 to BETA.
#   QII    GEN 14, COAL 4, WORKS 1, ALPHA 1, BETA 3, ERROR_C 2, FLEX 3: 28 in all, so TCII is 56.
#
# Accounts (T4.5, T4.6): credited, less balancing services, less contracts.
#   ALPHA P    0.3 x (122 - 36) x TLM = 25.48377, cut to 25.483
#   BETA P     10 x TLM = 10.02743, cut to 10.027
#   GENCO P    (122 - 36) x TLM - 25.483 - 70 = -10.53711
#   POWERCO P  (53 + 23) x TLM - 10.027 - 62 = 4.18146
#   ALPHA C    (-130 - 6) x 1.0075 + 105 = -32.02
#   BETA C     (-90 - 3) x 1.0075 + 80 = -13.6975
#   TRADER P 1, ADMIN C -2, FLEXCO V -3 x 1.0075 = -3.0225. NETSO C has -4 and is not cashed out.
#   TQEI -20.58566, so TCEI is 1266.02.
#
# System (T4.9, T4.10). CSO 2027.25 + 1565 - 753.78 = 2838.47. TRC 56 + 1266.02 = 1322.02, shared
# over 173.65 + 221.65 = 395.3 MWh of credited energy.
EXPECTED = expected()
