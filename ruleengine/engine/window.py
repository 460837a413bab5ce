"""A batch's rows of each input table, read when a step first needs them."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ruleengine.core.step import Reach
from ruleengine.readers import Inputs


class Window(Mapping[str, pl.DataFrame]):
    """The tables around some half hours. Only `with_answers` do they hold Elexon's results."""

    def __init__(
        self, inputs: Inputs, span: range, hidden: tuple[str, ...] = (), with_answers: bool = False
    ) -> None:
        self._inputs, self._span = inputs, span
        self._hidden, self._with_answers = hidden, with_answers
        self._reaches: dict[str, Reach] = {}
        self._read: dict[tuple[str, Reach], pl.DataFrame] = {}

    def widen(self, name: str, reach: Reach) -> None:
        """Make a table reach at least so far, for every step."""
        so_far = self._reaches.get(name, Reach())
        self._reaches[name] = Reach(
            max(so_far.before, reach.before), max(so_far.after, reach.after)
        )

    def reaching(self, name: str, reach: Reach) -> pl.DataFrame:
        """A table's rows, as far as a step looks. Steps that look as far get the same frame."""
        if (name, reach) not in self._read:
            table, shared = self._inputs.tables[name], self._reaches.get(name, Reach())
            span = range(
                self._span.start - max(reach.before, 0) - shared.before,
                self._span.stop + max(reach.after, 0) + shared.after,
            )
            rows = table.empty if name in self._hidden else self._inputs.window(span, [name])[name]
            hide = table.results and not self._with_answers
            self._read[name, reach] = rows.drop(table.results) if hide else rows
        return self._read[name, reach]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.reaching(name, Reach())

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs.tables)

    def __len__(self) -> int:
        return len(self._inputs.tables)

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to another machine as the rows themselves."""
        tables = self._inputs.tables
        names = [name for name in tables if tables[name].results or not self._with_answers]
        return dict, ({name: self[name] for name in names},)
