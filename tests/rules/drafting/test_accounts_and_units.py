"""Formulas for each account or unit, and what their columns carry into."""

from datetime import date

import pytest

import ruleengine
from ruleengine.engine.rulebook.review import review
from ruleengine.example import made_up_day
from tests.builders import action, one_period, segments, when
from tests.rules.drafting.drafts import computed, draft, inserted, sheet, unit

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")


# No losses, and a price of 100. GEN is 10 long and HOMES 10 short, and GEN was paid for 10 MWh.
MARKET = one_period(action(10, 100, "GEN")) | {
    "units": [
        unit("GEN"),
        unit("GEN2"),
        unit("HOMES", "SUPPLY") | {"production_or_consumption_flag": "C"},
    ],
    "metered_volumes": [
        when() | {"bm_unit": name, "metered_volume": volume}
        for name, volume in (("GEN", 60), ("GEN2", 40), ("HOMES", -100))
    ],
    "physical_notifications": segments("GEN", [(0, 100), (30, 100)]),
    "contracts": [
        when() | {"party_id": "GENCO", "account": "P", "contract_volume": 80},
        when() | {"party_id": "SUPPLY", "account": "C", "contract_volume": -80},
    ],
}

# With GEN2, SUPPLY's accounts are 40 long and 20 short, and GENCO is 30 short. The residual is
# still 1,000, and SUPPLY's share is 140 of 200.
MOVED = (1000 - 3000 + 300, -1000, 2000 + 700)


@pytest.mark.parametrize(
    ("per", "name", "formula", "after", "nets"),
    [
        # As it stands: 1,000 each way for GENCO's offer, +1,000 and -2,000 for the imbalances,
        # and half of the residual of 1,000 to each.
        ("account", "CAEI", "CAEI", "imbalance_cashflows", (2500, -1000, -1500)),
        ("account", "CAEI", "2 * CAEI", "imbalance_cashflows", (4000, -1000, -3000)),
        ("account", "imbalance_volume", "QAEI - AVG(QAEI)", "imbalances", (2500, -1000, -1500)),
        ("account", "imbalance_volume", "GREATEST(QAEI, 0)", "imbalances", (1500, -1000, -500)),
        ("account", "contract_volume", "QABC + 10 * SIGN(QABC)", "imbalances", (1500, -1000, -500)),
        ("account", "RCRC", "TRC * (party_id = 'SUPPLY')", "residual_shares", (2000, -1000, -1000)),
        ("account", "RCRP", "1 * (party_id = 'SUPPLY')", "residual_shares", (2000, -1000, -1000)),
        ("unit", "party_id", "IF(bm_unit = 'GEN2', 'SUPPLY', party_id)", "services", MOVED),
        ("unit", "CBM", "offer_volume * (SBP + 20)", "unit_cashflows", (2700, -1200, -1500)),
        (
            "unit",
            "CII",
            "SUM(QM) OVER (PARTITION BY party_id)",
            "information",
            (2350, -1000, -1350),
        ),
        (
            "unit",
            "CII",
            "sheet.rate * (lead_party_id = units.lead_party_id)",
            "accounts",
            (2495, -1000, -1495),
        ),
    ],
)
@pytest.mark.parametrize("is_last", [False, True])
def test_a_replaced_column_carries_into_the_statements(per, name, formula, after, nets, is_last):
    step = computed(formula, name, "statements" if is_last else after, per=per)
    rules = draft(step, tables=sheet("party"))
    rates = [{"party": "GENCO", "rate": 7}, {"party": "SUPPLY", "rate": 4}]
    statements = ruleengine.settle(MARKET | {"sheet": rates}, rules=rules, whole_market=True)
    assert tuple(statements.sort("party")["net"]) == pytest.approx(nets)


def test_a_look_back_sees_a_total_with_a_late_change_in_it():
    rules = draft(
        computed("2 * CAEI", "CAEI", "statements", per="account"),
        computed("LAG(TRC, 1)", after="make_CAEI"),
    )
    inputs = MARKET | {"stack": [*MARKET["stack"], action(1, 1, "GEN", period=21)]}
    found = ruleengine.calculate(inputs, names=["answer"], rules=rules, whole_market=True)
    assert found["answer"].filter(settlement_period=21)["answer"].item() == 2000


def test_a_run_of_prices_says_that_it_leaves_out_a_change_to_charges():
    rules = draft(computed(0, "CAEI", "imbalance_cashflows", per="account"))
    with pytest.warns(ruleengine.Notice, match="affects only Trading Charges"):
        ruleengine.price(MARKET, rules=rules, whole_market=True)


