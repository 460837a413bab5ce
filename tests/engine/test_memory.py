"""A run on loaded inputs reuses earlier runs' results, and gives what a fresh run gives."""

import gc
import warnings
from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import ruleengine
from ruleengine.core.step import Step
from ruleengine.engine import memory
from ruleengine.engine.memory_use import MemoryGauge
from tests.builders import action
from tests.markets import UNSHRUNK, Market
from tests.rules.drafting.drafts import computed, draft, inserted, sheet

AMENDMENTS = {
    "cap": computed("LEAST(main_price, 60)", "main_price", after="main_price"),
    "lag": computed("LAG(market_price, 3)", "market_price", after="market"),
    "flag": inserted("flag_actions", "so_flags", where="price > 90"),
    "no arbitrage": {"remove": "arbitrage"},
}
EDITS = st.fixed_dictionaries(
    {
        "function": st.sampled_from(["price", "price", "settle"]),
        "amendments": st.lists(st.sampled_from(sorted(AMENDMENTS)), unique=True, max_size=2),
        "settings": st.sampled_from([{}, {"PAR": 50}, {"PAR": 500}, {"CADL": 40}, {"DMAT": 5}]),
        "source": st.sampled_from([None, None, "raw"]),
        "party": st.sampled_from([None, None, "DEMO-GEN-1"]),
        "memory_mb": st.sampled_from([2000, 2000, 2]),
    }
)


@cache
def market():
    return Market(date(2023, 1, 9), 1, 2, "both", True).tables()


def edit(function="price", amendments=(), **options):
    return {"function": function, "amendments": amendments, **options}


def outcome(inputs, function, amendments, **options):
    """The rows and the notices of one run."""
    rules = draft(*(AMENDMENTS[name] for name in amendments), extends="P467")
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        rows = getattr(ruleengine, function)(inputs, rules=rules, **options)
    return rows, [str(notice.message) for notice in notices]


@settings(max_examples=3, phases=UNSHRUNK)
@given(st.lists(EDITS, min_size=2, max_size=3))
@example([edit("settle"), edit("settle", ["cap"]), edit("settle", ["lag"], settings={"PAR": 50})])
@example([edit(source="raw"), edit(source="raw", settings={"CADL": 40}), edit()])
def test_any_sequence_of_edits_gives_the_results_and_notes_of_fresh_runs(edits):
    inputs = ruleengine.load(market())
    for each in edits:
        rows, notices = outcome(inputs, **each)
        fresh_rows, fresh_notices = outcome(inputs, **each | {"memory_mb": 0})
        assert_frame_equal(rows, fresh_rows, check_exact=True)
        assert notices == fresh_notices


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
def test_editing_a_returned_table_changes_no_later_run():
    inputs = ruleengine.load(market())
    returned = ruleengine.calculate(inputs, names=["statements"])["statements"]
    expected = returned.clone()
    returned[0, "net"] = 1e9
    inputs.table("units").drop_in_place("lead_party_id")
    for memory_mb in (2000, 0):
        again = ruleengine.calculate(inputs, names=["statements"], memory_mb=memory_mb)
        assert_frame_equal(again["statements"], expected)


@pytest.fixture
def steps_run(monkeypatch):
    names, call = [], Step.__call__

    def counted(step, *arguments, **options):
        names.append(step.name)
        return call(step, *arguments, **options)

    monkeypatch.setattr(Step, "__call__", counted)
    monkeypatch.setattr(memory, "_BATCHES", {})
    return names


def stacks(days=1):
    dates = [date(2024, 1, day + 1) for day in range(days)]
    return {
        "stack": [action(40, price, f"T_{price}", day=day) for day in dates for price in (5, 9)]
    }


def test_a_redraft_reruns_only_the_steps_after_the_change(steps_run):
    inputs = ruleengine.load(market())
    ruleengine.settle(inputs, rules="P467")
    assert {"tag_niv", "credited_energy"} <= set(steps_run)
    steps_run.clear()
    ruleengine.settle(inputs, rules="P467", settings={"PAR": 500})
    assert {"tag_par", "imbalance_cashflows"} <= set(steps_run)
    assert {"tag_niv", "credited_energy"}.isdisjoint(steps_run)


