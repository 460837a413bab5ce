"""A made-up market, for trying the engine without real data and for measuring it at any size.

`tables.py` builds one day, in this order:

- `day.py` sets the day's clock, random numbers, demand and market price.
- `register.py` invents the BM Units and their parties.
- `submissions.py` gives the units physical notifications, bids and offers.
- `dispatch.py` decides which bids and offers the system operator accepts.
- `system.py` adds adjustments, market index data, scarcity and demand control.
- `trading.py` adds the meter readings and contracts that follow from all of those.

`era.py` takes out of the day whatever came in after its rules. `for_drafts.py` adds the limits and
sheets that only the cookbook's drafts read. `files.py` runs the engine on the day to add a stack,
and writes everything as CSV files.
`redline.py` writes a made-up change to the legal text.
"""

from .files import example_tables, write_example
from .tables import made_up_day

__all__ = ["example_tables", "made_up_day", "write_example"]
