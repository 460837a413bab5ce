"""`Batch`, which runs the steps on some consecutive days, and `Result`, the values and notes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property, lru_cache

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.run import Evaluation, Outcome, Run
from ruleengine.core.step_call import StepCall
from ruleengine.engine.notes.placing import PeriodNotes
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import PRICES, Periods
from ruleengine.market.tables import Kind
from ruleengine.notes.index import NoteIndex
from ruleengine.notes.record import NoteRecord
from ruleengine.untyped import StepValue

from .batch_inputs import BatchInputs, BatchRules
from .rulebook.period_length import NO_CHARGES

_TIME_COLUMNS = ("acceptance_time", "issued", "start", "end")
"""The columns that steps hold as microseconds since 1970."""


@dataclass(eq=False)
class Batch:
    """Days on which no version or parameter changes. A batch can be sent to another machine."""

    inputs: BatchInputs
    reported: Mask
    """The periods that belong in the output. A batch holds whole days, so it may have others."""
    last_reported: int
    """The last half hour that an earlier batch reports, or -1."""
    supplied: frozenset[str]
    """The input tables that are used in place of the steps that would compute them."""
    variants: Sequence[BatchRules]
    """The study's choices of rules, in order."""
    trials: Mapping[int, BatchRules | None]
    """Further rules to try, by number. None marks rules that cannot run on these days."""
    in_force: BatchRules | None
    """The rules that were really in force, under which any published stack was made."""
    accepted: frozenset[str] | None
    """In strict mode, the ids and kinds of the notes that may pass. Otherwise None."""
    answers: Mapping[str, pl.DataFrame]
    """The tables that hold Elexon's results, if they were asked for. No step sees them."""
    run: Run = field(repr=False)
    """The results of the steps that have already run on these rows."""
    note_index: NoteIndex = field(default_factory=NoteIndex, repr=False)
    """The records behind the note columns that were written for this batch."""

    @property
    def periods(self) -> Periods:
        return self.inputs.periods

    def as_whole_market(self) -> "Batch":
        """Return this batch, with the inputs declared to be the whole market's."""
        return replace(self, inputs=replace(self.inputs, whole_market=True))

    def split(self, length: calendar.PeriodLength) -> "Batch":
        """Return this half-hourly batch with its half hours divided into periods of a length."""
        reported = self.reported.repeat(length.parts)
        return replace(self, inputs=self.inputs.split(length), reported=reported)

    def evaluate(self, targets: Iterable[str], index: int = 0) -> "Result":
        """Compute the targets under the study's choice of rules at this index."""
        return self.evaluate_under(self.variants[index], targets)

    def evaluate_under(self, rules: BatchRules, targets: Iterable[str]) -> "Result":
        """Compute the targets that the rules define, and ignore any other target.

        A step that has already run on this batch, with the same options and needs, is not rerun.
        If the rules price shorter periods, the result's own `batch` has those periods.
        """
        if rules.period_length != self.periods.length:
            return self.split(rules.period_length).evaluate_under(rules, targets)
        graph = rules.graph
        defined = [name for name in targets if name in graph.sources]
        if rules.period_length.is_short:
            _refuse_charges(graph, defined, self.supplied)
        in_force = _graph_and_era(self.in_force) if self.in_force else None
        inputs = self.inputs.by_name(_changed_sections(*_graph_and_era(rules), in_force))
        try:
            evaluation = self.run.evaluate(
                graph, defined, inputs, rules.day, self.supplied, rules.step_inputs
            )
        except pl.exceptions.ColumnNotFoundError as error:
            if self.run.running is None:
                raise
            problem = (
                f"step '{self.run.running.entry.id}' needs a column that no earlier step "
                f"gives it: was a step removed or moved? Polars says: {str(error).splitlines()[0]}"
            )
            raise RulesError(graph.version.document.at().says(problem)) from None
        return Result(self, rules, evaluation)

    def reported_rows(self, table: pl.DataFrame) -> pl.DataFrame:
        """Return a table's rows in the reported periods, with their dates and period numbers."""
        if "half_hour" in table.columns:
            if not table["half_hour"].is_sorted():
                table = table.sort("half_hour", maintain_order=True)
            table = self.periods.within(table)
            is_reported = self.reported[self.periods.position(table)]
            if not is_reported.all():
                table = table.filter(is_reported)
        if {"start", "end"} <= set(table.columns):
            table = self._reported_segments(table)
        return calendar.labelled(table)

    def _reported_segments(self, table: pl.DataFrame) -> pl.DataFrame:
        """Turn microseconds into times, and keep the rows that overlap a reported period.

        A row that spans two batches is kept only by the first batch that reports part of the row.
        """
        times = [name for name in _TIME_COLUMNS if table.schema.get(name) == pl.Int64]
        table = table.with_columns(pl.col(times).cast(Kind.TIME.dtype))
        if "half_hour" in table.columns or not times:
            return table
        first, last = calendar.extent(table.select(time_from="start", time_to="end"))
        reported = self.periods.length.half_hour_of(self.periods.half_hour.to_numpy())[
            self.reported
        ]
        overlaps = reported.searchsorted(last, "right") > reported.searchsorted(first)
        kept = table.filter(overlaps & (first > self.last_reported))
        return kept.sort("start", pl.exclude("start"))


