"""What comes with Elexon's system prices, against a made-up stack with no stage volumes."""

import json

import pytest

import ruleengine
from tests.builders import DAY, action, one_period, when

ADJUSTMENT = {"acceptance_id": None, "bid_offer_pair_id": None}
# NIV tagging takes 7 MWh of B, and the other 3 are repriced at 60. PAR keeps 1 of the 13 at 60.
INPUTS = one_period(
    (20, 40),
    action(10, 90, "B", so_flag=True),
    action(10, 60, "1", **ADJUSTMENT),
    (-4, 5),
    action(-3, 2, "2", **ADJUSTMENT),
)
ANSWER = {
    "systemBuyPrice": 60,
    "systemSellPrice": 60,
    "netImbalanceVolume": 33,
    "priceDerivationCode": "P",
    "replacementPrice": 60,
    "totalAcceptedOfferVolume": 30,
    "totalAcceptedBidVolume": -4,
    "totalAdjustmentBuyVolume": 10,
    "totalAdjustmentSellVolume": -3,
    "totalSystemTaggedAcceptedOfferVolume": 29.769,
    "totalSystemTaggedAcceptedBidVolume": -4,
    "totalSystemTaggedAdjustmentBuyVolume": 9.231,
    "totalSystemTaggedAdjustmentSellVolume": -3,
}
NEW_CHECKS = {
    "accepted_totals": 2,
    "adjustment_totals": 2,
    "replacement_price": 1,
    "tagged_totals": 4,
    "derivation_code": 1,
}


def agreeing(result):
    assert result.ok, result.differences
    return {
        step: n for step, n in result.checks.select("step", "agree").rows() if step in NEW_CHECKS
    }


@pytest.fixture
def reconcile(tmp_path):
    def run(answer, **options):
        path = tmp_path / "prices.json"
        path.write_text(json.dumps({"data": [when(day=str(DAY)) | answer]}), encoding="utf-8")
        return ruleengine.reconcile(INPUTS, path, **options)

    return run


def test_everything_in_a_reply_from_insights_is_checked(reconcile):
    assert agreeing(reconcile(ANSWER)) == NEW_CHECKS


def test_everything_in_a_tibco_message_is_checked(tmp_path):
    (path := tmp_path / "messages.txt").write_text(
        "2021:06:01:09:20:00:GMT: subject=BMRA.SYSTEM.DISEBSP, message={SD=2021:06:01:00:00:00:GMT,"
        "SP=20,PB=60.0,PS=60.0,PD=P,RP=60.0,RV=1.0,BD=F,A3=0.0,A6=0.0,NI=33.0,AO=30.0,AB=-4.0,"
        "T1=29.7692,T2=-4.0,PP=30.0,PC=-4.0,J1=-3.0,J2=10.0,J3=-3.0,J4=9.2308}\n"
    )
    assert agreeing(ruleengine.reconcile(INPUTS, path)) == NEW_CHECKS


def test_the_totals_of_the_real_2015_message_agree(elexon):
    assert agreeing(ruleengine.reconcile(elexon / "2015-05-13")) == NEW_CHECKS


@pytest.mark.parametrize(
    ("field", "value", "step"),
    [
        ("totalAcceptedOfferVolume", 30.01, "accepted_totals"),
        ("totalAcceptedBidVolume", -5, "accepted_totals"),
        ("totalAdjustmentBuyVolume", 0, "adjustment_totals"),
        ("totalAdjustmentSellVolume", 0, "adjustment_totals"),
        ("replacementPrice", 60.001, "replacement_price"),
        ("replacementPrice", None, "replacement_price"),
        ("totalSystemTaggedAcceptedOfferVolume", 29, "tagged_totals"),
        ("totalSystemTaggedAcceptedBidVolume", -3, "tagged_totals"),
        ("totalSystemTaggedAdjustmentBuyVolume", 10, "tagged_totals"),
        ("totalSystemTaggedAdjustmentSellVolume", 0, "tagged_totals"),
        ("priceDerivationCode", "N", "derivation_code"),
    ],
)
def test_a_figure_that_differs_is_named_though_the_price_matches(reconcile, field, value, step):
    result = reconcile(ANSWER | {field: value})
    assert (result.matched, result.ok, result.periods["first_difference"].item()) == (
        1,
        False,
        step,
    )
    assert result.differences["step"].to_list() == [step]
    assert result.headline.endswith("Other figures differ in 1 period.")


def test_what_a_file_does_not_give_is_not_checked(reconcile):
    fewer = {name: value for name, value in ANSWER.items() if name != "replacementPrice"}
    assert "replacement_price" not in agreeing(reconcile(fewer))


def test_rules_before_p217_are_checked_on_the_totals_that_they_have(reconcile):
    checks = reconcile(ANSWER, rules="P205").checks
    assert checks.filter(step="accepted_totals").select("compared", "agree").row(0) == (2, 2)
    assert "tagged_totals" not in checks["step"]
