"""A study: one set of inputs, one or more choices of rules, and the periods to report."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TypeVar, Unpack
from weakref import WeakKeyDictionary

import numpy as np

from ruleengine import workers
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.errors import InputError
from ruleengine.market.input_summary import InputSummary
from ruleengine.market.tables import Table
from ruleengine.notes.index import NoteIndex
from ruleengine.notes.record import NoteRecord
from ruleengine.notes.strict import accepted_names
from ruleengine.readers import Inputs, Source, load
from ruleengine.readers.survey import survey

from .batch import Batch
from .batch_builder import BatchBuilder, Trials
from .memory import BatchMemory, memory_limit
from .notices import announce, announce_note
from .options import RunOptions, check_options, optional_date
from .rulebook.rules import Rules, RulesName, check_settings, shortest_period, tables_of
from .schedule import DaySpan, reported_half_hours

T = TypeVar("T")

_METERED_SECTIONS = frozenset({"losses", "charges"})
"""The sections of a version that matter only when there are meter readings, or a party."""
_MOST_DEFAULT_JOBS = 4
_WITH_DECLARED_TABLES: WeakKeyDictionary[Inputs, Inputs] = WeakKeyDictionary()


class Study:
    """Inputs and rules that are ready to run. `map` does the running.

    Attributes:
        inputs: The loaded inputs.
        choices: The rules to run. A comparison has several.
        options: The keyword arguments of the calculation.
        half_hours: The periods to report, in order.
        note_index: The records behind the note columns of every batch that has run.
    """

    def __init__(
        self, inputs: Source, choices: Sequence[Rules], **options: Unpack[RunOptions]
    ) -> None:
        check_options(options)
        check_settings(choices)
        self.options = options
        self.note_index = NoteIndex()
        while isinstance(inputs, list | tuple) and len(inputs) == 1:
            inputs = inputs[0]
        self.inputs = _loaded(inputs, choices, options)
        limit = memory_limit(options.get("memory_mb"))
        can_be_reused = isinstance(inputs, Inputs) and not options.get("cluster")
        memory = BatchMemory(self.inputs, limit if can_be_reused else 0)
        self._builder = BatchBuilder(self.inputs, options, memory)
        unused = frozenset() if self._builder.is_metered else _METERED_SECTIONS
        self.choices: Sequence[Rules] = [
            replace(rules, unused_sections=unused) for rules in choices
        ]
        for note in (*self.inputs.note_records, *self.version_warnings):
            announce_note(note)
        _check_declared_tables(self.inputs, choices)
        start, end = optional_date(options.get("start")), optional_date(options.get("end"))
        self.half_hours = reported_half_hours(self.inputs, start, end)
        # Announced when the first batch is run, since a command may yet refuse these rules.
        self._pending_notes: list[NoteRecord] = []
        if self._must_replace_stacks():
            self.options["source"] = "raw"
            self._builder = BatchBuilder(self.inputs, self.options, memory)
            message = (
                "every period is priced from the raw data, because a published stack cannot be "
                "split into periods of less than 30 minutes"
            )
            self._pending_notes.append(NoteRecord.of(message, id="short-periods-priced-from-raw"))

    def _must_replace_stacks(self) -> bool:
        """Return whether the rules divide half hours whose stacks all have raw data as well."""
        if self.options.get("source") or "acceptances" not in self.inputs.given:
            return False
        with_stack = np.intersect1d(self.half_hours, self.inputs.half_hours("stack"))
        with_pairs = self.inputs.half_hours("bid_offer_data")
        return (
            bool(np.isin(with_stack, with_pairs).all())
            and shortest_period(self.choices, with_stack).is_short
        )

    @classmethod
    def of(cls, inputs: Source, rules: RulesName | None, **options: Unpack[RunOptions]) -> "Study":
        """Return a study under one choice of rules, given by name."""
        choice = Rules.choose(rules, optional_date(options.get("as_of")), options.get("settings"))
        return cls(inputs, [choice], **options)

    @property
    def survey(self) -> InputSummary:
        """The summary of which periods the inputs cover."""
        return survey(self.inputs)

    @property
    def version_warnings(self) -> list[NoteRecord]:
        """A note for each likely slip in the chosen version files."""
        texts = dict.fromkeys(str(text) for rules in self.choices for text in rules.warnings)
        return [NoteRecord.of(text, id="version-warning") for text in texts]

    def side_study(
        self, choices: Sequence[Rules], half_hours: range | HalfHours | None = None
    ) -> "Study":
        """Return a study of the same inputs under other rules, or for other periods.

        The new study is never strict, shows no progress, and runs in the calling thread.
        """
        side = copy(self)
        side.choices = choices
        side.options = self.options | {
            "strict": False,
            "progress": None,
            "cluster": None,
            "jobs": 1,
        }
        if half_hours is not None:
            side.half_hours = np.array(half_hours, np.int32)
        return side

    aside = side_study  # Release 0.2's name.

    def keep_only(self, half_hours: HalfHours, reason: str) -> None:
        """Narrow the study to some periods, and announce how many periods are left out."""
        kept = np.intersect1d(self.half_hours, half_hours)
        if not len(kept):
            raise InputError(f"{reason} for these dates")
        left_out = np.setdiff1d(self.half_hours, kept)
        if len(left_out):
            first = calendar.describe(left_out[0])
            announce(
                f"{reason} for {len(left_out):,} of the periods, first {first}",
                id="periods-not-settled",
            )
        self.half_hours = kept

    def defined_names(self) -> list[str]:
        """Return the names that the steps provide, under any of the rules on any of the days."""
        days = calendar.days(self.half_hours)
        graphs = dict.fromkeys(rules.graph_on(day) for rules in self.choices for day in days)
        return list(dict.fromkeys(name for graph in graphs for name in graph.provided))

    def map(
        self,
        work: Callable[[Batch], T],
        with_answers: bool = False,
        trials: Callable[[], Trials] = dict,
    ) -> Iterator[T]:
        """Call `work` on each batch, and yield the results in date order.

        Args:
            work: Runs on a thread or, with a cluster, on another machine.
            with_answers: Whether each batch also carries Elexon's published results.
            trials: Returns further rules for a batch to carry. It is called for each batch, and
                may return fewer rules as the run goes on.
        """
        while self._pending_notes:
            announce_note(self._pending_notes.pop())
        spans = self._builder.spans([*self.choices, *trials().values()], self.half_hours)
        is_strict = self.options.get("strict", False)
        accepted = accepted_names(self.options.get("accept")) if is_strict else None

        def build(span: DaySpan) -> AbstractContextManager[Batch]:
            return self._builder.build(
                span,
                self.choices,
                self.half_hours,
                trials=trials(),
                accepted=accepted,
                with_answers=with_answers,
            )

        noted_work = partial(_with_note_index, work)

        def build_and_work(span: DaySpan) -> tuple[T, NoteIndex]:
            with build(span) as batch:
                return noted_work(batch)

        def build_to_send(span: DaySpan) -> Batch:
            with build(span) as batch:
                return batch

        if address := self.options.get("cluster"):
            results = workers.on_cluster(noted_work, map(build_to_send, spans), address)
        else:
            jobs = self.options.get("jobs") or min((os.cpu_count() or 1) + 1, _MOST_DEFAULT_JOBS)
            results = workers.on_threads(build_and_work, spans, min(jobs, len(spans)))
        days_done, days_in_all = 0, sum(span.length for span in spans)
        for (result, note_index), span in zip(results, spans, strict=True):
            self.note_index.update(note_index)
            days_done += span.length
            if progress := self.options.get("progress"):
                progress(days_done, days_in_all)
            yield result


def _with_note_index(work: Callable[[Batch], T], batch: Batch) -> tuple[T, NoteIndex]:
    """Return the result of the work with the batch's notes, which may be on another machine."""
    return work(batch), batch.note_index


