"""Results are the same for any batch size and workers, with context carried across edges."""

import os
from datetime import UTC, date, datetime, timedelta
from functools import cache

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.market import calendar
from tests.benchmarks.stacks import made_up_days
from tests.builders import DAY, action, market, segments, when


@cache
def week():
    """Across the autumn clock change, and the day on which PAR fell."""
    return ruleengine.load(made_up_days(date(2018, 10, 27), 7))


@cache
def in_one_go(rules):
    return ruleengine.price(week(), rules=rules, batch_days=31, jobs=1)


@settings(max_examples=8)
@given(st.sampled_from(["P18A", "P194", "P212", "P344"]), st.integers(1, 5), st.integers(1, 3))
def test_batch_size_and_workers_change_nothing(rules, days, jobs):
    assert in_one_go(rules)["system_buy_price"].count() == 7 * 48 + 2
    assert ruleengine.price(week(), rules=rules, batch_days=days, jobs=jobs).equals(
        in_one_go(rules)
    )


@pytest.mark.parametrize("days", [1, 7])
def test_p212_looks_back_to_an_earlier_day(days):
    later = DAY + timedelta(3)
    inputs = [
        market(48, price=40),
        {"stack": [action(10, 50, period=1, day=later)]},
        market(1, day=later, volume=0),
    ]
    (row,) = ruleengine.price(inputs, rules="P212", batch_days=days).to_dicts()
    assert (row["system_buy_price"], row["system_sell_price"]) == (42, 40)
    assert "periods with no market index data are taken" in row["notes"]


@pytest.mark.parametrize("days", [1, 2])
def test_a_chain_of_acceptances_is_measured_across_midnight(days):
    midnight = datetime(2021, 6, 1, 23, tzinfo=UTC)

    def accepted(number, start):
        points = [(start, 60), (start + 6, 60)]
        return segments(
            "T_A",
            points,
            midnight,
            acceptance_number=number,
            acceptance_time=midnight - timedelta(minutes=9),
        )

    raw = {
        "physical_notifications": segments("T_A", [(-30, 0), (30, 0)], midnight),
        "bid_offer_data": segments(
            "T_A", [(-30, 100), (30, 100)], midnight, pair_id=1, bid=1, offer=90
        ),
        "acceptances": accepted(1, -7) + accepted(2, -1),
    }
    inputs = [raw, market(48), market(1, day=DAY + timedelta(1))]
    # Each lasts 6 minutes, and together 12. A flagged one would take the market price, 70.
    assert ruleengine.price(inputs, batch_days=days)["system_buy_price"].to_list() == [90, 90]
    assert ruleengine.price(inputs, batch_days=days, settings={"CADL": 13})[
        "system_buy_price"
    ].to_list() == [70, 70]


def contingency(start, history_days):
    """Each earlier period is priced at its number, plus 100 times its age in days."""
    days = [start - timedelta(age) for age in range(1, history_days + 1)]
    stack = [
        action(5, period + 100 * (start - day).days, "T_A", period=period, day=day)
        for day in days
        for period in range(1, calendar.periods_in(day) + 1)
    ]
    periods = [
        when(period, start) | {"contingency_start": start}
        for period in range(1, calendar.periods_in(start) + 1)
    ]
    return {"stack": stack, "contingency_periods": periods}


def prices_on(day, *inputs, **options):
    return (
        ruleengine.price(*inputs, **options)
        .filter(settlement_date=day)["system_buy_price"]
        .to_list()
    )


@pytest.mark.parametrize("days", [1, 31])
def test_the_contingency_mean_passes_over_clock_changes_and_exclusions(days):
    start = date(2021, 4, 2)  # The short day, 28 March, is 5 days earlier.
    excluded = {
        "excluded_periods": [when(7, start - timedelta(1)) | {"exclusion_reason": "emergency"}]
    }
    ages = sum(range(1, 32)) - 5
    expected = [period + 100 * (ages + (32 - 1) * (period == 7)) / 30 for period in range(1, 49)]
    assert prices_on(start, contingency(start, 33), excluded, batch_days=days) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize(
    ("start", "periods"),
    [(date(2021, 3, 28), [1, 2, *range(5, 49)]), (date(2021, 10, 31), [1, 2, 3, 4, *range(3, 49)])],
)
def test_a_contingency_on_a_clock_change_day(start, periods):
    assert prices_on(start, contingency(start, 30), start=start) == [
        period + 1550 for period in periods
    ]


def test_a_contingency_with_too_little_history_is_not_priced_until_it_is_supplied():
    inputs = contingency(DAY, 29)
    row = ruleengine.price(inputs, start=DAY).row(0, named=True)
    assert row["system_buy_price"] is None
    assert "30 earlier days" in row["notes"]
    oldest = [
        when(1, DAY - timedelta(30)) | {"earlier_buy_price": 3101, "earlier_sell_price": 2901}
    ]
    assert prices_on(DAY, inputs, {"earlier_prices": oldest}, start=DAY)[:2] == [1551, None]


def test_a_cluster_gives_the_same_prices_though_a_worker_is_killed(tmp_path):
    import psutil
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(**options, local_directory=tmp_path) as cluster, Client(cluster) as client:
        victim = psutil.Process(next(iter(client.run(os.getpid).values())))

        def progress(done, _total):
            if done == 1:
                victim.kill()

        prices = ruleengine.price(
            week(), rules="P344", cluster=cluster.scheduler_address, batch_days=1, progress=progress
        )
        assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
        assert prices.equals(in_one_go("P344"))

        # An error on a worker reaches the user as itself.
        with pytest.raises(ruleengine.InputError, match="strict mode"):
            ruleengine.price(
                {"stack": [action(10, 50)]}, strict=True, cluster=cluster.scheduler_address
            )
        sweep = {"rules": "P344", "sweep": {"PAR": [1, 50]}, "end": "2018-10-28"}
        there = ruleengine.compare(week(), cluster=cluster.scheduler_address, **sweep).prices
        assert there.equals(ruleengine.compare(week(), **sweep).prices)
        assert there.select(pl.col("changed").any()).item()
