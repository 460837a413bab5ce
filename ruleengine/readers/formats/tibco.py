"""Reads archives of the TIBCO messages that BMRS broadcast.

Each line is one message: `<published>: subject=BMRA.<...>, message={KEY=value,...}`.
"""

import re
from collections.abc import Iterator

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records.contents import (
    FileContent,
    RawTable,
    UnusedRecords,
    deferring_limit_faults,
)
from ruleengine.readers.records.layouts import LIMIT_TYPES
from ruleengine.readers.records.layouts.tibco import TIBCO, Message
from ruleengine.readers.records.origins import ROW, Origin, first_where

from . import text

_TIMESTAMP = r"\d{4}(?::\d\d){5}:GMT"
_LINE = rf"^\s*(?<published>{_TIMESTAMP}):\s*subject=(?<subject>[^,]*),\s*message=\{{(?<body>.*)$"
_SUBJECT = r"^BMRA\.(?:SYSTEM|(?:BM|DYNAMIC)\.(?<bm_unit>[^.]*))\.(?<kind>[^.]*)"
_BODY = pl.col("body")


def is_archive(data: bytes) -> bool:
    """Return whether a TIBCO message is among the first few lines."""
    top = data[:8192].lstrip().split(b"\n")[:3]
    return any(re.match(rf"\s*{_TIMESTAMP}:\s*subject=".encode(), line) for line in top)


def read(origin: Origin, data: bytes) -> Iterator[FileContent]:
    """Yield a raw table for each known message type in each block of the archive."""
    text.check_lines(origin, data)
    for line, block in text.blocks(data):
        lines = pl.read_lines(block, row_index_name=ROW, row_index_offset=line)
        messages = _messages(origin, lines)
        for (kind,), group in messages.partition_by("kind", as_dict=True).items():
            if kind in TIBCO:
                is_last = group[ROW][-1] == messages[ROW][-1]
                contents = _read_one_type(origin, TIBCO[kind], group, is_last)
                yield from deferring_limit_faults(TIBCO[kind].table, contents)
            else:
                yield UnusedRecords(origin, kind, len(group))


def _read_one_type(
    origin: Origin, layout: Message, messages: pl.DataFrame, is_last: bool
) -> Iterator[RawTable]:
    _check_not_truncated(origin, messages, is_last)
    yield _raw_table(origin, layout, messages)


def _messages(origin: Origin, lines: pl.DataFrame) -> pl.DataFrame:
    """Split lines into `published`, `bm_unit`, `kind` and `body`, and refuse a broken line."""
    parts = (
        lines.filter(pl.col("line").str.strip_chars() != "")
        .with_columns(pl.col("line").str.extract_groups(_LINE).struct.unnest())
        .with_columns(pl.col("subject").str.extract_groups(_SUBJECT).struct.unnest())
        .with_columns(_BODY.str.strip_chars(), kind=pl.coalesce("kind", "subject"))
    )
    # The free text of a system warning may run on over several lines, and a title may come first.
    needed_kinds = [kind for kind in TIBCO if kind not in LIMIT_TYPES]
    is_text = ~pl.col("kind").forward_fill().is_in(needed_kinds).fill_null(False)
    is_fragment = pl.col("line").str.contains(r"^\s*\d{4}:\d|subject=|,[A-Z0-9]{2}=")
    if broken := first_where(parts, _BODY.is_null() & (is_fragment | ~is_text)):
        raise _corruption_error(
            origin, "it is not a whole TIBCO message: truncated or broken", broken[ROW]
        )
    return parts.drop("line", "subject").drop_nulls("body")


def _corruption_error(origin: Origin, cause: str, line: int) -> Exception:
    advice = "Download the archive again, or delete this line to go on without its message"
    return origin.error(f"{cause}. {advice}", line)


