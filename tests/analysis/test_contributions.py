"""Each change's share of a difference, on figures worked here and on a real day."""

from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine import InputError, RulesError
from ruleengine.core.step import Step
from ruleengine.reports.provenance import cautions
from tests.builders import DAY, action, market, one_period, when, write
from tests.reference import worked_market as worked

# The dearest MWh costs 100. The dearest 100 MWh average (60 × 100 + 40 × 50) / 100 = 80.
INPUTS = one_period((60, 100), (90, 50))
CAP = "{insert: {id: cap, use: compute, with: {name: main_price, formula: 'LEAST(main_price, $CAP)'}}, after: main_price}"  # noqa: E501


def draft(folder, body, name="draft", extends="P344"):
    return write(folder, f"id: {name}\nextends: {extends}\n{body}\n", f"{name}.yaml")


def shares(*inputs, **how):
    found = ruleengine.compare(*inputs, by_change=True, **how).contributions
    return found.select("change", "buy_contribution").rows()


def test_a_draft_is_its_parameters_and_then_its_amendments(tmp_path):
    calm = draft(tmp_path, f"amend: [{CAP}]\nparameters: {{CAP: 70, PAR: 100}}")
    result = ruleengine.compare(INPUTS, rules=["P344", calm], by_change=True)

    assert result.contributions.to_dicts() == [
        when() | {"change": change, "buy_contribution": share, "sell_contribution": share}
        for change, share in (("PAR", -20), ("CAP and insert: cap", -10))
    ]
    assert result.headline.endswith("from PAR 100 MWh, which lowers the price by £20.00/MWh.")
    explained = ruleengine.explain(INPUTS, rules=["P344", calm], date=DAY, period=20)
    assert explained.contributions.equals(result.contributions)
    assert shares(INPUTS, rules=[calm, "P344"]) == [
        ("undo CAP and insert: cap", 10),
        ("undo PAR", 20),
    ]


def test_the_shares_depend_on_the_order(tmp_path):
    draft(tmp_path, f"parameters: {{CAP: 70}}\namend: [{CAP}]", "capped")
    both = draft(tmp_path, "parameters: {PAR: 100}", "both", "capped.yaml")

    assert shares(INPUTS, rules=["P344", both]) == [
        ("capped: CAP and insert: cap", -30),
        ("both: PAR", 0),
    ]
    assert shares(INPUTS, rules=[tmp_path / "capped.yaml", both]) == [("PAR", 0)]


def test_a_step_amended_twice_gives_two_changes(tmp_path):
    twice = "amend: [{set: par, with: {volume: 100}}, {set: par, with: {volume: 150}}]"
    assert shares(INPUTS, rules=["P344", draft(tmp_path, twice)]) == [
        ("set: par", -20),
        ("set: par (2)", -10),
    ]


def test_branches_meet_at_their_common_ancestor():
    # P212 gives 70 and 5%; P205 and P217A average all 150 MWh, to 70; P217 the dearest 100.
    assert shares(INPUTS, rules=["P212", "P217A"]) == [
        ("undo P212", -3.5),
        ("P217", 10),
        ("P217A", -10),
    ]


def test_a_swept_parameter_is_a_change_and_a_shared_setting_is_not():
    assert shares(INPUTS, rules="P344", sweep={"PAR": [1, 100]}) == [("PAR=100", -20)]
    assert shares(INPUTS, rules=["P217", "P217A"], settings={"PAR": 1}) == [("P217A", 0)]


def test_the_rules_in_force_give_each_day_its_own_changes():
    days = date(2015, 11, 4), date(2015, 11, 5)
    inputs = [
        {"stack": [action(60, 100, day=day), action(90, 50, day=day)], **market(day=day)}
        for day in days
    ]
    result = ruleengine.compare(*inputs, rules=["P217A", "in-force"], by_change=True)
    rows = result.contributions.filter(change="P305")

    assert rows.drop_nulls().select("settlement_date", "buy_contribution").rows() == [
        (days[0], 0),
        (days[1], 30),  # From all 150 MWh to the dearest 50.
    ]
    assert len(rows) == 49  # The periods between have no price, and so no share.


