"""The specification of every input table. Column names are Elexon Insights' where it has one.

`spec.py` defines `Table`, `Column` and `Kind`, and `constraints.py` what a table may declare must
hold. The other files list the tables:

- `stack.py`: a period's actions;
- `pricing.py`, `losses.py`, `scarcity.py` and `contingency.py`: the other inputs to a price;
- `balancing.py`: the raw data from which a stack is calculated;
- `trading.py`: the inputs to the Trading Charges;
- `published.py` and `reported.py`: Elexon's own results, which `reconcile` compares with the
  engine's.

`TABLES` gathers them by name. The readers check files against these specifications, and a step
receives a table by naming it as a parameter.

Example:
    >>> [column.name for column in TABLES["metered_volumes"].columns]
    ['bm_unit', 'metered_volume']
"""

from . import balancing, contingency, losses, pricing, published, reported, scarcity, stack, trading
from .spec import Column, Kind, Table

_MODULES = (stack, pricing, losses, scarcity, contingency, balancing, trading, published, reported)
TABLES: dict[str, Table] = {table.name: table for module in _MODULES for table in module.TABLES}

__all__ = ["TABLES", "Column", "Kind", "Table"]
