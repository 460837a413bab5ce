"""The bound on what unknown loss multipliers could do to a price. All the data is made up."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from tests.builders import action, market, one_period, write

ID = "unknown-loss-multiplier"
PRICES = ("system_buy_price", "system_sell_price")
PERIODS = range(1, 9)


def unknown(volume, price, unit=None, **more):
    return action(volume, price, unit, transmission_loss_multiplier=None, **more)


TWO_PRICES = one_period(unknown(10, 50), action(10, 70))
ONE_PRICE = one_period(unknown(10, 50, "T_A"), action(5, 50))

ACTIONS = st.tuples(
    st.sampled_from([-300, -20, -2, 2, 7.5, 40, 600]),
    st.sampled_from([-80, 0, 45, 45.01, 60, 3000]),
    st.sampled_from([0.9, 1.1]) | st.floats(0.9, 1.1),
    st.booleans(),
)
"""A volume, a price, the true multiplier, and whether the multiplier is known."""


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(ACTIONS, min_size=1, max_size=6), min_size=8, max_size=8),
    st.sampled_from(["P78", "P205", "P217A", "P305", "P344-enacted"]),
)
def test_no_multipliers_in_the_range_move_a_price_beyond_its_bound(stacks, rules):
    def inputs(all_known):
        stack = [
            action(volume, price, f"T_{number}", period=period)
            | {"transmission_loss_multiplier": multiplier if is_known or all_known else None}
            for period, actions in zip(PERIODS, stacks, strict=True)
            for number, (volume, price, multiplier, is_known) in enumerate(actions)
        ]
        return {"stack": stack, **market(*PERIODS, price=52, bpa=2)}

    true = ruleengine.price(inputs(True), rules=rules)
    result = ruleengine.compare(inputs(False), rules=[rules, "P212"])
    assumed = result.prices.filter(variant=rules)
    for row, truth in zip(assumed.to_dicts(), true.to_dicts(), strict=True):
        bounds = [note.bound for note in result.study.note_index[row["notes"]] if note.id == ID]
        move = max(abs(row[price] - truth[price]) for price in PRICES)
        assert move <= (bounds[0] if bounds else 0)


def test_the_note_states_the_bound_and_the_range():
    # The mean is 60. At worst it is (9 x 50 + 10 x 70) / 19 = 60.526, which is 0.53 away.
    assert ruleengine.price(TWO_PRICES, settings={"PAR": 20})["notes"].item() == (
        "unknown loss multipliers are taken as 1, which could move the price by at most "
        "£0.53/MWh if each is between 0.9 and 1.1"
    )


def test_strict_mode_states_the_bound_of_the_note_that_it_refuses():
    with pytest.raises(ruleengine.InputError, match=r"by at most £0\.53/MWh"):
        ruleengine.price(TWO_PRICES, settings={"PAR": 20}, strict=True)


def test_a_list_of_notes_gives_the_largest_bound():
    wider = [unknown(10, 40, period=21), action(10, 80, period=21)]
    inputs = {"stack": [*TWO_PRICES["stack"], *wider], **market(20, 21)}
    notes = ruleengine.compare(inputs, rules="P344-enacted", sweep={"PAR": [1, 20]}).notes
    assert notes.select("variant", "periods", "note_id", "bound").rows() == [
        ("P344-enacted PAR=20", 2, ID, 1.06)
    ]


def test_a_price_that_no_multiplier_could_move_has_no_note():
    prices = ruleengine.price(ONE_PRICE, settings={"PAR": 20}, strict=True)
    assert prices.select("system_buy_price", "notes").row(0) == (50, "")


def test_the_note_stays_if_another_term_asked_for_could_change():
    prices = ruleengine.price(ONE_PRICE, settings={"PAR": 20}, terms=["priced_buy_volume"])
    assert prices["note_ids"].item() == ID


@pytest.mark.parametrize(
    ("inputs", "formula"), [(TWO_PRICES, "100 * main_price"), (ONE_PRICE, "main_volume")]
)
def test_a_formula_could_magnify_the_effect_so_there_is_no_bound(tmp_path, inputs, formula):
    step = f"{{id: mine, use: compute, with: {{name: main_price, formula: {formula}}}}}"
    text = f"id: draft\nextends: P344-enacted\namend: [{{insert: {step}, after: main_price}}]"
    prices = ruleengine.price(inputs, rules=write(tmp_path, text), settings={"PAR": 20})
    assert prices["notes"].item() == "unknown loss multipliers are taken as 1"


def test_on_a_real_day_the_extreme_multipliers_stay_within_the_bounds(elexon):
    inputs = ruleengine.load(elexon / "2021-04-01")
    result = ruleengine.compare(inputs, rules="P344-enacted", sweep={"PAR": [1, 100]})
    assumed = result.prices.filter(variant="P344-enacted PAR=100")
    notes = [[n for n in result.study.note_index[c] if n.id == ID] for c in assumed["notes"]]
    bounds = pl.Series([found[0].bound if found else 0.0 for found in notes])
    assert bounds.max() > 0

    actions = ruleengine.actions(inputs, rules="P344-enacted", settings={"PAR": 100})
    period = ["settlement_date", "settlement_period"]
    was_unknown = actions.filter(pl.col("loss_multiplier") == 1).join(assumed, on=period)
    is_dear = pl.col("final_price") > pl.col("system_buy_price")
    extreme = was_unknown.group_by(*period, bm_unit="id").agg(
        transmission_loss_multiplier=pl.when(is_dear.any()).then(1.1).otherwise(0.9)
    )
    moved = ruleengine.price(
        elexon / "2021-04-01",
        {"loss_multipliers": extreme},
        rules="P344-enacted",
        settings={"PAR": 100},
    )
    moves = (moved["system_buy_price"] - assumed["system_buy_price"]).abs()
    assert moves.max() > 0 and (moves <= bounds).all()