def _check_not_truncated(origin: Origin, messages: pl.DataFrame, is_last: bool) -> None:
    """Refuse a message that was cut short. `is_last` says that these messages end the block.

    Some archives drop every closing brace. In those, the final message counts as cut short if it
    ends on a key that no other message ends on.
    """
    closed = _BODY.str.ends_with("}")
    cut = (~closed & closed.any()) | _BODY.str.contains("subject=", literal=True)
    if is_last and len(messages) > 1:
        last_key = _BODY.str.extract(r"(\w+)=[^,]+$")
        cut |= ~closed & last_key.is_unique() & (pl.col(ROW) == pl.col(ROW).last())
    if broken := first_where(messages, cut):
        raise _corruption_error(origin, "the message is truncated", broken[ROW])


def _value(keys: str) -> pl.Expr:
    """Return an expression for the value of a key.

    Given alternatives, as in `A|B`, use the first key that any message of the same period has.
    """
    key, _, others = keys.partition("|")
    value = _BODY.str.extract(rf",\s*{key}=([^,}}]*)")
    if not others:
        return value
    in_use = value.is_not_null().any().over(_value("SD"), _value("SP"))
    return pl.when(in_use).then(value).otherwise(_value(others))


def _raw_table(origin: Origin, layout: Message, messages: pl.DataFrame) -> RawTable:
    """Return the messages of one type as a raw table."""
    table, keys = TABLES[layout.table], dict(layout.keys)
    messages = messages.with_columns(body="," + _BODY)
    if layout.repeats:
        messages = _one_record_a_row(origin, messages, layout.repeats, layout.level)
    if layout.level:
        keys |= {"time_from": "TS", "level_from": layout.level}
    kept = [ROW, "published"]
    if "bm_unit" in table.by_name:
        kept.append("bm_unit")
    cells = messages.select(kept, **{name: _value(key) for name, key in keys.items()})
    if "notification_time" in table.by_name:
        cells = cells.with_columns(notification_time="published")
    if layout.level:
        cells = _segments(cells)
        keys |= {"time_to": "TS", "level_to": layout.level}
    return RawTable(
        origin, table, cells, {name: key.replace("|", " or ") for name, key in keys.items()}
    )


def _one_record_a_row(
    origin: Origin, messages: pl.DataFrame, key: str, level: str | None
) -> pl.DataFrame:
    """Split each message into a row for each repeated record, which starts at `key`.

    Each row's body ends with the keys that the message's records share. A message may have no
    records.
    """
    parts = _BODY.str.replace_all(rf",\s*{key}=", f"\n,{key}=").str.split("\n")
    messages = messages.with_columns(parts=parts)
    count = pl.col("parts").list.len() - 1
    stated = _value("NP" if level else "NR").cast(pl.UInt32, strict=False)
    is_short = (count != stated).fill_null(count == 0)
    if level:
        is_short |= count != _BODY.str.count_matches(rf",\s*{level}=")
    if broken := first_where(messages, is_short):
        what = "points" if level else "records"
        raise _corruption_error(
            origin, f"the message has lost some of its {what}: truncated", broken[ROW]
        )
    # Keys after the last point apply to every point. Keys after a record apply to that record only.
    shared = pl.col("parts").list.first() + (pl.col("parts").list.last() if level else "")
    return (
        messages.filter(count > 0)
        .with_columns(body=shared, parts=pl.col("parts").list.slice(1))
        .explode("parts")
        .with_columns(body=pl.col("parts") + _BODY)
    )


def _segments(points: pl.DataFrame) -> pl.DataFrame:
    """Join each two neighbouring points of a message into a row. A lone point joins itself."""
    has_next = pl.col(ROW).eq_missing(pl.col(ROW).shift(-1))
    has_previous = pl.col(ROW).eq_missing(pl.col(ROW).shift(1))
    ends = {
        f"{name}_to": pl.when(has_next)
        .then(pl.col(f"{name}_from").shift(-1))
        .otherwise(f"{name}_from")
        for name in ("time", "level")
    }
    return points.with_columns(**ends).filter(has_next | ~has_previous)
