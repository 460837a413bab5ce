"""The `settle` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .calculation import CalculationFlags, with_calculation_flags
from .options import Format, FormatFlag, OneRules, Output, Party, WholeMarket, option
from .output import TABLE_SUFFIXES, check_output, deliver


class DetailFlag(StrEnum):
    day = "day"
    period = "period"
    account = "account"
    unit = "unit"
    pair = "pair"


@with_calculation_flags
def settle(
    flags: CalculationFlags,
    rules: OneRules = None,
    detail: Annotated[
        DetailFlag,
        option(
            "--detail",
            help="By day (the default) or period, or the working by account, unit or pair.",
        ),
    ] = DetailFlag.day,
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
    from ruleengine.analysis.settlement_runs import change_since
    from ruleengine.engine.outputs.settlement import settle_study
    from ruleengine.reports.provenance import run_record
    from ruleengine.reports.terminal.notes import Footnotes
    from ruleengine.reports.terminal.settlement import show_balance, show_settlement

    check_output(output, TABLE_SUFFIXES, [*flags.paths, previous] if previous else flags.paths)
    if previous and detail is not DetailFlag.day:
        raise typer.BadParameter(
            "--previous compares daily statements, so it cannot go with --detail"
        )
    with flags.prepare(rules, party=party, whole_market=whole_market) as run:
        study = run.study()
        result = settle_study(study, detail.value)
    rows = change_since(result.table, previous, party) if previous else result.table
    footnotes = Footnotes(rows, study.note_index)
    provenance = run_record(run.inputs, run.choices, run.options)
    deliver(
        {"statements": rows, "balance": result.balance, "about": provenance},
        format_,
        output,
        lambda: show_settlement(result, footnotes.mark(rows)),
    )
    footnotes.show()
    show_balance(result)
    raise typer.Exit(0 if result.balanced else 1)
