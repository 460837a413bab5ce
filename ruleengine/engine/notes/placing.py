"""Works out which notes belong to which periods of a result, and makes a record of each note.

A step's note belongs to a period only if that period's result depends on the step. For example,
a period that takes the market price does not get the notes of the steps that rank its actions.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruleengine.core.graph import Node, Source
from ruleengine.core.run import Evaluation, Outcome
from ruleengine.core.step import Level, Note
from ruleengine.core.step_call import StepCall
from ruleengine.engine.batch_inputs import BatchInputs, BatchRules
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import PRICES
from ruleengine.notes.catalogue import NoteKind, note_catalogue
from ruleengine.notes.record import NoteRecord
from ruleengine.notes.strict import describe_refusal, is_refused

from .bounds import bound_scope

_CHARGES = ("party_periods", "money_imbalance", "statements")
_RESULTS = (*PRICES, "price_derivation_code", *_CHARGES)
_GAPS = (Level.GAP, Level.FINAL_GAP)
PLUGIN_IDS = {
    Level.REMARK: "plugin-remark",
    Level.ASSUMPTION: "plugin-assumption",
    Level.GAP: "plugin-gap",
    Level.FINAL_GAP: "plugin-gap",
}
_PRICE_ROUNDING = 1e-5
"""Rounding two prices to five decimals can widen the difference between them by this much."""


class PlacedNote(NamedTuple):
    """A note, and the reported periods whose results it affects."""

    note: Note
    periods: Mask


class NoteCombinations(NamedTuple):
    """The notes of every period of a batch. Most periods share one of a few combinations."""

    distinct: list[list[NoteRecord]]
    of_period: NDArray[np.intp]
    """Each period's position in `distinct`."""


class _Dependence(NamedTuple):
    """The reported periods whose results depend on each step (by id), value and the stack."""

    on_step: Mapping[str | None, Mask]
    on_value: Mapping[Source, Mask]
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
        on_step, _, on_stack = self._dependence(self.evaluation.values)
        notes: list[PlacedNote] = []
        if on_stack.any():
            for note in (*self.inputs.stack_notes, *self._skipped_step_notes()):
                notes.append(PlacedNote(note, on_stack))
        for outcome in self.evaluation.outcomes:
            for note in outcome.notes:
                placed = PlacedNote(note, on_step[outcome.node.entry.id])
                notes.append(placed if note.bound is None else self._bounded(placed, outcome))
        for note in (
            *self._extension_notes(),
            *self._version_caveats(),
            *self._unspread_table_notes(),
        ):
            notes.append(PlacedNote(note, self.reported))
        notes.sort(key=lambda each: each.note.level is not Level.FINAL_GAP)
        return [
            PlacedNote(note, periods if note.where is None else periods & note.where)
            for note, periods in notes
            if note.where is None or note.where.any()
        ]

    def combinations(
        self, is_missing: Mask, remarks: Mapping[NoteRecord, Mask], accepted: Collection[str] | None
    ) -> NoteCombinations:
        """Return each period's notes.

        A period that lacks a price gets only the first reason for the gap. A period that lacks
        both prices gets no assumptions, because no figure rests on them.

        Args:
            is_missing: A row for each of the prices, true in the periods that lack that price.
            remarks: Further notes, each with its periods.
            accepted: In strict mode, the ids and kinds that may pass. Otherwise None.

        Raises:
            InputError: Strict mode refuses an assumption.
        """
        has_no_price = is_missing.all(axis=0)
        unexplained = self.reported & is_missing.any(axis=0)
        shown = dict(remarks)
        bounds: dict[NoteRecord, Floats] = {}
        for note, periods in self.placed:
            if note.level in _GAPS:
                periods = periods & unexplained
                unexplained = unexplained & ~periods
            elif note.level is Level.ASSUMPTION:
                periods = periods & ~has_no_price
            if not periods.any():
                continue
            record = as_record(note, _message_in_row(note))
            # The bounds of a note that two steps write add up. NaN, for no bound, stays NaN.
            bound = np.where(periods, np.nan if note.bound is None else note.bound, 0)
            bounds[record] = bounds.get(record, 0) + bound
            if accepted is not None and is_refused(record, accepted):
                raise self._strict_mode_error(record, periods, bound)
            shown[record] = shown.get(record, False) | periods
        if unexplained.any():
            shown[NoteRecord.of("not priced", id="not-priced")] = unexplained
        return _combine(shown, bounds, len(self.reported))

    def assumptions_and_gaps(self, is_missing: Mask) -> dict[NoteRecord, Mask]:
        """Return the periods of each note on one term, for a later period to carry.

        Where the term has a value, the notes are assumptions. Elsewhere the note is the first gap.
        """
        found: dict[NoteRecord, Mask] = {}
        unexplained = is_missing
        for note, periods in self.placed:
            if note.level is Level.REMARK:
                continue
            if note.level is Level.ASSUMPTION:
                periods = periods & ~is_missing
            else:
                periods = periods & unexplained
                unexplained = unexplained & ~periods
            record = as_record(note, note.text)
            found[record] = found.get(record, False) | periods
        return found

    def _bounded(self, placed: PlacedNote, outcome: Outcome) -> PlacedNote:
        """Drop a note's bound unless it holds, and drop the note where it can change nothing."""
        note, periods = placed
        scope = bound_scope(self.rules.graph, self.evaluation, outcome)
        if not scope.holds:
            return PlacedNote(replace(note, bound=None), periods)
        return PlacedNote(note, periods & (note.bound != 0)) if scope.covers_targets else placed

    def _strict_mode_error(self, note: NoteRecord, periods: Mask, bound: Floats) -> InputError:
        """Return the error for the first of a note's periods, with that period's bound."""
        first = periods.argmax()
        if np.isfinite(bound[first]):
            note = replace(note, bound=_pence(bound)[first] / 100)
        period = calendar.describe(self.inputs.periods.half_hours[first])
        label = self.rules.graph.version.label
        return InputError(f"{period}, under {label}: {describe_refusal(note)}")

    def _dependence(self, targets: Collection[str]) -> _Dependence:
        """Walk back from the targets, passing each step's periods to the steps that it needs."""
        on_value = {self.rules.graph.sources[name]: self.reported for name in targets}
        on_step = {source.step: self.reported for source in on_value}
        on_stack = self.reported if "stack" in targets else np.zeros_like(self.reported)
        for outcome in reversed(self.evaluation.outcomes):
            for need in outcome.node.sources.values():
                periods = on_step.get(outcome.node.entry.id, np.zeros_like(self.reported))
                for unused_in, unused_needs in outcome.unused:
                    if not unused_needs or need.name in unused_needs:
                        periods = periods & ~unused_in
                on_step[need.step] = periods | on_step.get(need.step, False)
                on_value[need] = periods | on_value.get(need, False)
                if need.name == "stack":
                    on_stack = on_stack | periods
        return _Dependence(on_step, on_value, on_stack)

    def _extension_notes(self) -> Iterator[Note]:
        """Yield the notes on what reached the prices or charges, if those were calculated."""
        targets, extensions = self.evaluation.values, self.rules.graph.extensions
        if extensions and (set(PRICES) <= targets.keys() or targets.keys() & _CHARGES):
            used = self._dependence(targets.keys() & _RESULTS).on_value
            for extension in extensions.values():
                yield from extension.notes(self.evaluation.outcomes, used)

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
            from_stack = self.inputs.periods.from_stack
            yield Note(Level.ASSUMPTION, text, from_stack, id="step-cannot-be-applied")

    def _in_force(self, node: Node) -> StepCall | None:
        """Return the call of the same step in the rules in force, if those rules have the step."""
        if self.in_force:
            for other in self.in_force.graph.nodes.values():
                if other.step is node.step:
                    return self.in_force.graph.call(other, self.in_force.day)
        return None

    def _unspread_table_notes(self) -> Iterator[Note]:
        """Yield a note for each of a draft's own tables of numbers that short periods read."""
        if not self.inputs.periods.length.is_short:
            return
        outcomes = self.evaluation.outcomes
        read = {source.name for outcome in outcomes for source in outcome.node.sources.values()}
        for name, table in self.rules.graph.version.tables.items():
            if name in read and "number" in table.columns.values():
                text = f"formulas read each number in {name} whole, in every part of a half hour"
                yield Note(Level.ASSUMPTION, text, id="declared-table-not-spread")

    def _version_caveats(self) -> Iterator[Note]:
        """Yield the version's caveats on the sections that ran."""
        sections = {outcome.node.entry.section for outcome in self.evaluation.outcomes}
        for caveat in self.rules.graph.version.caveats:
            if caveat.section in sections:
                periods = self.inputs.periods.on_or_after(caveat.start)
                yield Note(Level.ASSUMPTION, caveat.text, periods, id="version-caveat")


