"""The `serve` command, which opens the workbench."""

import atexit
import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from ruleengine.market.errors import InputError

from .calculation import CalculationFlags
from .options import DecimalMarkFlag, MonthFirst, NoCache, SourceFlag, option, source_of
from .output import check_output


def serve(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT...]",
            help="Any mix of files and folders. By default, the made-up example.",
            show_default=False,
        ),
    ] = None,
    rules: Annotated[
        str | None,
        option("--rules", metavar="BASE", help="The version to start from and compare with."),
    ] = None,
    draft: Annotated[
        Path | None,
        option("--draft", metavar="FILE", help="The version file to open, and to save to."),
    ] = None,
    port: Annotated[
        int, option("--port", metavar="N", help="By default 0, which picks a free port.")
    ] = 0,
    no_browser: Annotated[bool, option("--no-browser", help="Only print the address.")] = False,
    source: Annotated[
        SourceFlag | None,
        option("--from", help="By default, each period uses its stack if it has one."),
    ] = None,
    month_first: MonthFirst = None,
    decimal_mark: DecimalMarkFlag = None,
    no_cache: NoCache = False,
) -> None:
    """Open the workbench: edit a draft in the browser, and watch the prices follow."""
    if not find_spec("django_ace"):
        raise InputError(
            'the workbench needs the "serve" extra. In the folder that you installed from, run: '
            'pip install ".[serve]"'
        )
    if not 0 <= port <= 0xFFFF:
        raise InputError(f"--port {port}: a port is a number from 0 to 65535")
    import webbrowser
    from threading import Thread

    from ruleengine.core.errors import RulesError
    from ruleengine.engine.rulebook.catalogue import FOLDER
    from ruleengine.engine.rulebook.rules import Rules, check
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.workbench.example import example_inputs
    from ruleengine.workbench.server import Server
    from ruleengine.workbench.session import Session, Start

    base = Rules.choose(rules).version
    check_output(
        draft, [".yaml", ".yml"], [each.document.path for each in base.lineage] if base else []
    )
    if draft and FOLDER.resolve() in draft.resolve().parents:
        raise InputError(f"{draft}: a draft cannot be kept among the shipped versions")
    versions = [rules]
    if draft and draft.exists():
        with suppress(RulesError):  # A mistake in the draft is shown on the page.
            check(draft)
            versions.append(str(draft))

    # The page shows the command that repeats its run, with these arguments.
    arguments = [str(path) for path in paths] if paths else ["example"]
    if source:
        arguments += ["--from", source.value]
    if paths:
        if decimal_mark:
            arguments += ["--decimal-mark", decimal_mark.value]
        if month_first is not None:
            arguments.append("--month-first" if month_first else "--day-first")
        flags = CalculationFlags(
            paths, month_first=month_first, decimal_mark=decimal_mark, no_cache=no_cache
        )
        with flags.prepare(*versions) as run:
            inputs = run.inputs
    else:
        say_on_stderr("No inputs were named, so this is the made-up example.", "")
        inputs = example_inputs()
    session = Session(
        Start(inputs, arguments, rules, draft, source_of(source), is_example=not paths)
    )
    session.opening()  # A draft that cannot be read at all is refused here.
    with Server(session, port) as server:
        print(server.url, flush=True)
        say_on_stderr("The workbench is at that address. Ctrl-C stops it.", "")
        if not no_browser:
            Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever(poll_interval=0.1)
        if session.file:
            session.file.writing.acquire(timeout=5)
    sys.stderr.flush()
    atexit._run_exitfuncs()  # The exit handlers remove temporary records, and trim the cache.
    os._exit(0)  # A normal exit would wait for any calculation that is still running.
