"""Measures the memory that arrays and tables use, counting a column that tables share only once."""

import gc
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from itertools import chain
from types import FunctionType, MethodType, ModuleType
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.graph import Graph, Node
from ruleengine.core.step import Step
from ruleengine.readers import Inputs

_BYTES_FOR_A_TEXT = 16
"""Polars keeps this much for each text, which holds the text itself if it is short."""
_BYTES_FOR_AN_OBJECT = 200
_SMALL_BYTES = 100
_SMALL_TABLE_BYTES = 20_000
"""A table up to this size is counted whole, even if other tables share its columns."""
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
    if (size := int(table.estimated_size())) <= _SMALL_TABLE_BYTES:
        return _MeasuredTable(table, {id(table): size})
    frame = table.to_frame() if isinstance(table, pl.Series) else table
    # Polars keeps a constant column as one value, and would fill the column in if it were read.
    stored = (name for name in frame.columns if frame[[name]].estimated_size() > _SMALL_BYTES)
    columns = map(frame.get_column, stored)
    return _MeasuredTable(table, dict(chain.from_iterable(map(_bytes_by_buffer, columns))))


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


def _bytes_by_buffer(column: pl.Series) -> Iterator[tuple[Hashable, int]]:
    """Yield the address and the size of each part of a column. Polars gives no addresses."""
    import nanoarrow

    chunks = list(nanoarrow.c_array_stream(column.to_physical()))
    place = tuple((chunk.buffers[:2], chunk.offset, chunk.length) for chunk in chunks)
    if column.dtype != pl.String:
        yield place, int(column.estimated_size())
        return
    yield place, _BYTES_FOR_A_TEXT * len(column)
    for chunk in chunks:
        # Longer texts lie in further buffers, which columns made by a join or a filter share.
        for address, buffer in list(zip(chunk.buffers, chunk.view().buffers, strict=True))[2:-1]:
            yield address, buffer.size_bytes
