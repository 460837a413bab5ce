"""Version files that were written for release 0.1 keep running."""

import pytest

import ruleengine
from ruleengine import RulesError
from ruleengine.engine.rulebook.review import review
from tests.builders import one_period
from tests.folders import FAULTS
from tests.rules.drafting.drafts import computed, draft, inserted

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

UPGRADE = FAULTS / "upgrade"
STOR = UPGRADE / "same-name-parameter" / "stor"


def buy_price(inputs, rules):
    return ruleengine.price(inputs, rules=rules)["system_buy_price"].drop_nulls().item()


def test_a_text_that_never_matches_beside_one_that_does_runs_with_a_warning():
    rules = UPGRADE / "never-matching-text" / "never.yaml"
    assert buy_price(one_period((-10, -40), (-10, 20)), rules) == 20
    (warning,) = review(ruleengine.check(rules))
    assert "side is never 'bid'" in warning


def test_each_doubtful_part_of_one_formula_has_its_warning():
    where = "side = 'sell' OR side = 'bid' OR status NOT IN ('unflagged', 'flagged')"
    rules = draft(inserted("exclude_actions", "rank", where=where))
    assert len(review(ruleengine.check(rules))) == 2


def test_a_parameter_that_drives_shipped_steps_too_has_a_warning():
    rules = UPGRADE / "same-name-parameter" / "own-spare.yaml"
    assert buy_price(STOR, rules) == 300
    (warning,) = review(ruleengine.check(rules))
    assert "$SPARE_STOR, and setting that parameter changes shipped steps too" in warning


@pytest.mark.parametrize(
    ("name", "value", "added"),
    [
        ("SPARE_STOR", 1, "$SPARE_STOR"),
        ("FLAGGED_ORDER", "mine", "($FLAGGED_ORDER = 'mine')"),
        ("WINTER_CONTINGENCY_APPLIES", 0.5, "2 * $WINTER_CONTINGENCY_APPLIES"),
    ],
)
def test_a_parameter_whose_value_no_shipped_step_takes_is_the_drafts_own(name, value, added):
    step = computed(f"main_price + {added}", "main_price", "main_price")
    rules = draft(step, extends="P467", parameters={name: value})
    assert buy_price(STOR, rules) == 101  # The flagged STOR action is still repriced to 100.
    assert not review(ruleengine.check(rules))


def test_a_wrong_value_that_no_formula_reads_is_still_refused():
    with pytest.raises(RulesError, match="SPARE_STOR"):
        draft(extends="P467", parameters={"SPARE_STOR": 1})
