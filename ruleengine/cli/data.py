"""The `example`, `fetch` and `inspect` commands, which make, download and describe inputs."""

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    DecimalMarkFlag,
    Format,
    FormatFlag,
    InputPaths,
    MonthFirst,
    NoCache,
    Output,
    decimal_mark_of,
    option,
)
from .output import REPORT_SUFFIXES, check_output, deliver, protect
from .progress import progress_bar

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The folder to write to.", show_default=False)
]


def example(
    folder: Folder,
    seed: Annotated[int, option("--seed", metavar="N", help="Another seed gives another day.")] = 1,
    day: Annotated[
        str | None,
        option("--date", metavar="DATE", help="Another date, such as one with later charges."),
    ] = None,
    redline: Annotated[
        Path | None,
        option("--redline", metavar="FILE", help="Also write a made-up redline, as a .docx file."),
    ] = None,
) -> None:
    """Write a made-up day: a stack, the raw data behind it, and a market to settle."""
    from ruleengine.example import write_example
    from ruleengine.example.redline import write_redline
    from ruleengine.example.tables import DEFAULT_DAY
    from ruleengine.market.calendar import as_date
    from ruleengine.reports.terminal.console import say

    if redline:
        write_redline(redline)
        say(f"Wrote a made-up redline. To read it: ruleengine impact {redline}")
    paths = write_example(folder, seed=seed, day=as_date(day or DEFAULT_DAY))
    say(f"Wrote {len(paths)} files of made-up data to {folder}. Next: ruleengine price {folder}")


def fetch(
    start: Annotated[
        str, typer.Argument(help="The first day, such as 2024-01-01.", show_default=False)
    ],
    end: Annotated[str, typer.Argument(help="The last day.", show_default=False)],
    folder: Folder,
    raw: Annotated[
        bool, option("--raw", help="Also fetch notifications, bid-offer data and acceptances.")
    ] = False,
    refresh: Annotated[
        bool, option("--refresh", help="Take Elexon's latest figures for days already held.")
    ] = False,
    base_url: Annotated[
        str | None, option("--base-url", metavar="URL", help="Another server with the same routes.")
    ] = None,
) -> None:
    """Download what price and reconcile need from Elexon Insights. Run it again to resume."""
    from ruleengine.download import fetch as client
    from ruleengine.engine.notices import announce
    from ruleengine.market.calendar import as_date
    from ruleengine.reports.terminal.console import say

    first, last = as_date(start), as_date(end)
    with progress_bar("requests") as progress:
        fetched = client.fetch(
            first,
            last,
            folder,
            raw=raw,
            refresh=refresh,
            base_url=base_url or client.BASE_URL,
            progress=progress,
        )
    say(fetched.headline)
    for missing in fetched.unavailable:
        announce(f"not available: {missing}", id="data-not-available")


def inspect(
    paths: InputPaths,
    rules: Annotated[
        str | None,
        option("--rules", metavar="ID|FILE", help="Also look for the tables that it declares."),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
    month_first: MonthFirst = None,
    decimal_mark: DecimalMarkFlag = None,
    no_cache: NoCache = False,
) -> None:
    """Say what each file was taken for, what the inputs cover, and what can be computed."""
    from ruleengine import readers
    from ruleengine.engine.rulebook.rules import Rules
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.reports.terminal.inspection import show_inspection
    from ruleengine.reports.terminal.notes import say_run_notes

    check_output(output, REPORT_SUFFIXES, paths)
    with progress_bar("files") as progress:
        found = readers.inspect(
            paths,
            decimal_mark=decimal_mark_of(decimal_mark),
            month_first=month_first,
            progress=progress,
            tables=Rules.choose(rules).tables,
            cache=not no_cache,
        )
    protect(found.paths)
    deliver(found.tables(), format_, output, lambda: show_inspection(found), found)
    say_run_notes(found.note_records)
    for conflict in found.conflicts:
        say_on_stderr(f"conflict: {conflict}", "red")


COMMANDS = (example, fetch, inspect)
