"""Evaluates graphs. A step that two graphs share, on the same values, runs once.

Each step's outcome has the step's notes, and those for any unconfirmed or backdated rule it used.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from ruleengine.untyped import StepOptions, StepValue

from .graph import Graph, Node, Source
from .step import Note, Notes, Step, UnusedNeeds
from .step_call import StepCall


@dataclass(frozen=True)
class Outcome:
    """One step's arguments, results and notes in one evaluation."""

    node: Node
    options: StepOptions
    needs: Mapping[str, StepValue]
    """The inputs and earlier results that the step was given, by argument."""
    values: Mapping[str, StepValue]
    """The step's results, by name."""
    notes: tuple[Note, ...]
    unused: Sequence[UnusedNeeds] = ()
    """Where the results do not depend on some of the needs. See `Notes.does_without`."""
    working: Mapping[str, Callable[[int], object]] = field(default_factory=dict)
    """Intermediate values for `explain`. See `Notes.working`."""


@dataclass(frozen=True)
class Evaluation:
    """The result of evaluating one graph."""

    values: Mapping[str, StepValue]
    """The targets' values, by name."""
    outcomes: tuple[Outcome, ...]
    """The steps that ran, in order."""


class _CallKey(NamedTuple):
    call: StepCall
    need_ids: tuple[tuple[str, int], ...]
    """Each argument, with the `id` of its value. Comparing whole tables would be too slow."""


class _CachedCall(NamedTuple):
    results: tuple[StepValue, ...]
    notes: Notes
    needs: Mapping[str, StepValue]
    """Held so that no other object can take the `id` of one of these values."""


class _Part(NamedTuple):
    value: StepValue
    whole: object
    """The need of which `value` is a part, held so that no other object can take its `id`."""


class Run:
    """Evaluates graphs on one set of inputs, and caches the result of every step.

    Attributes:
        running: The step that ran last, and so the one that raised any error.
    """

    def __init__(self) -> None:
        self._cache: dict[_CallKey, _CachedCall] = {}
        self._used: set[_CallKey] = set()
        self._parts: dict[tuple[Step, str, int], _Part] = {}
        self.running: Node | None = None

    def __len__(self) -> int:
        """Return the number of step results that are cached."""
        return len(self._cache)

    def mark_all_unused(self) -> None:
        """Count every cached result as unused, until an evaluation needs the result again."""
        self._used = set()

    def forget_unused(self) -> None:
        """Drop the cached results that no evaluation has needed since `mark_all_unused`."""
        self._cache = {key: call for key, call in self._cache.items() if key in self._used}
        self._parts = {}

    def evaluate(
        self,
        graph: Graph,
        targets: Iterable[str],
        inputs: Mapping[str, StepValue],
        day: date,
        supplied: Collection[str] = (),
        private: Mapping[str, Mapping[str, StepValue]] | None = None,
    ) -> Evaluation:
        """Compute the targets, running only the steps that they need.

        Args:
            graph: The version to evaluate.
            targets: The names of the values wanted.
            inputs: The input values, by name.
            day: The day whose parameter values apply.
            supplied: The names of inputs that replace the steps that would compute them.
            private: By step id, inputs that are for that step alone.
        """
        targets = tuple(targets)
        outcomes: dict[str, Outcome] = {}

        def value(source: Source) -> StepValue:
            if source.step is None or graph.is_input(source, supplied):
                return inputs[source.name]
            return outcomes[source.step].values[source.name]

        for node in graph.plan(targets, supplied):
            own_inputs = (private or {}).get(node.entry.id, {})
            needs = {
                argument: own_inputs[argument] if argument in own_inputs else value(source)
                for argument, source in node.sources.items()
            }
            outcomes[node.entry.id] = self._outcome(graph, node, needs, day)
        values = {name: value(graph.sources[name]) for name in targets}
        return Evaluation(values, tuple(outcomes.values()))

    def _outcome(
        self, graph: Graph, node: Node, needs: Mapping[str, StepValue], day: date
    ) -> Outcome:
        options = graph.options(node, day)
        read = {name: self._part_read(node.step, name, value) for name, value in needs.items()}
        need_ids = tuple((argument, id(value)) for argument, value in read.items())
        key = _CallKey(graph.call(node, day), need_ids)
        if key not in self._cache:
            self._cache[key] = self._call(node, read, options)
        self._used.add(key)
        results, notes, _ = self._cache[key]

        # These notes belong to the version, and so are not cached with the step's own.
        version_notes = Notes()
        for text in graph.unconfirmed(node):
            version_notes.assume(text, notes.scope, id="unconfirmed-rule")
        for text in graph.backdated(node, day):
            version_notes.assume(text, notes.scope, id="backdated-parameter")
        return Outcome(
            node,
            options,
            needs,
            dict(zip(node.provides, results, strict=True)),
            (*notes.written, *version_notes.written),
            notes.unused,
            notes.working,
        )

    def _part_read(self, step: Step, argument: str, value: StepValue) -> StepValue:
        """Return the part of a need that a step reads, as one object for all equal parts."""
        if argument not in step.narrows:
            return value
        key = step, argument, id(value)
        if key not in self._parts:
            part = step.narrows[argument](value)
            self._parts[key] = _Part(self._earlier_equal(step, argument, part), value)
        return self._parts[key].value

    def _earlier_equal(self, step: Step, argument: str, part: StepValue) -> StepValue:
        """Return an equal value that the step was given before, or else `part` itself."""
        earlier_calls = (call for key, call in self._cache.items() if key.call.step is step)
        for earlier in (call.needs[argument] for call in earlier_calls if argument in call.needs):
            if part.equals(earlier) if hasattr(part, "equals") else part == earlier:
                return earlier
        return part

    def _call(
        self, node: Node, needs: Mapping[str, StepValue], options: StepOptions
    ) -> _CachedCall:
        self.running = node
        notes = Notes()
        positional = [node.compiled] if node.compiled else []
        extra = {"notes": notes} if "notes" in node.step.parameters else {}
        result = node.step(*positional, **needs, **options, **extra)
        return _CachedCall(result if len(node.provides) > 1 else (result,), notes, needs)
