"""What two versions say differently."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from ruleengine.api.rules import RulesName, check
from ruleengine.core.graph import Graph, Node
from ruleengine.core.version import Parameter

from .divergence import paired

Kind = Literal["same", "removed", "added", "changed"]


@dataclass(frozen=True)
class Line:
    """A parameter or a step, as each version has it. A version that lacks it has empty text."""

    kind: Kind
    section: str
    """`parameters`, or the section that the step is in."""
    name: str
    old: str
    new: str
    old_ref: str
    new_ref: str


@dataclass(frozen=True)
class Difference:
    old: Graph
    new: Graph
    lines: tuple[Line, ...]
    """The parameters in use, then the steps in order. A step that moved is removed and added."""

    @property
    def changes(self) -> list[Line]:
        return [line for line in self.lines if line.kind != "same"]


def diff(old: RulesName, new: RulesName) -> Difference:
    """The steps and parameters that differ between two versions, paragraph numbers aside."""
    before, after = check(old), check(new)
    return Difference(
        before, after, (*_parameter_lines(before, after), *_step_lines(before, after))
    )


def show_value(value: Any) -> str:
    """A value as a version file would spell it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show_value, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def show_parameter(parameter: Parameter) -> str:
    """`50 MWh, then 1 MWh from 2018-11-01`."""
    texts = (
        f"{show_value(dated.value)} {parameter.unit}".strip()
        + (f" from {dated.start}" if index and dated.start > date.min else "")
        for index, dated in enumerate(parameter.values)
    )
    return ", then ".join(texts)


def show_step(node: Node) -> str:
    """`tag_par(volume: $PAR)`. Options that are at their defaults are left out."""
    options = (
        f"{name}: {show_value(node.entry.options[name])}"
        for name, option in node.step.options.items()
        if name in node.entry.options
        and (option.required or show_value(node.entry.options[name]) != show_value(option.default))
    )
    listed = ", ".join(options)
    return f"{node.step.name}({listed})" if listed else node.step.name


def _line(section: str, name: str, old: tuple[str, str], new: tuple[str, str]) -> Line:
    kind: Kind = (
        "added"
        if not old[0]
        else "removed"
        if not new[0]
        else "same"
        if old[0] == new[0]
        else "changed"
    )
    return Line(kind, section, name, old[0], new[0], old[1], new[1])


def _parameter_lines(before: Graph, after: Graph) -> Iterator[Line]:
    def described(graph: Graph, name: str) -> tuple[str, str]:
        if name not in graph.parameters:
            return "", ""
        parameter = graph.version.parameters[name]
        return show_parameter(parameter), ", ".join(
            dict.fromkeys(dated.ref for dated in parameter.values)
        )

    for name in dict.fromkeys([*before.parameters, *after.parameters]):
        yield _line("parameters", name, described(before, name), described(after, name))


def _step_lines(before: Graph, after: Graph) -> Iterator[Line]:
    for ids in paired(list(before.nodes), list(after.nodes)):
        nodes = [
            graph.nodes[id_] if id_ else None
            for graph, id_ in zip((before, after), ids, strict=True)
        ]
        entry = next(node.entry for node in reversed(nodes) if node)
        old, new = ((show_step(node), node.entry.ref) if node else ("", "") for node in nodes)
        yield _line(entry.section, entry.id, old, new)
