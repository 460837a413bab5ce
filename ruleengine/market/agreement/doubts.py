"""A doubt about a table, and the one that arises where another table implies rows in it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Floats, Mask
from ..tables import Table
from ..tables.spec import Implied

if TYPE_CHECKING:
    from ..coverage import Coverage

_TOLERANCE = 0.01
"""In MWh. Published volumes have three decimals, and a period may have many."""
BUSY_DAY = 100
"""So many actions or pairs in a day are never all on one side."""
UNIT_PREFIX = r"^(?:[TEMI]_|[2CV]__)"


class Doubt(NamedTuple):
    text: str
    where: Mask
    fatal: bool = False
    """Whether nothing worked out from the table could be right."""


def lacking(table: Table, implied: Implied, coverage: "Coverage") -> Mask:
    reach = 0 if implied.matched_by is None else implied.slack
    evidence = totals(coverage, implied.by, implied.evidence, reach)
    if not evidence.any():
        return evidence > 0
    if implied.matched_by is not None:
        matched = totals(coverage, table.name, implied.matched_by, reach)
        return (
            evidence > matched + _TOLERANCE if implied.in_full else (evidence > 0) > (matched > 0)
        )
    held, now = coverage.half_hours(table.name), coverage.periods.half_hour.to_numpy()
    first, stop = held.searchsorted(now - implied.slack), held.searchsorted(now + implied.slack + 1)
    return np.where(evidence > 0, first == stop, False)


def totals(coverage: "Coverage", table: str, amount: pl.Expr, reach: int = 0) -> Floats:
    """The sum of an amount over the records that lie in each period, or within reach of it."""
    periods, rows = coverage.periods, coverage.tables[table]
    amounts = rows.select(amount.cast(pl.Float64).fill_null(0)).to_series().to_numpy()
    counted = amounts != 0
    if not counted.any():
        return np.zeros(len(periods))
    first, last = (end[counted] - periods.half_hours.start for end in calendar.extent(rows))
    opens, closes = (
        np.bincount(np.clip(edge, 0, len(periods)), amounts[counted], len(periods) + 1)
        for edge in (first - reach, last + 1 + reach)
    )
    return np.cumsum(opens - closes)[:-1].round(6)
