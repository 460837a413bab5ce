"""A made-up market, for trying the engine without real data and for measuring it at any size."""

from .files import write_example
from .tables import made_up_day

__all__ = ["made_up_day", "write_example"]
