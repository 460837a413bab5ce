"""The primer's figures were worked from the legal text. The engine must give the same."""

import re

import pytest

import ruleengine
from tests.docs.drawings import drawings
from tests.docs.primer_stacks import PRIMER, SECTIONS, WORKED_EXAMPLE, inputs_under

ANSWER = re.compile(r"The NIV is \*\*(\S+)\*\* MWh. The price is \*\*£(\S+)\*\*.*?\*\*£(\S+)\*\*")
EXERCISES = [heading for heading, text in SECTIONS.items() if "<summary>Answer" in text]


def priced(heading, **how):
    return ruleengine.price(inputs_under(heading), **how).row(0, named=True)


def test_the_worked_example_has_the_volumes_and_prices_that_the_steps_give():
    today, wider = priced(WORKED_EXAMPLE), priced(WORKED_EXAMPLE, settings={"PAR": 50})
    for sentence in (
        f"The NIV is {today['net_imbalance_volume']:g} MWh, so",
        f"so the Replacement Price is £{today['replacement_price']:g}.",
        f"£90 + £2 = **£{today['system_buy_price']:g}/MWh**",
        f"£78 + £2 = **£{wider['system_buy_price']:g}/MWh**",
    ):
        assert sentence in PRIMER
    actions = ruleengine.actions(inputs_under(WORKED_EXAMPLE), settings={"PAR": 50})
    steps = [f"volume_after_{step}" for step in ("de_minimis", "arbitrage", "niv", "par")]
    assert {name: tuple(left) for name, *left in actions.select("id", *steps).rows()} == {
        "A": (20, 10, 10, 0),
        "B": (100, 100, 100, 0),
        "C": (30, 30, 30, 20),
        "D": (10, 10, 10, 10),
        "E": (40, 40, 20, 20),
        "F": (0, 0, 0, 0),
        "G": (-10, 0, 0, 0),
        "H": (-20, -20, 0, 0),
    }


@pytest.mark.parametrize("heading", EXERCISES)
def test_an_exercise_has_five_actions_and_the_right_answer(heading):
    today, wider = priced(heading), priced(heading, settings={"PAR": 50})
    assert len(inputs_under(heading)["stack"]) == 5
    assert [float(figure) for figure in ANSWER.search(SECTIONS[heading]).groups()] == [
        today["net_imbalance_volume"],
        today["system_buy_price"],
        wider["system_buy_price"],
    ]


@pytest.mark.parametrize("rules", ["P18A", "P194", "P212", "P344"])
def test_the_stack_under_other_rules(rules):
    shown = re.search(rf"^\| {rules} \| .* \| (\S+) \| (\S+) \|$", PRIMER, re.M).groups()
    row = priced(WORKED_EXAMPLE, rules=rules)
    assert [float(price) for price in shown] == [row["system_buy_price"], row["system_sell_price"]]


def test_the_drawings_are_current_and_all_shown():
    assert len(EXERCISES) == 5
    for path, drawing in drawings().items():
        assert path.read_text("utf-8") == drawing, "run `make docs`"
        assert f"](drawings/{path.name})" in PRIMER
