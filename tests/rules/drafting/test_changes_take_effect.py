"""A drafted change either takes effect or says that it did not."""

import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.engine.rulebook.review import review
from tests.builders import action, one_period, when
from tests.folders import FAULTS
from tests.rules.drafting.drafts import computed, draft, inserted, sheet
from tests.rules.drafting.test_accounts_and_units import MARKET

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

FORMULAS = FAULTS / "formulas"
UNREACHED = "does not reach the result"
CAP = inserted("set_prices", "contingency", formula="LEAST(price, 150)")
PANEL = {"contingency_periods": [when() | {"contingency_start": "2021-06-01", "panel_price": 900}]}


def priced(fault, **options):
    folder = FORMULAS / fault
    return ruleengine.price(folder / "in", rules=folder / "draft.yaml", **options)


def settled(fault, name):
    folder = FORMULAS / fault
    rules = folder / "draft.yaml"
    return ruleengine.calculate(folder / "in", names=[name, "party_periods"], rules=rules)


def warning(fault):
    (found,) = review(ruleengine.check(FORMULAS / fault / "draft.yaml"))
    return found


def test_a_main_price_that_a_zero_niv_bypasses_is_noted():
    prices = priced("main-price-ignored")
    assert prices["system_buy_price"].to_list() == [300, 150]
    assert [UNREACHED in each for each in prices["notes"]] == [True, False]
    with pytest.raises(InputError, match=UNREACHED):
        priced("main-price-ignored", strict=True)


def test_a_market_price_that_has_no_volume_behind_it_is_noted():
    with pytest.raises(InputError, match=f"market_price from step 's0' {UNREACHED}"):
        priced("market-price-ignored", strict=True)


@pytest.mark.parametrize(
    ("name", "after", "extends", "inputs"),
    [
        ("system_buy_price", "prices", "P344", one_period((10, 400)) | PANEL),
        ("main_price", "prices", "P344", one_period((10, 400))),
        ("main_price", "main_price", "P194", one_period((10, 400), (-10, 20))),
        ("system_buy_price", "prices", "P12", one_period((-10, 400))),
    ],
)
def test_any_price_that_is_overridden_is_noted(name, after, extends, inputs):
    rules = draft(computed(f"LEAST({name}, 150)", name, after), extends=extends)
    assert (
        f"{name} from step 'make_{name}' {UNREACHED}"
        in ruleengine.price(inputs, rules=rules)["notes"].item()
    )


@pytest.mark.parametrize(
    ("formula", "is_noted"),
    [("NIV + 5", True), ("1", True), ("LEAST(NIV, 99)", False), ("0", False)],
)
def test_a_replaced_niv_is_noted_where_the_price_rests_on_niv_tagging(formula, is_noted):
    rules = draft(computed(formula, "net_imbalance_volume", "niv"))
    prices = ruleengine.price(one_period((10, 40), (10, 90), (-10, 20)), rules=rules)
    assert ("does not reach NIV tagging" in prices["notes"].item()) == is_noted


def test_a_term_that_the_period_has_no_use_for_is_only_remarked_on():
    rules = draft(computed("5", "buy_price_adjustment", "adjusters"))
    long, short = (
        ruleengine.price(one_period((volume, 40)), rules=rules, strict=True) for volume in (-10, 10)
    )
    assert "is not needed in this period" in long["notes"].item()
    assert (short["system_buy_price"].item(), short["notes"].item()) == (45, "")


@pytest.mark.parametrize(
    ("inputs", "extends", "expected"),
    [
        (one_period((10, 400)), "P305", (150, 150)),
        (one_period((10, 400), (-10, 20), price=300), "P305", (150, 150)),
        (one_period((10, 40)) | PANEL, "P305", (150, 150)),
        (one_period((10, 400)), "P217A", (150, 70)),
    ],
)
def test_set_prices_caps_both_prices_however_they_arose(inputs, extends, expected):
    prices = ruleengine.price(inputs, rules=draft(CAP, extends=extends))
    assert prices.select("system_buy_price", "system_sell_price").row(0) == expected
    assert UNREACHED not in prices["notes"].item()


def test_set_prices_reads_other_terms_and_the_actions_own_prices():
    step = inserted("set_prices", "prices", formula="price + SBP + system_sell_price + MAX(price)")
    prices = ruleengine.price(one_period((10, 400)), rules=draft(step, extends="P217A"))
    assert prices.select("system_buy_price", "system_sell_price").row(0) == (1270, 940)


def test_a_null_default_price_gives_no_price():
    prices = priced("null-becomes-zero")
    assert prices.select("system_buy_price", "system_sell_price").row(0) == (None, 10)
    assert "default_buy_price has no value" in prices["notes"].item()


def test_an_aggregate_of_only_another_table_keeps_its_result_and_offers_from():
    assert priced("aggregate-of-table")["system_buy_price"].item() == 101
    assert "MIN(... FROM bid_offer_data)" in warning("aggregate-of-table")
    cure = computed("MIN(offer FROM bid_offer_data) + 1", "main_price", "main_price")
    prices = ruleengine.price(FORMULAS / "aggregate-of-table" / "in", rules=draft(cure))
    assert prices["system_buy_price"].item() == 21


def test_a_lookup_matches_each_units_trading_unit():
    parties = settled("lookup-ignores-key", "party_periods")["party_periods"]
    charges = dict(parties.select("party", "information_imbalance_charge").iter_rows())
    assert {party: abs(charge) for party, charge in charges.items() if charge} == {"GA": 130}


