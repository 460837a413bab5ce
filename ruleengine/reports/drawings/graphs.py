"""Writes a graph of steps as plain text, Graphviz or Mermaid, or passes it on for SVG."""

import re
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import Literal

from ruleengine.analysis.differences import Difference

from .flow import COLOURS, MARKS, Box, Flow, flow_of
from .flow_svg import svg_lines

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_LABEL_WIDTH, _TEXT_WIDTH = 48, 80


def draw(
    difference: Difference, kind: Literal["text", "svg", "dot", "mermaid"], sections: Sequence[str]
) -> str:
    """Draw the named sections, or all of them. To draw one version, pass its diff with itself."""
    lines = {"text": _text, "svg": svg_lines, "dot": _dot, "mermaid": _mermaid}[kind]
    flow = flow_of(difference, sections)
    return "".join(f"{_UNPRINTABLE.sub(' ', line)}\n" for line in lines(flow))


def _text(flow: Flow) -> Iterator[str]:
    for line in _outline(flow):
        indent = " " * (len(line) - len(line.lstrip()) + 4)
        yield from wrap(line, _TEXT_WIDTH, subsequent_indent=indent, break_on_hyphens=False) or [""]


def _outline(flow: Flow) -> Iterator[str]:
    """Yield the plain-text form's lines, before wrapping."""
    yield from flow.titles
    for kind, mark in MARKS.items():
        ids = [box.id for box in flow.boxes if box.kind == kind]
        if ids and kind != "same":
            yield f"{kind.capitalize()} ({mark}): {', '.join(ids)}"
    for section, boxes in flow.sections():
        yield from ("", section)
        for box in boxes:
            yield f"{MARKS[box.kind]} {box.id}" + (f"  [{box.ref}]" if box.ref else "")
            taken = [f"{', '.join(link.names)} (from {link.source.id})" for link in box.links]
            yield from (f"      {detail}" for detail in box.details)
            for arrow, names in (("<-", [*taken, *box.inputs]), ("->", box.provides)):
                if names:
                    yield f"      {arrow} {', '.join(names)}"


def _label(box: Box) -> list[str]:
    inputs = f"reads {', '.join(box.inputs)}" if box.inputs else ""
    texts = (box.heading, box.ref, *box.details, inputs)
    return [line for text in texts for line in wrap(text, _LABEL_WIDTH)]


def _dot(flow: Flow) -> Iterator[str]:
    """Yield the lines of a Graphviz file, with a cluster for each section."""

    def quoted(*lines: str) -> str:
        # Graphviz reads HTML entities even in a plain string.
        escaped = (re.sub(r'["\\]', r"\\\g<0>", line).replace("&", "&amp;") for line in lines)
        return '"' + r"\n".join(escaped) + '"'

    yield "digraph steps {"
    yield f"  graph [label={quoted(*flow.titles)}, labelloc=t, fontname=Arial];"
    yield '  node [shape=box, style="rounded,filled", fontname=Arial, fontsize=11];'
    yield "  edge [fontname=Arial, fontsize=9];"
    for number, (section, boxes) in enumerate(flow.sections()):
        yield f"  subgraph cluster_{number} {{"
        yield f"    label={quoted(section)};"
        for box in boxes:
            fill, outline = COLOURS[box.kind]
            colours = f'fillcolor="{fill}", color="{outline}"'
            yield f"    {box.key} [label={quoted(*_label(box))}, {colours}];"
        yield "  }"
    for box in flow.boxes:
        style = ", style=dashed" if box.kind == "removed" else ""
        for link in box.links:
            yield f"  {link.source.key} -> {box.key} [label={quoted(*link.names)}{style}];"
    yield "}"


def _mermaid(flow: Flow) -> Iterator[str]:
    """Yield the lines of a Mermaid flowchart, with a subgraph for each section."""

    def quoted(*lines: str) -> str:
        escaped = (re.sub(r"[^\w .,=()/-]", lambda c: f"#{ord(c[0])};", line) for line in lines)
        return f'"{"<br>".join(escaped)}"'

    yield "flowchart TD"
    yield f"  caption[{quoted(*flow.titles)}]"
    yield "  style caption fill:none,stroke:none"
    for number, (section, boxes) in enumerate(flow.sections()):
        yield f"  subgraph section{number} [{quoted(section)}]"
        yield from (f"    {box.key}[{quoted(*_label(box))}]:::{box.kind}" for box in boxes)
        yield "  end"
        yield f"  style section{number} fill:none,stroke:#c9cdd1"
    for box in flow.boxes:
        arrow = "-.->" if box.kind == "removed" else "-->"
        for link in box.links:
            yield f"  {link.source.key} {arrow}|{quoted(*link.names)}| {box.key}"
    for kind, (fill, outline) in COLOURS.items():
        yield f"  classDef {kind} fill:{fill},stroke:{outline},color:#1c2630"