def test_a_draft_that_declares_a_table_reuses_its_results_until_the_table_changes(
    steps_run, tmp_path
):
    file = tmp_path / "sheet.csv"
    file.write_text("settlement_date,rate\n2024-01-01,1\n")
    inputs = ruleengine.load(stacks(), tmp_path)

    def answer(formula):
        steps_run.clear()
        rules = draft(computed(formula), tables=sheet("settlement_date"))
        return ruleengine.price(inputs, rules=rules, terms=["answer"])["answer"].max()

    assert (answer("sheet.rate"), "tag_niv" in steps_run) == (1, True)
    assert (answer("2 * sheet.rate"), "tag_niv" in steps_run) == (2, False)
    file.write_text("settlement_date,rate\n2024-01-01,30\n")
    assert answer("2 * sheet.rate") == 60


def test_only_inputs_that_the_user_holds_are_remembered(steps_run):
    ruleengine.price(stacks())
    assert memory.remembered_bytes() == 0
    inputs = ruleengine.load(stacks())
    ruleengine.price(inputs)
    assert memory.remembered_bytes() > 0
    del inputs
    gc.collect()
    assert memory.remembered_bytes() == 0


def test_the_limit_holds_and_earlier_drafts_are_forgotten_first(steps_run):
    inputs, options = ruleengine.load(stacks(3)), {"batch_days": 1, "jobs": 1}
    ruleengine.price(inputs, rules=draft(parameters={"PAR": 2}), **options)
    limit = 1.2 * memory.remembered_bytes()
    steps_run.clear()
    for par in range(3, 12):
        ruleengine.price(
            inputs, rules=draft(parameters={"PAR": par}), memory_mb=limit / 1e6, **options
        )
        assert memory.remembered_bytes() <= limit
    assert "tag_niv" not in steps_run
    ruleengine.price(inputs, memory_mb=limit / 2e6, **options)
    assert 0 < memory.remembered_bytes() <= limit / 2


def test_the_batch_that_is_quickest_to_compute_is_forgotten(steps_run):
    inputs, options = ruleengine.load(stacks(2)), {"batch_days": 1, "jobs": 1}
    ruleengine.price(inputs, **options)
    quick, slow = memory._BATCHES.values()
    slow.seconds = 1000
    ruleengine.price(inputs, memory_mb=1.5 * slow.size / 1e6, start="2024-01-01", **options)
    assert list(memory._BATCHES.values()) == [slow] != [quick]


def test_a_limit_that_is_not_a_size_is_refused(monkeypatch):
    with pytest.raises(ruleengine.InputError, match="memory_mb is a number of megabytes"):
        ruleengine.price(stacks(), memory_mb=-1)
    monkeypatch.setenv("RULEENGINE_MEMORY_MB", "2 GB")
    with pytest.raises(ruleengine.InputError, match="RULEENGINE_MEMORY_MB is a number"):
        ruleengine.price(stacks())


def test_a_column_that_two_tables_share_is_counted_once_and_a_constant_not_at_all():
    bytes_used = MemoryGauge().bytes_used
    first = pl.DataFrame({"a": np.arange(100_000.0)})
    shared, copied = first.with_columns(b=pl.col("a") + 1, constant=0.0), first.reverse()
    assert bytes_used([first, shared]) == pytest.approx(1_600_000, rel=0.01)
    assert bytes_used([first, shared, copied, np.zeros(1000)]) == pytest.approx(2_408_000, rel=0.01)


def test_long_texts_are_counted_once_however_often_they_are_repeated():
    names = pl.Series([f"{number:0100}" for number in range(1000)])
    repeated = names.gather(np.arange(100_000) % 1000)
    expected = 100 * 1000 + 16 * (1000 + 100_000)
    assert MemoryGauge().bytes_used([names, repeated]) == pytest.approx(expected, rel=0.01)