def test_a_draft_has_no_share_on_days_when_it_does_not_apply(tmp_path):
    later = draft(tmp_path, "applies: {from: 2022-01-01}\nparameters: {PAR: 100}")
    assert shares(INPUTS, rules=["P344", later]) == [("PAR", 0)]
    assert shares(INPUTS, rules=["P344", later], as_of="2022-01-01") == [("PAR", -20)]


def test_a_change_that_leaves_a_period_unpriced_is_counted_with_the_next(tmp_path):
    body = """amend:
  - {insert: {id: x, use: compute, with: {name: main_price, formula: 1 / 0}}, after: main_price}
  - {set: x, with: {formula: 7}}"""
    own = {"account_imbalances": [when() | {"party_id": "ME", "imbalance_volume": -2}]}
    own["account_imbalances"][0]["account"] = "C"
    result = ruleengine.compare(INPUTS, own, rules=["P344", draft(tmp_path, body)], by_change=True)

    assert result.contributions["buy_contribution"].to_list() == [0, -93]
    assert result.breakdown.money["contribution"].to_list() == [0, 186]
    assert "no price after Adding the step 'X'" in result.headline


def test_a_change_that_cannot_be_run_alone_is_counted_with_the_next(tmp_path):
    body = """amend:
  - {insert: {id: x, use: reprice_actions, with: {where: price > 0, price: 1e9}}, after: rank}
  - {set: x, with: {price: 8}}
  - {set: x, with: {price: 7}}"""
    result = ruleengine.compare(INPUTS, rules=["P344", draft(tmp_path, body)], by_change=True)

    assert result.contributions["buy_contribution"].to_list() == [0, -92, -1]
    assert result.breakdown.notes["note"].item().startswith("cannot be run (2021-06-01 period 20")


def test_an_intermediate_versions_assumption_is_reported_and_strict_refuses_it(tmp_path):
    there_and_back = (
        "amend: [{set: duration, with: {limit: 20}}, {set: duration, with: {limit: $CADL}}]"
    )
    rules = ["P344-enacted", draft(tmp_path, there_and_back, extends="P344-enacted")]
    ((change, note, periods, *_),) = ruleengine.compare(
        INPUTS, rules=rules, by_change=True
    ).breakdown.notes.rows()

    assert (change, periods) == ("set: duration", 1) and "cannot be applied" in note
    assert ruleengine.explain(INPUTS, rules=rules, date=DAY, period=20, strict=True).breakdown
    with pytest.raises(InputError, match="strict mode"):
        ruleengine.compare(INPUTS, rules=rules, by_change=True, strict=True)


def test_identical_versions_have_no_changes(tmp_path):
    result = ruleengine.compare(INPUTS, rules=["P344", draft(tmp_path, "")], by_change=True)
    result.save(tmp_path / "same.html")
    result.save(tmp_path / "same.xlsx")
    assert result.contributions.shape == (0, 5)


def test_each_partys_shares_add_up_to_its_difference():
    result = ruleengine.compare(worked.TABLES, rules=["P212", "P344-enacted"], by_change=True)
    summed = result.breakdown.money.group_by("party").agg(pl.col("contribution").sum())
    differences = dict(result.money.filter(variant="P344-enacted")["party", "difference"].rows())

    assert dict(summed.rows()) == pytest.approx(differences, abs=1e-5)
    assert any(differences.values())


