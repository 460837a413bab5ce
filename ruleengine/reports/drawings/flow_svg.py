"""Draws a flow as SVG: the steps in one column, with wires down the left side.

A step that feeds the next step has a straight arrow. A step that feeds later steps has one wire, in
a vertical lane, with a dot at each step that uses the value.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from itertools import count
from textwrap import wrap
from typing import NamedTuple

from .flow import COLOURS, Box, Flow

_MARGIN, _LINE_HEIGHT, _GAP, _LANE_WIDTH, _SECTION_GAP = 20, 15, 16, 13, 38
_BOX_WIDTH, _BOX_CHARACTERS = 430, 60
_SIDE_WIDTH, _SIDE_CHARACTERS = 470, 64
_STYLE = (
    "text{font:12px Arial,'Liberation Sans',sans-serif;fill:#1c2630}"
    ".title{font-size:16px;font-weight:bold}.section{font-size:14px;font-weight:bold}"
    ".step{font-weight:bold}.quiet{fill:#55606b}"
    "path{fill:none;stroke:#66707a;stroke-width:1.2}circle,marker path{fill:#66707a;stroke:none}"
    ".removed{stroke-dasharray:4 3}path.removed{stroke:#b84a00}"
)
_ARROW = 'marker-end="url(#arrow)"'
_LEGEND = "Steps run downwards. A dot marks where a step takes a value from a wire."


class _StyledLine(NamedTuple):
    text: str
    css_class: str


class _WireExtent(NamedTuple):
    """The vertical range of a wire, in pixels."""

    top: int
    bottom: int


@dataclass(frozen=True)
class _BoxLayout:
    """The position of one step's box, and the text inside and beside the box."""

    top: int
    inside: list[_StyledLine]
    beside: list[_StyledLine]

    @property
    def bottom(self) -> int:
        """The y of the box's lower edge."""
        return self.top + _LINE_HEIGHT * len(self.inside) + 10

    @property
    def end(self) -> int:
        """The y below both the box and the text beside it."""
        return max(self.bottom, self.top + _LINE_HEIGHT * len(self.beside) + 4)

    @property
    def inlet(self) -> int:
        """The y at which wires enter the box."""
        return self.top + 11

    @property
    def outlet(self) -> int:
        """The y at which the box's wire leaves."""
        return self.bottom - 9


def svg_lines(flow: Flow) -> Iterator[str]:
    """Yield the lines of an SVG file: the titles, section bands, wires, and then the boxes."""
    titles = [_StyledLine(line, "title") for title in flow.titles for line in wrap(title, 90)]
    layouts = _lay_out_boxes(flow, top=_MARGIN + 21 * len(titles) + _LINE_HEIGHT)
    previous = dict(zip(flow.boxes[1:], flow.boxes, strict=False))
    wires: dict[Box, list[Box]] = {}
    for box in flow.boxes:
        for link in box.links:
            if link.source is not previous[box]:
                wires.setdefault(link.source, []).append(box)
    lanes = _lanes(
        {
            source: _WireExtent(layouts[source].outlet, layouts[consumers[-1]].inlet)
            for source, consumers in wires.items()
        }
    )
    left = _MARGIN + _LANE_WIDTH * (max(lanes.values(), default=0) + 2)
    width = left + _BOX_WIDTH + _SIDE_WIDTH + _MARGIN
    height = max(layout.end for layout in layouts.values()) + _MARGIN

    size = f'width="{width}" height="{height}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">'
    yield f"<title>{escape(' '.join(flow.titles))}</title><style>{_STYLE}</style>"
    yield (
        '<marker id="arrow" markerWidth="7" markerHeight="6" refX="6" refY="3" orient="auto">'
        '<path d="M0 0L7 3L0 6z"/></marker>'
    )
    yield f'<rect {size} fill="#fff"/>'
    yield from _texts(_MARGIN, _MARGIN + 12, [*titles, _StyledLine(_LEGEND, "quiet")], spacing=21)
    for section, boxes in flow.sections():
        top, end = layouts[boxes[0]].top - _SECTION_GAP + 6, layouts[boxes[-1]].end + 8
        yield f'<rect x="8" y="{top}" width="{width - 16}" height="{end - top}" fill="#f3f5f7"/>'
        yield from _texts(left, top + 21, [_StyledLine(section, "section")])
    for source, consumers in wires.items():
        yield from _wire(source, consumers, layouts, left, left - _LANE_WIDTH * (lanes[source] + 2))
    for box, layout in layouts.items():
        if any(link.source is previous[box] for link in box.links):
            start = f"{left + _BOX_WIDTH // 2} {layouts[previous[box]].bottom}"
            yield f'<path class="{box.kind}" d="M{start}V{layout.top}" {_ARROW}/>'
        fill, outline = COLOURS[box.kind]
        yield (
            f'<rect class="{box.kind}" x="{left}" y="{layout.top}" width="{_BOX_WIDTH}" '
            f'height="{layout.bottom - layout.top}" rx="4" fill="{fill}" stroke="{outline}"/>'
        )
        yield from _texts(left + 9, layout.top + 16, layout.inside)
        yield from _texts(left + _BOX_WIDTH + 14, layout.top + 16, layout.beside)
    yield "</svg>"


