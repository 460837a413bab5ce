"""The commands that list, show, draw, check and draft versions. They read no market data."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ruleengine.market.errors import InputError

from .options import Format, FormatFlag, Output, SettingsFlag, VersionName, option, parse_settings
from .output import REPORT_SUFFIXES, TABLE_SUFFIXES, check_output, deliver


class DrawingFormat(StrEnum):
    text = "text"
    svg = "svg"
    dot = "dot"
    mermaid = "mermaid"


_FORMAT_BY_SUFFIX = {
    ".txt": DrawingFormat.text,
    ".svg": DrawingFormat.svg,
    ".dot": DrawingFormat.dot,
    ".mmd": DrawingFormat.mermaid,
}


def versions(format_: FormatFlag = Format.table, output: Output = None) -> None:
    """List the shipped versions and variants."""
    from ruleengine.engine.rulebook.catalogue import list_versions
    from ruleengine.reports.terminal.versions import show_versions

    def show() -> None:
        show_versions(list_versions())

    if format_ is Format.table and output is None:
        show()
        return
    import polars as pl

    check_output(output, TABLE_SUFFIXES)
    deliver({"versions": pl.DataFrame(list_versions())}, format_, output, show)


def show(
    version: VersionName,
    settings: SettingsFlag = None,
    text: Annotated[
        Path | None,
        option("--text", metavar="FILE", help="Set the version beside this legal text."),
    ] = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Show a version's parameters and steps, with all that it inherits, or beside a legal text."""
    if not text and (output or format_ is not Format.table):
        raise typer.BadParameter("--format and -o go only with --text")
    check_output(output, REPORT_SUFFIXES, [text] if text else ())

    from ruleengine.engine.rulebook.rules import check
    from ruleengine.reports.terminal.rulebook import show_version

    with_settings = check(version).version.with_settings(parse_settings(settings))
    if not text:
        show_version(check(with_settings))
        return
    from ruleengine.legal.annotation import annotate
    from ruleengine.reports.terminal.console import say
    from ruleengine.reports.terminal.legal import show_annotated_text
    from ruleengine.reports.terminal.notes import say_run_notes

    annotated = annotate(text, with_settings)

    def show_result() -> None:
        if output:
            say(annotated.headline, "bold")
        else:
            show_annotated_text(annotated)

    deliver(annotated.tables(), format_, output, show_result, annotated)
    say_run_notes(annotated.warnings)


def steps(
    name: Annotated[
        str | None, typer.Argument(help="A step to describe in full.", show_default=False)
    ] = None,
) -> None:
    """List the steps that a version can use, or describe one."""
    from ruleengine.core.errors import RulesError, unknown
    from ruleengine.core.registry import installed_steps
    from ruleengine.reports.terminal.rulebook import show_step_in_full, show_steps

    installed = installed_steps()
    if name is None:
        show_steps(installed[each] for each in sorted(installed))
    elif name in installed:
        show_step_in_full(installed[name])
    else:
        raise RulesError(unknown("step", name, installed))


def graph(
    version: VersionName,
    other: Annotated[
        str | None,
        typer.Argument(help="A second version, to draw the difference.", show_default=False),
    ] = None,
    sections: Annotated[
        list[str] | None,
        option("--section", metavar="NAME", help="Draw only this section, such as pricing."),
    ] = None,
    format_: Annotated[
        DrawingFormat, option("--format", help="The default is text.")
    ] = DrawingFormat.text,
    output: Output = None,
) -> None:
    """Draw a version's steps and what flows between them, or how two versions differ."""
    from ruleengine.analysis.differences import diff
    from ruleengine.reports.drawings.graphs import draw
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.safe_writing import replacing

    check_output(output, list(_FORMAT_BY_SUFFIX))
    if output:
        format_ = _FORMAT_BY_SUFFIX[output.suffix.lower()]
    drawing = draw(diff(version, other or version), format_.value, sections or ())
    if output:
        with replacing(output) as draft:
            draft.write_text(drawing, encoding="utf-8")
        say_on_stderr(f"Wrote {output}", "")
    else:
        sys.stdout.write(drawing)


def diff(
    old: VersionName, new: VersionName, format_: FormatFlag = Format.table, output: Output = None
) -> None:
    """Show the steps and parameters that differ, with their paragraphs, as a redline."""
    from ruleengine.analysis import differences
    from ruleengine.reports.terminal.rulebook import show_difference

    check_output(output, TABLE_SUFFIXES)
    difference = differences.diff(old, new)
    deliver(difference.tables(), format_, output, lambda: show_difference(difference))


def check(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Version files, or ids.", show_default=False),
    ],
) -> None:
    """Find every mistake in a version file, without running it."""
    from ruleengine.core.errors import RulesError
    from ruleengine.engine.notices import announce
    from ruleengine.engine.rulebook import rules
    from ruleengine.engine.rulebook.review import review
    from ruleengine.reports.terminal.console import say

    problems: list[str] = []
    for name in files:
        try:
            checked = rules.check(name)
        except RulesError as error:
            problems += error.problems
            continue
        counts = f"{len(checked.listed)} steps and {len(checked.parameters)} parameters"
        say(f"{name}: {checked.version.id} is sound, with {counts}", "bold")
        for warning in review(checked):
            announce(str(warning), id="version-warning")
    if problems:
        raise RulesError(*problems)


def new(
    name: Annotated[
        str,
        typer.Argument(help="The variant's id. It is written to NAME.yaml.", show_default=False),
    ],
    extends: Annotated[
        str | None,
        option("--extends", metavar="ID|FILE", help="By default, the latest version in force."),
    ] = None,
) -> None:
    """Start a variant: a commented file to edit, with a schema that gives editors completion."""
    from ruleengine.engine.rulebook.scaffold import scaffold
    from ruleengine.reports.terminal.console import say

    path = scaffold(name, extends)
    say(f"Wrote {path}. Edit it, then run: ruleengine check {path}")


def notes(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[ID]", help="A note's id, or a kind.", show_default=False),
    ] = None,
) -> None:
    """List the notes that a result can carry, or explain one with its remedy."""
    from ruleengine.notes.catalogue import note_catalogue
    from ruleengine.notes.strict import describe_unknown_name, is_note_name
    from ruleengine.reports.terminal.notes import show_catalogue, show_catalogue_entry

    entries = note_catalogue()
    if name is not None and not is_note_name(name):
        raise InputError(describe_unknown_name(name))
    if name is not None and name in entries:
        show_catalogue_entry(entries[name])
    else:
        show_catalogue(entry for entry in entries.values() if name in (None, entry.kind))


COMMANDS = (versions, show, steps, graph, diff, check, new)
