"""Adding, resizing and tagging actions. The data is made up, and the values model-derived."""

from collections import defaultdict
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.core import registry
from ruleengine.core.binding import build_graph
from ruleengine.core.errors import RulesError
from ruleengine.core.step import step
from ruleengine.market.periods import CONTEXT
from ruleengine.market.tables import TABLES
from ruleengine.reports.pages.stack_charts import _pieces
from tests.rules.drafting.drafts import computed, draft, inserted, sheet

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
DAY = "2024-01-15"
SHEET = sheet("settlement_date", "settlement_period", "party", mwh="number", rate="number")
ADD = {"from": "sheet", "volume": "mwh", "price": "rate"}


def stack(*actions, period=1, day=DAY):
    """Return acceptances from (volume, price) pairs, each on a unit of its own."""
    when = {"settlement_date": day, "settlement_period": period}
    flags = {"cadl_flag": False, "so_flag": False, "transmission_loss_multiplier": 1}
    return [
        when | flags | {"id": f"T_{n}", "acceptance_id": 1, "volume": v, "original_price": p}
        for n, (v, p) in enumerate(actions or [(0, 0)])
    ]


def reserve(*actions, period=1, day=DAY):
    when = {"settlement_date": day, "settlement_period": period}
    return [when | {"party": f"R{n}", "mwh": v, "rate": p} for n, (v, p) in enumerate(actions)]


def rules(*amend):
    return draft(*amend, extends="P483", tables=SHEET)


def priced(version, actions, added=()):
    inputs = {"stack": stack(*actions), "sheet": reserve(*added)}
    return ruleengine.price(inputs, rules=version).row(0, named=True)


def naive_tag(actions, take, amount, keep, is_among):
    """Return each action's volume after tagging, a price at a time, in exact fractions."""
    left = {name: Fraction(volume) for name, (volume, _) in actions.items()}
    for sign in (1, -1):
        ties = defaultdict(list)
        for name, (volume, price) in actions.items():
            if volume * sign > 0 and is_among(price):
                ties[sign * price].append(name)
        wanted = Fraction(amount)
        for cost in sorted(ties, reverse=take == "dearest"):
            total = sum(abs(left[name]) for name in ties[cost])
            share = min(wanted, total) / total
            wanted -= share * total
            for name in ties[cost]:
                left[name] *= share if keep else 1 - share
    return left


volumes = st.integers(-12, 12).filter(bool)
some_actions = st.lists(st.tuples(volumes, st.sampled_from([-20, 0, 30, 50, 90])), max_size=5)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(some_actions, some_actions), min_size=6, max_size=6),
    st.sampled_from(["cheapest", "dearest"]),
    st.booleans(),
    st.sampled_from([0, 0.5, 3]),
)
def test_against_a_naive_evaluator_in_any_batches(periods, take, keep, factor):
    version = rules(
        inserted("add_actions", "rank", "add", **ADD, where="rate <> 0"),
        inserted(
            "resize_actions", "add", "resize", where="price = 30", volume=f"volume * {factor}"
        ),
        inserted(
            *("tag_actions", "resize", "tag"),
            take=take,
            keep=keep,
            where="price < 90",
            volume="2 * settlement_period + COUNT(*)",
        ),
    )
    inputs, expected = {"stack": [], "sheet": []}, {}
    for index, (accepted, added) in enumerate(periods):
        when = {"day": f"2024-01-{15 + index % 2}", "period": 1 + index}
        inputs["stack"] += stack(*accepted, **when)
        inputs["sheet"] += reserve(*added, **when)
        actions = {f"T_{n}": each for n, each in enumerate(accepted)}
        actions |= {f"R{n}": each for n, each in enumerate(added) if each[1] != 0}
        actions = {name: (v * factor if p == 30 else v, p) for name, (v, p) in actions.items()}
        amount = 2 * when["period"] + sum(volume != 0 for volume, _ in actions.values())
        left = naive_tag(actions, take, amount, keep, lambda price: price < 90)
        expected |= {(when["period"], name): float(volume) for name, volume in left.items()}
    together, apart = (ruleengine.actions(inputs, rules=version, batch_days=n) for n in (2, 1))
    for table in (together, apart):
        rows = table["settlement_period", "id", "volume_after_tag"].rows()
        assert {(period, name): left for period, name, left in rows} == pytest.approx(expected)
    assert together["final_volume"].equals(apart["final_volume"])


@pytest.mark.parametrize("after", ["actions", "rank", "emergency"])
@pytest.mark.parametrize(("flagged", "price"), [(False, 200), ("rate > 100", 50)])
def test_an_added_action_is_priced_like_an_adjustment_in_the_stack(after, flagged, price):
    version = rules(inserted("add_actions", after, **ADD, flagged=flagged))
    row = priced(version, [(10, 50)], [(5, 200)])
    assert (row["net_imbalance_volume"], row["system_buy_price"]) == (15, price)
    inputs = {"stack": stack((10, 50)), "sheet": reserve((5, 200))}
    (walk,) = ruleengine.explain(inputs, date=DAY, period=1, rules=version).walks
    assert "Added 1 buy action: 5 MWh" in {each.id: each for each in walk.steps}["mine"].effects


