"""The command that settles."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .options import (
    Format,
    FormatFlag,
    OneRules,
    Output,
    Run,
    calculates,
    option,
)
from .output import TABLES, check_output, deliver


class Detail(StrEnum):
    day = "day"
    period = "period"
    account = "account"
    unit = "unit"
    pair = "pair"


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
    from ruleengine.reports.terminal.console import aside
    from ruleengine.reports.terminal.frames import show_frame, show_notes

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
        lambda: show_frame(rows, 2, places),
    )
    show_notes(rows)
    if result.balanced and len(result.balance):
        aside("The money balances in every period.", "green")
    raise typer.Exit(0 if result.balanced else 1)
