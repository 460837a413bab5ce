"""Whole commands on files, from start-up to the last price."""

import shutil
import sys

import ruleengine
from tests.benchmarks.bench import COMMAND, ROOT, Row, best, faster, peak_memory, run, slower
from tests.benchmarks.fetched import write_raw_days, write_stack_days
from tests.benchmarks.stacks import write_years
from tests.settlement_reports import write_full_size

REAL_DAY = ROOT.parent / "shared" / "elexon" / "2021-04-01"
NEEDED = "polars, numpy, yaml, jsonschema, networkx, typer, rich.table, rich.progress"
HEAVY = {"polars", "numpy", "networkx", "jsonschema", "hypothesis", "plotly", "httpx", "dask"}


def _fetched(bench, days, target):
    write_stack_days(data := bench.folder / "fetched", days)
    script = best(lambda: run(sys.executable, "-m", "tests.benchmarks.plain_script", data), 1)
    first, again = bench.first_and_again(bench.price(data), 5)
    yield from bench.against_release_0_2(f"{days} fetched days", bench.price(data), first, 7)
    shutil.rmtree(data)
    yield Row(f"The plain script, on {days} fetched days", f"{script:.1f} s")
    yield faster(f"{days} fetched days, first run", first, script, "the script", 1)
    yield faster(f"{days} fetched days, again", again, script, "the script", target)


def fetched_days(bench):
    return _fetched(bench, 100, 6)


def fetched_year(bench):
    return _fetched(bench, 365, 12)


def parquet(bench):
    loop, measured = bench.loop_seconds, []
    for years, tries in ((1, 5), (10, 1)):
        write_years(data := bench.folder / f"{years}-years", years)
        command = bench.price(data, "--rules", "P344")
        measured.append((*bench.first_and_again(command, tries), peak_memory(*command)))
        if years == 1:
            yield from bench.against_release_0_2("A year from Parquet", command, measured[0][0])
    (first, one, one_peak), (_, ten, ten_peak) = measured
    yield faster("A year from Parquet, first run", first, loop, "the loop", 5)
    yield faster("A year from Parquet, again", one, loop, "the loop", 5)
    yield slower("Ten years from Parquet", ten, one, "one year", 11)
    yield Row(
        "Their peak memory",
        f"{ten_peak:.0f} MB: {ten_peak / one_peak:.2f} times one year's",
        "at most 1.5, and 1,500 MB",
        ten_peak <= min(1.5 * one_peak, 1500),
    )


def raw_json(bench):
    write_raw_days(data := bench.folder / "raw-3", 3)
    command = bench.price(data)
    release = bench.release and best(lambda: run(*command, cwd=bench.release), 1)
    first, again = bench.first_and_again(command, 3)
    yield from bench.against_release_0_2("3 raw days from JSON", command, first, 5)
    shutil.rmtree(data)
    yield faster("3 raw days from JSON, first run", first, release, "the release")
    yield faster("3 raw days from JSON, again", again, release, "the release", 5)


def raw_month(bench):
    write_raw_days(data := bench.folder / "raw-30", 30)
    for when in ("first run", "again"):
        peak = peak_memory(*bench.price(data))
        yield Row(
            f"30 raw days from JSON, {when}", f"{peak:.0f} MB", "at most 1,000 MB", peak <= 1000
        )
    shutil.rmtree(data)


def settlement_report(bench):
    (folder := bench.folder / "report").mkdir()
    path = write_full_size(folder)
    first = best(lambda: ruleengine.load(path), 1)
    again = best(lambda: ruleengine.load(path))
    yield Row("Loading a settlement report of 1.5 million lines", f"{first:.2f} s")
    yield faster("The same again", again, first, "the first load")


def start_up(bench):
    imported = set()
    for argument in ("--help", "versions"):
        log = run(sys.executable, "-X", "importtime", *COMMAND[1:], argument).stderr
        imported |= {line.rpartition("|")[2].strip() for line in log.splitlines()}
    heavy = ", ".join(sorted(imported & HEAVY))
    yield Row("--help and versions", f"heavy imports: {heavy or 'none'}", "none", not heavy)
    if not REAL_DAY.is_dir():
        yield Row("One real day", "not run: no ../shared/elexon")
        return
    libraries = best(lambda: run(sys.executable, "-c", f"import {NEEDED}"), 5)
    day = best(lambda: run(*bench.price(REAL_DAY, "--no-cache")), 5)
    yield slower("One real day, with no cache", day, libraries, "importing its libraries", 2)
    yield from bench.against_release_0_2("One real day", bench.price(REAL_DAY, "--no-cache"))
