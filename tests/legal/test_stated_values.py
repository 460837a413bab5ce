"""The values that a paragraph states. The wording here is made up."""

import pytest

import ruleengine
from ruleengine.legal.stated_values import only_values_differ, value_changes, values_in

PARAMETERS = ruleengine.check("P483").version.parameters


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("shall be £6,000/MWh.", [(6000, "£/mwh")]),
        ("is £6000 per MWh, or -£50.5/MWh", [(6000, "£/mwh"), (-50.5, "£/mwh")]),
        ("within three Settlement Periods, or 15 minutes", [(3, "period"), (15, "minute")]),
        ("twenty five minutes, or ten (10) minutes", [(25, "minute"), (10, "minute")]),
        ("two thousand five hundred and forty-five MWh", [(2545, "mwh")]),
        ("5% of 0.1MWh", [(0.05, ""), (0.1, "mwh")]),
        ("see paragraphs 13.2, 14 and 4.4.2(b) of Annex T-1, from 1 November 2018 at 23:00", []),
        ("someone often uses P305 and QM2", []),
    ],
)
def test_values_are_told_from_cross_references_and_dates(text, values):
    assert [(value.number, value.unit) for value in values_in(text)] == values


@pytest.mark.parametrize(
    ("old", "new", "citing", "changes"),
    [
        ("is 1 MWh.", "is 25 MWh.", ["PAR"], ["PAR from 1 MWh to 25 MWh"]),
        ("is 7 MWh.", "is 25 MWh.", ["PAR"], ["PAR from 7 MWh to 25 MWh"]),
        ("(RPAR) shall be 1 MWh", "(RPAR) shall be 2 MWh", [], ["RPAR from 1 MWh to 2 MWh"]),
        ("is 1 MWh.", "is 1 GWh.", ["PAR"], ["1 MWh to 1 GWh"]),
        ("is 1 MWh.", "is 25 MWh.", ["PAR", "RPAR"], ["1 MWh to 25 MWh"]),
        ("is 1 MWh, or 9 MWh.", "is 1 MWh, or 8 MWh.", ["PAR"], ["9 MWh to 8 MWh"]),
        ("is zero", "is £2/MWh", ["IIP"], ["IIP from zero to £2/MWh"]),
        ("is 1 MWh (paragraph 13)", "is 1.0 MWh (paragraph 14)", ["PAR"], []),
    ],
)
def test_a_value_sets_a_parameter_only_if_that_is_certain(old, new, citing, changes):
    assert list(map(str, value_changes(old, new, PARAMETERS, citing))) == changes


def test_other_words_that_change_beside_a_value_are_noticed():
    assert only_values_differ("shall be 1 MWh", "shall\nbe 25 MWh")
    assert not only_values_differ("shall be 1 MWh", "shall be at least 25 MWh")
