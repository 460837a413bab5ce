"""A batch's rows of each input table, read when a step first needs them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.step import Reach
from ruleengine.readers import Inputs


class Window(Mapping[str, pl.DataFrame]):
    """The tables around some half hours. Only `with_answers` do they hold Elexon's results."""

    def __init__(
        self,
        inputs: Inputs,
        span: range,
        reaches: Iterable[tuple[str, Reach]] = (),
        *,
        hidden: tuple[str, ...] = (),
        with_answers: bool = False,
    ) -> None:
        self._inputs, self._span, self._with_answers = inputs, span, with_answers
        self._read = {name: self._visible(name, inputs.tables[name].empty) for name in hidden}
        self._spans: dict[str, range] = {}
        for name, reach in reaches:
            so_far = self._spans.get(name, span)
            self._spans[name] = range(
                min(so_far.start, span.start - reach.before),
                max(so_far.stop, span.stop + reach.after),
            )

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._read:
            table, span = self._inputs.tables[name], self._spans.get(name, self._span)
            rows = self._inputs.window(span, [name])[name]
            if table.history and len(rows):
                rows = rows[int(rows["half_hour"].to_numpy().searchsorted(np.int32(span.start))) :]
            self._read[name] = self._visible(name, rows)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs.tables)

    def __len__(self) -> int:
        return len(self._inputs.tables)

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to another machine as the rows themselves."""
        tables = self._inputs.tables
        names = [name for name in tables if tables[name].results or not self._with_answers]
        return dict, ({name: self[name] for name in names},)

    def _visible(self, name: str, rows: pl.DataFrame) -> pl.DataFrame:
        results = self._inputs.tables[name].results
        return rows.drop(results) if results and not self._with_answers else rows
