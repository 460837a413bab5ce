"""Bringing back records from wherever the readings of a load left them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.readers.parsing.results import Part
from ruleengine.readers.records.conforming import HalfHours, covered
from ruleengine.readers.records.origins import SOURCE

from .cached_parser import Stored


class Placed(NamedTuple):
    """A part in a load, in which its reading's origins begin at `first_source`."""

    part: Part
    first_source: int
    stored: Stored | None = None
    number: int = 0


class Parts:
    """All the parts of one table, or of one summary."""

    def __init__(self, placed: Sequence[Placed]) -> None:
        self._placed = placed
        self.rows = sum(each.part.rows for each in placed)
        self.size = sum(each.part.size for each in placed if each.stored)
        """The memory that it would take to hold those that are from files."""
        self.is_in_place = any(isinstance(each.part.where, int) for each in placed)

    @cached_property
    def columns(self) -> set[str]:
        return {name for each in self._placed for name in each.part.columns.split()}

    @cached_property
    def half_hours(self) -> HalfHours:
        _, starts, stops = self._runs
        return covered(starts, stops - 1)

    @cached_property
    def _runs(self) -> HalfHours:
        """Rows of the parts' positions, and of the starts and stops of their runs."""
        runs = [(at, *run) for at, each in enumerate(self._placed) for run in each.part.runs]
        return np.array(runs, np.int32).reshape(-1, 3).T

    def whole(self) -> list[pl.DataFrame]:
        return list(_read(self._placed))

    def around(self, span: range) -> list[pl.DataFrame]:
        """Every record in these half hours, and perhaps others."""
        positions, starts, stops = self._runs
        wanted = np.unique(positions[(starts < span.stop) & (stops > span.start)])
        return list(_read(self._placed[at] for at in wanted))


def _read(placed: Iterable[Placed]) -> Iterator[pl.DataFrame]:
    """Neighbours that are alike are read in one go, which for small parts is much quicker."""
    for _, group in groupby(placed, lambda each: (type(each.part.where), each.part.columns)):
        alike = list(group)
        if isinstance(alike[0].part.where, int):
            yield from _in_place(alike)
            continue
        contents = [e.stored.content(e.number) if e.stored else e.part.where for e in alike]
        frames = [content for content in contents if isinstance(content, pl.DataFrame)]
        parquet = [content for content in contents if isinstance(content, bytes)]
        records = pl.concat(frames) if frames else pl.read_parquet(parquet)
        yield _renumbered(records, alike)


def _in_place(placed: Sequence[Placed]) -> Iterator[pl.DataFrame]:
    """Slices that follow one another in a big Parquet file are one slice."""
    runs = groupby(enumerate(placed), lambda pair: (pair[1].stored, pair[1].number - pair[0]))
    for (stored, _), run in runs:
        slices = [each for _, each in run]
        start, rows = slices[0].part.where, sum(each.part.rows for each in slices)
        assert stored and isinstance(start, int)
        records = stored.in_place(start, rows)
        yield records.with_columns(records[SOURCE] + slices[0].first_source)


def _renumbered(records: pl.DataFrame, placed: Sequence[Placed]) -> pl.DataFrame:
    firsts = np.array([each.first_source for each in placed], np.uint32)
    if not firsts.any():
        return records
    offsets = np.repeat(firsts, [each.part.rows for each in placed])
    return records.with_columns(records[SOURCE] + pl.Series(offsets))
