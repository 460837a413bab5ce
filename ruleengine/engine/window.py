"""Reads a batch's rows of each input table on first use, and hides Elexon's results from steps.

A stack as published holds Elexon's own tagged volumes. Only `reconcile` is shown those columns.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ruleengine.core.step import Reach
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.register import rows_for_days
from ruleengine.readers import Inputs


class Window(Mapping[str, pl.DataFrame]):
    """The rows of each input table in a span of half hours, by the table's name.

    A `hidden` table appears to be empty. The columns that hold Elexon's results are dropped,
    unless `with_answers` is true.
    """

    def __init__(
        self, inputs: Inputs, span: range, hidden: tuple[str, ...] = (), with_answers: bool = False
    ) -> None:
        self._inputs, self._span = inputs, span
        self._hidden, self._with_answers = hidden, with_answers
        self._shared_reaches: dict[str, Reach] = {}
        self._frames: dict[tuple[str, Reach], pl.DataFrame] = {}

    def widen(self, name: str, reach: Reach) -> None:
        """Extend a table's span for every step. Call this before the table is first read."""
        so_far = self._shared_reaches.get(name, Reach())
        self._shared_reaches[name] = Reach(
            max(so_far.before, reach.before), max(so_far.after, reach.after)
        )

    @property
    def widening(self) -> frozenset[tuple[str, Reach]]:
        """How far each table has been widened. Windows over one span differ only in this."""
        return frozenset(self._shared_reaches.items())

    def reaching(self, name: str, reach: Reach) -> pl.DataFrame:
        """Return a table's rows over a span extended by `reach`. Equal reaches share one frame."""
        if (name, reach) not in self._frames:
            table, shared = self._inputs.tables[name], self._shared_reaches.get(name, Reach())
            span = range(
                self._span.start - max(reach.before, 0) - shared.before,
                self._span.stop + max(reach.after, 0) + shared.after,
            )
            rows = table.empty if name in self._hidden else self._inputs.window(span, [name])[name]
            if name == "units" and span == self._span:
                rows = rows_for_days(rows, calendar.day_of(span[0]), calendar.day_of(span[-1]))
            if table.results and not self._with_answers:
                rows = rows.drop(table.results)
            self._frames[name, reach] = rows
        return self._frames[name, reach]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.reaching(name, Reach())

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs.tables)

    def __len__(self) -> int:
        return len(self._inputs.tables)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the rows themselves, because a cluster's worker has no input files."""
        tables = self._inputs.tables
        sent: dict[str, pl.DataFrame | InputError] = {}
        for name in tables:
            if tables[name].results or not self._with_answers:
                try:
                    sent[name] = self[name]
                except InputError as fault:
                    sent[name] = InputError(str(fault))
        return _SentWindow, (sent,)


class _SentWindow(Mapping[str, pl.DataFrame]):
    """A window on another machine. A table's fault is raised only if a step reads that table."""

    def __init__(self, tables: Mapping[str, pl.DataFrame | InputError]) -> None:
        self._tables = tables

    def __getitem__(self, name: str) -> pl.DataFrame:
        found = self._tables[name]
        if isinstance(found, InputError):
            raise found
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
