"""Reads data that is already in memory: Polars frames, pandas frames and lists of records.

The JSON, XML and Parquet readers also finish here.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import chain

import numpy as np
import polars as pl

from ruleengine.market.tables import Table
from ruleengine.readers.records import headers, layouts, limits
from ruleengine.readers.records.contents import FileContent, RawTable, SkippedFile, UnusedRecords
from ruleengine.readers.records.matching import DeclaredTables, normalise
from ruleengine.readers.records.origins import ROW, Origin
from ruleengine.untyped import LibraryValue, Parsed

_DTYPES: Mapping[frozenset[type], type[pl.DataType]] = {
    frozenset(): pl.String,
    frozenset({str}): pl.String,
    frozenset({bool}): pl.Boolean,
    frozenset({date}): pl.Date,
    frozenset({int}): pl.Int64,
    frozenset({float}): pl.Float64,
    frozenset({int, float}): pl.Float64,
}
"""The column type for each set of Python types that can be stored without coercion."""


def is_frame(source: object) -> bool:
    """Return whether `source` is a Polars or pandas frame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return isinstance(source, pl.DataFrame | pl.LazyFrame) or (
        pandas is not None and isinstance(source, pandas.DataFrame)
    )


def from_frame(
    origin: Origin, frame: LibraryValue, table: Table | None = None, declared: DeclaredTables = ()
) -> Iterator[FileContent]:
    """Yield the contents of a Polars or pandas frame.

    The frame is read as `table`, if one is given, and is otherwise recognised by its column names.
    """
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if table is not None and not len(frame):
        return iter([empty(origin, table)])
    if isinstance(frame, pl.DataFrame):
        return headers.raw_tables(
            origin, frame.columns, with_row_numbers(frame.get_columns()), table, declared=declared
        )
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_from_pandas(frame.iloc[:, position]) for position in range(frame.shape[1])]
    return headers.raw_tables(
        origin,
        [str(name) for name in frame.columns],
        with_row_numbers(columns),
        table,
        declared=declared,
    )


def from_records(
    origin: Origin,
    records: Sequence[Parsed],  # Or a user's list. Either is checked below.
    table: Table | None = None,
    rows: Sequence[int] = (),
    declared: DeclaredTables = (),
) -> Iterator[FileContent]:
    """Yield the contents of a list of dicts. `rows` gives their row numbers, by default from 1."""
    if table is not None and not records:
        return iter([empty(origin, table)])
    for position, record in enumerate(records):
        if not isinstance(record, dict | Mapping):
            row = rows[position] if rows else position + 1
            raise origin.unreadable("it is not a record of named values", row)
    columns = _columns(origin, records)
    keys = list(columns)
    try:
        body = with_row_numbers([_series(values) for values in columns.values()])
    except UnicodeEncodeError:
        raise origin.unreadable("it has text that is not valid Unicode") from None
    if rows and keys:
        body = body.with_columns(pl.Series(ROW, rows, pl.UInt32))
    return headers.raw_tables(origin, [str(key) for key in keys], body, table, declared=declared)


def _columns(
    origin: Origin, records: Sequence[Mapping[object, Parsed]]
) -> dict[object, list[Parsed]]:
    """Return each field's values. Insights' nested fields are flattened, as pandas does."""
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if len(keys) > limits.COLUMNS:
        raise origin.unreadable(f"its records have more than {limits.COLUMNS:,} different fields")
    cells = len(keys) * len(records)
    if cells > limits.FREE_VALUES and cells > 10 * sum(map(len, records)):
        raise origin.unreadable("its records have too few fields in common to be a table")
    columns = {key: [record.get(key) for record in records] for key in keys}
    for key in [key for key in keys if normalise(str(key)) in layouts.NESTED_FIELDS]:
        if all(isinstance(value, dict | None) for value in columns[key]):
            inner = _columns(origin, [value or {} for value in columns.pop(key)])
            columns |= {f"{key}.{name}": values for name, values in inner.items()}
    return columns


def by_kind(
    origin: Origin, records: Mapping[int, object], declared: DeclaredTables
) -> Iterator[FileContent]:
    """Yield the contents of a document's records, which are keyed by row number.

    Records are grouped by their record type first, because each type has different fields.
    """
    sample = next(iter(records.values()))
    if not isinstance(sample, dict):
        yield SkippedFile(origin, "it holds no records of named values")
        return
    position = headers.kind_position(list(sample))
    field = None if position is None else list(sample)[position]
    kinds: dict[str, dict[int, object]] = defaultdict(dict)
    for row, record in records.items():
        kinds[str(record.get(field) or "") if isinstance(record, dict) else ""][row] = record
    if len(kinds) > limits.COLUMNS:  # Too many to be record types: these are the user's labels.
        kinds = {"": dict(records)}
    for kind, group in kinds.items():
        for found in from_records(origin, list(group.values()), None, list(group), declared):
            is_one_of_many = isinstance(found, SkippedFile) and kind and len(kinds) > 1
            yield UnusedRecords(origin, kind, len(group)) if is_one_of_many else found


def empty(origin: Origin, table: Table) -> RawTable:
    """Return the raw form of a table that was supplied with no rows."""
    return RawTable(origin, table, pl.DataFrame(schema={ROW: pl.UInt32}))


def with_row_numbers(columns: Sequence[pl.Series], start: int = 1) -> pl.DataFrame:
    """Return a frame of the columns, named `0`, `1` and so on, with row numbers in `ROW`."""
    body = pl.DataFrame({str(position): column for position, column in enumerate(columns)})
    return body.hstack([pl.Series(ROW, np.arange(start, start + len(body), dtype=np.uint32))])


def _series(values: list[object]) -> pl.Series:
    """Return a typed column. Values of mixed types become text, so none is silently coerced."""
    if dtype := _DTYPES.get(frozenset(map(type, values)) - {type(None)}):
        try:
            return pl.Series(values, dtype=dtype)
        except (TypeError, OverflowError):
            pass  # An integer beyond 64 bits. As text, it is refused later with its row number.
    return pl.Series([_text(value) for value in values], dtype=pl.String)


def _text(value: object) -> str | None:
    if isinstance(value, datetime):
        return value.isoformat()
    return None if value is None else str(value)


def _from_pandas(column: LibraryValue) -> pl.Series:
    """Convert a pandas column to Polars, with NaN as null and times in UTC."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy(), nan_to_null=True)
    if column.dtype.kind == "M":
        if column.dt.tz is not None:
            column = column.dt.tz_convert("UTC").dt.tz_localize(None)
        return pl.Series(column.to_numpy("datetime64[us]"))
    return _series(column.astype(object).where(column.notna(), None).tolist())
