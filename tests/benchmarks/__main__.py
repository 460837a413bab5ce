"""Prints each figure beside its target. Each timing is the best of several in this run."""

import compileall
import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from datetime import date
from functools import partial
from pathlib import Path

import psutil

import ruleengine
from ruleengine.example import made_up_day
from ruleengine.reports.terminal.console import aside, say, show_table
from tests.benchmarks import plain_loop
from tests.benchmarks.stacks import ACTIONS, FIRST_DAY, made_up_days, write_years

COMMAND = [sys.executable, "-m", "ruleengine"]
ROOT = Path(__file__).resolve().parents[2]
REAL_DAY = ROOT.parent / "shared" / "elexon" / "2021-04-01"
NEEDED = "polars, numpy, yaml, jsonschema, networkx, typer, rich.table, rich.progress"
HEAVY = {"polars", "numpy", "networkx", "jsonschema", "hypothesis", "plotly", "httpx", "dask"}
SWEEP = {"PAR": [1, 2, 5, 10, 20, 50, 100, 200, 350, 500]}


def best(work, tries=3):
    times = []
    for _ in range(tries):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run(*arguments):
    return subprocess.run(arguments, check=True, capture_output=True, text=True)


def peak_memory(*arguments):
    """The most memory, in MB, that a command was seen to hold."""
    peak = 0
    with psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    assert process.returncode == 0
    return peak / 1e6


def baseline_seconds(stack):
    """The plain loop on every period of the year. Making its lists of actions is not counted."""
    columns = stack.select(
        "id",
        "bidOfferPairId",
        "volume",
        stack["originalPrice"].fill_null(0),
        stack["cadlFlag"] | stack["soFlag"],
        "transmissionLossMultiplier",
    )
    total = 0
    for week in columns.iter_slices(ACTIONS * 336):
        periods = [
            [plain_loop.Action(*row) for row in part.iter_rows()]
            for part in week.iter_slices(ACTIONS)
        ]
        total += best(
            lambda periods=periods: [plain_loop.price(actions, 60) for actions in periods], 2
        )
    return total


def in_memory():
    tables = made_up_days(FIRST_DAY, 365)
    inputs = ruleengine.load(tables)
    loop = baseline_seconds(tables["stack"])
    one = best(lambda: ruleengine.price(inputs, rules="P344"), 5)
    single = best(lambda: ruleengine.price(inputs, rules="P344", jobs=1), 5)
    sweep = best(lambda: ruleengine.compare(inputs, rules="P344", sweep=SWEEP))
    return loop, [
        ("The plain loop, on a year of stacks", f"{loop:.2f} s", "", None),
        (
            "A year of stacks in memory, under P344",
            f"{one:.2f} s: {loop / one:.1f} times the loop's speed",
            "10 times",
            loop / one >= 10,
        ),
        ("The same with --jobs 1", f"{single:.2f} s: {loop / single:.1f} times", "", None),
        (
            "A sweep of 10 PAR values",
            f"{sweep:.2f} s: {sweep / one:.1f} times one run",
            "at most 3 times",
            sweep <= 3 * one,
        ),
    ]


def from_parquet(folder, loop):
    measured = {}
    for years, tries in ((1, 7), (10, 1)):
        write_years(data := folder / f"{years}-years", years)
        command = [*COMMAND, "price", data, "--rules", "P344", "-o", folder / "prices.csv"]
        measured[years] = best(partial(run, *command), tries), peak_memory(*command)
    (one, one_peak), (ten, ten_peak) = measured.values()
    return [
        (
            "The year from Parquet, as a whole command",
            f"{one:.2f} s: {loop / one:.1f} times the loop's speed",
            "4 times",
            loop / one >= 4,
        ),
        (
            "Ten years against one: time",
            f"{ten:.1f} s: {ten / one:.1f} times",
            "at most 11 times",
            ten <= 11 * one,
        ),
        (
            "Ten years against one: peak memory",
            f"{ten_peak:.0f} MB: {ten_peak / one_peak:.2f} times",
            "at most 1.5 times, and 1,500 MB",
            ten_peak <= min(1.5 * one_peak, 1500),
        ),
    ]


def start_up():
    imported = set()
    for argument in ("--help", "versions"):
        log = run(sys.executable, "-X", "importtime", *COMMAND[1:], argument).stderr
        imported |= {line.rpartition("|")[2].strip() for line in log.splitlines()}
    heavy = ", ".join(sorted(imported & HEAVY))
    rows = [("--help and versions", f"heavy imports: {heavy or 'none'}", "none", not heavy)]
    if not REAL_DAY.is_dir():
        return [
            *rows,
            ("One real day, as a whole command", "not run: no ../shared/elexon", "", None),
        ]
    libraries = best(lambda: run(sys.executable, "-c", f"import {NEEDED}"), 7)
    day = best(lambda: run(*COMMAND, "price", REAL_DAY), 7)
    return [
        *rows,
        (
            "One real day, as a whole command",
            f"{day:.2f} s: {day / libraries:.1f} times importing its libraries",
            "at most 2 times",
            day <= 2 * libraries,
        ),
    ]


def whole_market():
    tables = made_up_day(date(2024, 6, 3), units=2500, acceptances=15_000)
    trading = ("metered_volumes", "demand_volumes")
    raw = ruleengine.load({name: table for name, table in tables.items() if name not in trading})
    pricing = best(lambda: ruleengine.price(raw, source="raw"))
    market = ruleengine.load(
        made_up_day(date(2024, 6, 3), units=5000, acceptances=15_000, parties=500)
    )
    settling = best(lambda: ruleengine.settle(market))
    return [
        (
            "A raw day: 2,500 units, 15,000 acceptances",
            f"{pricing:.2f} s",
            "about 2 s",
            pricing <= 2.2,
        ),
        (
            "Settling a raw day: 5,000 units, 500 parties",
            f"{settling:.2f} s",
            "about 3 s",
            settling <= 3.3,
        ),
    ]


def main():
    warnings.simplefilter("ignore", ruleengine.Notice)
    aside("Measuring; this takes a few minutes.", "")
    for package in ("ruleengine", "rules", "versions"):  # As an ordinary install would have.
        compileall.compile_dir(ROOT / package, quiet=1)
    loop, rows = in_memory()
    with tempfile.TemporaryDirectory() as folder:
        rows += from_parquet(Path(folder), loop)
    rows += [*start_up(), *whole_market()]
    say(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    verdicts = {True: "met", False: "MISSED", None: ""}
    show_table(["work", "measured", "target", ""], ([*row[:3], verdicts[row[3]]] for row in rows))


main()