def _message_in_row(note: Note) -> str:
    if note.level in _GAPS:
        return f"not priced: {note.text}"
    return f"in an earlier period, {note.text}" if note.is_carried else note.text


def as_record(note: Note, message: str) -> NoteRecord:
    """Return a step's note as a record.

    The level decides whether the note is an assumption, and the catalogue only says of which kind.
    So strict mode also refuses a plugin's assumption, and an earlier period's gap that is carried.

    The exception is a gap beside a price, such as a blank charge. `Notes.gap` would show it only
    where the price is missing, so a step writes it with `assume` or `remark`.
    """
    note_id = "-".join((note.id or "").split()) or PLUGIN_IDS[note.level]
    entry = note_catalogue().get(note_id)
    if entry and entry.keeps_price:
        return NoteRecord(note_id, entry.kind, message)
    if note.level is not Level.ASSUMPTION:
        return NoteRecord(
            note_id, NoteKind.GAP if note.level in _GAPS else NoteKind.REMARK, message
        )
    kind = entry.kind if entry and entry.kind.is_assumption else NoteKind.INPUT
    return NoteRecord(note_id, kind, message)


def _pence(bounds: Floats) -> Floats:
    """Return bounds in pounds as whole pence, rounded up."""
    return np.ceil((bounds + _PRICE_ROUNDING) * 100)


def _combine(
    shown: Mapping[NoteRecord, Mask], bounds: Mapping[NoteRecord, Floats], period_count: int
) -> NoteCombinations:
    """Find the distinct combinations of notes, with each bound rounded up to a penny."""
    if not shown:
        return NoteCombinations([[]], np.zeros(period_count, np.intp))
    absent, unbounded = -2, -1
    pence = np.empty((period_count, len(shown)), np.int64)
    for column, (note, periods) in enumerate(shown.items()):
        bound = _pence(bounds.get(note, np.full(period_count, np.nan)))
        pence[:, column] = np.where(periods, np.where(np.isfinite(bound), bound, unbounded), absent)
    # View each period's row as one value, so that equal rows can be found quickly.
    keys = pence.view(f"V{pence[0].nbytes}").ravel()
    _, examples, of_period = np.unique(keys, return_index=True, return_inverse=True)
    distinct = [
        [
            note if amount == unbounded else replace(note, bound=amount / 100)
            for note, amount in zip(shown, row, strict=True)
            if amount != absent
        ]
        for row in pence[examples].tolist()
    ]
    return NoteCombinations(distinct, of_period)