def test_a_flag_that_comes_too_late_to_act_is_warned_of():
    graph = ruleengine.check(rules(inserted("add_actions", "classify", **ADD, flagged=True)))
    assert any("no later step classifies" in str(each) for each in graph.warnings)


def test_the_working_follows_an_action_that_is_added_late_and_enlarged():
    version = rules(
        inserted("add_actions", "arbitrage", "add", **ADD),
        inserted("resize_actions", "add", "grow", where="id = 'R0'", volume=8),
    )
    inputs = {"stack": stack((10, 50)), "sheet": reserve((5, 200))}
    (walk,) = ruleengine.explain(inputs, date=DAY, period=1, rules=version).walks
    path = walk.actions.filter(id="R0").select("^volume_after_(arbitrage|add|grow|par)$")
    assert path.row(0) == (None, 5, 8, 1)
    assert {each.id: each for each in walk.steps}["grow"].effects == (
        "Added to 1 buy action: 3 MWh",
    )
    drawn = dict(_pieces(walk).group_by("fate").agg(pl.sum("size")).rows())
    assert drawn == {"Removed: PAR tagging": 17, "Left in the price average": 1}


@pytest.mark.parametrize(
    ("use", "options", "added", "note"),
    [
        ("add_actions", ADD, (None, 9), "the volume 'mwh' has no value"),
        ("add_actions", ADD, (1e6, 9), "beyond ±100,000 MWh"),
        ("add_actions", {"from": "market_index", "volume": 1, "price": 1}, (1, 9), "not priced"),
        ("resize_actions", {"where": True, "volume": "-volume"}, (1, 9), "to the other side"),
        ("resize_actions", {"where": True, "volume": "volume / 0"}, (1, 9), "has no value"),
        ("tag_actions", {"take": "dearest", "volume": -1}, (1, 9), "is negative"),
        ("tag_actions", {"take": "dearest", "volume": "1 / 0"}, (1, 9), "has no value"),
    ],
)
def test_a_volume_that_cannot_be_used_gives_no_price(use, options, added, note):
    row = priced(rules(inserted(use, "rank", **options)), [(10, 50)], [added])
    assert row["system_buy_price"] is None
    assert note in row["notes"]


def test_an_added_action_with_no_price_is_null_priced_with_a_note():
    row = priced(rules(inserted("add_actions", "rank", **ADD)), [(10, 50)], [(5, None)])
    assert (row["net_imbalance_volume"], row["system_buy_price"]) == (15, 50)
    assert "added-action-has-no-price" in row["note_ids"]


def test_a_users_term_may_have_the_name_of_an_option_or_of_the_new_table():
    version = rules(
        computed(4, "keep", after="rank"),
        computed(2, "available_volumes", after="make_keep"),
        inserted(
            "tag_actions",
            "make_available_volumes",
            take="dearest",
            volume="keep + available_volumes",
        ),
    )
    assert priced(version, [(10, 50), (6, 90)])["system_buy_price"] == 50


@pytest.mark.parametrize("name", ["export_limits", "available_volumes"])
def test_a_term_with_the_name_of_a_new_table_is_what_a_plugin_would_be_given(name):
    version = rules(computed(7, name), computed(name, "system_buy_price", after=f"make_{name}"))
    assert ruleengine.check(version).for_needs[name].step == f"make_{name}"
    assert priced(version, [(10, 50)])["system_buy_price"] == 7


def test_a_plugin_keeps_its_name_but_shipped_versions_keep_the_built_in_step(monkeypatch):
    @step(provides="ranked_sets")
    def add_actions(ranked_sets, *, size: float = 1):
        return ranked_sets

    class EntryPoint:
        def load(self):
            return add_actions

    found = [EntryPoint(), *registry.entry_points(group=registry.GROUP)]
    monkeypatch.setattr(registry, "entry_points", lambda group: found)
    steps = registry.installed_steps.__wrapped__()
    shipped = ruleengine.check("P371-idea").version
    graph = build_graph(shipped, steps, (*TABLES, *CONTEXT))
    assert graph.nodes["add_reserve"].step.is_built_in
    with pytest.raises(RulesError, match="size"):
        draft(inserted("add_actions", "rank", size=2))
    monkeypatch.setattr("ruleengine.engine.rulebook.rules.installed_steps", lambda: steps)
    mine = draft(inserted("add_actions", "rank", size=2), extends="P371-idea")
    assert ruleengine.check(mine).nodes["mine"].step is add_actions
