"""The `ruleengine` command. Each one imports what it needs as it runs, so help is quick."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Any

import typer

from . import comparison, data, prices, reconciliation, regression, rulebook, settlement
from .output import NOTICES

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
    ("Read and draft versions", rulebook.COMMANDS),
    ("Regression-test", regression.COMMANDS),
    ("Get and check data", data.COMMANDS),
):
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 for a failed check or a mismatch, and 2 for bad input."""
    from ruleengine.api.notices import Notice
    from ruleengine.core.errors import RulesError
    from ruleengine.market.errors import InputError
    from ruleengine.reports.terminal.console import aside

    # Each of these saves a good part of a short run: collecting garbage during the big imports and
    # again on the way out, and starting threads for linear algebra that nothing uses.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # On Windows a redirected stream would otherwise take a legacy code page.
            stream.reconfigure(encoding="utf-8", errors="replace")
    NOTICES.clear()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in NOTICES:
            NOTICES.append(str(message))
            aside(f"note: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="ruleengine")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (InputError, RulesError, OSError) as error:
            for line in str(error).splitlines():
                aside(f"error: {line}", "red")
            sys.exit(2)
