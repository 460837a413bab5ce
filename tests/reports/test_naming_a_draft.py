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
