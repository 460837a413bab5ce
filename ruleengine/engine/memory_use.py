"""Measures the memory that arrays and tables use, counting a column that tables share only once."""

import gc
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.graph import Graph, Node
from ruleengine.core.step import Step
from ruleengine.readers import Inputs

_BYTES_FOR_A_TEXT = 16
"""Polars keeps this much for each text, besides the characters that `estimated_size` counts."""
_BYTES_FOR_AN_OBJECT = 200
_HOLD_NO_DATA = (type, ModuleType, str, int, float, type(None), Graph, Node, Step, Inputs)


class _MeasuredTable(NamedTuple):
    table: pl.DataFrame | pl.Series
    """Held so that no other object can take the table's `id`."""
    bytes_by_buffer: dict[Hashable, int]


class MemoryGauge:
    """Measures an object again and again as it grows. Each table in it is examined only once."""

    def __init__(self) -> None:
        self._tables: dict[int, _MeasuredTable] = {}

    def bytes_used(self, root: object, ignoring: Iterable[object] = ()) -> int:
        """Return about how many bytes an object holds, with everything that it refers to."""
        seen = {id(each) for each in ignoring}
        buffers: dict[Hashable, int] = {}
        tables: dict[int, _MeasuredTable] = {}
        pending = [root]
        while pending:
            value = pending.pop()
            if id(value) in seen or isinstance(value, _HOLD_NO_DATA):
                continue
            seen.add(id(value))
            if isinstance(value, np.ndarray):
                whole = value.base if isinstance(value.base, np.ndarray) else value
                buffers[id(whole)] = whole.nbytes
            elif isinstance(value, pl.DataFrame | pl.Series):
                tables[id(value)] = self._tables.get(id(value)) or _measure(value)
                buffers |= tables[id(value)].bytes_by_buffer
            else:
                pending += _contents(value)
        self._tables = tables
        return sum(buffers.values()) + _BYTES_FOR_AN_OBJECT * len(seen)


def _measure(table: pl.DataFrame | pl.Series) -> _MeasuredTable:
    columns = [table] if isinstance(table, pl.Series) else table.get_columns()
    return _MeasuredTable(
        table, {_buffer_of(each): _bytes_in(each) for each in columns if len(each)}
    )


def _contents(value: object) -> Iterator[object]:
    """Yield the objects that a container, a function or an instance refers to."""
    if isinstance(value, dict):
        yield from list(value.values())
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, FunctionType):
        yield from gc.get_referents(*value.__closure__ or ())
    elif isinstance(value, MethodType):
        yield value.__self__
    elif isinstance(value, partial):
        yield from (value.func, *value.args, *value.keywords.values())
    else:
        yield from getattr(value, "__dict__", {}).values()


def _buffer_of(column: pl.Series) -> Hashable:
    """Return where a column's values lie in memory. Polars itself does not say."""
    import nanoarrow

    chunks = nanoarrow.c_array_stream(column.to_physical())
    return tuple((chunk.buffers[:2], chunk.offset, chunk.length) for chunk in chunks)


def _bytes_in(column: pl.Series) -> int:
    texts = len(column) if column.dtype == pl.String else 0
    return int(column.estimated_size()) + _BYTES_FOR_A_TEXT * texts
