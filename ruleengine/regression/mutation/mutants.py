"""Small changes to a version, each written as a variant of it would be."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from ruleengine.core.document import Document
from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph, Node
from ruleengine.core.resolve import resolve
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.rules import check

_NUDGE = 0.1
"""The share by which a number is moved, unless it must be whole or is zero."""

_Change = tuple[str, tuple[Node, ...], Mapping[str, Any]]
"""Its name, the steps that it touches, and what a version file would say to make it."""


@dataclass(frozen=True, eq=False)
class Mutant:
    change: str
    """In words, such as `drop arbitrage`. A case file records a change by these."""
    steps: tuple[Entry, ...]
    version: Version


def mutants(graph: Graph) -> Iterator[Mutant]:
    """Each small change that leaves a version which `check` would accept."""
    base = graph.version
    ends = {"from": base.applies.first, "to": base.applies.last}
    applies = {key: str(day) for key, day in ends.items() if date.min < day < date.max}
    for change, nodes, data in (*_of_steps(graph), *_of_parameters(graph)):
        heading = {"id": base.id, "applies": applies} if applies else {"id": base.id}
        document = Document(base.document.path, {**heading, **data}, {(): base.document.at()})
        with suppress(RulesError):
            version = check(resolve(document, base)).version
            yield Mutant(change, tuple(node.entry for node in nodes), version)


def _of_steps(graph: Graph) -> Iterator[_Change]:
    nodes = list(graph.nodes.values())
    for position, node in enumerate(nodes):
        id_ = node.entry.id
        yield f"drop {id_}", (node,), {"amend": [{"remove": id_}]}
        # Steps that have nothing to do with each other give the same graph in either order.
        if other := next((each for each in reversed(nodes[:position]) if _meet(each, node)), None):
            move = {"move": id_, "before": other.entry.id}
            yield f"swap {other.entry.id} and {id_}", (other, node), {"amend": [move]}
        for name, option in node.step.options.items():
            if name not in node.parameters and name not in node.sources:
                for words, value in _others(
                    node.constants.get(name, option.default), option.schema
                ):
                    amendment = {"set": id_, "with": {name: value}}
                    yield f"{id_}: {name} {words}", (node,), {"amend": [amendment]}


def _meet(one: Node, other: Node) -> bool:
    """Whether either provides something that the other reads or provides."""
    return any(
        name in b.provides or any(source.name == name for source in b.sources.values())
        for a, b in ((one, other), (other, one))
        for name in a.provides
    )


def _of_parameters(graph: Graph) -> Iterator[_Change]:
    for name in graph.parameters:
        parameter = graph.version.parameters[name]
        users = tuple(node for node in graph.nodes.values() if name in node.parameters.values())
        schema: dict[str, Any] = {}
        for node in users:
            for argument, option in node.step.options.items():
                schema |= option.schema if node.parameters.get(argument) == name else {}
        values = [
            {"value": dated.value} | ({"from": str(dated.start)} if dated.start > date.min else {})
            for dated in parameter.values
        ]
        for index, dated in enumerate(parameter.values):
            when = f" from {dated.start}" if index else " at first" * (len(values) > 1)
            for words, value in _others(dated.value, schema):
                changed = [*values[:index], values[index] | {"value": value}, *values[index + 1 :]]
                written = {"values": changed, "unconfirmed": parameter.unconfirmed}
                yield f"{name}{when} {words}", users, {"parameters": {name: written}}


def _others(value: Any, schema: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The nearest other values that an option could have, each with words for the change."""
    if isinstance(value, bool):
        yield f"to {str(not value).lower()}", not value
    elif "enum" in schema:
        yield from ((f"to {each}", each) for each in schema["enum"] if each != value)
    elif isinstance(value, int | float):
        step = 1 if schema.get("type") == "integer" or not value else abs(value) * _NUDGE
        for word, moved in (("up", value + step), ("down", value - step)):
            yield f"{word} to {moved:.10g}", round(moved, 9)
    elif isinstance(value, list | tuple):
        yield from ((f"without {each}", [v for v in value if v != each]) for each in value)
    elif schema.get("format") == "date" and value:
        for days in (1, -1):
            with suppress(OverflowError):
                day = str(date.fromisoformat(str(value)) + timedelta(days))
                yield f"to {day}", day
