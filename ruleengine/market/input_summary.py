"""A summary of which periods the inputs cover, and one batch's view of the inputs.

A batch holds only some days' rows, so some facts cannot be learnt from a batch: for example,
whether a table has rows on other days. The readers work those facts out once, as an
`InputSummary`, and every batch carries the same summary. No result then depends on how the days
were cut into batches.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from . import calendar
from .calendar import HalfHours
from .exact import Floats, Mask
from .periods import Periods

_NO_HALF_HOURS: HalfHours = np.zeros(0, np.int32)


class FeedEnds(NamedTuple):
    """Where the acceptances may have been cut off, in each unbroken stretch of raw data."""

    starts: HalfHours
    """Each stretch's first half hour. A stretch counts as lasting until the next one begins."""
    ends: Floats
    """The time, in seconds since 1970, after which acceptances may be missing, or infinity."""
    are_live: Mask
    """True where a live feed's publish times prove the end, and false where the end is inferred."""

    def at(self, half_hours: HalfHours) -> tuple[Floats, Mask]:
        """Return `ends` and `are_live` for the stretch that contains each half hour."""
        stretch = self.starts.searchsorted(half_hours, "right")  # 0 is before the first stretch.
        return np.append(np.inf, self.ends)[stretch], np.append(False, self.are_live)[stretch]


class SuspectRows(NamedTuple):
    """A breach of one of a table's constraints, found as the table's files were read."""

    column: str
    id: str
    text: str
    """The id and the message of the note."""
    half_hours: HalfHours | None
    """The sorted half hours of the rows, or None for a standing table."""


@dataclass(frozen=True, eq=False)
class InputSummary:
    """The facts about coverage that only the whole of the inputs can show."""

    half_hours: Mapping[str, HalfHours]
    """For each table that was supplied, the sorted half hours in which the table has a row."""
    reported_only: frozenset[str]
    """The tables that came only from settlement reports. A report covers only its own day."""
    given_empty: frozenset[str]
    """The tables that the user supplied with no rows, beside a settlement report."""
    silent_providers: Mapping[str, HalfHours]
    """For each market index provider, the half hours that have only other providers' rows."""
    half_stacks: HalfHours
    """The half hours for which only one side of the published stack was supplied."""
    feed_ends: FeedEnds
    suspect_rows: Mapping[str, Sequence[SuspectRows]] = field(default_factory=dict)
    """What was found to be suspect in each table's files."""


@dataclass(frozen=True, eq=False)
class BatchTables:
    """The input tables of one batch of whole days, with the summary of all the inputs."""

    summary: InputSummary
    periods: Periods
    tables: Mapping[str, pl.DataFrame] = field(repr=False)

    @property
    def given(self) -> frozenset[str]:
        """The names of the tables that were supplied, even if with no rows."""
        return frozenset(self.summary.half_hours)

    def half_hours(self, table: str) -> HalfHours:
        """Return every half hour, on any day of the inputs, in which a table has a row."""
        return self.summary.half_hours.get(table, _NO_HALF_HOURS)

    def has(self, table: str) -> Mask:
        """Return the batch's periods in which a table has a row."""
        return calendar.among(self.periods.half_hours, self.half_hours(table))
