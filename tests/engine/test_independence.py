"""Every result, table and note is the same however a run is divided, and whatever is beside it."""

from datetime import timedelta
from functools import cache

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import ruleengine
from ruleengine.market import calendar
from tests.markets import FAMILIES, SETTLED, UNSHRUNK, Market


@cache
def inputs(first, metered=False):
    """Two days. The first has a stack alone, and raw data takes over during the second."""
    tables = Market(first, 2, 2, "both", metered).tables()
    is_late = (pl.col("settlement_date") > first) & (pl.col("settlement_period") > 10)
    return ruleengine.load(
        tables
        | {
            "stack": tables["stack"].remove(is_late),
            "stor_windows": tables["stor_windows"].head(2),
            "market_index": tables["market_index"].head(-9),
        }
    )


def everything(rules, **options):
    graph = ruleengine.check(rules)
    nodes = (
        node for node in graph.nodes.values() if node.entry.section not in ("losses", "charges")
    )
    names = sorted({name for node in nodes for name in node.provides})
    return ruleengine.calculate(inputs(FAMILIES[rules]), names=names, rules=rules, **options)


@cache
def in_one_go(rules):
    return everything(rules, batch_days=31, jobs=1)


@settings(max_examples=3, phases=UNSHRUNK)
@given(st.sampled_from(sorted(FAMILIES)), st.integers(1, 3), st.integers(1, 2), st.integers(0, 1))
@example("NETA", 1, 1, 1)
@example("P194", 2, 1, 0)
@example("P212", 1, 2, 1)
@example("P305", 1, 1, 1)
@example("P467", 2, 1, 0)
def test_batches_jobs_and_the_start_change_nothing(rules, jobs, days, skipped):
    start = FAMILIES[rules] + timedelta(skipped)
    found = everything(rules, batch_days=days, jobs=jobs, start=start)
    for name, table in in_one_go(rules).items():
        if "settlement_date" in table.columns:
            table = table.filter(pl.col("settlement_date") >= start)
        elif skipped:
            table = table.filter(pl.col("end") > calendar.start_of(calendar.first_half_hour(start)))
        assert_frame_equal(found[name], table, check_exact=True)
    assert found["system_buy_price"]["system_buy_price"].count() >= 40


@settings(max_examples=1, phases=UNSHRUNK)
@given(st.sampled_from(SETTLED), st.sampled_from(["period", "account", "unit"]))
def test_nor_do_they_change_a_charge(rules, detail):
    data, start = inputs(FAMILIES[rules], metered=True), FAMILIES[rules] + timedelta(1)
    whole = ruleengine.settle(data, rules=rules, detail=detail, batch_days=2, jobs=1)
    late = ruleengine.settle(data, rules=rules, detail=detail, start=start, jobs=2)
    assert len(late) >= 40 * 6
    assert_frame_equal(late, whole.filter(settlement_date=start), check_exact=True)


@settings(max_examples=2, phases=UNSHRUNK)
@given(st.lists(st.sampled_from(sorted(FAMILIES)), min_size=2, max_size=3, unique=True))
def test_company_in_a_comparison_changes_nothing(company):
    data = inputs(FAMILIES[company[0]])
    together = ruleengine.compare(data, rules=company, batch_days=2, jobs=1).prices
    for rules in company:
        alone = ruleengine.price(data, rules=rules, jobs=1)
        shared = [name for name in alone.columns if name in together.columns]
        assert "notes" in shared
        assert_frame_equal(together.filter(variant=rules)[shared], alone[shared], check_exact=True)
