"""Works out which notes belong to which periods of a result, and writes the `notes` column.

A step's note belongs to a period only if that period's result depends on the step. For example,
a period that takes the market price does not get the notes of the steps that rank its actions.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.graph import Node
from ruleengine.core.run import Evaluation
from ruleengine.core.step import Level, Note
from ruleengine.core.step_call import StepCall
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask

from .batch_inputs import BatchInputs, BatchRules

SEPARATOR = "; "
"""What comes between two notes in the `notes` column."""


class PlacedNote(NamedTuple):
    """A note, and the reported periods whose results it affects."""

    note: Note
    periods: Mask


class _Dependence(NamedTuple):
    """The reported periods whose results depend on each step (by id), and on the stack."""

    on_step: Mapping[str | None, Mask]
    on_stack: Mask


@dataclass(frozen=True, eq=False)
class PeriodNotes:
    """The notes of one evaluation of one batch."""

    evaluation: Evaluation
    rules: BatchRules
    in_force: BatchRules | None
    inputs: BatchInputs
    reported: Mask

    @cached_property
    def placed(self) -> list[PlacedNote]:
        """Every note with its periods, in the order written, except that final gaps come first."""
        on_step, on_stack = self._dependence()
        notes: list[PlacedNote] = []
        if on_stack.any():
            for note in (*self.inputs.stack_notes, *self._skipped_step_notes()):
                notes.append(PlacedNote(note, on_stack))
        for outcome in self.evaluation.outcomes:
            notes += (PlacedNote(note, on_step[outcome.node.entry.id]) for note in outcome.notes)
        notes += (PlacedNote(note, self.reported) for note in self._version_caveats())
        notes.sort(key=lambda each: each.note.level is not Level.FINAL_GAP)
        return [
            PlacedNote(note, periods if note.where is None else periods & note.where)
            for note, periods in notes
            if note.where is None or note.where.any()
        ]

    def column(self, is_missing: Mask, remarks: Mapping[str, Mask], strict: bool) -> pl.Series:
        """Return each period's notes as one text.

        A period that lacks a price gets only the first reason for the gap. A period that lacks
        both prices gets no assumptions, because no figure rests on them.

        Args:
            is_missing: A row for each of the prices, true in the periods that lack that price.
            remarks: Further texts, each with its periods.
            strict: Whether to raise InputError for the first assumption.
        """
        has_no_price = is_missing.all(axis=0)
        unexplained = self.reported & is_missing.any(axis=0)
        shown = dict(remarks)
        for note, periods in self.placed:
            text = note.text
            if note.level in (Level.GAP, Level.FINAL_GAP):
                text = f"not priced: {text}"
                periods = periods & unexplained
                unexplained = unexplained & ~periods
            elif note.level is Level.ASSUMPTION:
                periods = periods & ~has_no_price
                if strict and periods.any():
                    raise self._strict_mode_error(note, periods)
            shown[text] = shown[text] | periods if text in shown else periods
        shown["not priced"] = unexplained
        return _joined(shown, len(self.reported))

    def assumptions_and_gaps(self, is_missing: Mask) -> dict[str, Mask]:
        """Return the periods of each note on one term, by the note's text.

        Where the term has a value, the notes are assumptions. Elsewhere the note is the first gap.
        """
        found: dict[str, Mask] = {}
        unexplained = is_missing
        for note, periods in self.placed:
            if note.level is Level.REMARK:
                continue
            if note.level is Level.ASSUMPTION:
                periods = periods & ~is_missing
            else:
                periods = periods & unexplained
                unexplained = unexplained & ~periods
            found[note.text] = found.get(note.text, False) | periods
        return found

    def _strict_mode_error(self, note: Note, periods: Mask) -> InputError:
        period = calendar.describe(self.inputs.periods.half_hours[periods.argmax()])
        label = self.rules.graph.version.label
        return InputError(
            f"{period}, under {label}: {note.text} (strict mode allows no assumption)"
        )

    def _dependence(self) -> _Dependence:
        """Walk back from the targets, passing each step's periods to the steps that it needs."""
        targets = self.evaluation.values
        on_step = {self.rules.graph.sources[name].step: self.reported for name in targets}
        on_stack = self.reported if "stack" in targets else np.zeros_like(self.reported)
        for outcome in reversed(self.evaluation.outcomes):
            for need in outcome.node.sources.values():
                periods = on_step[outcome.node.entry.id]
                for unused_in, unused_needs in outcome.unused:
                    if not unused_needs or need.name in unused_needs:
                        periods = periods & ~unused_in
                on_step[need.step] = periods | on_step.get(need.step, False)
                if need.name == "stack":
                    on_stack = on_stack | periods
        return _Dependence(on_step, on_stack)

    def _skipped_step_notes(self) -> Iterator[Note]:
        """Yield a note for each step that a published stack replaces but was not made with."""
        for node in self.rules.graph.nodes.values():
            if not node.step.if_skipped:
                continue
            call, call_in_force = self.rules.graph.call(node, self.rules.day), self._in_force(node)
            if call == call_in_force:
                continue
            changed = [
                f"{parameter}={call.options[argument]}"
                for argument, parameter in node.parameters.items()
                if call_in_force and call_in_force.options.get(argument) != call.options[argument]
            ]
            subject = " and ".join(changed) or f"the step '{node.entry.id}'"
            text = f"{subject} cannot be applied: {node.step.if_skipped}"
            yield Note(Level.ASSUMPTION, text, self.inputs.periods.from_stack)

    def _in_force(self, node: Node) -> StepCall | None:
        """Return the call of the same step in the rules in force, if those rules have the step."""
        if self.in_force:
            for other in self.in_force.graph.nodes.values():
                if other.step is node.step:
                    return self.in_force.graph.call(other, self.in_force.day)
        return None

    def _version_caveats(self) -> Iterator[Note]:
        """Yield the version's caveats on the sections that ran."""
        sections = {outcome.node.entry.section for outcome in self.evaluation.outcomes}
        for caveat in self.rules.graph.version.caveats:
            if caveat.section in sections:
                periods = self.inputs.periods.on_or_after(caveat.start)
                yield Note(Level.ASSUMPTION, caveat.text, periods)


def _joined(periods_by_text: Mapping[str, Mask], period_count: int) -> pl.Series:
    """Join the texts that apply to each period. Each distinct combination is joined only once."""
    texts = [text for text, periods in periods_by_text.items() if periods.any()]
    if not texts:
        return pl.Series("notes", [""]).new_from_index(0, period_count)
    applies = np.column_stack([periods_by_text[text] for text in texts])
    # Pack each period's row of flags into one value, so that equal rows can be found quickly.
    packed = np.packbits(applies, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, examples, combination = np.unique(keys, return_index=True, return_inverse=True)
    joined = [SEPARATOR.join(compress(texts, applies[period])) for period in examples]
    return pl.Series("notes", joined)[combination]
