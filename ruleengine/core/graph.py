"""A version's steps bound into a graph. Every mistake is found here, before anything runs."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import networkx as nx

from .errors import Place, RulesError, unknown
from .schema import violations
from .step import Names, Step
from .version import Entry, Version

_REFERENCE = re.compile(r"\$(\w+)")


class Source(NamedTuple):
    """A named value, and the id of the step that provides it: None for an input."""

    name: str
    step: str | None


@dataclass
class Node:
    """A step with each of its arguments bound to a value, a parameter or a constant."""

    entry: Entry
    step: Step
    provides: tuple[str, ...] = ()
    sources: dict[str, Source] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)


class Graph:
    """Each need binds to the latest earlier step that provides it, or else to an input."""

    def __init__(
        self, version: Version, steps: Mapping[str, Step], inputs: Collection[str]
    ) -> None:
        self.version = version
        self.nodes: dict[str, Node] = {}
        self.sources = {name: Source(name, None) for name in inputs}
        """Where each name comes from once every step has run."""
        self.dag: nx.DiGraph[str] = nx.DiGraph()
        self._steps = steps
        self._problems: list[str] = []
        self._plans: dict[tuple[frozenset[str], frozenset[str]], list[Node]] = {}
        for entry in version.steps:
            self._add(entry)
        self._check_new_parameters()
        if self._problems:
            raise RulesError(*self._problems)

    @property
    def parameters(self) -> list[str]:
        """The parameters that some step uses, in the order of the steps."""
        used = (name for node in self.nodes.values() for name in node.parameters.values())
        return list(dict.fromkeys(used))

    @property
    def provided(self) -> list[str]:
        return [name for name, source in self.sources.items() if source.step]

    def options(self, node: Node, day: date) -> dict[str, Any]:
        """A step's constants and parameters, as they stand on a day."""
        values = self.version.parameters
        options = node.constants | {k: values[n].on(day).value for k, n in node.parameters.items()}
        for name, option in node.step.options.items():
            if option.is_date and isinstance(options.get(name), str):
                options[name] = date.fromisoformat(options[name])
        return options

    def plan(self, targets: Iterable[str], supplied: Iterable[str] = ()) -> list[Node]:
        """The steps that the targets need, in order, stopping at values that are supplied."""
        key = targets, supplied = frozenset(targets), frozenset(supplied)
        if key not in self._plans:
            for name in targets - self.sources.keys():
                raise RulesError(unknown(f"{self.version.id} term", name, self.sources))
            edges = self.dag.edges
            live = self.dag.edge_subgraph(edge for edge in edges if edges[edge]["names"] - supplied)
            ends = {end for name in targets - supplied if (end := self.sources[name].step)}
            needed = ends.union(*(nx.ancestors(live, end) for end in ends if end in live))
            self._plans[key] = [node for id_, node in self.nodes.items() if id_ in needed]
        return self._plans[key]

    def _object(self, place: Place, problem: str) -> None:
        self._problems.append(place.says(problem))

    def _add(self, entry: Entry) -> None:
        if entry.id in self.nodes:
            first = self.nodes[entry.id].entry.place
            return self._object(entry.place, f"duplicate step id '{entry.id}', first at {first}")
        if entry.use not in self._steps:
            return self._object(entry.place, unknown("step", entry.use, self._steps))
        node = self.nodes[entry.id] = Node(entry, step := self._steps[entry.use])
        earlier_problems = len(self._problems)
        for name in entry.options:
            self._bind_option(node, name)
        for name, option in step.options.items():
            if option.required and name not in entry.options:
                self._object(entry.place, f"{step.name} needs the option '{name}'")
        sound = len(self._problems) == earlier_problems
        needs = [
            name for name in step.needs if name in self.sources or not step.can_do_without(name)
        ]
        for name in (*needs, *self._names(step.reads or (), entry, sound)):
            if name.startswith("$"):
                self._bind_parameter(node, name, name[1:], entry.place)
            else:
                self._bind_value(node, name, name, entry.place)
        node.provides = self._names(step.provides, entry, sound)
        self.dag.add_node(entry.id)
        for source in node.sources.values():
            if source.step:
                self.dag.add_edge(source.step, entry.id)
                self.dag.edges[source.step, entry.id].setdefault("names", set()).add(source.name)
        self.sources.update({name: Source(name, entry.id) for name in node.provides})
        return None

    def _names(self, names: tuple[str, ...] | Names, entry: Entry, sound: bool) -> tuple[str, ...]:
        """Names that are fixed, or that a step works out from its options if they are sound."""
        if not callable(names):
            return names
        parameters = {f"${name}": v for name, v in self.version.values_on(date.min).items()}
        try:
            return (
                tuple(names(entry.options, dict.fromkeys(self.sources) | parameters))
                if sound
                else ()
            )
        except ValueError as error:
            self._object(entry.place, str(error))
            return ()

    def _bind_option(self, node: Node, name: str) -> None:
        value, place = node.entry.options[name], node.entry.option_places[name]
        if name not in node.step.options:
            self._object(place, unknown(f"{node.step.name} option", name, node.step.options))
            return
        option = node.step.options[name]
        reference = isinstance(value, str) and _REFERENCE.fullmatch(value)
        if not reference or option.accepts.verbatim:
            node.constants[name] = value
            candidates = [(value, place, f"'{name}'")]
        elif option.accepts.computed and reference[1] in self.sources:
            self._bind_value(node, name, reference[1], place)
            return
        elif self._bind_parameter(node, name, reference[1], place):
            dated = self.version.parameters[reference[1]].values
            candidates = [(each.value, each.place, reference[1]) for each in dated]
        else:
            return
        for candidate, where, label in candidates:
            for _, problem in violations(candidate, option.schema, label):
                self._object(where, problem)

    def _bind_parameter(self, node: Node, argument: str, name: str, place: Place) -> bool:
        if found := name in self.version.parameters:
            node.parameters[argument] = name
        else:
            self._object(place, unknown("parameter", name, self.version.parameters))
        return found

    def _bind_value(self, node: Node, argument: str, name: str, place: Place) -> None:
        if name in self.sources:
            node.sources[argument] = self.sources[name]
            return
        if any(entry.use not in self._steps for entry in self.version.steps):
            return  # The unknown step, which is reported, may be the one that provides it.
        providers = [each.name for each in self._steps.values() if each.originates(name)]
        later = [entry.id for entry in self.version.steps if entry.use in providers]
        if later := [id_ for id_ in later if id_ not in self.nodes]:
            problem = f"it comes before '{later[0]}', which provides it"
        elif providers:
            problem = f"no earlier step provides it, as {providers[0]} would"
        else:
            self._object(place, unknown("name", name, self.sources))
            return
        path = str(self.version.document.path)
        within = "" if place.source == path else f"in {path}, "
        self._object(place, f"{within}step '{node.entry.id}' needs '{name}', but {problem}")

    def _check_new_parameters(self) -> None:
        """A parameter that is neither inherited nor used is a slip, such as `PARR`."""
        if self._problems:
            return
        document, parent = self.version.document, self.version.parent
        known = [*self.parameters, *(parent.parameters if parent else ())]
        for name in document.data.get("parameters") or ():
            if name not in known:
                problem = f"no step uses it: {unknown('parameter', name, known)}"
                self._object(document.at("parameters", name), problem)