def test_each_formula_is_worked_out_once_at_its_own_place():
    """The first 15 MWh go at the market price of 70: GENCO gets 700, and SUPPLY pays 1,550."""
    band = [
        computed("cashed_out * GREATEST(-15, LEAST(QAEI, 15))", "band", "parties", per="account"),
        computed("QAEI - band", "QAEI", "make_band", per="account"),
        computed("CAEI - band * MP", "CAEI", "make_QAEI", per="account"),
    ]
    statements = ruleengine.settle(MARKET, rules=draft(*band), whole_market=True).sort("party")
    assert statements["net"].to_list() == pytest.approx([1700 + 425, -1000, -1550 + 425])
    assert review(ruleengine.check(draft(*band))) == []
    assert len(ruleengine.diff("P344", draft(*band)).changes) == 3

    again = computed(0, "QAEI", "make_CAEI", per="account")
    again["insert"]["id"] = "again"
    notes = ruleengine.settle(MARKET, rules=draft(*band, again), whole_market=True)["notes"]
    assert "keeps the value that 'make_CAEI' gave it" in notes[0]


@pytest.mark.parametrize("after", ["imbalances", "imbalance_cashflows"])
@pytest.mark.parametrize("parent", ["P344", "P415"])
def test_a_formula_amends_imbalance_volumes_that_were_supplied(parent, after):
    own = [when() | {"party_id": "A", "account": "P", "imbalance_volume": -30}]
    rules = draft(
        computed("QAEI / 2", "half", after, per="account"),
        computed("half", "imbalance_volume", "make_half", per="account"),
        extends=parent,
    )
    inputs = one_period((10, 100)) | {"account_imbalances": own}
    table = ruleengine.settle(inputs, rules=rules, detail="account")
    assert table.select("half", "energy_imbalance_cashflow").row(0) == (-15, 1500)
    assert review(ruleengine.check(rules)) == []


@pytest.mark.parametrize(
    ("step", "warning"),
    [
        (computed(0, "QM", "information", per="unit"), "put it before 'losses'"),
        (computed(0, "QII", "information", per="unit"), "replace information_imbalance_charge too"),
        (
            computed(0, "imbalance_volum", "imbalances", per="account"),
            "did you mean 'imbalance_volume'",
        ),
        (computed(0, "imbalance_volume", "imbalances"), "did you mean 'per: account'"),
        (computed(0, "market_price"), "too late in the order"),
        (inserted("exclude_actions", "prices", where="price > 5"), "too late in the order"),
    ],
)
def test_a_step_that_cannot_do_what_it_seems_to_is_reported(step, warning):
    assert [warning in each for each in review(ruleengine.check(draft(step)))] == [True]


def test_an_aggregate_over_part_of_a_market_is_not_taken_for_the_whole():
    own = [when() | {"party_id": "A", "account": "P", "imbalance_volume": -30}]
    rules = draft(computed("SUM(QAEI)", "CAEI", "imbalance_cashflows", per="account"))
    inputs = one_period((10, 100)) | {"account_imbalances": own}
    row = ruleengine.settle(inputs, rules=rules, detail="account").row(0, named=True)
    assert row["energy_imbalance_cashflow"] is None
    assert "SUM(QAEI) needs the whole market" in row["notes"]


def test_a_price_that_is_replaced_too_late_to_be_paid_is_reported():
    late = draft(computed("SBP + 1", "system_buy_price", "imbalance_cashflows"))
    assert any("from the old price" in each for each in review(ruleengine.check(late)))


def test_a_late_service_volume_reaches_a_secondary_unit():
    inputs = made_up_day(date(2019, 6, 3), units=30, parties=6)
    early, late = (
        ruleengine.settle(
            inputs,
            rules=draft(computed("QAS + 1", "QAS", after, per="unit"), extends="P344-enacted"),
        )["net"].to_list()
        for after in ("services", "residual_shares")
    )
    assert late == pytest.approx(early, abs=1e-6)
    assert early != ruleengine.settle(inputs)["net"].to_list()


def test_new_shares_of_the_residual_follow_a_later_change_to_it():
    """Doubling the imbalance cashflows makes the residual 2,000, and SUPPLY is to have it all."""
    shares = computed("1 * (party_id = 'SUPPLY')", "RCRP", "residual_shares", per="account")
    doubled = computed("2 * CAEI", "CAEI", "make_RCRP", per="account")
    statements = ruleengine.settle(MARKET, rules=draft(shares, doubled), whole_market=True)
    assert statements["residual_settlement_cashflow"].to_list() == [0, 0, 2000]
