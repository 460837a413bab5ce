"""The `ruleengine` command. Each one imports what it needs as it runs, so help is quick."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from . import (
    comparison,
    data,
    memory,
    output,
    prices,
    reconciliation,
    regression,
    rulebook,
    settlement,
    streams,
    workbench,
)

_OUT_OF_MEMORY = "out of memory: try fewer days, --batch-days 1 or --jobs 1"

app = typer.Typer(
    help="Great Britain's electricity imbalance price under any version of BSC Section T.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _panel, _commands in (
    (
        "Calculate",
        (
            prices.price,
            reconciliation.reconcile,
            settlement.settle,
            comparison.compare,
            comparison.explain,
        ),
    ),
    ("Read and draft versions", (*rulebook.COMMANDS, workbench.serve)),
    ("Regression-test", regression.COMMANDS),
    ("Get and check data", data.COMMANDS),
):
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _show_release(asked: bool) -> None:
    if asked:
        from ruleengine import __version__

        print(f"ruleengine {__version__}")
        raise typer.Exit


@app.callback()
def _flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_release, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 for a failed check or a mismatch, and 2 for bad input."""
    from ruleengine.core.errors import RulesError
    from ruleengine.engine.notices import Notice
    from ruleengine.market.errors import InputError
    from ruleengine.reports.terminal.console import aside, console, plain

    # Each of these saves a good part of a short run: collecting garbage during the big imports and
    # again on the way out, and starting threads for linear algebra that nothing uses.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    memory.prepare()
    streams.prepare()
    output.begin()

    def hold(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in output.NOTICES:
            output.NOTICES.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = hold
        try:
            try:
                app(arguments, prog_name="ruleengine")
            finally:
                sys.stdout.flush()
        except (InputError, RulesError, OSError, MemoryError) as error:
            for line in (_OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error)).split(
                "\n"
            ):
                if line.startswith(" "):  # A formula, or the caret that points into it.
                    console(stderr=True).print(plain(line, "red"), soft_wrap=True)
                else:
                    aside(f"error: {line}", "red")
            sys.exit(2)
        finally:
            for notice in output.NOTICES:  # After the answer, which comes first.
                aside(f"note: {notice}")
