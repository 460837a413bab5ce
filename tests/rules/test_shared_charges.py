"""Versions that differ only in price share the rest of the Trading Charges. Made-up data."""

from collections import Counter
from datetime import date

import pytest
from polars.testing import assert_frame_equal

import ruleengine
from ruleengine.core.step import Step
from ruleengine.example import made_up_day

UNAFFECTED_BY_PRICE = (
    *("meter_units", "calculate_loss_multipliers", "bm_unit_cashflows", "period_fpn"),
    *("deviation_volumes", "pass_secondary_deliveries", "compensation_volumes", "final_demand"),
    *("credited_energy", "account_imbalances", "add_deviation_volumes"),
)


@pytest.fixture(scope="module")
def market():
    return made_up_day(date(2026, 2, 10), units=40, parties=6)


def test_a_step_that_no_price_affects_runs_once_in_a_sweep(market, monkeypatch):
    calls, call = Counter(), Step.__call__

    def counted(step, *arguments, **needs):
        calls[step.name] += 1
        return call(step, *arguments, **needs)

    monkeypatch.setattr(Step, "__call__", counted)
    ruleengine.compare(market, sweep={"PAR": [1, 50, 500]})
    assert calls["imbalance_cashflows"] == 3
    assert {calls[name] for name in UNAFFECTED_BY_PRICE} == {1}


def test_shared_work_gives_the_statements_of_a_fresh_run(market):
    inputs = ruleengine.load(market)
    nets = []
    for settings in ({}, {"PAR": 500}, {"ALPHA": 0.1}, {"IIP": 5, "PAR": 500}):
        again = ruleengine.settle(inputs, settings=settings, memory_mb=500)
        assert_frame_equal(again, ruleengine.settle(market, settings=settings), check_exact=True)
        nets.append(tuple(again["net"]))
    assert len(set(nets)) == len(nets)
