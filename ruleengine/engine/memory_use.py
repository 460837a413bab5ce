"""Measures the memory that arrays and tables use, counting a column that tables share only once."""

import gc
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType

import numpy as np
import polars as pl

from ruleengine.core.graph import Graph, Node
from ruleengine.core.step import Step
from ruleengine.readers import Inputs

_BYTES_FOR_A_TEXT = 16
"""Polars keeps this much for each text, besides the characters that `estimated_size` counts."""
_BYTES_FOR_AN_OBJECT = 200
_HOLD_NO_DATA = (type, ModuleType, str, int, float, type(None), Graph, Node, Step, Inputs)


def bytes_used(root: object, ignoring: Iterable[object] = ()) -> int:
    """Return about how many bytes are held by an object and by everything that it refers to."""
    seen = {id(each) for each in ignoring}
    buffers: dict[Hashable, int] = {}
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
            for column in [value] if isinstance(value, pl.Series) else value.get_columns():
                buffers[_buffer_of(column)] = _bytes_in(column)
        else:
            pending += _contents(value)
    return sum(buffers.values()) + _BYTES_FOR_AN_OBJECT * len(seen)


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
