"""Asking again about the same loaded inputs, when earlier results are remembered."""

from datetime import date, timedelta
from itertools import count

import polars as pl

import ruleengine
from ruleengine.engine.memory import DEFAULT_MEGABYTES, remembered_bytes
from ruleengine.example import made_up_day
from tests.benchmarks.bench import Row, best, slower


def first_and_another(work, calculate, target):
    values = count(2)
    first, another = (best(lambda: calculate(next(values)), tries) for tries in (1, 3))
    yield slower(f"Another PAR on {work}", another, first, f"the first run's {first:.2f} s", target)
    yield Row("What that remembered", f"{remembered_bytes() / 1e6:,.0f} MB")


def another_par_on_stacks(bench):
    inputs = ruleengine.load(bench.year)

    def price(par):
        ruleengine.price(inputs, rules="P344", settings={"PAR": par}, memory_mb=DEFAULT_MEGABYTES)

    yield from first_and_another("a loaded year of stacks", price, 0.33)


def whole_market(days):
    """Made-up days of 4,300 units and 479 parties, each with its stack."""
    tables = made_up_day(date(2026, 2, 10), units=4300, parties=479, acceptances=8000)
    stack = ruleengine.calculate(tables, names=["stack"], source="raw")["stack"]
    tables["stack"] = stack.remove(volume=0).with_columns(pl.col("action_type").cast(pl.String))
    del tables["acceptances"], tables["bid_offer_data"], tables["demand_control"]

    def on_day(rows, later):
        is_standing = "settlement_date" not in rows.columns
        moved = pl.col(pl.Date, pl.Datetime("us", "UTC")) + timedelta(later)
        has_times = any(isinstance(dtype, pl.Datetime) for dtype in rows.dtypes)
        return rows if is_standing and not has_times else rows.with_columns(moved)

    return {
        name: pl.concat(on_day(rows, later) for later in range(days)).unique(maintain_order=True)
        for name, rows in tables.items()
    }


def another_par_with_who_pays(_bench):
    inputs = ruleengine.load(whole_market(14))

    def compare(par):
        sweep = {"PAR": [1, 25 * par]}
        ruleengine.compare(inputs, sweep=sweep, memory_mb=DEFAULT_MEGABYTES)

    yield from first_and_another("14 loaded full-size days, with who pays", compare, 0.2)
