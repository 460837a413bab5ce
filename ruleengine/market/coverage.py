"""What the inputs cover.

An empty slice of a table can mean "nothing happened" or "we were not told". A `Survey` of the
whole of the inputs says which, by the rules in each table's specification. Steps ask it through
the `Coverage` of their own periods, and never judge by the rows that their batch happens to hold.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import polars as pl

from . import calendar
from .agreement import disagreements
from .agreement.doubts import Doubt
from .calendar import HalfHours
from .exact import Floats, Mask
from .periods import Periods
from .tables import TABLES
from .tables.spec import Silence

_NONE: HalfHours = np.zeros(0, np.int32)


class FeedEnds(NamedTuple):
    """Where the acceptances may have been cut, in each unbroken stretch of raw data."""

    starts: HalfHours
    """Each stretch's first half hour. It counts as lasting until the next begins."""
    ends: Floats
    """The second after which acceptances may be missing: infinity if nothing suggests one."""
    are_live: Mask
    """Whether that is known, because they came from a live feed that ends there."""

    def at(self, half_hours: HalfHours) -> tuple[Floats, Mask]:
        stretch = self.starts.searchsorted(half_hours, "right")
        return np.append(np.inf, self.ends)[stretch], np.append(False, self.are_live)[stretch]


@dataclass(frozen=True, eq=False)
class Survey:
    """What only the whole of the inputs can tell. It is small, and travels with each batch."""

    half_hours: Mapping[str, HalfHours]
    """For each table that was given, the half hours in which it has a record, in order."""
    reported_only: frozenset[str]
    """The tables that only settlement reports gave. A report speaks for its own day alone."""
    given_empty: frozenset[str]
    """The tables that were given with no rows, beside a settlement report that has some."""
    silent_providers: Mapping[str, HalfHours]
    """For each market index provider, the half hours that have others' data and lack its own."""
    half_stacks: HalfHours
    """The periods whose published stack came with no sign of one of its sides."""
    feed_ends: FeedEnds


class Noting(Protocol):
    """A step's notes."""

    def gap(self, text: str, where: Any = None, *, id: str | None = None) -> None: ...

    def assume(self, text: str, where: Any = None, *, id: str | None = None) -> None: ...


@dataclass(frozen=True, eq=False)
class Coverage:
    """The survey, as it bears on the periods of some whole days."""

    survey: Survey
    periods: Periods
    tables: Mapping[str, pl.DataFrame] = field(repr=False)

    @property
    def given(self) -> frozenset[str]:
        """The tables that were supplied, even if with no rows."""
        return frozenset(self.survey.half_hours)

    def half_hours(self, table: str) -> HalfHours:
        """Every half hour, on any day of the inputs, in which a table has a record."""
        return self.survey.half_hours.get(table, _NONE)

    def has(self, table: str) -> Mask:
        """The periods in which a table has a record."""
        return calendar.among(self.periods.half_hours, self.half_hours(table))

    def given_for(self, table: str) -> Mask:
        """The periods for which a table counts as supplied, even if with no rows."""
        if table in self.survey.reported_only:
            return self.has("settled_volumes")
        return np.full(len(self.periods), table in self.given)

    def speaks_for(self, table: str) -> Mask:
        """The periods for which a table has records, or for which its silence means none."""
        periods, held = self.periods, self.half_hours(table)
        match TABLES[table].silence:
            case Silence.RARE:
                return np.ones(len(periods), np.bool_)
            case Silence.NONE_WITHIN if len(held):
                return periods.half_hour.is_between(held[0], held[-1]).to_numpy()
            case Silence.NONE_BETWEEN if len(held):
                reported = self.has("settled_volumes")
                if not len(own := np.setdiff1d(held, self.half_hours("settled_volumes"), True)):
                    return reported | (table in self.survey.given_empty)
                first, last = calendar.day_of(own[0]), calendar.day_of(own[-1])
                return reported | (periods.on_or_after(first) & periods.on_or_before(last))
            case Silence.NONE | Silence.NONE_BETWEEN:
                return self.given_for(table)
            case Silence.NONE_THAT_DAY:
                return self.has(table) | self._lists_only_events(table)
        return self.has(table)

    def doubts(self, table: str) -> Iterator[Doubt]:
        """Where a table is silent, lacks what others imply, or disagrees with them."""
        spec = TABLES[table]
        if spec.if_silent:
            silent = ~self.speaks_for(table)
            if spec.stand_in and silent.any() and len(other := self.tables[spec.stand_in[0]]):
                silent &= ~self.periods.having(other.filter(spec.stand_in[1]))
            yield Doubt(spec.if_silent, silent)
        yield from disagreements(spec, self)

    def rely_on(self, table: str, notes: Noting, where: Mask | bool = True) -> Mask:
        """Note every doubt about a table, in the periods whose results rest on it.

        Gives the periods in which the table can be used at all.
        """
        usable = np.ones(len(self.periods), np.bool_)
        for doubt in self.doubts(table) if np.any(where) else ():
            (notes.gap if doubt.fatal else notes.assume)(doubt.text, doubt.where & where)
            usable &= ~(doubt.where & doubt.fatal)
        return usable

    def _lists_only_events(self, table: str) -> Mask:
        """The days on which a table skips a period between two rows, and has no row of zero.

        On any other day it seems to mark its quiet periods, so a period without a row is missing.
        So is a single gap in a day that is otherwise full.
        """
        periods, has = self.periods, self.has(table)
        if has.all():
            return ~has
        runs = np.add.reduceat(has & ~np.append(False, has[:-1]), periods.day_starts, dtype=int)
        runs += has[periods.day_starts] & np.append(False, has)[periods.day_starts]
        marks = periods.having(self.tables[table].filter(pl.col("volume") == 0))
        ends = has[periods.day_starts] & has[np.append(periods.day_starts[1:], 0) - 1]
        skips: Mask = runs > 1 + ends
        return skips[periods.day_number] & ~periods.whole_days(marks)
