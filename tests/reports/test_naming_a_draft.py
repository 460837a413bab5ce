"""The first page says what a draft changes, and calls the rules in force by that name."""

import pytest

import ruleengine
from ruleengine.engine.rulebook.rules import check_text
from ruleengine.reports.answer import Answer

DRAFT = """\
id: mine
extends: P483
parameters: {PAR: 100}
amend:
  - remove: arbitrage
  - title: the price cap
    insert: {id: cap, use: set_prices, with: {formula: "LEAST(price, 150)"}}
    after: contingency
"""


def stack(*days):
    """One made-up offer on each day."""
    offer = {"settlement_period": 1, "id": "T_MADE-1", "volume": 10, "original_price": 50}
    return {"stack": [offer | {"settlement_date": day} for day in days]}


@pytest.mark.parametrize(
    ("first_day", "base"),
    [
        ("2025-11-26", "the rules in force"),  # P483 came in the next day, for the charges alone.
        ("2024-06-26", "P483"),  # P467 changed the pricing the next day.
    ],
)
def test_the_answer_lists_a_drafts_changes_to_its_base(first_day, base):
    rules = ["P483", check_text(DRAFT).version]
    answer = Answer(ruleengine.compare(stack(first_day, "2025-11-27"), rules=rules).in_words())
    changes = "PAR 100 MWh; the step arbitrage removed; the price cap"
    assert answer.drafts == [f"What mine changes in {base}: {changes}."]


def test_a_draft_of_the_version_in_force_is_not_said_to_alter_the_charges():
    result = ruleengine.compare(stack("2026-01-12"), rules=check_text(DRAFT).version)
    assert "changes no price" in result.headline
    assert "Trading Charges" not in result.headline


def answer_to(**arguments):
    return Answer(ruleengine.compare(stack("2026-01-12"), **arguments).in_words())


def test_rules_with_a_setting_are_not_called_simply_the_rules_in_force():
    answer = answer_to(rules=["P483", "P305"], settings={"PAR": 100})
    assert answer.title == "P305 with PAR 100 MWh compared with the rules in force with PAR 100 MWh"


def test_the_title_of_a_drafts_options_names_the_draft():
    draft = check_text(f"{DRAFT}title: A capped price\n").version
    answer = answer_to(rules=["in-force", *(draft.with_settings({"PAR": n}) for n in (5, 9))])
    assert answer.title == "mine with PAR 5 MWh and 9 MWh, compared with the rules in force"
    assert answer.drafts[0].startswith("mine: A capped price. What mine changes in the rules in f")


def test_a_long_sweep_of_two_prices_shows_both_prices_of_fewer_values():
    inputs = stack("2012-01-12") | {
        "market_index": [
            {"settlement_date": "2012-01-12", "settlement_period": 1, "data_provider": "APXMIDP"}
            | {"price": 40, "volume": 500}
        ]
    }
    answer = Answer(ruleengine.compare(inputs, sweep={"PAR": range(1, 11)}).in_words())
    shown = answer.leading_prices(12).head(12)
    assert shown["Price"].to_list() == ["Buy"] * 6 + ["Sell"] * 6
    assert {"PAR 1 MWh", "PAR 10 MWh"} <= set(shown["variant"])


def test_an_explanation_names_the_rules_as_a_comparison_does():
    result = ruleengine.explain(
        stack("2026-01-12"), date="2026-01-12", period=1, settings={"PAR": 100}
    )
    assert "the rules in force with PAR 100 MWh give a single price of £50.00" in result.headline
    assert "PAR=100" in result.tables()["steps"]["rules"][0]


def test_a_draft_of_another_version_is_not_credited_with_the_whole_difference():
    [text] = answer_to(
        rules=check_text("id: old\nextends: P305\nparameters: {PAR: 9}").version
    ).drafts
    assert text.endswith("also include any difference between P305 and the rules in force.")
