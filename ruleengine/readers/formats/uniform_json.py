"""A fast path for JSON files whose records all have the same fields, as Insights' replies do.

Polars parses JSON quickly but leniently: it drops fields that are not in its schema, and coerces
values. So a regular expression first proves that the text is well formed, and that every record has
the first record's fields, in order, with values of the same types. The first record also goes
through the ordinary reader, which identifies the table. Files that fail the proof are left to
`json_records.py`.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.market.tables import Kind
from ruleengine.readers.records import headers, layouts
from ruleengine.readers.records.contents import RawTable
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import ROW

from . import detection, frames
from .files import File

_WORTHWHILE_BYTES = 2**16
_BLOCK_BYTES = 2 * 2**20
"""Small enough that each block reuses the last one's memory."""
_METADATA = rb'"metadata"\s*:\s*\{\s*"datasets"\s*:\s*\[[\w\s",]*\]\s*\}'
_OPENING = re.compile(
    rb'(\s*(?:\{\s*(?:%s\s*,\s*)?"data"\s*:\s*)?\[\s*)(\{[^{}]{1,9999}\})' % _METADATA
)
_CLOSING = re.compile(rb"\}(\s*\]\s*(?:(?:,\s*%s\s*)?\}\s*)?)\Z" % _METADATA)
_NAME = re.compile(r"\w+", re.ASCII)

_SPACE = r"[ \t\r\n]*"
_INTEGER = r"-?(?:0|[1-9][0-9]{0,14})"
_VALUES: dict[type[pl.DataType], str] = {
    pl.String: r'"[ !#-\[\]-z|~]*"',  # No escapes or braces, so every `}` ends a record.
    pl.Boolean: "true|false",
    pl.Int64: _INTEGER,
    pl.Float64: rf"{_INTEGER}(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{{1,2}})?",
}


class Shape(NamedTuple):
    """The text around a file's records, and their fields. Files of one shape are read together."""

    opening: bytes
    closing: bytes
    fields: tuple[str, ...]


def shape(file: File) -> Shape | None:
    """Return the shape of a list of flat records, bare or in Insights' wrapper, or else None."""
    data = file.content
    if not isinstance(data, bytes) or not file.name.endswith(".json"):
        return None
    opening, closing = _OPENING.match(data), _CLOSING.search(data[-256:])
    if not (opening and closing):
        return None
    try:
        return Shape(opening[1], closing[1], tuple(json.loads(opening[2])))
    except (ValueError, RecursionError):
        return None


def read(
    shape: Shape, files: Sequence[File], declared: DeclaredTables
) -> tuple[RawTable, list[int]] | None:
    """Return all the files' records as one raw table, with the number of records from each file.

    Return None if the files are too small to gain from the fast path, or do not qualify for it.
    """
    texts = [file.content for file in files if isinstance(file.content, bytes)]
    if sum(map(len, texts)) < _WORTHWHILE_BYTES or not all(map(_NAME.fullmatch, shape.fields)):
        return None
    first_record = texts[0][len(shape.opening) : texts[0].index(b"}", len(shape.opening)) + 1]
    sample = File(files[0].name, shape.opening + first_record + shape.closing)
    sample_table = _only_raw_table(detection.read(sample, declared), 1)
    if sample_table is None:
        return None
    schema, pattern = _schema_and_pattern(json.loads(first_record), sample_table)
    counts, parts = [0] * len(texts), []
    for batch in _batches(texts, shape):
        parsed = _parse_blocks([block for _, block in batch], schema, pattern)
        if parsed is None:
            return None
        records, block_counts = parsed
        parts.append(records)
        for (file_index, _), count in zip(batch, block_counts, strict=True):
            counts[file_index] += count
    rows = np.concatenate([np.arange(1, count + 1, dtype=np.uint32) for count in counts])
    body = frames.with_row_numbers(pl.concat(parts).get_columns()).with_columns(
        pl.Series(ROW, rows)
    )
    found = headers.raw_tables(sample_table.origin, shape.fields, body, declared=declared)
    raw_table = _only_raw_table(found, len(rows))
    return (raw_table, counts) if raw_table and raw_table.table is sample_table.table else None


def _only_raw_table(contents: Iterator[object], rows: int) -> RawTable | None:
    """Return the raw table if that is all the contents and has `rows` rows, or else None."""
    match list(contents):
        case [RawTable() as raw_table] if len(raw_table.cells) == rows:
            return raw_table
    return None


def _schema_and_pattern(
    record: dict[str, object], sample_table: RawTable
) -> tuple[dict[str, type[pl.DataType]], str]:
    """Return each field's type, and a pattern that matches a list of records like `record`."""
    columns = layouts.readable_columns(sample_table.table)
    kinds = {
        field: columns[name].kind for name, field in sample_table.headers.items() if name in columns
    }
    schema = {field: _dtype(value, kinds.get(field)) for field, value in record.items()}
    values = {field: f"null|{_VALUES[dtype]}" for field, dtype in schema.items()}
    if (position := headers.kind_position(list(record))) is not None:
        field = list(record)[position]
        values[field] = pl.escape_regex(json.dumps(record[field]))
    members = (f'{_SPACE}"{field}"{_SPACE}:{_SPACE}(?:{value})' for field, value in values.items())
    one_record = rf"\{{{','.join(members)}{_SPACE}\}}"
    return schema, f"^{_SPACE}{one_record}(?:,{_SPACE}{one_record})*$"


def _dtype(value: object, kind: Kind | None) -> type[pl.DataType]:
    """Return the type of a field's first value or, for a null, the type of the field's column."""
    if isinstance(value, bool) or (value is None and kind is Kind.FLAG):
        return pl.Boolean
    if isinstance(value, str) or (value is None and kind in (Kind.TEXT, Kind.DATE, Kind.TIME)):
        return pl.String
    return pl.Float64 if kind is None or kind.dtype == pl.Float64 else pl.Int64


def _batches(texts: Sequence[bytes], shape: Shape) -> Iterator[list[tuple[int, memoryview]]]:
    """Yield batches of blocks of whole records. Each block comes with the index of its file."""
    batch, size = [], 0
    for number, text in enumerate(texts):
        start, end = len(shape.opening), len(text) - len(shape.closing)
        while start < end:
            stop = text.find(b"},", start + _BLOCK_BYTES, end) + 1 or end
            batch.append((number, memoryview(text)[start:stop]))
            size, start = size + stop - start, stop + 1
            if size >= _BLOCK_BYTES:
                yield batch
                batch, size = [], 0
    if batch:
        yield batch


def _parse_blocks(
    blocks: Sequence[memoryview], schema: dict[str, type[pl.DataType]], pattern: str
) -> tuple[pl.DataFrame, list[int]] | None:
    """Return the blocks' records and the count in each block, or None if `pattern` fails."""
    text = b",".join(blocks)
    if not text.isascii() or not pl.Series([text]).cast(pl.String).str.contains(pattern).item():
        return None
    # Rewrite the list as JSON Lines: blank out line breaks, then break the line after each record.
    lines = np.frombuffer(text, np.uint8).copy()
    if b"\n" in text or b"\r" in text:
        np.maximum(lines, ord(" "), out=lines)
    ends = np.flatnonzero(lines == ord("}"))
    lines[ends[:-1] + 1] = ord("\n")
    try:
        records = pl.read_ndjson(lines.tobytes(), schema=schema)
    except pl.exceptions.PolarsError:
        return None
    stops = np.cumsum([len(block) + 1 for block in blocks])
    return records, np.diff(ends.searchsorted(stops), prepend=0).tolist()
