"""The commands that set versions side by side: compare and explain."""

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
from .output import PAGES, check_output, deliver


@calculates
def compare(
    run: Run,
    rules: ManyRules = None,
    sweep: Annotated[
        list[str] | None,
        option("--sweep", metavar="NAME=A,B,...", help="Try each of these values of a parameter."),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """The same inputs under several versions, the first being the base."""
    from ruleengine.analysis import comparison
    from ruleengine.reports.terminal.comparison import show_comparison, show_comparison_notes

    check_output(output, PAGES, run.paths)
    swept = assignments(sweep, "--sweep")
    with run.started(*rules or ()) as (inputs, options):
        result = comparison.compare(inputs, rules=rules, sweep=swept, **options)
    names = ("prices", "summary", "changes", "largest_moves", "divergences", "money", "notes")
    tables = {name: table for name in names if (table := getattr(result, name)) is not None}
    deliver(tables, format_, output, lambda: show_comparison(result), result)
    show_comparison_notes(result)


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
    deliver(result.tables(), format_, output, lambda: show_explanation(result), result)
