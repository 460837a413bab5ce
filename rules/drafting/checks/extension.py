"""What the check of one drafting step leaves for the checks of later steps in the same graph."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ruleengine.core.errors import Problem
from ruleengine.core.extension import Extension
from ruleengine.core.graph import Graph, Node

from ..glossary import RowLevel
from ..language.operations import Type
from ..recalculation import rerun_earlier_steps


class WarningKey(NamedTuple):
    """Identifies a warning, so that a later step can withdraw it."""

    cause: Literal["unread", "stale", "formula"]
    """`unread`: nothing reads a new name. `stale`: a result was worked out from a column that a
    formula then replaced. `formula`: part of a formula may not mean what it seems to."""
    owner: str
    """The level of the name, or for `formula` the id of the step."""
    subject: str
    """The name, or for `formula` the text in question."""


class FormulaExtension(Extension):
    """The state that the drafting steps share while a graph is built."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._types: dict[RowLevel, dict[str, Type]] = {}
        self._warnings: dict[WarningKey, Problem] = {}
        self._replacing_columns: set[str] = set()

    def computed_types(self, level: RowLevel) -> dict[str, Type]:
        """Return the type of each term or column of a level that `compute` has made or replaced."""
        return self._types.get(level, {})

    def record_type(self, level: RowLevel, name: str, type_: Type) -> None:
        self._types.setdefault(level, {})[name] = type_

    def warn(self, key: WarningKey, node: Node, text: str) -> None:
        """Have every run give this warning about a step, unless a later step withdraws it."""
        self._warnings[key] = node.entry.place.says(f"step '{node.entry.id}' {text}")

    def withdraw(self, key: WarningKey) -> None:
        self._warnings.pop(key, None)

    def rerun_for(self, formula: Node) -> None:
        """Once a formula is in the graph, rerun the steps that used the column that it replaces."""
        self._replacing_columns.add(formula.entry.id)

    def after_step(self, node: Node) -> None:
        if node.entry.id in self._replacing_columns:
            rerun_earlier_steps(self.graph, node)

    def warnings(self) -> Iterable[Problem]:
        return self._warnings.values()
