"""The `compare` and `explain` commands, which set versions side by side."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .calculation import CalculationFlags, with_calculation_flags
from .options import (
    Format,
    FormatFlag,
    ManyRules,
    Output,
    Party,
    WholeMarket,
    option,
    parse_assignments,
)
from .output import NOTICES, REPORT_SUFFIXES, check_output, deliver

if TYPE_CHECKING:
    from ruleengine.notes.record import NoteRecord

_IN_HEADLINE = ("made-up-data", "version-warning")
"""The ids of the notices that are printed beside the headline."""


@with_calculation_flags
def compare(
    flags: CalculationFlags,
    rules: ManyRules = None,
    sweep: Annotated[
        list[str] | None,
        option("--sweep", metavar="NAME=A,B,...", help="Try each of these values of a parameter."),
    ] = None,
    by_change: Annotated[
        bool, option("--by-change", help="Give each change's share of two versions' difference.")
    ] = False,
    history: Annotated[
        bool, option("--history", help="Give the share of each change to the rules since 2001.")
    ] = False,
    party: Party = None,
    whole_market: WholeMarket = False,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """The same inputs under several versions, the first being the base."""
    from ruleengine.analysis.by_change.contributions import ORDER_MATTERS
    from ruleengine.analysis.comparing import compare_choices
    from ruleengine.reports.terminal.comparison import show_comparison, show_comparison_notes
    from ruleengine.reports.terminal.console import say_on_stderr

    check_output(output, REPORT_SUFFIXES, flags.paths)
    swept = parse_assignments(sweep, "--sweep")
    with flags.prepare(*rules or (), sweep=swept, party=party, whole_market=whole_market) as run:
        result = compare_choices(
            run.inputs,
            run.choices,
            run.options,
            swept=list(swept),
            by_change=by_change,
            history=history,
        )
    brief = _is_report(output) and format_ is Format.table
    named = result.in_words() if format_ is Format.table else result
    deliver(result.tables(), format_, output, lambda: show_comparison(named, brief), result)
    _drop_printed_notices(format_, () if brief else result.money_notes)
    if result.breakdown and format_ is not Format.table:
        say_on_stderr(f"note: {ORDER_MATTERS}")
    show_comparison_notes(named, str(output) if brief else "")


@with_calculation_flags
def explain(
    flags: CalculationFlags,
    date: Annotated[str, option("--date", metavar="DATE", help="The Settlement Day.")],
    period: Annotated[int, option("--period", metavar="N", help="The Settlement Period.")],
    rules: ManyRules = None,
    minute: Annotated[
        int,
        option(
            "--minute",
            metavar="0-29",
            help="With PERIOD_MINUTES below 30, the minute of the half hour to explain.",
        ),
    ] = 0,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Why one period has its price, step by step. Several versions are shown side by side."""
    from ruleengine.analysis.explanation import explain_choices
    from ruleengine.reports.terminal.explanation import show_explanation

    check_output(output, REPORT_SUFFIXES, flags.paths)
    with flags.prepare(*rules or ()) as run:
        result = explain_choices(run.inputs, run.choices, run.options, date, period, minute)
    brief = _is_report(output)
    deliver(result.tables(), format_, output, lambda: show_explanation(result, brief), result)
    _drop_printed_notices(format_)


def _drop_printed_notices(format_: Format, also: Collection["NoteRecord"] = ()) -> None:
    """Drop the notices that a printed result has already given, so that each is shown once."""
    if format_ is Format.table:
        NOTICES[:] = [note for note in NOTICES if note.id not in _IN_HEADLINE and note not in also]


def _is_report(path: Path | None) -> bool:
    """Return whether the output is a full report, so that the terminal needs only a summary."""
    from ruleengine.reports.results import REPORTS

    return path is not None and path.suffix.lower() in REPORTS