def test_a_real_day_is_priced_after_each_modification_with_steps_shared(elexon, monkeypatch):
    calls, call = [], Step.__call__
    monkeypatch.setattr(Step, "__call__", lambda s, **given: calls.append(s) or call(s, **given))
    inputs = ruleengine.load(elexon / "2021-04-01")
    result = ruleengine.compare(inputs, rules=["P18A", "P344-enacted"], by_change=True)
    together, changes = len(calls), result.breakdown.changes["change"].to_list()

    assert changes[:4] == ["P12", "P78", "P172", "P194"]
    before, *after = (
        ruleengine.price(inputs, rules=name, memory_mb=0) for name in ("P18A", *changes)
    )
    for change, prices in zip(changes, after, strict=True):
        for side in ("buy", "sell"):
            moved = (prices[f"system_{side}_price"] - before[f"system_{side}_price"]).round(5)
            assert result.contributions.filter(change=change)[f"{side}_contribution"].equals(moved)
        before = prices
    assert together < (len(calls) - together) * 0.6
    assert result.breakdown.summary.filter(change="P78")["periods"].to_list() == [21, 14, 35]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (
            {"rules": ["P194", "P205", "P212"], "by_change": True},
            "of two versions, and there are 3",
        ),
        ({"sweep": {"PAR": range(1, 101), "RPAR": range(1, 101)}}, "makes 10,000 variants"),
    ],
)
def test_too_many_variants_are_refused_before_any_input_is_read(how, message):
    with pytest.raises(RulesError, match=message):
        ruleengine.compare("no such folder", **how)


def test_a_change_that_a_stack_hides_is_not_said_to_do_nothing(tmp_path):
    both = draft(tmp_path, "parameters: {CADL: 20, PAR: 100}", extends="P344-enacted")
    result = ruleengine.compare(INPUTS, rules=["P344-enacted", both], by_change=True)
    assert result.headline.endswith(
        "'CADL 20 minutes' needs raw acceptances, and these prices come from published stacks."
    )
    assert "CADL=20 cannot be applied" in cautions(result)[0]


def test_a_step_read_only_by_a_later_step_is_one_change_with_that_step(tmp_path):
    limit = "{insert: {id: a, use: compute, with: {name: limit, formula: 70}}, after: rank}"
    capped = draft(tmp_path, f"amend: [{limit}, {CAP.replace('$CAP', 'limit')}]")
    assert shares(INPUTS, rules=["P344", capped]) == [("insert: a and insert: cap", -30)]


def test_a_setting_shows_beside_the_value_that_it_overrides(tmp_path):
    calm = draft(tmp_path, f"amend: [{CAP}]\nparameters: {{CAP: 70}}")
    result = ruleengine.compare(INPUTS, rules=["P344", calm], by_change=True, settings={"CAP": 60})
    assert result.breakdown.changes["about"].item().endswith("but CAP is set to 60")


def test_a_setting_that_outlasts_a_dated_draft_is_reported(tmp_path):
    dated = draft(tmp_path, "applies: {from: 2022-01-01}\nparameters: {PAR: 50}")
    with pytest.warns(ruleengine.Notice, match="the setting of PAR holds on every day"):
        ruleengine.price(INPUTS, rules=dated, settings={"PAR": 100})


def test_the_largest_share_is_not_hidden_by_moves_that_cancel():
    """PAR 100 takes £20 off a short period and adds £20 to a long one. DMAT moves one by £1."""
    volumes_and_prices = {
        1: [(60, 100), (90, 50)],
        2: [(-60, 0), (-90, 50)],
        3: [(0.5, 52), (9, 50)],
    }
    stack = [
        {"settlement_date": DAY, "settlement_period": period, "id": f"T_MADE-{number}"}
        | {"acceptance_id": period, "bid_offer_pair_id": 1 if volume > 0 else -1}
        | {"volume": volume, "original_price": price}
        for period, actions in volumes_and_prices.items()
        for number, (volume, price) in enumerate(actions)
    ]
    result = ruleengine.compare({"stack": stack}, settings={"DMAT": 1, "PAR": 100}, by_change=True)
    assert "PAR 100 MWh, which moves prices up or down by £13.33/MWh on average" in result.headline
