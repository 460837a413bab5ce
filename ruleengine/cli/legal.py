"""The `impact` command, which goes from a redline of the legal text to a signed-off draft."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Format, FormatFlag, Output, option
from .output import REPORT_SUFFIXES, check_output, deliver, protect

_SIGN_OFF_PANEL = "Drafting and signing off"


def impact(
    texts: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="REDLINE | OLD NEW",
            help="A redline, or two clean texts: Word, PDF, Markdown or plain text.",
            show_default=False,
        ),
    ] = None,
    rules: Annotated[
        str | None,
        option(
            "--rules",
            metavar="ID|FILE",
            help="The version that the text amends. By default, the one that the draft extends, "
            "or else the latest in force.",
        ),
    ] = None,
    paragraphs: Annotated[
        list[str] | None,
        option("--paragraph", metavar="NUMBER", help="In place of a text, such as T4.4.2."),
    ] = None,
    new: Annotated[
        Path | None,
        option("--new", metavar="FILE", help="Start a draft in this file.", panel=_SIGN_OFF_PANEL),
    ] = None,
    draft: Annotated[
        str | None,
        option(
            "--draft",
            metavar="FILE",
            help="Check that this draft accounts for every change. Exit with 1 if not.",
            panel=_SIGN_OFF_PANEL,
        ),
    ] = None,
    cases: Annotated[
        list[Path] | None,
        option(
            "--cases",
            metavar="PATH",
            help="Your case files or folders, as well as the shipped cases.",
            panel=_SIGN_OFF_PANEL,
        ),
    ] = None,
    baseline: Annotated[
        Path | None,
        option(
            "--baseline",
            metavar="FILE",
            help="Also show what the draft does to this baseline.",
            panel=_SIGN_OFF_PANEL,
        ),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """List the paragraphs that a redline changes and what rests on each, or sign off a draft."""
    if new and draft:
        raise typer.BadParameter("--new starts a draft and --draft checks one: give only one")
    check_output(output, REPORT_SUFFIXES)

    from ruleengine.legal import impact as legal
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.reports.terminal.legal import show_impact, warn_of_omissions

    found = legal.impact(
        *texts or (),
        rules=rules,
        paragraphs=paragraphs or (),
        draft=draft,
        cases=cases or (),
        baseline=baseline,
    )
    protect(found.files)
    started = found.write_draft(new) if new else None
    deliver(found.tables(), format_, output, lambda: show_impact(found), found)
    if format_ is not Format.table:
        warn_of_omissions(found)
    if started:
        say_on_stderr(
            f"Wrote {started}. Finish it, write its cases, and check it with --draft.", ""
        )
    raise typer.Exit(0 if found.ok else 1)
