"""Former home of these names, until the last import of it has moved."""

from .column_types import Options
from .findings import Found, MadeUp, Sheet, Unknown, Unused
from .origins import ROW, SOURCE, Origin, Origins, first, quoted

__all__ = [
    "ROW",
    "SOURCE",
    "Found",
    "MadeUp",
    "Options",
    "Origin",
    "Origins",
    "Sheet",
    "Unknown",
    "Unused",
    "first",
    "quoted",
]