@dataclass(frozen=True, eq=False)
class Result:
    """The values that one choice of rules gave for one batch."""

    batch: Batch
    variant: BatchRules
    evaluation: Evaluation

    @property
    def label(self) -> str:
        """The name of the rules, with any settings."""
        return self.variant.graph.version.label

    @property
    def values(self) -> Mapping[str, StepValue]:
        """The targets by name. A step may provide a value of any type."""
        return self.evaluation.values

    @property
    def outcomes(self) -> Sequence[Outcome]:
        """The steps that ran, in order."""
        return self.evaluation.outcomes

    def narrowed_to(self, targets: Collection[str]) -> "Result":
        """Return the result for some of the targets, with only the steps that they need."""
        needed = {node.entry.id for node in self.variant.graph.plan(targets, self.batch.supplied)}
        outcomes = tuple(outcome for outcome in self.outcomes if outcome.node.entry.id in needed)
        values = {name: self.values[name] for name in targets}
        return replace(self, evaluation=Evaluation(values, outcomes))

    @cached_property
    def period_notes(self) -> PeriodNotes:
        batch = self.batch
        return PeriodNotes(
            self.evaluation, self.variant, batch.in_force, batch.inputs, batch.reported
        )

    def note_columns(self, remarks: Mapping[NoteRecord, Mask] | None = None) -> pl.DataFrame:
        """Return each period's `notes` and `note_ids`, with any further remarks first.

        Raise InputError if strict mode refuses a note.
        """
        prices = [self.values[name] for name in PRICES if name in self.values]
        is_missing = np.isnan(prices or np.zeros((1, len(self.batch.periods))))
        notes = self.period_notes.combinations(is_missing, remarks or {}, self.batch.accepted)
        return self.batch.note_index.columns(notes.distinct)[notes.of_period]


def _refuse_charges(graph: Graph, targets: Sequence[str], supplied: frozenset[str]) -> None:
    """Raise InputError if the targets need a step of the Trading Charges."""
    if any(node.entry.section == "charges" for node in graph.plan(targets, supplied)):
        raise InputError(f"under {graph.version.label}: {NO_CHARGES}")


def _graph_and_era(rules: BatchRules) -> tuple[Graph, date]:
    """Return the graph, and a day that is the same for all batches with these parameter values."""
    return rules.graph, rules.graph.version.era_start(rules.day)


@lru_cache(maxsize=1024)
def _changed_sections(
    graph: Graph, day: date, in_force: tuple[Graph, date] | None
) -> frozenset[str]:
    """Return the sections in which some rules differ from the rules that were in force."""
    steps_in_force = _steps_by_section(*in_force) if in_force else set()
    changed = _steps_by_section(graph, day) ^ steps_in_force
    return _interned(frozenset(section for section, _ in changed))


def _steps_by_section(graph: Graph, day: date) -> set[tuple[str, StepCall]]:
    return {(node.entry.section, graph.call(node, day)) for node in graph.nodes.values()}


@cache
def _interned(sections: frozenset[str]) -> frozenset[str]:
    """Return one object for equal sets: a step's result is reused only for identical needs."""
    return sections
