"""The quick way through JSON whose records are all alike, as Insights' replies are.

Polars parses JSON quickly but forgivingly: it drops fields that it was not told of, and coerces
values. So a pattern first proves that the text is well formed, and that every record has the first
one's fields, in order, with values of the same types. The first record itself is read in the
ordinary way. Whatever falls short of the proof is left to the ordinary parser.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ruleengine.market.tables import Kind
from ruleengine.readers.records import headers, layouts
from ruleengine.readers.records.findings import Sheet
from ruleengine.readers.records.matching import Declared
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
_WHOLE = r"-?(?:0|[1-9][0-9]{0,14})"
_VALUES: dict[type[pl.DataType], str] = {
    pl.String: r'"[ !#-\[\]-z|~]*"',  # With no escapes, and no braces: those end records alone.
    pl.Boolean: "true|false",
    pl.Int64: _WHOLE,
    pl.Float64: rf"{_WHOLE}(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{{1,2}})?",
}


class Shape(NamedTuple):
    """What files must share to be read together."""

    opening: bytes
    closing: bytes
    fields: tuple[str, ...]


def shape(file: File) -> Shape | None:
    """None unless the file looks like a list of flat records, bare or as Insights wraps it."""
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


def read(shape: Shape, files: Sequence[File], declared: Declared) -> tuple[Sheet, list[int]] | None:
    """The records of all the files as one sheet, and how many are from each."""
    texts = [file.content for file in files if isinstance(file.content, bytes)]
    if sum(map(len, texts)) < _WORTHWHILE_BYTES or not all(map(_NAME.fullmatch, shape.fields)):
        return None
    first = texts[0][len(shape.opening) : texts[0].index(b"}", len(shape.opening)) + 1]
    sample = File(files[0].name, shape.opening + first + shape.closing)
    model = _only_sheet(detection.read(sample, declared), 1)
    if model is None:
        return None
    schema, pattern = _described(json.loads(first), model)
    counts, parts = [0] * len(texts), []
    for batch in _batches(texts, shape):
        parsed = _parsed([block for _, block in batch], schema, pattern)
        if parsed is None:
            return None
        parts.append(parsed[0])
        for (number, _), count in zip(batch, parsed[1], strict=True):
            counts[number] += count
    rows = np.concatenate([np.arange(1, count + 1, dtype=np.uint32) for count in counts])
    body = frames.numbered(pl.concat(parts).get_columns()).with_columns(pl.Series(ROW, rows))
    found = headers.sheets(model.origin, shape.fields, body, declared=declared)
    sheet = _only_sheet(found, len(rows))
    return (sheet, counts) if sheet and sheet.table is model.table else None


def _only_sheet(found: Iterator[object], rows: int) -> Sheet | None:
    match list(found):
        case [Sheet() as sheet] if len(sheet.cells) == rows:
            return sheet
    return None


def _described(record: dict[str, Any], model: Sheet) -> tuple[dict[str, type[pl.DataType]], str]:
    """The type of each field, and a pattern for a list of records like this one."""
    columns = layouts.readable(model.table)
    kinds = {field: columns[name].kind for name, field in model.headers.items() if name in columns}
    schema = {field: _dtype(value, kinds.get(field)) for field, value in record.items()}
    values = {field: f"null|{_VALUES[dtype]}" for field, dtype in schema.items()}
    if (position := headers.kind_position(list(record))) is not None:
        field = list(record)[position]
        values[field] = pl.escape_regex(json.dumps(record[field]))
    members = (f'{_SPACE}"{field}"{_SPACE}:{_SPACE}(?:{value})' for field, value in values.items())
    one = rf"\{{{','.join(members)}{_SPACE}\}}"
    return schema, f"^{_SPACE}{one}(?:,{_SPACE}{one})*$"


def _dtype(value: object, kind: Kind | None) -> type[pl.DataType]:
    """The type of a field's first value. If that is null, the type that its column calls for."""
    if isinstance(value, bool) or (value is None and kind is Kind.FLAG):
        return pl.Boolean
    if isinstance(value, str) or (value is None and kind in (Kind.TEXT, Kind.DATE, Kind.TIME)):
        return pl.String
    return pl.Float64 if kind is None or kind.dtype == pl.Float64 else pl.Int64


def _batches(texts: Sequence[bytes], shape: Shape) -> Iterator[list[tuple[int, memoryview]]]:
    """Blocks of whole records, each with the number of its file, in batches."""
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


def _parsed(
    blocks: Sequence[memoryview], schema: dict[str, type[pl.DataType]], pattern: str
) -> tuple[pl.DataFrame, list[int]] | None:
    text = b",".join(blocks)
    if not text.isascii() or not pl.Series([text]).cast(pl.String).str.contains(pattern).item():
        return None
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
