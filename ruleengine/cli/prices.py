"""The command that prices."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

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
    from ruleengine.engine.outputs.pricing import calculate_study, price_study
    from ruleengine.engine.rulebook.rules import Rules
    from ruleengine.engine.study import optional_date
    from ruleengine.reports import files
    from ruleengine.reports.provenance import about
    from ruleengine.reports.terminal.console import aside
    from ruleengine.reports.terminal.frames import show_notes
    from ruleengine.reports.terminal.prices import prices_headline, show_prices, show_table_of
    from ruleengine.safe_writing import replacing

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
                files.write_parts("actions", paths, finish.enter_context(replacing(actions)))
        if output and not table:
            aside(prices_headline(rows), "")
        tables = {table or "prices": rows}
        if output and output.suffix.lower() == ".xlsx":
            chosen = Rules.choose(rules, optional_date(run.as_of), options["settings"])
            tables["about"] = about(inputs, [chosen], options)
        deliver(
            tables,
            format_,
            output,
            lambda: show_table_of(table, rows) if table else show_prices(rows),
        )
    show_notes(notes)
