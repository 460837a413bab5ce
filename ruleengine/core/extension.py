"""The extension point for steps whose options are a language of their own, such as formulas.

While a graph is built, a step's `reads` and `provides` functions are given a `Scope`. Through it:

- `scope.extension(MyExtension)` gives state that lasts from one step's check to the next.
- `scope.node.compiled` takes what the check worked out, which the step receives when it runs.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TypeVar, cast

from .errors import Problem
from .graph import Graph, Node, Source
from .run import Outcome
from .step import Note
from .step_notes import PeriodMask
from .version import Scalar


class Extension:
    """State that a family of steps shares while one graph is built. Subclass this."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def after_step(self, node: Node) -> None:
        """React to a listed step that has joined the graph, for example by adding more nodes.

        This is no longer called once a mistake has been found.
        """

    def warnings(self) -> Iterable[Problem]:
        """Return what is valid but probably not meant. Called once, when the graph is complete."""
        return ()

    def notes(
        self, outcomes: Sequence[Outcome], used: Mapping[Source, PeriodMask]
    ) -> Iterable[Note]:
        """Return the notes that no one step could write, once a whole evaluation is done.

        `used` says where the results depend on each step's value.
        """
        return ()


AnExtension = TypeVar("AnExtension", bound=Extension)


class Scope(dict[str, Scalar | None]):
    """The names that one step's options may use.

    Each input and earlier result maps to None, and each `$PARAMETER` to its first value.

    Attributes:
        graph: The graph so far, of which `node` is the last step.
        node: The step that is being checked.
    """

    def __init__(self, graph: Graph, node: Node) -> None:
        super().__init__(dict.fromkeys(graph.sources))
        for name, value in graph.version.values_on(date.min).items():
            self[f"${name}"] = value
        self.graph, self.node = graph, node

    def extension(self, kind: type[AnExtension]) -> AnExtension:
        """Return this graph's one instance of an extension, creating it on first use."""
        if kind not in self.graph.extensions:
            self.graph.extensions[kind] = kind(self.graph)
        return cast(AnExtension, self.graph.extensions[kind])
