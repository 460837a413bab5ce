"""Makes mutants: copies of a version with one small change, each built as a variant would be."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from ruleengine.core.document import Document
from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph, Node
from ruleengine.core.resolve import resolve
from ruleengine.core.version import Entry, Version
from ruleengine.engine.notices import Notice
from ruleengine.engine.rulebook.rules import check
from ruleengine.untyped import JsonSchema

_RELATIVE_CHANGE = 0.1
"""The fraction by which a number is changed. Zero, and whole-number options, change by 1."""


@dataclass(frozen=True)
class _Edit:
    description: str
    nodes: tuple[Node, ...]
    """The steps that the edit affects."""
    content: Mapping[str, object]
    """What a version file would say to make the edit."""
    formula: str | None = None
    branches: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Mutant:
    """A version with one small change.

    Attributes:
        change: The change in words, such as `drop arbitrage`. Case files list this text under
            `no_difference`, so the wording must stay the same between releases.
        steps: The steps that the change affects.
        version: The changed version.
        formula: The whole formula after the change, if the change is inside a formula.
        branches: The branches of that formula which contain the change.
    """

    change: str
    steps: tuple[Entry, ...]
    version: Version
    formula: str | None = None
    branches: tuple[str, ...] = ()


def mutants(graph: Graph) -> Iterator[Mutant]:
    """Yield each mutant of a version, skipping the changes that `check` would refuse."""
    return _mutants(graph, (*_step_edits(graph), *_parameter_edits(graph), *_formula_edits(graph)))


def formula_mutants(graph: Graph) -> Iterator[Mutant]:
    """Yield the mutants whose change is inside a formula."""
    return _mutants(graph, _formula_edits(graph))


def branch_mutants(graph: Graph) -> Iterator[Mutant]:
    """Yield the mutants whose change is inside a branch of a formula."""
    return _mutants(graph, (edit for edit in _formula_edits(graph) if edit.branches))


def _mutants(graph: Graph, edits: Iterable[_Edit]) -> Iterator[Mutant]:
    base = graph.version
    ends = {"from": base.applies.first, "to": base.applies.last}
    applies = {key: str(day) for key, day in ends.items() if date.min < day < date.max}
    heading: dict[str, object] = {"id": base.id}
    if applies:
        heading["applies"] = applies
    for edit in edits:
        document = Document(
            base.document.path, {**heading, **edit.content}, {(): base.document.at()}
        )
        try:
            with warnings.catch_warnings(action="ignore", category=Notice):
                version = check(resolve(document, base)).version
        except RulesError:
            continue
        steps = tuple(node.entry for node in edit.nodes)
        yield Mutant(edit.description, steps, version, edit.formula, edit.branches)


def _step_edits(graph: Graph) -> Iterator[_Edit]:
    """Yield the edits that drop a step, swap two steps, or change a step's constant option."""
    nodes = list(graph.nodes.values())
    for position, node in enumerate(nodes):
        step_id = node.entry.id
        yield _Edit(f"drop {step_id}", (node,), {"amend": [{"remove": step_id}]})
        # Swapping independent steps changes nothing, so swap with the nearest related step.
        related = [earlier for earlier in nodes[:position] if earlier.interacts_with(node)]
        if related:
            other = related[-1]
            move = {"move": step_id, "before": other.entry.id}
            yield _Edit(f"swap {other.entry.id} and {step_id}", (other, node), {"amend": [move]})
        for name, option in node.step.options.items():
            if name in node.parameters or name in node.sources:
                continue
            current = node.constants.get(name, option.default)
            for words, value in _nearby_values(current, option.schema):
                amendment = {"set": step_id, "with": {name: value}}
                yield _Edit(f"{step_id}: {name} {words}", (node,), {"amend": [amendment]})


def _formula_edits(graph: Graph) -> Iterator[_Edit]:
    """Yield the edits that each option offers for its own text. See `Accepts.edits`."""
    for step_id in graph.listed:
        node = graph.nodes[step_id]
        for name, option in node.step.options.items():
            text = node.constants.get(name)
            if option.accepts.edits is None or not isinstance(text, str):
                continue
            for edit in option.accepts.edits(text):
                yield _Edit(
                    f"{step_id}: in {name}, {edit.change}",
                    (node,),
                    {"amend": [{"set": step_id, "with": {name: edit.text}}]},
                    formula=" ".join(edit.text.split()),
                    branches=tuple(f"{name}, {branch}" for branch in edit.branches),
                )


def _parameter_edits(graph: Graph) -> Iterator[_Edit]:
    """Yield the edits that change one dated value of one parameter."""
    for name in graph.parameters:
        parameter = graph.version.parameters[name]
        users = tuple(node for node in graph.nodes.values() if name in node.parameters.values())
        schema: JsonSchema = {}
        for node in users:
            for argument, option in node.step.options.items():
                if node.parameters.get(argument) == name:
                    schema |= option.schema
        values: list[dict[str, object]] = []
        for dated in parameter.values:
            entry: dict[str, object] = {"value": dated.value}
            if dated.start > date.min:
                entry["from"] = str(dated.start)
            values.append(entry)
        for index, dated in enumerate(parameter.values):
            label = name
            if index > 0:
                label += f" from {dated.start}"
            elif len(values) > 1:
                label += " at first"
            for words, value in _nearby_values(dated.value, schema):
                changed = [*values[:index], values[index] | {"value": value}, *values[index + 1 :]]
                written = {"values": changed, "unconfirmed": parameter.unconfirmed}
                yield _Edit(f"{label} {words}", users, {"parameters": {name: written}})


def _nearby_values(value: object, schema: JsonSchema) -> Iterator[tuple[str, object]]:
    """Yield the nearest alternatives to an option's value, each after words for the change."""
    if isinstance(value, bool):
        yield f"to {str(not value).lower()}", not value
    elif "enum" in schema:
        yield from ((f"to {each}", each) for each in schema["enum"] if each != value)
    elif isinstance(value, int | float):
        step = 1 if schema.get("type") == "integer" or not value else abs(value) * _RELATIVE_CHANGE
        for word, moved in (("up", value + step), ("down", value - step)):
            yield f"{word} to {moved:.10g}", round(moved, 9)
    elif isinstance(value, list | tuple):
        yield from ((f"without {each}", [v for v in value if v != each]) for each in value)
    elif schema.get("format") == "date" and value:
        for days in (1, -1):
            with suppress(OverflowError):
                day = str(date.fromisoformat(str(value)) + timedelta(days))
                yield f"to {day}", day
