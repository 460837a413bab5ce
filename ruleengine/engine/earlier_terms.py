"""Computes terms on other days for the steps that look back, and remembers them for a study.

Each day is computed under that day's own rules and parameter values, and only once. The length of
the periods is the exception: it is always that of the step which looks back.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from threading import RLock

import numpy as np

from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.earlier import TermHistory
from ruleengine.market.exact import Mask
from ruleengine.notes.record import NoteRecord
from ruleengine.readers import Inputs

from .batch import Batch
from .rulebook.catalogue import LIBRARY
from .rulebook.rules import Rules, bind_steps

TermHistories = dict[str, TermHistory]
"""By name, each term's values and assumptions over some consecutive half hours."""


class EarlierTerms:
    """The terms that steps have looked back at so far. Threads may share one instance."""

    def __init__(
        self, inputs: Inputs, build_batches: Callable[[Rules, HalfHours], Iterable[Batch]]
    ) -> None:
        self.inputs, self._build_batches = inputs, build_batches
        self._computed: dict[Hashable, dict[date, TermHistories]] = defaultdict(dict)
        self._lock = RLock()  # Re-entrant, because the steps of an earlier day may look back too.

    def histories(
        self, rules: Rules, names: tuple[str, ...], span: range, stop_before: tuple[str, ...] = ()
    ) -> TermHistories:
        """Return some terms over a span of periods.

        With step ids in `stop_before`, each term is as it stands before the first of those steps
        that the day's rules have. Otherwise each term is as the last step leaves it.
        """
        # No final price can be computed for a day whose only input is its published price.
        tables = self.inputs.given if stop_before else self.inputs.given - {"earlier_prices"}
        days = self._computable_days(tables, rules, calendar.containing_half_hours(span))
        length = calendar.PeriodLength.of(span.start)
        rules = rules.with_period_length(length, days)
        key = rules.version, rules.as_of, repr(rules.settings), stop_before[:1], names
        with self._lock:
            by_day = self._computed[key]
            missing = [calendar.half_hours(day, day) for day in days if day not in by_day]
            if missing:
                truncated = _TruncatedRules(
                    rules.version, rules.as_of, rules.settings, rules.unused_sections, stop_before
                )
                half_hours = np.concatenate(missing).astype(np.int32)
                for batch in self._build_batches(truncated, half_hours):
                    histories = {name: _compute_term(batch, name) for name in names}
                    for day in calendar.days(batch.periods.half_hour.to_numpy()):
                        by_day[day] = histories
            # The days of one batch share one object, which is needed only once.
            parts = list({id(by_day[day]): by_day[day] for day in days}.values())
        return {name: _joined([part[name] for part in parts], span) for name in names}

    def _computable_days(self, tables: frozenset[str], rules: Rules, span: range) -> list[date]:
        """Return the days of the span that have both rules and a row in one of the tables."""
        has_rows = np.zeros(len(span), np.bool_)
        for name in tables:
            has_rows |= calendar.among(span, self.inputs.half_hours(name))
        days = calendar.days(np.array(span, np.int32)[has_rows]) if tables else []
        return [day for day in days if rules.version or LIBRARY.in_force(rules.as_of or day)]


@dataclass(frozen=True, eq=False)
class _TruncatedRules(Rules):
    """Rules that end, on each day, before the first step of `stop_before` that they have."""

    stop_before: tuple[str, ...] = ()

    def graph_on(self, day: date) -> Graph:
        graph = super().graph_on(day)
        for step_id in self.stop_before:
            if step_id in graph.listed:
                return _graph_before(graph, step_id)
        return graph


@lru_cache(maxsize=256)
def _graph_before(graph: Graph, step_id: str) -> Graph:
    whole = graph.version
    earlier_steps = whole.steps[: graph.listed.index(step_id)]
    return bind_steps(replace(whole, steps=earlier_steps, parent=whole))


def _compute_term(batch: Batch, name: str) -> TermHistory:
    result = batch.evaluate([name])
    periods = result.batch.periods
    values = result.values.get(name, np.full(len(periods), np.nan))
    if not isinstance(values, np.ndarray):
        raise RulesError(f"'{name}' is not a term with one value in each period")
    if values.dtype.kind == "U":
        is_missing = values == ""
        values = values.astype(object)
        values[is_missing] = None
    else:
        values = values.astype(np.float64)
        is_missing = np.isnan(values)
    notes = result.period_notes.assumptions_and_gaps(is_missing)
    return TermHistory(periods.half_hours, values, notes)


def _joined(parts: Sequence[TermHistory], span: range) -> TermHistory:
    """Return one history for a span, from the histories that overlap the span."""
    is_text = any(part.values.dtype == object for part in parts)
    values = np.full(len(span), None if is_text else np.nan)
    no_inputs = NoteRecord.of("the inputs hold nothing", id="look-back-value-missing")
    assumptions: dict[NoteRecord, Mask] = defaultdict(lambda: np.zeros(len(span), np.bool_))
    assumptions[no_inputs][:] = True
    for part in parts:
        start = max(span.start, part.half_hours.start)
        stop = max(start, min(span.stop, part.half_hours.stop))
        in_span = slice(start - span.start, stop - span.start)
        in_part = slice(start - part.half_hours.start, stop - part.half_hours.start)
        if not is_text or part.values.dtype == object:
            values[in_span] = part.values[in_part]
        assumptions[no_inputs][in_span] = False
        for note, periods in part.assumptions.items():
            assumptions[note][in_span] = periods[in_part]
    in_order = sorted(assumptions, key=lambda note: (note.message, note.id))
    used = {note: assumptions[note] for note in in_order if assumptions[note].any()}
    return TermHistory(span, values, used)
