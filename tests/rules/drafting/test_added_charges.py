"""A charge that a draft adds. The market is made up, and the values are model-derived."""

import json
from collections import defaultdict
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.analysis.settlement_runs import change_since
from ruleengine.core.errors import RulesError
from ruleengine.engine.outputs.settlement import run_settlement
from tests.rules.drafting.drafts import computed, draft, inserted, unit

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
DAYS = ("2024-01-15", "2024-01-16")
PARTIES = {"G1": "GENCO", "G2": "GENCO", "G3": "OTHER", "D1": "SUPPLY"}
RESIDUAL, OPERATOR = "residual_settlement_cashflow", "system_operator_cashflow"


def market(generated=(60, 30, 10), days=DAYS[:1]):
    """Return one period a day of a market with no losses and no contracts, at a price of 50."""
    metered = dict(zip(PARTIES, (*generated, -sum(generated)), strict=True))
    periods = [{"settlement_date": day, "settlement_period": 1} for day in days]
    return {
        "units": [unit(name, party) for name, party in PARTIES.items()],
        "parties": [{"party_id": "SO", "role": "system_operator"}],
        "stack": [when | {"id": "1", "volume": 5, "original_price": 50} for when in periods],
        "metered_volumes": [
            when | {"bm_unit": name, "metered_volume": volume}
            for when in periods
            for name, volume in metered.items()
        ],
    }


def levy(formula="-2 * ABS(QM)", per="unit", funded_by="residual", after="accounts", name="levy"):
    options = {"name": name, "per": per, "formula": formula, "funded_by": funded_by}
    return inserted("add_charge", after, f"add_{name}", **options)


def rules(*amend, **keys):
    return draft(*amend, extends="P483", **keys)


def settled(version, inputs=None, **options):
    return run_settlement(inputs or market(), rules=version, **{"whole_market": True} | options)


def column(table, name):
    return dict(table["party", name].rows())


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.tuples(*[st.integers(1, 90)] * 3),
    st.sampled_from(["residual", "system_operator"]),
    st.sampled_from(["residual", "system_operator"]),
)
def test_against_a_naive_evaluator(generated, unit_funder, account_funder):
    version = rules(
        levy("3 * QM * QM", funded_by=unit_funder),
        levy("-ABS(QAEI)", "account", account_funder, after="residual_shares", name="fee"),
    )
    energy, unit_charges = defaultdict(float), defaultdict(float)
    for party, volume in zip(PARTIES.values(), (*generated, -sum(generated)), strict=True):
        energy[party] += volume
        unit_charges[party] += 3 * volume**2
    fees = {party: -abs(volume) for party, volume in energy.items()}
    nets = {party: 50 * volume for party, volume in energy.items()} | {"SO": 0}
    for amounts, funder in ((unit_charges, unit_funder), (fees, account_funder)):
        shares = {party: abs(volume) / (2 * sum(generated)) for party, volume in energy.items()}
        for party, share in (shares if funder == "residual" else {"SO": 1}).items():
            nets[party] -= share * sum(amounts.values())
        for party, amount in amounts.items():
            nets[party] += amount
    found = settled(version, market(generated))
    assert column(found.table, "levy") == pytest.approx({**unit_charges, "SO": 0})
    assert column(found.table, "fee") == pytest.approx({**fees, "SO": 0})
    assert column(found.table, "net") == pytest.approx(nets, abs=1e-6)
    assert found.balanced
    assert len(found.balance) == 1


def test_the_new_column_follows_the_released_ones_and_the_accounts_agree_with_the_statement():
    version = rules(levy())
    statements = settled(version).table
    released = settled("P483").table.drop("note_ids").columns
    assert statements.drop("note_ids").columns == [*released, "levy"]
    assert column(statements, RESIDUAL) == {"GENCO": 180, "OTHER": 20, "SUPPLY": 200, "SO": 0}
    accounts = settled(version, detail="account").table
    assert accounts[RESIDUAL].sum() == 400


@pytest.mark.parametrize("after", ["add_levy", "residual_shares"])
def test_a_later_formula_can_change_the_charge_and_the_funding_follows(after):
    capped = computed("GREATEST(levy, -50)", "levy", after=after, per="unit")
    found = settled(rules(levy(funded_by="system_operator"), capped))
    assert column(found.table, "levy") == {"GENCO": -100, "OTHER": -20, "SUPPLY": -50, "SO": 0}
    assert column(found.table, OPERATOR)["SO"] == 170
    assert found.balanced


def test_the_charge_is_zero_on_days_and_under_rules_that_do_not_have_it():
    version, inputs = rules(levy(), applies={"from": DAYS[1]}), market(days=DAYS)
    statements = settled(version, inputs).table.filter(party="OTHER")
    assert statements["levy"].to_list() == [0, -20]
    money = ruleengine.compare(inputs, rules=["P483", version], whole_market=True).money
    assert money.filter(party="OTHER")["levy", RESIDUAL].rows() == [(0, 0), (-20, 20)]
    before = settled("P483", inputs).table
    changes = change_since(settled(version, inputs).table, before).filter(party="OTHER")
    assert changes["levy_change"].to_list() == [0, -20]


def test_an_unknown_amount_leaves_the_charge_and_its_funding_blank():
    table = settled(rules(levy("IF(bm_unit = 'G3', NULL, 1)"))).table
    assert column(table, "levy") == {"GENCO": 2, "OTHER": None, "SUPPLY": 1, "SO": 0}
    assert column(table, "net") == {"GENCO": None, "OTHER": None, "SUPPLY": None, "SO": 0}
    assert "levy is unknown" in table["notes"][0]


def test_a_statement_from_imbalances_alone_shows_a_charge_on_accounts():
    when = {"settlement_date": DAYS[0], "settlement_period": 1}
    account = when | {"party_id": "ME", "account": "P", "imbalance_volume": -4}
    inputs = {"stack": market()["stack"], "account_imbalances": [account]}
    version = rules(levy("-ABS(QAEI)", "account", after="imbalance_cashflows"))
    table = ruleengine.settle(inputs, rules=version, party="ME")
    assert table["energy_imbalance_cashflow", "levy", "net"].rows() == [(-200, -4, None)]


def test_a_baseline_records_the_charge(tmp_path):
    for name, rows in market().items():
        pl.DataFrame(rows).write_csv(tmp_path / f"{name}.csv")
    inputs, file = sorted(tmp_path.glob("*.csv")), tmp_path / "draft.yaml"

    def write(formula):
        file.write_text(json.dumps({"id": "d", "extends": "P483", "amend": [levy(formula)]}))

    write("1")
    ruleengine.record_baseline(tmp_path / "base.json", *inputs, rules=file, whole_market=True)
    assert ruleengine.check_baseline(tmp_path / "base.json").charge_moves == ()
    write("2")
    moves = ruleengine.check_baseline(tmp_path / "base.json").charge_moves
    assert (date(2024, 1, 15), "OTHER", "levy") in {(m.day, m.party, m.charge) for m in moves}


@pytest.mark.parametrize(
    ("amend", "problem"),
    [
        ([levy(name="net")], "cannot be called 'net'"),
        ([levy(name="bm_unit_cashflow")], "to change an existing charge, use compute"),
        ([levy(name="system_operator_cashflow")], "cannot be called"),
        ([levy("QM > 0")], "a charge must be a number"),
        ([levy(after="parties")], "put this step before 'parties'"),
        ([levy(), computed(0, "levy", after="parties", per="unit")], "before 'parties'"),
    ],
)
def test_mistakes(amend, problem):
    with pytest.raises(RulesError, match=problem):
        rules(*amend)
