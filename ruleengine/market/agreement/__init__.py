"""Whether each table agrees with the others, and has all that they imply.

Each check looks at one period or one day at a time, or at the survey of all the inputs, so its
answer is the same in any batch.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..exact import Mask
from ..tables import Table
from . import raw_data, stacks
from .doubts import Doubt, lacking

if TYPE_CHECKING:
    from ..coverage import Coverage

_CHECKS: dict[str, Callable[["Coverage"], Iterator[Doubt]]] = {
    "stack": stacks.stack,
    "market_index": stacks.market_index,
    "net_adjustments": stacks.net_adjustments,
    "physical_notifications": raw_data.physical_notifications,
    "bid_offer_data": raw_data.bid_offer_data,
    "acceptances": raw_data.acceptances,
    "rr_interconnector_schedules": raw_data.interconnector_schedules,
}


def disagreements(table: Table, coverage: "Coverage") -> Iterator[Doubt]:
    said: dict[str, Mask] = {}  # Of what one table implies, a period hears only the first lack.
    for implied in table.implied_by:
        if len(coverage.tables[implied.by]):
            where = lacking(table, implied, coverage) & ~said.get(implied.by, np.False_)
            said[implied.by] = where | said.get(implied.by, np.False_)
            yield Doubt(implied.text, where)
    if check := _CHECKS.get(table.name):
        yield from check(coverage)
