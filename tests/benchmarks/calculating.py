"""Calculations on inputs that are already loaded."""

import sys
from datetime import date

import ruleengine
from ruleengine.example import made_up_day
from tests.benchmarks.bench import ROOT, Row, best, faster, run, slower

SWEEP = {"PAR": [1, 2, 5, 10, 20, 50, 100, 200, 350, 500]}
DAY = date(2024, 6, 3)
RAW = ("physical_notifications", "bid_offer_data", "acceptances", "market_index", "net_adjustments")
TIME_RAW_DAY = """
import sys, timeit, ruleengine
inputs = ruleengine.load(sys.argv[1])
print(min(timeit.repeat(lambda: ruleengine.price(inputs, source="raw"), number=1)))
"""


def in_memory(bench):
    inputs, loop = ruleengine.load(bench.year), bench.loop_seconds
    one = best(lambda: ruleengine.price(inputs, rules="P344"), 5)
    single = best(lambda: ruleengine.price(inputs, rules="P344", jobs=1))
    sweep = best(lambda: ruleengine.compare(inputs, rules="P344", sweep=SWEEP))
    yield Row("The plain loop, on a year of stacks", f"{loop:.1f} s")
    yield faster("That year in memory, under P344", one, loop, "the loop")
    yield faster("The same with --jobs 1", single, loop, "the loop")
    yield slower("A sweep of 10 PAR values", sweep, one, "one run", 3)


def by_change(bench):
    inputs, rules = ruleengine.load(bench.year), ["P18A", "P344-enacted"]
    lineage = [version.id for version in ruleengine.check(rules[1]).version.lineage]
    versions = lineage[: lineage.index(rules[0]) + 1]
    apart = best(lambda: [ruleengine.price(inputs, rules=each) for each in versions], 1)
    together = best(lambda: ruleengine.compare(inputs, rules=rules, by_change=True), 1)
    yardstick = f"pricing its {len(versions)} versions apart"
    yield faster("The year from P18A to P344-enacted, by change", together, apart, yardstick)


def raw_day(bench):
    tables = made_up_day(DAY, units=2500, acceptances=15_000)
    for name in RAW:
        tables[name].write_parquet(bench.folder / "raw-day" / f"{name}.parquet", mkdir=True)

    def seconds(checkout):
        return float(
            run(sys.executable, "-c", TIME_RAW_DAY, bench.folder / "raw-day", cwd=checkout).stdout
        )

    work = "A raw day: 2,500 units, 15,000 acceptances"
    yield faster(work, seconds(ROOT), bench.release and seconds(bench.release), "the release", 2)


def short_periods(bench):
    tables = made_up_day(DAY, units=2500, acceptances=15_000)
    inputs = ruleengine.load({name: tables[name] for name in RAW})

    def seconds(minutes):
        settings = {"PERIOD_MINUTES": minutes}
        return best(lambda: ruleengine.price(inputs, source="raw", settings=settings))

    half_hourly = best(lambda: ruleengine.price(inputs, source="raw"))
    yield slower("That raw day in 5-minute periods", seconds(5), half_hourly, "half hours' time", 4)


def settling(bench):
    market = ruleengine.load(made_up_day(DAY, units=5000, acceptances=15_000, parties=500))
    seconds = best(lambda: ruleengine.settle(market))
    work = "Settling a raw day: 5,000 units, 500 parties"
    yield Row(work, f"{seconds:.2f} s", "about 3 s", seconds <= 3.3)
