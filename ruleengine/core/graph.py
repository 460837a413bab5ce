"""A version's steps as a graph, and the plan of which steps some targets need.

`binding.build_graph` makes a graph, and `run` evaluates one.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ruleengine.untyped import OptionValue, StepValue

from .errors import Problem, RulesError, unknown
from .step import Step
from .step_call import StepCall
from .version import Entry, Version

if TYPE_CHECKING:
    import networkx as nx


class Source(NamedTuple):
    """A named value, and the id of the step that provides it: None for an input."""

    name: str
    step: str | None


class Compiled(Protocol):
    """What a step worked out from its options when the graph was built. See `extension`."""

    def implied_options(self) -> Mapping[str, object]:
        """Return whatever here affects the step's result, to be compared like further options.

        Baselines store these names and values, so they must not change between releases.
        """


@dataclass
class Node:
    """A step with each of its arguments bound to a value, a parameter or a constant.

    Attributes:
        entry: The step as the version lists it.
        step: The plugin that the entry names.
        provides: The names of the step's results, in the order returned.
        sources: By argument, the input or earlier result that the argument takes.
        parameters: By argument, the name of the parameter that the argument takes.
        constants: By argument, the value that the version file gives.
        compiled: If set, the step's first, positional-only argument.
        hidden_from_needs: The step's results can be named in later options and asked for as
            targets, but never satisfy another step's need of the same name.
        copy_of: For a node that an extension added, the id of the listed step that it reruns.
    """

    entry: Entry
    step: Step
    provides: tuple[str, ...] = ()
    sources: dict[str, Source] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    constants: dict[str, OptionValue] = field(default_factory=dict)
    compiled: Compiled | None = None
    hidden_from_needs: bool = False
    copy_of: str | None = None

    @property
    def listed_id(self) -> str:
        """The id under which the version lists this step, or the step that this one copies."""
        return self.copy_of or self.entry.id

    @property
    def results(self) -> list[Source]:
        """The source of each value that this step provides."""
        return [Source(name, self.entry.id) for name in self.provides]

    @property
    def written_call(self) -> StepCall:
        """The call as the version file has it, with each `$PARAMETER` left as text."""
        return StepCall(self.step, self.entry.options)

    @property
    def derived(self) -> dict[str, object]:
        """The further options that `compiled` implies, by name."""
        return dict(self.compiled.implied_options()) if self.compiled else {}

    def interacts_with(self, other: "Node") -> bool:
        """Return whether either step provides a value that the other reads or also provides."""

        def feeds(provider: Node, user: Node) -> bool:
            used = {*user.provides, *(source.name for source in user.sources.values())}
            return not used.isdisjoint(provider.provides)

        return feeds(self, other) or feeds(other, self)

    # Release 0.2's names.
    is_aside = property(attrgetter("hidden_from_needs"))
    repeats = property(attrgetter("copy_of"))


class Graph:
    """A checked version: its steps in order, each bound to the values that it needs.

    Attributes:
        version: The version, with all that it inherits.
        nodes: The steps by id, in the order in which they run.
        sources: Where each name comes from once every step has run.
        for_needs: Like `sources`, but without the results that are hidden from steps' needs.
        warnings: What the steps' checks found that is valid but probably not meant, by its text.
        extensions: The `Extension` objects that the steps' checks made, by class.
    """

    def __init__(self, version: Version, inputs: Collection[str]) -> None:
        self.version = version
        self.nodes: dict[str, Node] = {}
        self.sources = {name: Source(name, None) for name in (*inputs, *version.tables)}
        self.for_needs = dict(self.sources)
        self.warnings: dict[str, Problem] = {}
        self.extensions: dict[type, StepValue] = {}
        self._calls: dict[tuple[str, int], StepCall] = {}
        self._plans: dict[tuple[frozenset[str], frozenset[str]], list[Node]] = {}

    # Release 0.2's names. Nothing is ever pending in a finished graph.
    facts = property(attrgetter("extensions"))
    pending = ()

    def __repr__(self) -> str:
        counts = f"{len(self.listed)} steps and {len(self.parameters)} parameters"
        return f"<Graph: {self.version.label} is sound, with {counts}>"

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        """A NetworkX graph of the step ids. Each edge has the `names` that pass along it."""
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
        """The ids of the steps that the version lists, without the copies that extensions add."""
        return [id_ for id_, node in self.nodes.items() if not node.copy_of]

    @property
    def provided(self) -> list[str]:
        """The names of the values that steps provide, as opposed to inputs."""
        return [name for name, source in self.sources.items() if source.step]

    def options(self, node: Node, day: date) -> dict[str, OptionValue]:
        """Return a step's constants, and its parameters' values on a day, by argument."""
        options = dict(node.constants)
        for argument, name in node.parameters.items():
            options[argument] = self.version.parameters[name].on(day).value
        for name, option in node.step.options.items():
            if option.is_date and isinstance(options.get(name), str):
                options[name] = date.fromisoformat(options[name])
        return options

    def call(self, node: Node, day: date) -> StepCall:
        """Return a step's call on a day, to compare with another version's or another day's.

        An option that takes an earlier step's value appears as `$name`.
        """
        key = node.entry.id, self.version.era(day)
        if key not in self._calls:
            options = self.options(node, day) | node.derived
            for argument, source in node.sources.items():
                if argument in node.step.options:
                    options[argument] = f"${source.name}"
            self._calls[key] = StepCall(node.step, options)
        return self._calls[key]

    def unconfirmed(self, node: Node) -> Iterator[str]:
        """Yield a note's text for a step, and for each of its parameters, marked `unconfirmed`."""
        if node.entry.unconfirmed:
            yield f"unconfirmed: {node.entry.unconfirmed}"
        for name in dict.fromkeys(node.parameters.values()):
            if text := self.version.parameters[name].unconfirmed:
                yield f"unconfirmed: {text}"

    def backdated(self, node: Node, day: date) -> Iterator[str]:
        """Yield a note's text for each of a step's parameters that is used before its own date."""
        for name in dict.fromkeys(node.parameters.values()):
            parameter = self.version.parameters[name]
            if parameter.backdated(day):
                first = parameter.values[0]
                yield (
                    f"{name}={first.value} is dated {first.start}, but holds on earlier days too: "
                    f"to keep the parent's rules until then, use 'applies: {{from: {first.start}}}'"
                )

    def doubts(self, node: Node, day: date) -> Iterator[str]:
        """Yield the texts of both `unconfirmed` and `backdated`."""
        yield from self.unconfirmed(node)
        yield from self.backdated(node, day)

    def is_input(self, source: Source, supplied: Collection[str]) -> bool:
        """Return whether a value is read from the inputs, and not computed.

        A `supplied` input replaces the steps that would compute the value of that name. The
        exception is a step whose options choose what it provides: such a step amends the input.
        """
        if source.step is None:
            return True
        return source.name in supplied and not callable(self.nodes[source.step].step.provides)

    def plan(self, targets: Iterable[str], supplied: Iterable[str] = ()) -> list[Node]:
        """Return the steps that some targets need, in the order in which they run.

        Args:
            targets: The names of the values wanted.
            supplied: The names of inputs that replace the steps that would compute them.

        Raises:
            RulesError: If the graph has no value with a target's name.
        """
        key = frozenset(targets), frozenset(supplied)
        if key not in self._plans:
            self._plans[key] = self._plan(*key)
        return self._plans[key]

    def _plan(self, targets: frozenset[str], supplied: frozenset[str]) -> list[Node]:
        if missing := targets - self.sources.keys():
            raise RulesError(unknown(f"{self.version.id} term", min(missing), self.sources))
        wanted = {self.sources[name] for name in targets}
        needed = []
        for node in reversed(self.nodes.values()):
            wanted_results = wanted.intersection(node.results)
            if all(self.is_input(source, supplied) for source in wanted_results):
                continue
            sources = {
                argument: self._last_amendment(source, supplied)
                for argument, source in node.sources.items()
            }
            wanted.update(sources.values())
            needed.append(node if sources == node.sources else replace(node, sources=sources))
        return needed[::-1]

    def _last_amendment(self, source: Source, supplied: Collection[str]) -> Source:
        """Return the result of the last step to amend a supplied value, or else `source` itself.

        Steps that the supplied value replaces are skipped, but an amendment before them counts.
        """
        earlier = source
        while earlier.step and self.is_input(earlier, supplied):
            earlier = self.nodes[earlier.step].sources.get(source.name, Source(source.name, None))
        return earlier if earlier.step else source
