"""A flow as SVG: the steps in one column, wired together down its left side.

A step that feeds the next has a straight arrow to it. For later steps it has one wire, in a lane
of its own, with a dot wherever a step takes from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from itertools import count
from textwrap import wrap

from .flow import COLOURS, Box, Flow

_MARGIN, _LINE, _GAP, _LANE, _SECTION = 20, 15, 16, 13, 38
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
_KEY = "Steps run downwards. A dot marks where a step takes a value from a wire."

Text = tuple[str, str]
"""A line, and its CSS class."""


@dataclass(frozen=True)
class _Row:
    top: int
    inside: list[Text]
    beside: list[Text]

    @property
    def bottom(self) -> int:
        return self.top + _LINE * len(self.inside) + 10

    @property
    def end(self) -> int:
        return max(self.bottom, self.top + _LINE * len(self.beside) + 4)

    @property
    def inlet(self) -> int:
        return self.top + 11

    @property
    def outlet(self) -> int:
        return self.bottom - 9


def svg_lines(flow: Flow) -> Iterator[str]:
    titles = [(line, "title") for title in flow.titles for line in wrap(title, 90)]
    rows = _rows(flow, top=_MARGIN + 21 * len(titles) + _LINE)
    previous = dict(zip(flow.boxes[1:], flow.boxes, strict=False))
    wires: dict[Box, list[Box]] = {}
    for box in flow.boxes:
        for link in box.links:
            if link.source is not previous[box]:
                wires.setdefault(link.source, []).append(box)
    lanes = _lanes({s: (rows[s].outlet, rows[takers[-1]].inlet) for s, takers in wires.items()})
    left = _MARGIN + _LANE * (max(lanes.values(), default=0) + 2)
    width = left + _BOX_WIDTH + _SIDE_WIDTH + _MARGIN
    height = max(row.end for row in rows.values()) + _MARGIN

    size = f'width="{width}" height="{height}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">'
    yield f"<title>{escape(' '.join(flow.titles))}</title><style>{_STYLE}</style>"
    yield (
        '<marker id="arrow" markerWidth="7" markerHeight="6" refX="6" refY="3" orient="auto">'
        '<path d="M0 0L7 3L0 6z"/></marker>'
    )
    yield f'<rect {size} fill="#fff"/>'
    yield from _texts(_MARGIN, _MARGIN + 12, [*titles, (_KEY, "quiet")], spacing=21)
    for section, boxes in flow.sections():
        top, end = rows[boxes[0]].top - _SECTION + 6, rows[boxes[-1]].end + 8
        yield f'<rect x="8" y="{top}" width="{width - 16}" height="{end - top}" fill="#f3f5f7"/>'
        yield from _texts(left, top + 21, [(section, "section")])
    for source, takers in wires.items():
        yield from _wire(source, takers, rows, left, left - _LANE * (lanes[source] + 2))
    for box, row in rows.items():
        if any(link.source is previous[box] for link in box.links):
            start = f"{left + _BOX_WIDTH // 2} {rows[previous[box]].bottom}"
            yield f'<path class="{box.kind}" d="M{start}V{row.top}" {_ARROW}/>'
        fill, outline = COLOURS[box.kind]
        yield (
            f'<rect class="{box.kind}" x="{left}" y="{row.top}" width="{_BOX_WIDTH}" '
            f'height="{row.bottom - row.top}" rx="4" fill="{fill}" stroke="{outline}"/>'
        )
        yield from _texts(left + 9, row.top + 16, row.inside)
        yield from _texts(left + _BOX_WIDTH + 14, row.top + 16, row.beside)
    yield "</svg>"


def _rows(flow: Flow, top: int) -> dict[Box, _Row]:
    rows = {}
    for _, boxes in flow.sections():
        top += _SECTION
        for box in boxes:
            heading = " · ".join(filter(None, [box.heading, box.ref]))
            inside = [(heading, "step"), *((detail, "quiet") for detail in box.details)]
            taken = [name for link in box.links for name in link.names]
            beside = [
                (f"{verb} {', '.join(names)}", style)
                for verb, names, style in (
                    ("takes", taken, "quiet"),
                    ("reads", box.inputs, "quiet"),
                    ("gives", box.provides, "gives"),
                )
                if names
            ]
            rows[box] = _Row(
                top, _wrapped(inside, _BOX_CHARACTERS), _wrapped(beside, _SIDE_CHARACTERS)
            )
            top = rows[box].end + _GAP
    return rows


def _wrapped(texts: list[Text], width: int) -> list[Text]:
    return [
        (line, style) for text, style in texts for line in wrap(text, width, break_on_hyphens=False)
    ]


def _lanes(spans: dict[Box, tuple[int, int]]) -> dict[Box, int]:
    """Give each wire the nearest free lane, the shortest first, so that few of them cross."""
    lanes: dict[Box, int] = {}
    for box, (start, end) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        busy = {
            n for other, n in lanes.items() if spans[other][0] < end and start < spans[other][1]
        }
        lanes[box] = next(lane for lane in count() if lane not in busy)
    return lanes


def _wire(
    source: Box, takers: list[Box], rows: dict[Box, _Row], left: int, x: int
) -> Iterator[str]:
    start = f"{left} {rows[source].outlet}H{x}"
    for index, taker in enumerate(takers):
        y = rows[taker].inlet
        gone = all(box.kind == "removed" for box in takers[index:])
        yield f'<path class="{"removed" if gone else "same"}" d="M{start}V{y}"/>'
        yield f'<path class="{taker.kind}" d="M{x} {y}H{left}" {_ARROW}/>'
        yield f'<circle cx="{x}" cy="{y}" r="2.8"/>'
        start = f"{x} {y}"


def _texts(x: int, y: int, texts: list[Text], spacing: int = _LINE) -> Iterator[str]:
    for number, (text, style) in enumerate(texts):
        yield f'<text class="{style}" x="{x}" y="{y + spacing * number}">{escape(text)}</text>'
