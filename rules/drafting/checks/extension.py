"""What the check of one drafting step leaves for the checks of later steps in the same graph."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from ruleengine.core.errors import Problem
from ruleengine.core.extension import Extension
from ruleengine.core.graph import Graph, Node, Source
from ruleengine.core.run import Outcome
from ruleengine.core.step import Note
from ruleengine.market.exact import Mask

from ..glossary import RowLevel
from ..language.operations import Type
from ..recalculation import rerun_earlier_steps
from ..replacements import ReplacedColumn, ReplacedTerm, column_notes, term_notes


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
        self._warned_steps: dict[WarningKey, str] = {}
        self._replaced_terms: list[ReplacedTerm] = []
        self._replaced_columns: dict[str, ReplacedColumn] = {}

    def computed_types(self, level: RowLevel) -> dict[str, Type]:
        """Return the type of each term or column of a level that `compute` has made or replaced."""
        return self._types.get(level, {})

    def record_type(self, level: RowLevel, name: str, type_: Type) -> None:
        self._types.setdefault(level, {})[name] = type_

    def warn(self, key: WarningKey, node: Node, text: str) -> None:
        """Have every run give this warning about a step, unless a later step withdraws it."""
        self._warnings[key] = node.entry.place.says(f"step '{node.entry.id}' {text}")
        self._warned_steps[key] = node.entry.id

    def withdraw(self, key: WarningKey) -> None:
        self._warnings.pop(key, None)

    def record_replaced_term(self, formula: Node, term: str) -> None:
        """Have each run note the periods in which a formula's new value is not used."""
        self._replaced_terms.append(ReplacedTerm(formula.entry.id, self.graph.sources[term]))

    def record_replaced_column(self, formula: Node, level: RowLevel, column: str) -> None:
        """Rerun the steps that used a column, and have each run note where the change is lost."""
        self._replaced_columns[formula.entry.id] = ReplacedColumn(formula.entry.id, level, column)

    def after_step(self, node: Node) -> None:
        if node.entry.id in self._replaced_columns:
            rerun_earlier_steps(self.graph, node)

    def warnings(self) -> Iterable[Problem]:
        return self._warnings.values()

    def notes(self, outcomes: Sequence[Outcome], used: Mapping[Source, Mask]) -> Iterator[Note]:
        for term in self._replaced_terms:
            yield from term_notes(term, self.graph, outcomes, used)
        stale = {
            self._warned_steps[key]: key.subject for key in self._warnings if key.cause == "stale"
        }
        for step_id, column in self._replaced_columns.items():
            yield from column_notes(column, stale.get(step_id), outcomes)
