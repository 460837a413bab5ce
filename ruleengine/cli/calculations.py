"""The commands that calculate: price, reconcile, settle, compare and explain."""

from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .options import (
    Format,
    FormatFlag,
    ManyRules,
    OneRules,
    Output,
    Run,
    assignments,
    calculates,
    option,
)
from .output import PAGES, TABLES, check_output, deliver


class Detail(StrEnum):
    day = "day"
    period = "period"
    account = "account"
    unit = "unit"
    pair = "pair"


@calculates
def price(
    run: Run,
    rules: OneRules = None,
    actions: Annotated[
        Path | None,
        option(
            "--actions", metavar="FILE", help="Also write each action's path through the steps."
        ),
    ] = None,
    terms: Annotated[
        list[str] | None,
        option("--term", metavar="NAME", help="Add a column for a term, such as TQAO."),
    ] = None,
    table: Annotated[
        str | None,
        option(
            "--table", metavar="NAME", help="Give a table, such as pair_volumes, instead of prices."
        ),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Price each period."""
    from ruleengine.api import prices
    from ruleengine.reports import files
    from ruleengine.reports.terminal import results

    for path in (output, actions):
        check_output(path, TABLES, run.paths)
    if output and actions and output.resolve() == actions.resolve():
        raise typer.BadParameter("-o and --actions need different files")
    with ExitStack() as finish:
        with run.started(rules) as (inputs, options):
            if table:
                found = prices.calculate(inputs, names=[table], rules=rules, **options)
                rows, notes = found[table], found["notes"]
            else:
                rows = notes = prices.price(inputs, rules=rules, terms=terms or (), **options)
            if actions:
                paths = prices.actions_by_batch(inputs, rules=rules, **options)
                files.write_parts("actions", paths, finish.enter_context(files.replacing(actions)))
        deliver({table or "prices": rows}, format_, output, lambda: results.show_frame(rows))
    results.show_notes(notes)


@calculates
def reconcile(
    run: Run, rules: OneRules = None, format_: FormatFlag = Format.table, output: Output = None
) -> None:
    """Check results against Elexon's published ones in the inputs, step by step."""
    from ruleengine.analysis import reconciliation
    from ruleengine.reports.terminal import results
    from ruleengine.reports.terminal.console import aside

    check_output(output, PAGES, run.paths)
    with run.started(rules) as (inputs, options):
        result = reconciliation.reconcile(inputs, rules=rules, **options)
    tables = {"periods": result.periods, "checks": result.checks, "differences": result.differences}
    deliver(tables, format_, output, lambda: results.show_reconciliation(result), result)
    if format_ is not Format.table:
        aside(results.reconciliation_headline(result), "")
    results.show_notes(result.periods)
    if result.unchecked:
        aside(
            f"note: {result.unchecked:,} more periods have a published "
            "price, but no actions to check it from"
        )
    raise typer.Exit(0 if result.ok else 1)


@calculates
def settle(
    run: Run,
    rules: OneRules = None,
    detail: Annotated[
        Detail,
        option(
            "--detail",
            help="By day (the default) or period, or the working by account, unit or pair.",
        ),
    ] = Detail.day,
    previous: Annotated[
        Path | None,
        option(
            "--previous",
            metavar="FILE",
            help="Show the change from the statements of an earlier run.",
        ),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Trading Charges by day and party, with a credit positive."""
    from ruleengine.analysis.runs import change_since
    from ruleengine.api.settlement import run_settlement
    from ruleengine.reports.terminal import results
    from ruleengine.reports.terminal.console import aside

    check_output(output, TABLES, [*run.paths, *filter(None, [previous])])
    if previous and detail is not Detail.day:
        raise typer.BadParameter(
            "--previous compares daily statements, so it cannot go with --detail"
        )
    level: Any = detail.value
    with run.started(rules) as (inputs, options):
        result = run_settlement(inputs, rules=rules, detail=level, **options)
    rows = change_since(result.table, previous) if previous else result.table
    places = {
        name: 7 for name in rows.columns if name.endswith(("multiplier", "factor", "proportion"))
    }
    deliver(
        {"statements": rows, "balance": result.balance},
        format_,
        output,
        lambda: results.show_frame(rows, 2, places),
    )
    results.show_notes(rows)
    if result.balanced and len(result.balance):
        aside("The money balances in every period.", "green")
    raise typer.Exit(0 if result.balanced else 1)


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
    from ruleengine.reports.terminal import results

    check_output(output, PAGES, run.paths)
    swept = assignments(sweep, "--sweep")
    with run.started(*rules or ()) as (inputs, options):
        result = comparison.compare(inputs, rules=rules, sweep=swept, **options)
    names = ("prices", "summary", "changes", "largest_moves", "divergences", "money", "notes")
    tables = {name: table for name in names if (table := getattr(result, name)) is not None}
    deliver(tables, format_, output, lambda: results.show_comparison(result), result)
    results.show_comparison_notes(result)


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
    from ruleengine.reports.terminal import results

    check_output(output, PAGES, run.paths)
    with run.started(*rules or ()) as (inputs, options):
        result = explanation.explain(inputs, date=date, period=period, rules=rules, **options)
    deliver(result.tables(), format_, output, lambda: results.show_explanation(result), result)


COMMANDS = (price, reconcile, settle, compare, explain)
