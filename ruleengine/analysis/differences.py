"""`diff`: compares two versions' parameters, steps, dates and tables, and formats each as text."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import date
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Literal, NamedTuple

import polars as pl

from ruleengine.core.graph import Graph, Node
from ruleengine.core.step_call import StepCall
from ruleengine.core.version import DeclaredTable, Parameter
from ruleengine.engine.rulebook.period_length import acting_parameters
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable

ChangeKind = Literal["same", "removed", "added", "changed"]
_MOST_NAMES_IN_HEADLINE = 6


@dataclass(frozen=True)
class Line:
    """One parameter, step, date range or table, as each of two versions has it.

    Attributes:
        kind: `same`, `removed`, `added` or `changed`.
        section: `applies`, `tables`, `parameters`, or the section that the step is in.
        name: The parameter's or table's name, the step's id, or (for `applies`) a version's id.
        old: The text in the old version. Empty if the line was added.
        new: The text in the new version. Empty if the line was removed.
        old_ref: The paragraphs that the old version cites.
        new_ref: The paragraphs that the new version cites.
    """

    kind: ChangeKind
    section: str
    name: str
    old: str
    new: str
    old_ref: str
    new_ref: str


class _Side(NamedTuple):
    """One version's side of a `Line`. The text is empty if the version lacks the item."""

    text: str = ""
    ref: str = ""
    call: StepCall | None = None
    """For a step, the call. Steps are compared by call, and all other items by text."""


@dataclass(frozen=True, repr=False)
class Difference(Presentable):
    """Two versions side by side."""

    old: Graph
    """The old version, as `check` returns it."""
    new: Graph
    """The new version, as `check` returns it."""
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
        listed = ", ".join(list(names)[:_MOST_NAMES_IN_HEADLINE])
        more = (
            f" and {len(names) - _MOST_NAMES_IN_HEADLINE} more"
            if len(names) > _MOST_NAMES_IN_HEADLINE
            else ""
        )
        return f"{new} differs from {old} in {listed}{more}."

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return one table, `differences`, with a row for each of the `changes`."""
        schema = {field.name: pl.String for field in fields(Line)}
        return {"differences": pl.DataFrame(map(astuple, self.changes), schema, orient="row")}


def diff(old: RulesName, new: RulesName) -> Difference:
    """List the parameters, steps, dates and tables that differ between two versions.

    A change of paragraph number alone is not a difference.

    Args:
        old: A version's id, or the path of a version file.
        new: The version to compare with `old`.

    Returns:
        A `Difference`, whose `changes` are the lines that differ.

    Raises:
        RulesError: A version is unknown, or its file is invalid.

    Example:
        >>> difference = ruleengine.diff("P194", "P205")
        >>> [(line.name, line.old, line.new) for line in difference.changes]
        [('PAR', '100 MWh', '500 MWh')]
    """
    before, after = check(old), check(new)
    parts = (_parameter_lines, _step_lines, _date_lines, _table_lines)
    return Difference(before, after, tuple(line for part in parts for line in part(before, after)))


def align_ids(
    first: Sequence[str], second: Sequence[str]
) -> Iterator[tuple[str | None, str | None]]:
    """Align two lists of ids as a text diff would, with None where an id has no counterpart."""
    matcher = SequenceMatcher(None, first, second, autojunk=False)
    for operation, i, i_end, j, j_end in matcher.get_opcodes():
        if operation == "equal":
            yield from zip(first[i:i_end], second[j:j_end], strict=True)
        else:
            yield from zip_longest(first[i:i_end], ())
            yield from zip_longest((), second[j:j_end])


def merge_orders(lists: Sequence[Sequence[str]]) -> list[str]:
    """Merge ordered lists of names into one list without repeats, respecting each list's order."""
    names: list[str] = []
    for others in lists:
        names = list(dict.fromkeys(old or new or "" for old, new in align_ids(names, others)))
    return names


def show_value(value: object) -> str:
    """Format a value as a version file would spell it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show_value, value))}]"
    if value is None:
        return "not given"
    return str(value).lower() if isinstance(value, bool) else str(value)


def show_parameter(parameter: Parameter) -> str:
    """Format a parameter's dated values, such as `50 MWh, then 1 MWh from 2018-11-01`."""
    texts = (
        f"{show_value(dated.value)} {parameter.unit}".strip()
        + (f" from {dated.start}" if index and dated.start > date.min else "")
        for index, dated in enumerate(parameter.values)
    )
    first = parameter.values[0].start
    early = any(parameter.backdated(day) for day in (date.min, *parameter.changes))
    return ", then ".join(texts) + (f" (dated {first}, but on earlier days too)" if early else "")


def show_declared(table: DeclaredTable) -> str:
    """Format a declared table, such as `subsidy (number) by bm_unit, month`."""
    columns = ", ".join(f"{name} ({kind})" for name, kind in table.columns.items())
    return f"{columns} by {', '.join(table.key)}"


def show_step(node: Node) -> str:
    """Format a step with its non-default options, such as `tag_par(volume: $PAR)`."""
    options = node.written_call.non_default_options
    listed = ", ".join(
        f"{name}: {show_value(options[name])}" for name in node.step.options if name in options
    )
    return f"{node.step.name}({listed})" if listed else node.step.name


def _line(section: str, name: str, old: _Side, new: _Side) -> Line:
    kind: ChangeKind
    if not old.text:
        kind = "added"
    elif not new.text:
        kind = "removed"
    else:
        is_same = old.call == new.call if old.call else old.text == new.text
        kind = "same" if is_same else "changed"
    return Line(kind, section, name, old.text, new.text, old.ref, new.ref)


def _date_lines(before: Graph, after: Graph) -> Iterator[Line]:
    old, new = (
        {each.id: str(each.applies) for each in graph.version.lineage if str(each.applies)}
        for graph in (before, after)
    )
    for name in old | new:
        yield _line("applies", name, _Side(old.get(name, "")), _Side(new.get(name, "")))


def _table_lines(before: Graph, after: Graph) -> Iterator[Line]:
    old, new = (
        {name: show_declared(table) for name, table in graph.version.tables.items()}
        for graph in (before, after)
    )
    for name in old | new:
        yield _line("tables", name, _Side(old.get(name, "")), _Side(new.get(name, "")))


def _parameter_lines(before: Graph, after: Graph) -> Iterator[Line]:
    def side(graph: Graph, name: str) -> _Side:
        if name not in acting_parameters(graph):
            return _Side()
        parameter = graph.version.parameters[name]
        return _Side(show_parameter(parameter), parameter.ref)

    for name in dict.fromkeys([*acting_parameters(before), *acting_parameters(after)]):
        yield _line("parameters", name, side(before, name), side(after, name))


def _step_lines(before: Graph, after: Graph) -> Iterator[Line]:
    def side(node: Node | None) -> _Side:
        return _Side(show_step(node), node.entry.ref, node.written_call) if node else _Side()

    for old_id, new_id in align_ids(before.listed, after.listed):
        old = before.nodes[old_id] if old_id else None
        new = after.nodes[new_id] if new_id else None
        node = new or old
        assert node
        yield _line(node.entry.section, node.entry.id, side(old), side(new))