def test_a_lookup_that_cannot_match_whose_a_row_is_warns():
    rules = draft(computed("SBP * zonal_loss_multipliers.delivering", "system_buy_price"))
    (found,) = review(ruleengine.check(rules))
    assert "whatever its zone" in found


def test_blanks_that_are_pooled_into_one_partition_are_noted():
    notes = settled("blank-partition", "party_periods")["notes"]["notes"]
    assert "with a blank as one group" in notes.item()


def test_rows_that_are_not_yet_in_effect_do_not_apply():
    prices = priced("own-table-dates")
    assert prices["system_buy_price"].item() == 0
    assert "leaves out actions that have no value" in prices["notes"].item()


def test_a_blank_cell_is_noted_like_a_missing_row():
    prices = priced("blank-cell")
    assert prices["system_buy_price"].to_list() == [100, 200]
    assert ["gas has a blank gas_price" in each for each in prices["notes"]] == [False, True]


def test_a_cap_that_a_later_formula_undoes_is_noted():
    folder = FORMULAS / "cap-escapes"
    statements = ruleengine.settle(folder / "in", rules=folder / "draft.yaml")
    assert "from step 's0' is then changed by step 's1'" in statements["notes"][0]


def test_a_column_that_a_charge_has_already_used_is_noted():
    rules = draft(computed("FALSE", "cashed_out", "imbalance_cashflows", per="account"))
    notes = ruleengine.calculate(MARKET, names=["party_periods"], rules=rules)["notes"]["notes"]
    assert "does not reach energy_imbalance_cashflow" in notes.item()


def test_a_loss_multiplier_that_only_the_stack_gives_is_not_replaced_and_says_so():
    rules = draft(computed("1", "TLM", "losses", per="unit"))
    inputs = one_period(action(10, 50, transmission_loss_multiplier=0.98))
    assert "no volumes for any unit" in ruleengine.price(inputs, rules=rules)["notes"].item()


def test_two_steps_after_one_step_keep_their_order_and_the_cure_is_given():
    assert priced("same-anchor")["system_buy_price"].to_list() == [150, 120]
    assert "step 's1' runs before 's0'" in warning("same-anchor")
    assert "'after: s0'" in warning("same-anchor")


def test_two_independent_steps_after_one_step_need_no_warning():
    steps = [computed(f"LEAST({name}, 9)", name) for name in ("SBP", "SSP")]
    assert not review(ruleengine.check(draft(*steps)))


def test_a_column_may_be_called_exists():
    tables = {"listed": {"key": "bm_unit", "columns": {"exists": "flag"}}}
    rules = draft(inserted("exclude_actions", "rank", where="listed.exists"), tables=tables)
    inputs = one_period(action(10, 400, "T_A"), action(10, 50))
    inputs["listed"] = [{"bm_unit": "T_A", "exists": True}]
    assert ruleengine.price(inputs, rules=rules)["system_buy_price"].item() == 50


@pytest.mark.parametrize(
    ("header", "remedy"),
    [("Month", "add month to the key"), ("Valid From", "give it the header effective_from")],
)
def test_a_column_that_looks_like_a_key_is_not_ignored_silently(header, remedy):
    rules = draft(computed("SUM(rate FROM sheet)", "system_buy_price"), tables=sheet("bm_unit"))
    inputs = one_period((10, 50)) | {"sheet": [{"bm_unit": "T_A", "rate": 1, header: "2030-01-01"}]}
    with pytest.warns(ruleengine.Notice, match=remedy):
        ruleengine.price(inputs, rules=rules)


@pytest.mark.parametrize(("after", "is_noted"), [("totals", True), ("contingency", False)])
def test_a_price_that_is_set_after_the_charges_is_noted_on_the_statements(after, is_noted):
    rules = draft(inserted("set_prices", after, formula="LEAST(price, 5)"))
    assert ("does not reach" in ruleengine.settle(MARKET, rules=rules)["notes"][0]) == is_noted


@pytest.mark.parametrize(("volume", "defaulted"), [(-10, "buy"), (10, "sell")])
def test_one_of_two_capped_prices_that_a_default_replaces_is_noted(volume, defaulted):
    rules = draft(inserted("set_prices", "prices", formula="LEAST(price, 150)"), extends="P12")
    notes = ruleengine.price(one_period((volume, 400)), rules=rules)["notes"].item()
    assert f"system_{defaulted}_price from step 'mine' {UNREACHED}" in notes
    assert notes.count(UNREACHED) == 1


@pytest.mark.parametrize(("after", "is_noted"), [("totals", True), ("compensation_price", False)])
def test_any_term_that_an_earlier_charge_has_used_is_noted(after, is_noted):
    rules = draft(computed("50", "SCRP", after), extends="P483")
    notes = ruleengine.settle(MARKET, rules=rules)["notes"][0]
    assert ("does not reach the charges that come before it" in notes) == is_noted


@pytest.mark.parametrize(("formula", "is_doubted"), [("2 * CAEI", False), ("CAEI", True)])
def test_a_draft_that_moves_only_money_is_not_said_to_have_no_effect(formula, is_doubted):
    rules = draft(computed(formula, "CAEI", "imbalance_cashflows", per="account"))
    notices = ruleengine.compare(MARKET, rules=["P344", rules]).notices
    assert any("changed no price" in each for each in notices) == is_doubted


@pytest.mark.parametrize(("after", "warnings"), [("rank", 1), ("emergency", 0)])
def test_tagging_that_hides_the_flags_from_a_charge_is_warned_of(after, warnings):
    step = inserted("tag_actions", after, take="dearest", volume=5)
    found = review(ruleengine.check(draft(step, extends="pay-as-clear")))
    assert sum("put 'mine' after 'emergency'" in each for each in found) == warnings