def _loaded(inputs: Source, choices: Sequence[Rules], options: RunOptions) -> Inputs:
    """Load the inputs, unless the caller already has."""
    declared = tables_of(choices)
    if isinstance(inputs, Inputs):
        return _including(inputs, declared)
    cache, cluster = options.get("cache", True), options.get("cluster")
    return load(inputs, tables=declared, cache=cache, cluster=cluster)


def _including(inputs: Inputs, declared: list[Table]) -> Inputs:
    """Return the inputs with some declared tables, reusing the last such inputs if they still fit.

    Each redraft of a version that declares a table then finds the earlier draft's results.
    """
    if all(inputs.tables.get(table.name) == table for table in declared):
        return inputs
    last = _WITH_DECLARED_TABLES.get(inputs)
    is_same = last and last.tables == {**inputs.tables, **{table.name: table for table in declared}}
    if last and is_same and all(t.name in last.given for t in declared) and not last.changed_file():
        return last
    _WITH_DECLARED_TABLES[inputs] = extended = inputs.including(declared)
    return extended


def _check_declared_tables(inputs: Inputs, choices: Sequence[Rules]) -> None:
    """Check that the inputs have each table that a version declares, with known BM Units."""
    for rules in choices:
        for table in rules.tables:
            if table.name not in inputs.given:
                columns = list(table.by_name)
                if table.timing == "period":
                    columns = ["settlement_date", "settlement_period", *columns]
                raise InputError(
                    f"{rules.label} declares the table '{table.name}', but no input has its "
                    f"columns: {', '.join(columns)}. If a built-in table has them "
                    f"all too, name your file or worksheet '{table.name}'"
                )
            if "bm_unit" in table.key and table.timing == "standing" and "units" in inputs.given:
                listed = inputs.table(table.name)["bm_unit"]
                registered = inputs.table("units")["bm_unit"]
                if len(listed) and not listed.is_in(registered.implode()).any():
                    announce(
                        f"no bm_unit in {table.name}, such as {listed[0]}, is in units",
                        id="declared-table-matches-no-unit",
                    )
