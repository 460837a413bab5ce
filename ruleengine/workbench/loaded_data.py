"""Keeps the inputs loaded, so that the engine can remember results between calculations."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from threading import RLock
from typing import NamedTuple

from ruleengine.engine.options import RunOptions
from ruleengine.engine.schedule import reported_half_hours
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs, load

from .example import example_inputs
from .start import Start


class LoadedDays(NamedTuple):
    first: date
    last: date


class LoadedData:
    """The named inputs and the workspace's data, or else the made-up example.

    Attributes:
        reading: How the inputs are read and priced.
        is_example: Whether the made-up example takes the place of any files.
        days: The first and last days of the inputs as last loaded, if they have any periods.
    """

    def __init__(self, start: Start, tables_at_start: Sequence[Table]) -> None:
        self._start, self._tables_at_start = start, tables_at_start
        self._loading = RLock()
        self._inputs: Inputs | None = None
        self._declared: Sequence[Table] = tables_at_start
        self.reading = start.reading
        self.is_example = not (start.paths or start.workspace)
        self.days: LoadedDays | None = None

    def sources(self) -> list[Path]:
        """Return the files and folders that are read, unless the example is in use."""
        workspace = self._start.workspace
        return [*self._start.paths, *(workspace.data_sources() if workspace else ())]

    def inputs(
        self,
        declared: Sequence[Table] | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Inputs:
        """Return the inputs, reading them only after `forget` or a change of declared tables."""
        with self._loading:
            if declared is not None:
                # A sheet that was named at the start is refused unless its table stays declared.
                tables = {table.name: table for table in (*self._tables_at_start, *declared)}
                if list(tables.values()) != list(self._declared):
                    self._inputs, self._declared = None, list(tables.values())
            if self._inputs is None:
                self._inputs = self._load(progress)
                self.days = _days_of(self._inputs)
            return self._inputs

    def forget(self) -> None:
        """Drop the loaded inputs, because the files or the way to read them have changed."""
        with self._loading:
            self._inputs, self.days = None, None

    def run_options(self, start: str, end: str, progress: Callable[[int, int], None]) -> RunOptions:
        """Return the options for a calculation. A blank date is no limit."""
        return {
            "start": start or None,
            "end": end or None,
            "source": self.reading.source,
            "memory_mb": self._start.memory_mb,
            "progress": progress,
        }

    def _load(self, progress: Callable[[int, int], None] | None) -> Inputs:
        if self.is_example:
            return example_inputs(self._declared)
        if not (sources := self.sources()):
            raise InputError("there is no data yet: fetch some days, or add some files")
        return load(
            sources,
            month_first=self.reading.month_first,
            decimal_mark=self.reading.decimal_mark,
            tables=self._declared,
            cache=self._start.cache,
            progress=progress,
        )


def _days_of(inputs: Inputs) -> LoadedDays | None:
    try:
        half_hours = reported_half_hours(inputs, None, None)
    except InputError:  # The inputs have no periods: they may be just an analyst's sheet.
        return None
    return LoadedDays(calendar.day_of(half_hours[0]), calendar.day_of(half_hours[-1]))
