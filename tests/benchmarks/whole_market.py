"""Trading Charges for the whole market, from made-up settlement reports of a real day's size."""

import os
from dataclasses import replace
from datetime import timedelta

from ruleengine.market import calendar
from ruleengine.readers.records.settlement_report.layout import RECORDS
from tests.benchmarks.bench import COMMAND, ROOT, Row, faster, peak_memory, run
from tests.settlement_reports import DAY, report

FIRST_DAY = DAY + timedelta(45)
"""No clock changes in the 90 days from here, so each day has the made-up day's 48 periods."""
SWEEP = "PAR=1,5,10,50,100"


def write_days(folder, count):
    """Write a folder for each of some days, with about 4,300 units and 480 parties.

    Records that the reader passes over are left out, which shortens only the first load.
    """
    whole = report(13, copies=68, small_units=48, decimals=3)
    text = "\n".join(line for line in whole.lines if RECORDS[line[:3]].fields)
    days = [FIRST_DAY + timedelta(number) for number in range(count)]
    assert all(calendar.periods_in(day) == 48 for day in days)
    for day in days:
        if not (folder / str(day)).exists():
            lines = text.replace(f"{DAY:%Y%m%d}", f"{day:%Y%m%d}").split("\n")
            stack = [row.replace(str(DAY), str(day)) for row in whole.stack]
            replace(whole, lines=lines, stack=stack).write(folder / str(day))
    return [folder / str(day) for day in days]


def cpu_seconds(arguments, checkout):
    """The processor time of a whole command, which other work on the machine disturbs least."""
    before = os.times()
    run(*COMMAND, *arguments, cwd=checkout)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def whole_market(bench):
    days, release = write_days(bench.folder / "market", 14), bench.release_0_2
    output = ("-o", bench.folder / "market.csv")
    for checkout in filter(None, (ROOT, release)):
        run(*COMMAND, "inspect", *days, cwd=checkout)  # Fills the cache.
    for work, arguments, target in (
        ("Settling 14 full-size days, cached", ("settle", *days, *output), 4),
        ("Comparing five values of PAR on them", ("compare", *days, "--sweep", SWEEP, *output), 8),
    ):
        yardstick = release and cpu_seconds(arguments, release)
        seconds = cpu_seconds(arguments, ROOT)
        yield faster(f"{work}, in processor time", seconds, yardstick, "release 0.2", target)


def whole_market_memory(bench):
    days = write_days(bench.folder / "market", 90)
    run(*COMMAND, "inspect", *days)  # Fills the cache.
    short, long = (
        peak_memory(*COMMAND, "settle", *days[:count], "-o", bench.folder / "market.csv")
        for count in (14, 90)
    )
    measured = f"{long:,.0f} MB: {long / short:.2f} times that of 14 days"
    yield Row("Peak memory for 90 full-size days", measured, "at most 1.5", long <= 1.5 * short)
