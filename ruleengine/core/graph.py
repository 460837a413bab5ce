"""A version's steps bound into a graph. Every mistake is found here, before anything runs."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from .errors import OptionError, Place, Problem, RulesError, unknown
from .schema import violations
from .step import Names, Step
from .step_call import StepCall
from .version import Entry, Version

if TYPE_CHECKING:
    import networkx as nx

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
    derived: dict[str, Any] = field(default_factory=dict)
    """Further arguments, which the step worked out when its options were checked."""
    is_aside: bool = False
    """What it provides is for options to name, and meets no step's need of the same name."""
    repeats: str | None = None
    """If the version does not list it, the id of the step that it takes again."""

    @property
    def written_call(self) -> StepCall:
        """The call as the version file has it, with each `$PARAMETER` left as text."""
        return StepCall(self.step, self.entry.options)


class Scope(dict[str, Any]):
    """What a step's options may name, with its `node` and the `graph` as far as that.

    Each earlier name maps to None, and each `$PARAMETER` to its first value.
    """

    def __init__(self, graph: "Graph", node: Node) -> None:
        values = graph.version.values_on(date.min)
        super().__init__(dict.fromkeys(graph.sources) | {f"${k}": v for k, v in values.items()})
        self.graph, self.node = graph, node

    def afterwards(self, action: Callable[[], None]) -> None:
        """Have something done once the step is in the graph, if all is sound so far."""
        self.graph.pending.append(action)


