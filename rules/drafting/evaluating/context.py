"""What one running step's formulas share: the arguments, the notes, and why values are null."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from ruleengine.core.step import Notes
from ruleengine.market.exact import Mask
from ruleengine.untyped import StepValue

from ..compiled import CompiledFormulas
from ..glossary import acronyms
from ..language.operations import LOOK_BACKS
from ..language.tree import Call, Formula, Name


class StepContext:
    """The state of one call of a drafting step, shared by the evaluators for each kind of row.

    Attributes:
        compiled: What the step's checks worked out.
        arguments: The terms, tables and `$PARAMETERS` that the formulas name.
        notes: The step's notes.
        names: Every name in the formulas.
        null_reasons: Each reason why part of a formula is null, and the periods concerned.
        null_handled: The names whose nulls the formulas handle, with COALESCE or IS NULL.
    """

    def __init__(
        self,
        compiled: CompiledFormulas,
        arguments: Mapping[str, StepValue],
        notes: Notes,
        formulas: Sequence[Formula],
    ) -> None:
        self.compiled, self.arguments, self.notes = compiled, arguments, notes
        parts = (part for formula in formulas for part in formula.walk())
        self.names = {part.name for part in parts if isinstance(part, Name)}
        self.null_reasons: dict[str, Mask] = {}
        self.null_handled = {name for formula in formulas for name in _null_handled(formula)}
        # A term that is read only in earlier periods brings none of this period's assumptions.
        if past_only := _only_looked_back_at(formulas):
            notes.does_without(np.True_, *sorted(past_only))

    def assume_null(self, text: str, periods: Mask, *, id: str) -> None:
        """Note that a value is taken as null, and keep the reason in case a result is lost."""
        self.null_reasons[text] = periods
        self.notes.assume(text, periods, id=id)

    def explain_gaps(self, missing: Mask, subject: str) -> None:
        """Note why a formula, which `subject` describes, has no value in the `missing` periods."""
        for reason, periods in self.null_reasons.items():
            self.notes.gap(reason, missing & periods, id="formula-part-is-null")
        self.notes.gap(
            f"{subject} has no value: a term is missing, or a divisor is zero",
            missing,
            id="formula-has-no-value",
        )

    def show(self, label: str, values: pl.Series) -> None:
        """Let `explain` show an intermediate value, of which there is one for each period."""
        self.notes.working[label] = values.item


def _null_handled(formula: Formula) -> Iterator[str]:
    for call in formula.walk():
        if isinstance(call, Call) and call.function in ("COALESCE", "IS NULL"):
            tested = call.arguments[0]
            if isinstance(tested, Name):
                yield tested.name


def _only_looked_back_at(formulas: Sequence[Formula]) -> set[str]:
    """Return the terms that formulas read in earlier periods but never in the current period."""
    past: set[str] = set()
    present: set[str] = set()
    for formula in formulas:
        lagged = [call.arguments[0] for call in formula.look_backs() if call.function in LOOK_BACKS]
        for each in formula.walk():
            if isinstance(each, Name):
                names = past if each in lagged else present
                names.update({each.name, acronyms("period").get(each.name, each.name)})
    return past - present
