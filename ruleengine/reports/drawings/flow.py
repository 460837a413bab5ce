"""The steps of a version, or of two laid over each other, and the values that pass between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ruleengine.analysis.differences import ChangeKind, Difference, Line, align_ids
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
    """A step as the second version has it or, if it was removed, as the first did."""

    key: str
    """Unique, and safe in any format. A step that moved has two boxes with one id."""
    id: str
    kind: ChangeKind
    section: str
    ref: str
    details: tuple[str, ...]
    """What it uses, its parameters' values, and what these were if they changed."""
    inputs: tuple[str, ...]
    """What it takes from the input tables, or from steps that are not drawn."""
    links: tuple[Link, ...]
    provides: tuple[str, ...]

    @property
    def heading(self) -> str:
        return self.id if self.kind == "same" else f"{self.id} ({self.kind})"


@dataclass(frozen=True)
class Flow:
    titles: tuple[str, ...]
    """One for each version."""
    boxes: tuple[Box, ...]

    def sections(self) -> Iterator[tuple[str, list[Box]]]:
        return ((name, list(boxes)) for name, boxes in groupby(self.boxes, lambda b: b.section))


def flow_of(difference: Difference, sections: Sequence[str] = ()) -> Flow:
    """The steps of some sections, or of them all."""
    old, new = difference.old, difference.new
    known = list(dict.fromkeys(b or a or "" for a, b in align_ids(_sections(old), _sections(new))))
    if strangers := [name for name in sections if name not in known]:
        raise RulesError(*(unknown("section", name, known) for name in strangers))
    first_step = len({*old.parameters, *new.parameters})
    parameters = {line.name: line for line in difference.lines[:first_step]}
    steps = [line for line in difference.lines[first_step:] if line.section in (sections or known)]

    boxes: list[Box] = []
    in_old: dict[str, Box] = {}
    in_new: dict[str, Box] = {}
    for line in sorted(steps, key=lambda line: known.index(line.section)):
        graph, drawn = (new, in_new) if line.new else (old, in_old)
        boxes.append(_box(f"s{len(boxes)}", line, graph.nodes[line.name], parameters, drawn))
        for text, side in ((line.old, in_old), (line.new, in_new)):
            if text:
                side[line.name] = boxes[-1]
    first, second = (f"{graph.version.label}: {graph.version.title}" for graph in (old, new))
    return Flow((first,) if first == second else (f"From {first}", f"To {second}"), tuple(boxes))


def _sections(graph: Graph) -> list[str]:
    return list(dict.fromkeys(node.entry.section for node in graph.nodes.values()))


def _box(
    key: str, line: Line, node: Node, parameters: dict[str, Line], drawn: dict[str, Box]
) -> Box:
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
