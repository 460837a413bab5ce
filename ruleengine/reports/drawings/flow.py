"""Turns one version, or two overlaid, into boxes (steps) and links (the values passed on)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ruleengine.analysis.differences import ChangeKind, Difference, Line, merge_orders
from ruleengine.core.errors import RulesError, unknown
from ruleengine.core.graph import Graph, Node
from ruleengine.market.periods import CONTEXT

MARKS: dict[ChangeKind, str] = {"same": " ", "added": "+", "removed": "-", "changed": "~"}
COLOURS: dict[ChangeKind, tuple[str, str]] = {
    "same": ("#ffffff", "#66707a"),
    "added": ("#dcecf7", "#0072b2"),
    "removed": ("#fbe4d8", "#b84a00"),
    "changed": ("#fdf3cd", "#8a6d00"),
}
"""The fill and the outline of each kind of step."""


@dataclass(frozen=True)
class Link:
    """Values that a step takes from an earlier one."""

    source: "Box"
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Box:
    """One step, as the new version has it. A removed step is as the old version had it."""

    key: str
    """A unique name that needs no escaping. The `id` is not unique: a moved step has two boxes."""
    id: str
    kind: ChangeKind
    section: str
    ref: str
    details: tuple[str, ...]
    """Lines giving the step's options and parameter values, and the old ones if they changed."""
    inputs: tuple[str, ...]
    """The values that come from the input tables, or from steps that are not drawn."""
    links: tuple[Link, ...]
    provides: tuple[str, ...]

    @property
    def heading(self) -> str:
        return self.id if self.kind == "same" else f"{self.id} ({self.kind})"


@dataclass(frozen=True)
class Flow:
    """A whole drawing, independent of its format."""

    titles: tuple[str, ...]
    """One for each version."""
    boxes: tuple[Box, ...]

    def sections(self) -> Iterator[tuple[str, list[Box]]]:
        return ((name, list(boxes)) for name, boxes in groupby(self.boxes, lambda b: b.section))


def flow_of(difference: Difference, sections: Sequence[str] = ()) -> Flow:
    """Build the flow of the named sections' steps, or of all the steps if none is named."""
    old, new = difference.old, difference.new
    all_sections = merge_orders([_sections(old), _sections(new)])
    if unknown_sections := [name for name in sections if name not in all_sections]:
        raise RulesError(*(unknown("section", name, all_sections) for name in unknown_sections))
    # A difference lists every parameter before the first step.
    first_step = len({*old.parameters, *new.parameters})
    parameters = {line.name: line for line in difference.lines[:first_step]}
    steps = [
        line for line in difference.lines[first_step:] if line.section in (sections or all_sections)
    ]

    boxes: list[Box] = []
    old_boxes: dict[str, Box] = {}
    new_boxes: dict[str, Box] = {}
    for line in sorted(steps, key=lambda line: all_sections.index(line.section)):
        graph, drawn = (new, new_boxes) if line.new else (old, old_boxes)
        box = _box(f"s{len(boxes)}", line, graph.nodes[line.name], parameters, drawn)
        boxes.append(box)
        if line.old:
            old_boxes[line.name] = box
        if line.new:
            new_boxes[line.name] = box
    first, second = (f"{graph.version.label}: {graph.version.title}" for graph in (old, new))
    return Flow((first,) if first == second else (f"From {first}", f"To {second}"), tuple(boxes))


def _sections(graph: Graph) -> list[str]:
    return list(dict.fromkeys(node.entry.section for node in graph.nodes.values()))


def _box(
    key: str, line: Line, node: Node, parameters: dict[str, Line], drawn: dict[str, Box]
) -> Box:
    """Build a step's box, linked to the `drawn` boxes that supply the step's inputs."""
    kind, details = line.kind, [line.new or line.old]
    if kind == "changed":
        details.append(f"was {line.old}")
    for name in dict.fromkeys(node.parameters.values()):
        value = parameters[name]
        details.append(f"{name} = {value.new if line.new else value.old}")
        if line.old and line.new and value.kind == "changed":
            kind = "changed"
            details.append(f"{name} was {value.old}")

    inputs: list[str] = []
    taken: dict[str, list[str]] = {}
    for name, step in dict.fromkeys(node.sources.values()):
        if step in drawn:
            taken.setdefault(step, []).append(name)
        elif step:
            inputs.append(f"{name} (from {step})")
        elif name not in CONTEXT:
            inputs.append(name)
    links = tuple(Link(drawn[step], tuple(names)) for step, names in taken.items())
    return Box(
        key,
        line.name,
        kind,
        line.section,
        node.entry.ref,
        tuple(details),
        tuple(inputs),
        links,
        node.provides,
    )
