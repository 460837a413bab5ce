"""What two versions say differently."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import date
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, Literal

import polars as pl

from ruleengine.core.graph import Graph, Node
from ruleengine.core.version import Declared, Parameter
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable

Kind = Literal["same", "removed", "added", "changed"]
_NAMED = 6


@dataclass(frozen=True)
class Line:
    """A part of the rules, as each version has it. A version that lacks it has empty text."""

    kind: Kind
    section: str
    """`applies`, `tables`, `parameters`, or the section that the step is in."""
    name: str
    old: str
    new: str
    old_ref: str
    new_ref: str


@dataclass(frozen=True, repr=False)
class Difference(Presentable):
    """Two versions side by side."""

    old: Graph
    """The first version, checked."""
    new: Graph
    """The second."""
    lines: tuple[Line, ...]
    """The parameters in use, the steps in order, then any dates and tables. A step that moved is
    removed and added."""

    @property
    def changes(self) -> list[Line]:
        """The lines that differ, with any dates and tables first."""
        changed = (line for line in self.lines if line.kind != "same")
        return sorted(changed, key=lambda line: line.section not in ("applies", "tables"))

    @property
    def headline(self) -> str:
        old, new = self.old.version.label, self.new.version.label
        if not self.changes:
            return f"{old} and {new} have the same steps and parameters."
        names = dict.fromkeys(
            "the days on which it applies" if line.section == "applies" else line.name
            for line in self.changes
        )
        listed = ", ".join(list(names)[:_NAMED])
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        return f"{new} differs from {old} in {listed}{more}."

    def tables(self) -> dict[str, pl.DataFrame]:
        schema = {field.name: pl.String for field in fields(Line)}
        return {"differences": pl.DataFrame(map(astuple, self.changes), schema, orient="row")}


def diff(old: RulesName, new: RulesName) -> Difference:
    """The steps and parameters that differ between two versions, paragraph numbers aside."""
    before, after = check(old), check(new)
    parts = (_parameter_lines, _step_lines, _date_lines, _table_lines)
    return Difference(before, after, tuple(line for part in parts for line in part(before, after)))


def paired(first: Sequence[str], second: Sequence[str]) -> Iterator[tuple[str | None, str | None]]:
    """Two lists of step ids side by side, with None where one has no counterpart."""
    for kind, i, i_end, j, j_end in SequenceMatcher(
        None, first, second, autojunk=False
    ).get_opcodes():
        if kind == "equal":
            yield from zip(first[i:i_end], second[j:j_end], strict=True)
        else:
            yield from zip_longest(first[i:i_end], ())
            yield from zip_longest((), second[j:j_end])


def show_value(value: Any) -> str:
    """A value as a version file would spell it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show_value, value))}]"
    if value is None:
        return "not given"
    return str(value).lower() if isinstance(value, bool) else str(value)


def show_parameter(parameter: Parameter) -> str:
    """`50 MWh, then 1 MWh from 2018-11-01`."""
    texts = (
        f"{show_value(dated.value)} {parameter.unit}".strip()
        + (f" from {dated.start}" if index and dated.start > date.min else "")
        for index, dated in enumerate(parameter.values)
    )
    first = parameter.values[0].start
    early = any(parameter.backdated(day) for day in (date.min, *parameter.changes))
    return ", then ".join(texts) + (f" (dated {first}, but on earlier days too)" if early else "")


def show_declared(table: Declared) -> str:
    """`subsidy (number) by bm_unit, month`."""
    columns = ", ".join(f"{name} ({kind})" for name, kind in table.columns.items())
    return f"{columns} by {', '.join(table.key)}"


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


def _date_lines(before: Graph, after: Graph) -> Iterator[Line]:
    old, new = (
        {each.id: str(each.applies) for each in graph.version.lineage if str(each.applies)}
        for graph in (before, after)
    )
    for name in old | new:
        yield _line("applies", name, (old.get(name, ""), ""), (new.get(name, ""), ""))


def _table_lines(before: Graph, after: Graph) -> Iterator[Line]:
    old, new = (
        {name: show_declared(table) for name, table in graph.version.tables.items()}
        for graph in (before, after)
    )
    for name in old | new:
        yield _line("tables", name, (old.get(name, ""), ""), (new.get(name, ""), ""))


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
    for ids in paired(before.listed, after.listed):
        nodes = [
            graph.nodes[id_] if id_ else None
            for graph, id_ in zip((before, after), ids, strict=True)
        ]
        entry = next(node.entry for node in reversed(nodes) if node)
        old, new = ((show_step(node), node.entry.ref) if node else ("", "") for node in nodes)
        yield _line(entry.section, entry.id, old, new)
