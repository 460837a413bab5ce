"""The reference's charges after P344, against model-derived figures from Section T version 45.

The market is made up and lossless. A Secondary unit at SUP1's sites was expected to take 20 MWh
and took 10. The imbalance price is 100, and the reference price 80.
"""

from dataclasses import replace
from fractions import Fraction

import pytest

from tests.reference import charges, worked_market
from tests.reference.charges import P354, P376, P415, P444, P483, Accepted, Later

BASE = {"base_trading_unit_flag": True, "gsp_group_id": "_A"}
UNITS = [
    {"bm_unit": name, "lead_party_id": party, "bm_unit_type": kind}
    | {"production_or_consumption_flag": "P" if kind == "T" else "C"}
    | (BASE if kind != "T" else {})
    for name, party, kind in [
        ("G", "GEN", "T"),
        ("A", "SUP1", "G"),
        ("B", "SUP2", "G"),
        ("V", "FLEX", "V"),
    ]
]
TRADED = Later(baselined=True, SEV=-20, trading=True, wholesale=True)


def settled(rules, flex, *, sold=0, offer=0, fpn=-20, supplier=None):
    """FLEX sold `sold` MWh to SUP2, and had `offer` MWh accepted at 150."""
    metered = {"G": 1000, "A": -590, "B": -410, "V": -10}
    contracts = [("GEN", "P", 1000), ("SUP1", "C", -600), ("SUP2", "C", -400 - sold)]
    contracts += [("FLEX", "C", sold)] if sold else []
    tables = {
        "units": UNITS,
        "metered_volumes": [{"bm_unit": u, "metered_volume": v} for u, v in metered.items()],
        "contracts": [{"party_id": p, "account": a, "contract_volume": v} for p, a, v in contracts],
        "secondary_deliveries": [
            {"secondary_bm_unit": "V", "supplier_bm_unit": "A", "delivered_volume": 10}
        ],
    }
    return charges.settle(
        tables,
        sbp=100,
        ssp=100,
        fpn={"V": fpn},
        accepted=[Accepted("V", 1, offer, 0, 150, 140)] if offer else [],
        later={"V": flex, "A": supplier or Later(BMUGDV=590), "B": Later(BMUGDV=410)},
        scrp=80,
        rules=rules,
    )


def column(result, term):
    return {party: row[term] for party, row in result.parties.items() if row[term]}


def test_non_bm_services_leave_the_suppliers_imbalance_and_stay_out_of_tqas():
    before, after = (
        settled(rules, Later(), supplier=Later(SNBABSVD=10)) for rules in (charges.ENACTED, P354)
    )
    assert [r.accounts["SUP1", "C"]["QAEI"] for r in (before, after)] == [10, 0]
    assert after.system["TQAS"] == 0


@pytest.mark.parametrize(
    ("rules", "flex", "charge"),
    [
        # From the notification, -14 + 10 against -10 is 6 short, at 150 - 100.
        (P354, Later(baselined=True, SEV=-19), 300),
        (P376, Later(baselined=True), 300),
        (P376, Later(SEV=-19), 300),
        (P376, Later(baselined=True, SEV=-19), 50),
    ],
)
def test_a_baseline_replaces_the_notification_only_when_there_is_one(rules, flex, charge):
    assert settled(rules, flex, offer=10, fpn=-14).units["V"]["CND"] == charge


def test_a_wholesale_deviation_moves_the_imbalance_and_all_suppliers_fund_it():
    assert column(settled(P376, TRADED, sold=10), "net") == {"SUP1": 1000, "FLEX": -1000}
    result = settled(P415, TRADED, sold=10)
    assert column(result, "SCC") == {"SUP1": 800}
    assert column(result, "SCV") == {"SUP1": 472, "SUP2": 328}
    assert column(result, "net") == {"SUP1": 328, "SUP2": -328}


def test_non_final_demand_funds_nothing():
    result = settled(P415, TRADED, sold=10, supplier=Later(BMUGDV=590, SDTBMU=600))
    assert column(result, "SCV") == {"SUP2": 800}


def test_there_is_no_deviation_without_a_notification_or_an_acceptance():
    assert settled(P415, replace(TRADED, wholesale=False)).units["V"]["QDE"] == 0
    assert settled(P415, replace(TRADED, wholesale=False), offer=4).units["V"]["QDE"] == 10


@pytest.mark.parametrize(("rules", "paid", "direct"), [(P415, 480, {}), (P444, 800, {"FLEX": 320})])
def test_the_balancing_part_is_compensated_directly_from_p444(rules, paid, direct):
    result = settled(rules, TRADED, sold=6, offer=4)
    assert result.units["V"]["WM"] == Fraction(3, 5)
    assert result.accounts["FLEX", "C"]["QAEI"] == 0
    assert (column(result, "SCC"), column(result, "SDC")) == ({"SUP1": paid}, direct)


def test_the_wholesale_proportion_stops_at_one():
    later = {worked_market.FLEX: Later(SEV=-20, trading=True)}
    unit = worked_market.expected(P444, later=later).units[worked_market.FLEX]
    # It took 21 where 20 were expected, yet delivered 9 against its notification: (-1 - 9) / -1.
    assert (unit["QDE"], unit["WM"]) == (-1, 1)


def test_the_lead_partys_own_volumes_join_the_reading_and_dilute_the_suppliers_share():
    flex = replace(TRADED, VLPDV=5, VLPSDV=5)
    assert settled(P444, flex).deliveries["V", "A"]["QSD"] == 10
    result = settled(P483, flex)
    assert (result.units["V"]["QM"], result.units["V"]["QDE"]) == (-5, 15)
    assert result.deliveries["V", "A"] == {"SP": Fraction(2, 3), "QSD": 10, "QCV": 10, "QDV": 0}


@pytest.mark.parametrize("rules", [P354, P376, P415, P444, P483])
def test_the_money_balances(rules):
    flex = replace(TRADED, VLPDV=1, VLPSDV=3)
    result = settled(rules, flex, sold=3, offer=4, supplier=Later(SNBABSVD=2, BMUGDV=700))
    assert sum(column(result, "net").values()) == result.system["CSO"] == 600