def _lay_out_boxes(flow: Flow, top: int) -> dict[Box, _BoxLayout]:
    """Position the boxes one below another from `top`, and wrap each box's text."""
    layouts = {}
    for _, boxes in flow.sections():
        top += _SECTION_GAP
        for box in boxes:
            heading = " · ".join(filter(None, [box.heading, box.ref]))
            inside = [
                _StyledLine(heading, "step"),
                *(_StyledLine(detail, "quiet") for detail in box.details),
            ]
            taken = [name for link in box.links for name in link.names]
            beside = [
                _StyledLine(f"{verb} {', '.join(names)}", style)
                for verb, names, style in (
                    ("takes", taken, "quiet"),
                    ("reads", box.inputs, "quiet"),
                    ("gives", box.provides, "gives"),
                )
                if names
            ]
            layouts[box] = _BoxLayout(
                top, _wrapped(inside, _BOX_CHARACTERS), _wrapped(beside, _SIDE_CHARACTERS)
            )
            top = layouts[box].end + _GAP
    return layouts


def _wrapped(texts: list[_StyledLine], width: int) -> list[_StyledLine]:
    return [
        _StyledLine(line, style)
        for text, style in texts
        for line in wrap(text, width, break_on_hyphens=False)
    ]


def _lanes(extents: dict[Box, _WireExtent]) -> dict[Box, int]:
    """Give each wire the nearest free lane, the shortest first, so that few wires cross."""
    lanes: dict[Box, int] = {}
    for box in sorted(extents, key=lambda box: extents[box].bottom - extents[box].top):
        wire = extents[box]
        busy = {
            lane
            for other, lane in lanes.items()
            if extents[other].top < wire.bottom and wire.top < extents[other].bottom
        }
        lanes[box] = next(lane for lane in count() if lane not in busy)
    return lanes


def _wire(
    source: Box, consumers: list[Box], layouts: dict[Box, _BoxLayout], left: int, x: int
) -> Iterator[str]:
    """Draw one wire down the lane at `x`, with an arrow into each consumer's box at `left`."""
    start = f"{left} {layouts[source].outlet}H{x}"
    for index, consumer in enumerate(consumers):
        y = layouts[consumer].inlet
        all_removed = all(box.kind == "removed" for box in consumers[index:])
        yield f'<path class="{"removed" if all_removed else "same"}" d="M{start}V{y}"/>'
        yield f'<path class="{consumer.kind}" d="M{x} {y}H{left}" {_ARROW}/>'
        yield f'<circle cx="{x}" cy="{y}" r="2.8"/>'
        start = f"{x} {y}"


def _texts(x: int, y: int, texts: list[_StyledLine], spacing: int = _LINE_HEIGHT) -> Iterator[str]:
    for number, (text, style) in enumerate(texts):
        yield f'<text class="{style}" x="{x}" y="{y + spacing * number}">{escape(text)}</text>'
