"""Evaluates graphs. A step that two graphs share, on the same values, runs once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from .graph import Graph, Node, Source
from .step import Level, Note, Notes
from .step_call import StepCall


@dataclass(frozen=True)
class Outcome:
    """What one step was given, and what it gave."""

    node: Node
    options: Mapping[str, Any]
    needs: Mapping[str, Any]
    values: Mapping[str, Any]
    notes: tuple[Note, ...]
    unused: Sequence[tuple[Any, tuple[str, ...]]] = ()
    """Where its values do not rest on some of its needs. See `Notes.does_without`."""
    working: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Evaluation:
    values: Mapping[str, Any]
    """The targets."""
    outcomes: tuple[Outcome, ...]
    """The steps that ran, in order."""


class Run:
    """A memory of the steps that have run, for one set of inputs."""

    def __init__(self) -> None:
        # Values are told apart by identity, so each entry keeps its step's needs alive.
        self._memory: dict[object, tuple[tuple[Any, ...], Notes, object]] = {}
        self.running: Node | None = None
        """The step that ran last, and so the one that raised any error."""

    def evaluate(
        self,
        graph: Graph,
        targets: Iterable[str],
        inputs: Mapping[str, Any],
        day: date,
        supplied: Collection[str] = (),
        private: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Evaluation:
        """Compute the targets. The inputs named in `supplied` stand in for the steps' own.

        `private` holds, by step id, inputs that are for that step alone.
        """
        targets = tuple(targets)
        outcomes: dict[str, Outcome] = {}

        def value(source: Source) -> Any:
            if source.step is None or graph.is_input(source, supplied):
                return inputs[source.name]
            return outcomes[source.step].values[source.name]

        for node in graph.plan(targets, supplied):
            own = (private or {}).get(node.entry.id, {})
            needs = {
                argument: own[argument] if argument in own else value(source)
                for argument, source in node.sources.items()
            }
            options = graph.options(node, day)
            results, notes = self._call(node, graph.call(node, day), needs, options)
            doubts = (Note(Level.ASSUMPTION, text, notes.scope) for text in graph.doubts(node, day))
            outcomes[node.entry.id] = Outcome(
                node,
                options,
                needs,
                dict(zip(node.provides, results, strict=True)),
                (*notes.written, *doubts),
                notes.unused,
                notes.working,
            )
        values = {name: value(graph.sources[name]) for name in targets}
        return Evaluation(values, tuple(outcomes.values()))

    def _call(
        self, node: Node, call: StepCall, needs: Mapping[str, Any], options: Mapping[str, Any]
    ) -> tuple[tuple[Any, ...], Notes]:
        key = (call, *((name, id(value)) for name, value in needs.items()))
        if key not in self._memory:
            self.running, notes = node, Notes()
            extra = {"notes": notes} if "notes" in node.step.parameters else {}
            result = node.step(**needs, **options, **extra)
            self._memory[key] = (result if len(node.provides) > 1 else (result,)), notes, needs
        return self._memory[key][:2]
