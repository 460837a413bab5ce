"""A made-up market, for trying the engine without real data and for measuring it at any size."""

from .files import example_tables, write_example
from .tables import made_up_day

__all__ = ["example_tables", "made_up_day", "write_example"]