class Graph:
    """Each need binds to the latest earlier step that provides it, or else to an input.

    The values of a `trusted` version's options are known to be sound, and are not checked again.
    """

    def __init__(
        self,
        version: Version,
        steps: Mapping[str, Step],
        inputs: Collection[str],
        trusted: bool = False,
    ) -> None:
        self.version, self._trusted = version, trusted
        self.nodes: dict[str, Node] = {}
        self.sources = {name: Source(name, None) for name in (*inputs, *version.tables)}
        """Where each name comes from once every step has run."""
        self.for_needs = dict(self.sources)
        """The same for a step's needs, which pass over what is provided aside."""
        self.pending: list[Callable[[], None]] = []
        self.facts: dict[Any, Any] = {}
        """What steps, as they are checked, leave for the checks of later steps."""
        self.warnings: dict[Any, Problem] = {}
        """What they find that is sound but suspect, by a key with which it can be taken back."""
        self._steps = steps
        self._problems: list[str] = []
        self._plans: dict[tuple[frozenset[str], frozenset[str]], list[Node]] = {}
        for entry in version.steps:
            self._add(entry)
            while self.pending and not self._problems:
                self.pending.pop()()
        self._check_new_parameters()
        if self._problems:
            raise RulesError(*self._problems)

    def __repr__(self) -> str:
        counts = f"{len(self.listed)} steps and {len(self.parameters)} parameters"
        return f"<Graph: {self.version.label} is sound, with {counts}>"

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        """The steps by id, with the `names` that pass along each edge."""
        import networkx as nx

        dag: nx.DiGraph[str] = nx.DiGraph()
        for id_, node in self.nodes.items():
            dag.add_node(id_)
            for source in node.sources.values():
                if source.step:
                    dag.add_edge(source.step, id_)
                    dag.edges[source.step, id_].setdefault("names", set()).add(source.name)
        return dag

    @property
    def parameters(self) -> list[str]:
        """The parameters that some step uses, in the order of the steps."""
        used = (name for node in self.nodes.values() for name in node.parameters.values())
        return list(dict.fromkeys(used))

    @property
    def listed(self) -> list[str]:
        """The ids of the version's own steps, without any repeats of them."""
        return [id_ for id_, node in self.nodes.items() if not node.repeats]

    @property
    def provided(self) -> list[str]:
        return [name for name, source in self.sources.items() if source.step]

    def options(self, node: Node, day: date) -> dict[str, Any]:
        """A step's constants and parameters, as they stand on a day."""
        values = self.version.parameters
        options = node.constants | node.derived
        options |= {k: values[n].on(day).value for k, n in node.parameters.items()}
        for name, option in node.step.options.items():
            if option.is_date and isinstance(options.get(name), str):
                options[name] = date.fromisoformat(options[name])
        return options

    def call(self, node: Node, day: date) -> StepCall:
        """Return a step's call on a day, to compare with another version's or another day's.

        An option that takes an earlier step's value appears as `$name`.
        """
        computed = {
            argument: f"${source.name}"
            for argument, source in node.sources.items()
            if argument in node.step.options
        }
        return StepCall(node.step, self.options(node, day) | computed)

    def doubts(self, node: Node, day: date) -> Iterator[str]:
        """What a step's results must say of the step itself, and of its parameters."""
        parameters = {name: self.version.parameters[name] for name in node.parameters.values()}
        for text in (node.entry.unconfirmed, *(each.unconfirmed for each in parameters.values())):
            if text:
                yield f"unconfirmed: {text}"
        for name, parameter in parameters.items():
            if parameter.backdated(day):
                first = parameter.values[0]
                yield (
                    f"{name}={first.value} is dated {first.start}, but holds on earlier days too: "
                    f"to keep the parent's rules until then, use 'applies: {{from: {first.start}}}'"
                )

    def is_input(self, source: Source, supplied: Collection[str]) -> bool:
        """Whether a value is an input, or an input stands in for it.

        None stands in for a step whose options chose what it provides: it amends that input.
        """
        if source.step is None:
            return True
        return source.name in supplied and not callable(self.nodes[source.step].step.provides)

    def plan(self, targets: Iterable[str], supplied: Iterable[str] = ()) -> list[Node]:
        """The steps that the targets need, in order, stopping at values that are supplied."""
        key = targets, supplied = frozenset(targets), frozenset(supplied)
        if key not in self._plans:
            for name in targets - self.sources.keys():
                raise RulesError(unknown(f"{self.version.id} term", name, self.sources))
            wanted, needed = {self.sources[name] for name in targets}, []
            for id_, node in reversed(self.nodes.items()):
                made = wanted.intersection(Source(name, id_) for name in node.provides)
                if any(not self.is_input(source, supplied) for source in made):
                    sources = {k: self._amended(v, supplied) for k, v in node.sources.items()}
                    wanted.update(sources.values())
                    needed.append(
                        node if sources == node.sources else replace(node, sources=sources)
                    )
            self._plans[key] = needed[::-1]
        return self._plans[key]

    def _amended(self, source: Source, supplied: Collection[str]) -> Source:
        """Past the steps that an input stands in for, the last step to amend it, if any did."""
        earlier = source
        while earlier.step and self.is_input(earlier, supplied):
            earlier = self.nodes[earlier.step].sources.get(source.name, Source(source.name, None))
        return earlier if earlier.step else source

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
            name for name in step.needs if name in self.for_needs or not step.can_do_without(name)
        ]
        reads = self._names(step.reads or (), node, sound)
        for argument, name in ({name: name for name in needs} | reads).items():
            if name.startswith("$"):
                self._bind_parameter(node, argument, name[1:], entry.place)
            else:
                sources = self.for_needs if argument == name else self.sources
                self._bind_value(node, argument, name, sources)
        node.provides = tuple(self._names(step.provides, node, sound))
        for name in node.provides:
            if node.is_aside or self.sources.get(name) == self.for_needs.get(name):
                self.sources[name] = Source(name, entry.id)
            if not node.is_aside:
                self.for_needs[name] = Source(name, entry.id)
        return None

    def _names(self, names: tuple[str, ...] | Names, node: Node, sound: bool) -> dict[str, str]:
        """Names that are fixed, or that a step works out from its options if they are sound.

        Each is keyed by the argument in which it arrives: itself, unless the step gave a mapping.
        """
        entry = node.entry
        try:
            if callable(names) and not sound:
                return {}
            found = names(entry.options, Scope(self, node)) if callable(names) else names
            return dict(found) if isinstance(found, Mapping) else {name: name for name in found}
        except OptionError as error:
            place = entry.option_places.get(error.option, entry.place)
            text = str(entry.options.get(error.option, ""))
            self._object(place.within(text, error.offset), str(error))
        except ValueError as error:
            self._object(entry.place, str(error))
        return {}

    def _bind_option(self, node: Node, name: str) -> None:
        value, place = node.entry.options[name], node.entry.option_places[name]
        if name not in node.step.options:
            problem = unknown(f"{node.step.name} option", name, node.step.options)
            cure = " (inside {...}, text that holds a comma needs quotes)" * (value is None)
            self._object(place, problem + cure)
            return
        option = node.step.options[name]
        reference = isinstance(value, str) and _REFERENCE.fullmatch(value)
        if not reference or option.accepts.verbatim:
            node.constants[name] = value
            candidates = [(value, place, f"'{name}'")]
        elif option.accepts.computed and reference[1] in self.sources:
            node.sources[name] = self.sources[reference[1]]
            return
        elif self._bind_parameter(node, name, reference[1], place):
            dated = self.version.parameters[reference[1]].values
            candidates = [(each.value, each.place, reference[1]) for each in dated]
        else:
            return
        for candidate, where, label in () if self._trusted else candidates:
            for problem in _unfit(node.step, name, json.dumps(candidate), label):
                self._object(where, problem)

    def _bind_parameter(self, node: Node, argument: str, name: str, place: Place) -> bool:
        if found := name in self.version.parameters:
            node.parameters[argument] = name
        else:
            self._object(place, unknown("parameter", name, self.version.parameters))
        return found

    def _bind_value(
        self, node: Node, argument: str, name: str, among: Mapping[str, Source]
    ) -> None:
        if name in among:
            node.sources[argument] = among[name]
            return
        place = node.entry.place
        if any(entry.use not in self._steps for entry in self.version.steps):
            return  # The unknown step, which is reported, may be the one that provides it.
        providers = [each.name for each in self._steps.values() if each.originates(name)]
        later = [entry.id for entry in self.version.steps if entry.use in providers]
        if later := [id_ for id_ in later if id_ not in self.nodes]:
            problem = f"it comes before '{later[0]}', which provides it"
        elif providers:
            problem = f"no earlier step provides it, as {providers[0]} would"
        else:
            self._object(place, unknown("name", name, among))
            return
        path = str(self.version.document.path)
        within = "" if place.source == path else f"in {path}, "
        self._object(place, f"{within}step '{node.entry.id}' needs '{name}', but {problem}")

    def _check_new_parameters(self) -> None:
        """A parameter that is neither inherited nor used is a slip, such as `PARR`."""
        if self._problems or self.version.omitted:
            return
        document, parent = self.version.document, self.version.parent
        known = [*self.parameters, *(parent.parameters if parent else ())]
        for name in document.data.get("parameters") or ():
            if name not in known:
                problem = f"no step uses it: {unknown('parameter', name, known)}"
                self._object(document.at("parameters", name), problem)


@lru_cache(maxsize=4096)
def _unfit(step: Step, option: str, value: str, label: str) -> list[str]:
    """What is wrong with an option's value, given as JSON. Versions share most of theirs."""
    schema = step.options[option].schema
    return [problem for _, problem in violations(json.loads(value), schema, label)]
