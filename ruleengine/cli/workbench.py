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

from .options import (
    DecimalMarkFlag,
    MonthFirst,
    NoCache,
    SourceFlag,
    decimal_mark_of,
    option,
    source_of,
)
from .output import check_output
from .progress import progress_bar


def serve(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT...]",
            help="Any mix of files and folders. With none and no workspace, the made-up example.",
            show_default=False,
        ),
    ] = None,
    workspace: Annotated[
        Path | None,
        option(
            "--workspace",
            metavar="DIR",
            help="The one folder in which the page may open, upload, fetch and save.",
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
    base_url: Annotated[
        str | None,
        option("--base-url", metavar="URL", help="Fetch from this server, and not from Elexon."),
    ] = None,
    memory_mb: Annotated[
        float | None,
        option(
            "--memory-mb",
            metavar="N",
            help="The most megabytes of results to remember between edits. By default 2,048.",
        ),
    ] = None,
) -> None:
    """Open the workbench: get data, change a rule and read the answer, all in the browser."""
    if not find_spec("django_ace"):
        raise InputError(
            'the workbench needs the "serve" extra. In the folder that you installed from, run: '
            'pip install ".[serve]"'
        )
    if not 0 <= port <= 0xFFFF:
        raise InputError(f"--port {port}: a port is a number from 0 to 65535")
    if memory_mb is not None and not memory_mb >= 0:
        raise InputError(f"--memory-mb {memory_mb:g}: the limit must be zero or more")
    import webbrowser
    from threading import Thread

    from ruleengine.download.insights import BASE_URL
    from ruleengine.engine.rulebook.catalogue import FOLDER
    from ruleengine.engine.rulebook.rules import Rules
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.workbench.server import Server
    from ruleengine.workbench.session import Session
    from ruleengine.workbench.start import Reading, Start
    from ruleengine.workbench.workspace import Workspace

    base = Rules.choose(rules).version
    check_output(
        draft, [".yaml", ".yml"], [each.document.path for each in base.lineage] if base else []
    )
    for path in filter(None, (draft, workspace)):
        if path.resolve().is_relative_to(FOLDER.resolve()):
            raise InputError(f"{path}: a draft cannot be kept among the shipped versions")
    start = Start(
        paths=paths or (),
        base=rules,
        draft=draft,
        workspace=Workspace(workspace) if workspace else None,
        fetch_from=base_url or BASE_URL,
        reading=Reading(source_of(source), month_first, decimal_mark_of(decimal_mark)),
        cache=not no_cache,
        memory_mb=memory_mb,
    )
    session = Session(start)
    if session.loaded.is_example:
        say_on_stderr("No inputs were named, so this is the made-up example.", "")
        say_on_stderr("To fetch and upload data on the page, add --workspace DIR.", "")
    if not workspace:  # With a workspace, the page reports bad data, and can put it right.
        with progress_bar("files") as progress:
            session.loaded.inputs(progress=progress)
    session.drafts.current()  # A draft that cannot be read at all is refused here.
    with Server(session, port) as server:
        print(server.url, flush=True)
        say_on_stderr("The workbench is at that address. Ctrl-C stops it.", "")
        if not no_browser:
            Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever(poll_interval=0.1)
        for writer in (session.draft.file, start.workspace):
            if writer:
                writer.writing.acquire(timeout=5)
    sys.stderr.flush()
    atexit._run_exitfuncs()  # The exit handlers remove temporary records, and trim the cache.
    os._exit(0)  # A normal exit would wait for any calculation that is still running.
