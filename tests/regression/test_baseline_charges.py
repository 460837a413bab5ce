"""A change of text that moves money, but no price, is caught. The market is made up."""

import json
from pathlib import Path

import pytest

import ruleengine
from tests.folders import FAULTS

FORMAT_2 = Path(__file__).parent / "format-2"


@pytest.fixture(scope="module")
def recorded(example, tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "baseline.json"
    ruleengine.record_baseline(path, example, rules="P344-enacted")
    return path


def test_format_2_still_opens_and_its_prices_charges_and_fingerprints_still_match():
    report = ruleengine.check_baseline(FORMAT_2 / "baseline.json")
    assert (report.periods, report.statements) == (2, 3)
    assert (report.moves, report.charge_moves) == ((), ())
    assert (report.rule_changes, report.data_changes) == ((), {})


def test_money_that_moves_fails_the_baseline(cli, recorded, tmp_path):
    (tmp_path / "draft.yaml").write_text("{id: d, extends: P344-enacted, parameters: {IIP: 5}}")
    report = ruleengine.check_baseline(recorded, rules=tmp_path / "draft.yaml")
    assert not report.moves
    assert not report.ok
    assert {move.cause for move in report.charge_moves} == {"rules"}
    assert "information_imbalance_charge" in {move.charge for move in report.charge_moves}
    assert "bm_unit_cashflow" not in {move.charge for move in report.charge_moves}


def test_only_the_altered_figure_is_reported(cli, recorded):
    stored = json.loads(recorded.read_text())
    assert stored["format"] == 2
    [parties] = stored["charges"]["days"].values()
    party = next(iter(parties))
    parties[party][-1] += 0.01
    (altered := recorded.with_name("altered.json")).write_text(json.dumps(stored))
    ran = cli("test", altered)
    assert ran.status == 1
    printed = " ".join(ran.out.split())
    assert f"Of {len(parties)} daily statements of Trading Charges, 1 moved." in printed
    assert [line.split()[1:3] for line in ran.out.splitlines() if party in line] == [[party, "net"]]


def test_compensation_that_release_0_2_left_blank_is_reported_as_a_correction(cli):
    """Release 0.2 recorded this baseline. It had no reference price for the day."""
    path = FAULTS / "charges" / "blank-compensation.json"
    report = ruleengine.check_baseline(path)
    assert (report.moves, report.rule_changes, report.data_changes) == ((), (), {})
    assert {move.before for move in report.charge_moves} == {None}
    assert "reference prices are shipped" in " ".join(cli("test", path).out.split())
