"""The commands that set versions side by side: compare and explain."""

from pathlib import Path
from typing import Annotated

from .options import (
    Format,
    FormatFlag,
    ManyRules,
    Output,
    Run,
    assignments,
    calculates,
    option,
)
from .output import NOTICES, PAGES, check_output, deliver
from .settlement import Party, WholeMarket


@calculates
def compare(
    run: Run,
    rules: ManyRules = None,
    sweep: Annotated[
        list[str] | None,
        option("--sweep", metavar="NAME=A,B,...", help="Try each of these values of a parameter."),
    ] = None,
    by_change: Annotated[
        bool, option("--by-change", help="Give each change's share of two versions' difference.")
    ] = False,
    party: Party = None,
    whole_market: WholeMarket = False,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """The same inputs under several versions, the first being the base."""
    from ruleengine.analysis import comparison
    from ruleengine.analysis.contributions import ORDER_MATTERS
    from ruleengine.reports.terminal.comparison import show_comparison, show_comparison_notes
    from ruleengine.reports.terminal.console import aside

    check_output(output, PAGES, run.paths)
    swept = assignments(sweep, "--sweep")
    with run.started(*rules or ()) as (inputs, options):
        options |= {"party": party, "whole_market": whole_market}
        result = comparison.compare(
            inputs, rules=rules, sweep=swept, by_change=by_change, **options
        )
    brief = _is_report(output) and format_ is Format.table
    deliver(result.tables(), format_, output, lambda: show_comparison(result, brief), result)
    _forget_cautions(format_)
    if by_change and format_ is not Format.table:
        aside(f"note: {ORDER_MATTERS}")
    show_comparison_notes(result, str(output) if brief else "")


@calculates
def explain(
    run: Run,
    date: Annotated[str, option("--date", metavar="DATE", help="The Settlement Day.")],
    period: Annotated[int, option("--period", metavar="N", help="The Settlement Period.")],
    rules: ManyRules = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Why one period has its price, step by step. Several versions are shown side by side."""
    from ruleengine.analysis import explanation
    from ruleengine.reports.terminal.explanation import show_explanation

    check_output(output, PAGES, run.paths)
    with run.started(*rules or ()) as (inputs, options):
        result = explanation.explain(inputs, date=date, period=period, rules=rules, **options)
    brief = _is_report(output)
    deliver(result.tables(), format_, output, lambda: show_explanation(result, brief), result)
    _forget_cautions(format_)


def _forget_cautions(format_: Format) -> None:
    """The terminal has said beside the finding that the data is made up: once is enough."""
    from ruleengine.reports.provenance import says_made_up

    if format_ is Format.table:
        NOTICES[:] = [notice for notice in NOTICES if not says_made_up(notice)]


def _is_report(path: Path | None) -> bool:
    """Whether a file holds all that the terminal would show."""
    from ruleengine.reports.results import REPORTS

    return path is not None and path.suffix.lower() in REPORTS
