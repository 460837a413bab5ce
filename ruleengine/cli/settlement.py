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


Party = Annotated[
    str | None,
    option("--party", metavar="ID", help="This party alone, from its own data and public data."),
]
WholeMarket = Annotated[
    bool,
    option("--whole-market", help="Take the inputs for the whole market, whatever the signs."),
]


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
    party: Party = None,
    whole_market: WholeMarket = False,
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
    from ruleengine.engine.rulebook.rules import Rules
    from ruleengine.engine.study import optional_date
    from ruleengine.reports.provenance import about
    from ruleengine.reports.terminal.frames import show_notes
    from ruleengine.reports.terminal.settlement import show_balance, show_settlement

    check_output(output, TABLES, [*run.paths, *filter(None, [previous])])
    if previous and detail is not Detail.day:
        raise typer.BadParameter(
            "--previous compares daily statements, so it cannot go with --detail"
        )
    level: Any = detail.value
    with run.started(rules) as (inputs, options):
        options |= {"party": party, "whole_market": whole_market}
        result = run_settlement(inputs, rules=rules, detail=level, **options)
    rows = change_since(result.table, previous, party) if previous else result.table
    chosen = Rules.choose(rules, optional_date(run.as_of), options["settings"])
    deliver(
        {"statements": rows, "balance": result.balance, "about": about(inputs, [chosen], options)},
        format_,
        output,
        lambda: show_settlement(result, rows),
    )
    show_notes(rows)
    show_balance(result)
    raise typer.Exit(0 if result.balanced else 1)
