"""Checks that each input table agrees with the others, and has every row that they imply.

`Coverage.problems` calls `disagreements`, which runs two kinds of check on one table:

- the `implied_by` rules in the table's specification (`problems.py`);
- the table's own function, in `stacks.py` (a published stack and its companions) or in
  `raw_data.py` (notifications, bid-offer data, acceptances and Replacement Reserve).

Each check yields `DataProblem`s, which become notes. A check looks at one period or one day at a
time, or at the summary of all the inputs, so its answer is the same in any batch.
"""

from collections.abc import Callable, Iterator

from ..input_summary import BatchTables
from ..tables import Table
from . import raw_data, stacks
from .problems import DataProblem, lacks_implied_rows

_CHECKS: dict[str, Callable[[BatchTables], Iterator[DataProblem]]] = {
    "stack": stacks.check_stack,
    "market_index": stacks.check_market_index,
    "net_adjustments": stacks.check_net_adjustments,
    "physical_notifications": raw_data.check_physical_notifications,
    "bid_offer_data": raw_data.check_bid_offer_data,
    "acceptances": raw_data.check_acceptances,
    "rr_interconnector_schedules": raw_data.check_interconnector_schedules,
}


def disagreements(table: Table, batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the result of every check on a table. A result may apply to no period."""
    for implied in table.implied_by:
        if len(batch.tables[implied.by]):
            where = lacks_implied_rows(table, implied, batch)
            yield DataProblem(implied.text, where, id=implied.id)
    if check := _CHECKS.get(table.name):
        yield from check(batch)
