"""The `price` command."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .calculation import CalculationFlags, with_calculation_flags
from .options import Format, FormatFlag, OneRules, Output, option
from .output import TABLE_SUFFIXES, check_output, deliver


@with_calculation_flags
def price(
    flags: CalculationFlags,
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
    from ruleengine.reports import files
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.reports.terminal.notes import Footnotes
    from ruleengine.reports.terminal.prices import prices_headline, show_prices, show_table_of
    from ruleengine.safe_writing import replacing

    for path in (output, actions):
        check_output(path, TABLE_SUFFIXES, flags.paths)
    if output and actions and output.resolve() == actions.resolve():
        raise typer.BadParameter("-o and --actions need different files")
    if table and terms:
        raise typer.BadParameter("--term adds a column to the prices, so it cannot go with --table")
    # The actions file replaces any earlier one only after the prices have been delivered too.
    with ExitStack() as pending_files:
        with flags.prepare(rules) as run:
            write_actions = None
            if actions:
                draft = pending_files.enter_context(replacing(actions))
                write_actions = partial(files.write_parts, "actions", path=draft)
            study = run.study()
            if table:
                found = calculate_study(study, [table], write_actions)
                rows, notes = found[table], found["notes"]
            else:
                rows = notes = price_study(study, terms or (), write_actions)
        footnotes = Footnotes(notes, study.note_index)
        if output and not table:
            say_on_stderr(prices_headline(rows, run.choices[0]), "")
        tables = {table or "prices": rows}
        if output and output.suffix.lower() == ".xlsx":
            from ruleengine.reports.provenance import run_record

            tables["about"] = run_record(run.inputs, run.choices, run.options)
        show = (
            partial(show_table_of, table, rows)
            if table
            else partial(show_prices, rows, run.choices[0], footnotes)
        )
        deliver(tables, format_, output, show)
    footnotes.show()
