"""Notes that must appear, and notes that must not, on particular days and rules."""

from datetime import date

import pytest

import ruleengine
from ruleengine.engine.rulebook.scaffold import scaffold
from tests.builders import action, market

WINTER = "missing-winter-contingency-list"


def note_ids(day, *actions, rules=None):
    stack = [action(volume, 50, unit, day=day) for volume, unit in actions]
    return ruleengine.price({"stack": stack, **market(day=day)}, rules=rules)["note_ids"].item()


@pytest.mark.parametrize(
    ("volume", "unit", "is_noted"),
    [
        (10, "T_DRAXX-5", True),
        (10, "T_WBUPS-1", True),
        (10, "T_RATS-1", True),
        (-10, "T_DRAXX-5", False),
        (10, "T_WBURB-1", False),
        (10, "T_PEMB-11", False),
    ],
)
def test_the_winter_list_is_missed_only_for_an_offer_from_three_stations(volume, unit, is_noted):
    assert (WINTER in note_ids(date(2022, 12, 12), (volume, unit))) == is_noted


def test_the_winter_list_is_not_missed_before_the_scheme_began():
    assert note_ids(date(2022, 10, 23), (10, "T_DRAXX-5"), rules="P447") == ""
    assert note_ids(date(2022, 10, 24), (10, "T_DRAXX-5"), rules="P447") == WINTER


def test_a_new_draft_adds_no_note_to_a_real_day(elexon, tmp_path):
    day = ruleengine.load(elexon / "2021-04-01")
    drafted = ruleengine.price(day, rules=scaffold(tmp_path / "foo"))
    assert not drafted["note_ids"].str.contains(WINTER).any()


def test_the_rules_are_unconfirmed_only_after_version_45_was_last_seen_live():
    assert note_ids(date(2026, 10, 7), (10, "T_A")) == ""
    assert note_ids(date(2026, 10, 8), (10, "T_A")) == "version-caveat"


def test_a_comparison_says_when_it_could_not_calculate_the_charges_that_differ(elexon):
    result = ruleengine.compare(elexon / "2021-04-01", rules=["P483", "P201-idea"])
    assert "Trading Charges, which could not be calculated" in result.headline
    assert "charges-not-calculated" in [note.id for note in result.run_notes]


def test_a_comparison_of_prices_alone_says_nothing_of_charges():
    inputs = {"stack": [action(10, 50)], **market()}
    assert "Charges" not in ruleengine.compare(inputs, rules=["P194", "P205"]).headline


def test_a_complete_day_of_december_2026_needs_only_the_law_accepted(cli, tmp_path):
    folder = tmp_path / "day"
    cli("example", folder, "--date", "2026-12-02")
    assert "--accept version-caveat" in " ".join(cli("price", folder, "--strict").err.split())
    for command in ("price", "settle"):
        assert cli(command, folder, "--strict", "--accept", "law").status == 0

    (folder / "net_adjustments.csv").unlink()
    ran = cli("price", folder, "--strict", "--accept", "law")
    assert ran.status == 2 and "missing-price-adjusters" in ran.err
