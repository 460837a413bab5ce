"""Starts a draft from a redline: changed values are filled in, and other changes get stubs."""

import textwrap
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from ruleengine.core.version import Parameter, Version
from ruleengine.engine.rulebook import scaffold
from ruleengine.market.citations import paragraphs_cited

from .affected import AffectedParagraph, base_warnings
from .changes import UnplacedChange, by_key
from .stated_values import ValueChange, only_values_differ
from .wording import excerpt

_WIDTH = 100
_HEAD = """\
# yaml-language-server: $schema={schema}
#
# Started from {source}. Account for each changed paragraph in one of two ways:
# - Make a change whose `ref` cites it, and write a case that cites it. The case must pass under
#   this draft, and fail under {base}.
# - Say under `no_effect` why it has no effect on the calculation.
# Remove the "# " from a line to use it.
id: {id}
title: Say here what this draft changes
status: draft
extends: {extends}
"""


def write_first_draft(
    name: str | PathLike[str],
    base: Version,
    texts: Sequence[Path],
    paragraphs: Sequence[AffectedParagraph],
    unplaced: Sequence[UnplacedChange],
) -> Path:
    """Write a draft that extends the base version, with the schema beside it. Return its path."""
    path = scaffold.new_variant_path(name)
    head = _HEAD.format(
        schema=scaffold.SCHEMA_FILE,
        source=_printable(" and ".join(text.name for text in texts)) or "a list of paragraphs",
        base=_printable(base.id),
        id=scaffold.quoted(path.stem),
        extends=scaffold.parent_reference(base, path),
    )
    to_draft = [paragraph for paragraph in paragraphs if not _is_settled(paragraph)]
    lines = [
        head,
        "parameters:",
        *_parameter_lines(base, paragraphs),
        "",
        "amend:",
        *(line for paragraph in to_draft for line in _amendment_stub(paragraph)),
        "",
        "no_effect:",
        *(_reason_stub(paragraph) for paragraph in to_draft),
        *(line for passage in by_key(unplaced).values() for line in _unplaced_stub(passage)),
    ]
    scaffold.write_variant(path, "\n".join(lines) + "\n")
    return path


def _is_settled(paragraph: AffectedParagraph) -> bool:
    """Return whether a paragraph needs no stub: only its number or parameters' values change."""
    change, values = paragraph.change, paragraph.values
    if change.kind == "renumbered":
        return True
    all_filled_in = bool(values) and all(value.parameter for value in values)
    return all_filled_in and only_values_differ(change.old_text, change.new_text)


def _parameter_lines(base: Version, paragraphs: Sequence[AffectedParagraph]) -> Iterator[str]:
    by_name: dict[str, dict[ValueChange, AffectedParagraph]] = {}
    for paragraph in paragraphs:
        for value in paragraph.values:
            if value.parameter:
                by_name.setdefault(value.parameter, {})[value] = paragraph
    for name, changes in by_name.items():
        for value, paragraph in changes.items():
            yield from _comment(f"{paragraph.number} changes {value}.")
            for warning in base_warnings(paragraph, base):
                yield from _comment(f"WARNING: {warning.text}.")
        yield from _new_values(name, base.parameters[name], changes)


def _new_values(
    name: str, parameter: Parameter, changes: dict[ValueChange, AffectedParagraph]
) -> Iterator[str]:
    """Yield a parameter's new setting. A change to its latest value alone applies on every day."""
    values = parameter.values
    replacements = {
        paragraph.position_of(change, parameter): (
            f"value: {change.new.number:.15g}, ref: {paragraph.number}"
        )
        for change, paragraph in changes.items()
    }
    if list(replacements) == [len(values) - 1]:
        yield f"  {name}: {{{replacements[len(values) - 1]}}}"
        return
    yield from (f"  {name}:", "    values:")
    for position, dated in enumerate(values):
        inherited = f"value: {dated.value}, ref: {scaffold.quoted(dated.ref)}"
        yield f"      - {{from: {dated.start}, {replacements.get(position, inherited)}}}"


def _amendment_stub(paragraph: AffectedParagraph) -> Iterator[str]:
    """Yield a comment that quotes a change, and the amendment that it is likeliest to need."""
    change, steps, number = paragraph.change, paragraph.dependents.steps, paragraph.number
    wording = excerpt(change.old_text, change.new_text)
    yield from _comment(
        f"{number} is {paragraph.change.summary}{': ' if wording else '.'}{wording}"
    )
    if steps:
        yield from _comment(f"Steps that rest on it: {', '.join(paragraph.dependents.step_ids)}.")
    if paragraph.nothing_computed:
        yield from _comment(f"{paragraph.nothing_computed}.")
    elif steps and not any(map(number.overlaps, paragraphs_cited(*(s.ref for s in steps)))):
        # The steps rest on the paragraph only through a parameter, so they are likely to stay.
        for name in paragraph.dependents.parameters:
            yield from _comment(f"Under `parameters`, {name}: {{value: VALUE, ref: {number}}}")
    elif change.kind == "added" or not steps:
        step_id = "paragraph_" + "".join(c if c.isalnum() else "_" for c in str(number).lower())
        yield "  # - insert:"
        yield f"  #     id: {step_id}"
        yield "  #     use: compute"
        yield f"  #     ref: {number}"
        yield "  #     with: {name: TERM, formula: FORMULA}"
        yield "  #   after: STEP"
    elif change.kind == "deleted":
        for step in steps:
            cited = paragraphs_cited(step.ref)
            is_wider = not all(map(number.covers, cited))
            remark = (
                f"  # Take care: this step is all of {_printable(step.ref)}" if is_wider else ""
            )
            yield f"  # - {{remove: {_printable(step.id)}, ref: {number}}}{remark}"
    else:
        step_id = _printable(steps[-1].id)
        yield f"  # - {{set: {step_id}, with: {{OPTION: VALUE}}, ref: {number}}}"
    yield "  #"


def _reason_stub(paragraph: AffectedParagraph) -> str:
    reason = scaffold.quoted(paragraph.nothing_computed) if paragraph.nothing_computed else ""
    return f"  # {paragraph.key}: {reason}".rstrip()


def _unplaced_stub(passage: Sequence[UnplacedChange]) -> Iterator[str]:
    yield from ("  #", "  # Changed text in no numbered paragraph:")
    for change in passage:
        yield from _comment(f"{change.place}: {excerpt(change.old_text, change.new_text)}")
    yield f"  # {passage[0].key}:"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        _printable(text), _WIDTH, initial_indent="  # ", subsequent_indent="  #   "
    )


def _printable(text: str) -> str:
    """Return a text on one line, so that no part of it can escape from a YAML comment."""
    return "".join(each for each in " ".join(text.split()) if each.isprintable())
