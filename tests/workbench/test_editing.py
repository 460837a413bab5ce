"""The form changes one value, and no other character."""

import pytest

import ruleengine
from ruleengine.engine.rulebook.scaffold import scaffold
from ruleengine.workbench.drafting.editing import (
    with_amendment,
    with_parameter,
    with_value,
    without_amendment,
)
from ruleengine.workbench.drafting.options import options_in, with_values

HEAD = "# Why\nid: mine  # Ours\nextends: P344  # Theirs\n"
TAIL = "\n# What follows\namend:\n- remove: 'arbitrage'\n"


@pytest.mark.parametrize(
    ("before", "typed", "after"),
    [
        ("", " 50 ", "parameters:\n  PAR: 50\n"),
        ("", "", ""),
        ("parameters:  # None\n", "0.5", "parameters:  # None\n  PAR: 0.5\n"),
        ("parameters:\n    DMAT: 2 # £\n", "5", "parameters:\n    DMAT: 2 # £\n    PAR: 5\n"),
        ("parameters:\n  PAR: 1  # Why\n", "1,000", 'parameters:\n  PAR: "1,000"  # Why\n'),
        ("parameters:\n  PAR:\n", "5", "parameters:\n  PAR: 5\n"),
        ("parameters:\n  PAR: 1  # Why\n  # Next\n", "", "parameters:\n  # Next\n"),
        ("parameters:\n  PAR:\n    value: 1\n  DMAT: 2\n", "", "parameters:\n  DMAT: 2\n"),
        (
            "parameters:\n  PAR: {value: 1, ref: T1}\n",
            "5",
            "parameters:\n  PAR: {value: 5, ref: T1}\n",
        ),
        ("parameters: {}\n", "5", "parameters: {PAR: 5}\n"),
        ("parameters: {DMAT: 2}\n", "5", "parameters: {PAR: 5, DMAT: 2}\n"),
        ("parameters: {PAR: 5, DMAT: 2}\n", "", "parameters: {DMAT: 2}\n"),
    ],
)
def test_a_parameter_is_set_or_left_to_be_inherited(before, typed, after):
    assert with_parameter(HEAD + before + TAIL, "PAR", typed) == HEAD + after + TAIL


def test_drafts_in_braces_or_with_no_last_line_end():
    assert with_parameter("{id: a}", "PAR", "5") == "{parameters: {PAR: 5}, id: a}"
    assert with_value("id: a", ["extends"], "my base.yaml") == "id: a\nextends: my base.yaml\n"
    assert with_value("id: a", ["id"], "2026") == 'id: "2026"'


def test_a_scaffold_keeps_its_comments(tmp_path):
    text = scaffold(tmp_path / "mine").read_text(encoding="utf-8")
    assert with_parameter(with_parameter(text, "PAR", "50"), "PAR", "") == text


@pytest.mark.parametrize("text", ["- a list", "parameters: 3", "parameters: {PAR: &a 1, RPAR: *a}"])
def test_an_edit_that_would_change_anything_else_is_refused(text):
    with pytest.raises(ruleengine.RulesError, match="make the change in the text"):
        with_parameter(text, "PAR", "5")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "amend:\n  - remove: par\n"),
        ("amend:\n  # A stub\n", "amend:\n  - remove: par\n  # A stub\n"),
        (
            "amend:\n- remove: niv  # Why\n# End\n",
            "amend:\n- remove: niv  # Why\n- remove: par\n# End\n",
        ),
        ("amend: [{remove: niv}]\n", "amend: [{remove: niv}, {remove: par}]\n"),
    ],
)
def test_an_amendment_goes_after_the_others(before, after):
    assert with_amendment(HEAD + before, {"remove": "par"}) == HEAD + after


def test_an_amendment_is_taken_out_only_if_nothing_else_goes_with_it():
    kept = "amend:\n  - remove: niv\n"
    assert without_amendment(f"{HEAD}{kept}  - move: par\n    after: rank\n", 1) == HEAD + kept
    with pytest.raises(ruleengine.RulesError, match="make the change in the text"):
        without_amendment(HEAD + "amend: [{remove: niv}, {remove: par}]\n", 1)


def test_several_values_are_kept_in_the_text_until_one_is_chosen():
    several = with_values(HEAD, "PAR", "50, 100,200, 50,")
    assert options_in(several) == {"PAR": [50, 100, 200]}
    assert several.endswith("  PAR: 50\n")
    assert with_values(several, "PAR", "100") == HEAD + "parameters:\n  PAR: 100\n"
    with pytest.raises(ruleengine.RulesError, match="write 1000, not 1,000"):
        with_values(HEAD, "VoLL", "17,000")
