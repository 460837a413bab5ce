"""Prints each figure beside its target. Name some benchmarks to run those alone."""

import os
import platform
import sys
import tempfile
import warnings
from pathlib import Path

import ruleengine
from ruleengine.reports.terminal.console import say
from tests.benchmarks import (
    calculating,
    drafters_loop,
    reading,
    recipes,
    redlines,
    remembering,
    whole_market,
)
from tests.benchmarks.bench import Bench

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        reading.fetched_days,
        reading.fetched_year,
        calculating.in_memory,
        calculating.by_change,
        reading.parquet,
        calculating.raw_day,
        calculating.short_periods,
        reading.raw_json,
        reading.raw_month,
        calculating.settling,
        reading.settlement_report,
        whole_market.whole_market,
        whole_market.whole_market_memory,
        recipes.subsidised_year,
        recipes.year_with_reserve,
        remembering.another_par_on_stacks,
        remembering.another_par_with_who_pays,
        drafters_loop.workbench,
        drafters_loop.cases,
        redlines.long_redline,
        reading.start_up,
    )
}
VERDICTS = {True: "met", False: "MISSED"}


def main(names):
    if set(names) - BENCHMARKS.keys():
        sys.exit(f"the benchmarks are: {' '.join(BENCHMARKS)}")
    warnings.simplefilter("ignore", ruleengine.Notice)
    say(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for name in names or BENCHMARKS:
            say(f"\n{name}", "bold")
            for row in BENCHMARKS[name](bench):
                verdict = f" (target {row.target}: {VERDICTS[row.is_met]})" if row.target else ""
                print(f"  {row.work}\n      {row.measured}{verdict}", flush=True)


main(sys.argv[1:])
