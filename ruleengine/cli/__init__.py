"""The `ruleengine` command line: turns flags into calls, and results into output.

`main` sets up the process (`startup/`), runs one command, and prints any error and
notices. The commands are in `prices.py`, `settlement.py`, `reconciliation.py`, `comparison.py`,
`rulebook.py`, `regression.py`, `legal.py`, `data.py` and `workbench.py`.

A command declares its flags with `options.py`. If it calculates, `calculation.py` chooses the rules
and loads the inputs, while `progress.py` shows a bar. `output.py` then prints or saves the result.
Each command imports what it needs only when it runs, so that `--help` is quick.
"""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from . import (
    comparison,
    data,
    legal,
    output,
    prices,
    reconciliation,
    regression,
    rulebook,
    settlement,
    workbench,
)
from .startup import allocator, streams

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
            rulebook.notes,
        ),
    ),
    ("Read and draft versions", (*rulebook.COMMANDS, workbench.serve)),
    ("Regression-test", (*regression.COMMANDS, legal.impact)),
    ("Get and check data", data.COMMANDS),
):
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _show_release(asked: bool) -> None:
    if asked:
        from ruleengine.release import __version__

        print(f"ruleengine {__version__}")
        raise typer.Exit


@app.callback()
def _global_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_release, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 0 for success, 1 for a failed check, and 2 for bad input."""
    from ruleengine.core.errors import RulesError
    from ruleengine.engine.notices import Notice
    from ruleengine.market.errors import InputError

    # Python would search the big libraries' objects for garbage, often while importing them and
    # again at exit. Those searches take about a fifth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # No step uses linear algebra, so NumPy need not start threads for it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    allocator.prepare()
    streams.prepare()
    output.reset()

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = _keep_notice
        try:
            try:
                app(arguments, prog_name="ruleengine")
            finally:
                sys.stdout.flush()
        except (InputError, RulesError, OSError, MemoryError) as error:
            _print_error(_OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error))
            if isinstance(error, InputError | RulesError):
                _print_where_to_read(error)
            sys.exit(2)
        finally:
            _print_notices()


def _print_notices() -> None:
    if output.NOTICES:
        from ruleengine.reports.terminal.notes import say_run_notes

        say_run_notes(output.NOTICES)


def _keep_notice(message: Warning | str, *_: object, **__: object) -> None:
    """Keep a warning as a note, so that it can be printed after the result."""
    from ruleengine.notes.record import NoteRecord

    note = getattr(message, "note", None) or NoteRecord.of(str(message), id="library-warning")
    if note not in output.NOTICES:
        output.NOTICES.append(note)


def _print_error(message: str) -> None:
    from ruleengine.reports.terminal.console import console, plain, say_on_stderr

    for line in message.split("\n"):
        if line.startswith(" "):  # A quoted formula, or the caret that points into the formula.
            console(stderr=True).print(plain(line, "red"), soft_wrap=True)
        else:
            say_on_stderr(f"error: {line}", "red")


def _print_where_to_read(error: Exception) -> None:
    from ruleengine.manual import pages_for
    from ruleengine.reports.terminal.console import say_on_stderr

    if pages := pages_for(error):
        say_on_stderr(f"help: see {pages}")
    else:
        say_on_stderr("help: add --help to the command to see what it takes")
