"""Terms in earlier periods, for a step that looks back, with the assumptions on which they rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar
from .coverage import Noting
from .exact import Mask
from .periods import Periods

Index = NDArray[np.integer[Any]]
_CARRIED = "in an earlier period, "
_CONTINGENCY_HISTORY = timedelta(92)
"""How far before a contingency its 30 days may lie, once exclusions are made up for."""


class Record(NamedTuple):
    """A term in some consecutive half hours: NaN, or for a text None, where it has no value."""

    half_hours: range
    values: NDArray[Any]
    assumptions: Mapping[str, Mask]


@dataclass(frozen=True, eq=False)
class Earlier:
    """What a step said that it `looks` at. Each day was worked out under that day's own rules.

    `half_hours` has a row for each of the step's periods, and a column for each look.
    """

    records: Mapping[str, Record] = field(default_factory=dict)

    def values(self, name: str, half_hours: Index) -> NDArray[Any]:
        """The term in each of these half hours."""
        values: NDArray[Any] = self.records[name].values[self._positions(name, half_hours)]
        return values

    def carry(self, name: str, half_hours: Index, notes: Noting, used: Mask | bool = True) -> None:
        """Note on each period what was assumed in the half hours that it used."""
        positions = self._positions(name, half_hours)
        for text, where in self.records[name].assumptions.items():
            notes.assume(_CARRIED + text.removeprefix(_CARRIED), (where[positions] & used).any(-1))

    def _positions(self, name: str, half_hours: Index) -> Index:
        span = self.records[name].half_hours
        if half_hours.size and not span.start <= half_hours.min() <= half_hours.max() < span.stop:
            raise IndexError(f"the step looks at {name} further than it declares")
        return half_hours - span.start


def before_contingency(start: date) -> range:
    """The half hours from which a contingency's mean price may be drawn (T1.7.1A)."""
    first = max(start - _CONTINGENCY_HISTORY, calendar.FIRST_DAY)
    return calendar.half_hours(first, start - timedelta(1))


def before_contingencies(contingency_periods: pl.DataFrame, periods: Periods) -> range:
    """The same, for every contingency in these periods that has no price from the Panel."""
    if contingency_periods.is_empty():
        return range(0)
    rows = periods.within(contingency_periods).filter(pl.col("panel_price").is_null())
    if not (starts := rows["contingency_start"].to_list()):
        return range(0)
    return range(before_contingency(min(starts)).start, before_contingency(max(starts)).stop)
