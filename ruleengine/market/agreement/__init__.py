"""Whether each table agrees with the others, and has all that they imply.

Each check looks at one period or one day at a time, or at the survey of all the inputs, so its
answer is the same in any batch.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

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
    for implied in table.implied_by:
        if len(coverage.tables[implied.by]):
            yield Doubt(implied.text, lacking(table, implied, coverage))
    if check := _CHECKS.get(table.name):
        yield from check(coverage)
