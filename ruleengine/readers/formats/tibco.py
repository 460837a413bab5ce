"""TIBCO archives: `<published>: subject=BMRA.<...>, message={KEY=value,...}`, one a line."""

import re
from collections.abc import Iterator

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records.findings import Found, Sheet, Unused
from ruleengine.readers.records.layouts import TIBCO, Message
from ruleengine.readers.records.origins import ROW, Origin, first

from . import text

_START = r"\d{4}(?::\d\d){5}:GMT"
_LINE = rf"^\s*(?<published>{_START}):\s*subject=(?<subject>[^,]*),\s*message=\{{(?<body>.*)$"
_SUBJECT = r"^BMRA\.(?:SYSTEM|(?:BM|DYNAMIC)\.(?<bm_unit>[^.]*))\.(?<kind>[^.]*)"
_BODY = pl.col("body")


def is_archive(data: bytes) -> bool:
    """Whether a message is among the first few lines."""
    top = data[:8192].lstrip().split(b"\n")[:3]
    return any(re.match(rf"\s*{_START}:\s*subject=".encode(), line) for line in top)


def read(origin: Origin, data: bytes) -> Iterator[Found]:
    for line, block in text.blocks(data):
        lines = pl.read_lines(block, row_index_name=ROW, row_index_offset=line)
        messages = _messages(origin, lines)
        for (kind,), group in messages.partition_by("kind", as_dict=True).items():
            if kind in TIBCO:
                _check_whole(origin, group, is_last=group[ROW][-1] == messages[ROW][-1])
                yield _sheet(origin, TIBCO[kind], group)
            else:
                yield Unused(origin, kind, len(group))


def _messages(origin: Origin, lines: pl.DataFrame) -> pl.DataFrame:
    parts = (
        lines.filter(pl.col("line").str.strip_chars() != "")
        .with_columns(pl.col("line").str.extract_groups(_LINE).struct.unnest())
        .with_columns(pl.col("subject").str.extract_groups(_SUBJECT).struct.unnest())
        .with_columns(_BODY.str.strip_chars(), kind=pl.coalesce("kind", "subject"))
    )
    # The free text of a system warning may run on over several lines, and a title may come first.
    is_text = ~pl.col("kind").forward_fill().is_in(list(TIBCO)).fill_null(False)
    is_fragment = pl.col("line").str.contains(r"^\s*\d{4}:\d|subject=|,[A-Z0-9]{2}=")
    if broken := first(parts, _BODY.is_null() & (is_fragment | ~is_text)):
        raise origin.error("it is not a whole TIBCO message: truncated or broken", broken[ROW])
    return parts.drop("line", "subject").drop_nulls("body")


def _check_whole(origin: Origin, messages: pl.DataFrame, is_last: bool) -> None:
    """Refuse a message that was cut short.

    Some archives drop every closing brace. There a cut shows by the key at which the last stops.
    """
    closed = _BODY.str.ends_with("}")
    cut = (~closed & closed.any()) | _BODY.str.contains("subject=", literal=True)
    if is_last and len(messages) > 1:
        last_key = _BODY.str.extract(r"(\w+)=[^,]+$")
        cut |= ~closed & last_key.is_unique() & (pl.col(ROW) == pl.col(ROW).last())
    if broken := first(messages, cut):
        raise origin.error("the message is truncated", broken[ROW])


def _value(keys: str) -> pl.Expr:
    """A key's value or, of `A|B`, that of the first that any message of the same period has."""
    key, _, others = keys.partition("|")
    value = _BODY.str.extract(rf",\s*{key}=([^,}}]*)")
    if not others:
        return value
    in_use = value.is_not_null().any().over(_value("SD"), _value("SP"))
    return pl.when(in_use).then(value).otherwise(_value(others))


def _sheet(origin: Origin, layout: Message, messages: pl.DataFrame) -> Sheet:
    table = TABLES[layout.table]
    messages = messages.with_columns(body="," + _BODY)
    cells = messages.select(
        ROW,
        "published",
        *(["bm_unit"] if "bm_unit" in table.by_name else []),
        **{name: _value(keys) for name, keys in layout.keys.items()},
    )
    headers = {name: keys.replace("|", " or ") for name, keys in layout.keys.items()}
    if layout.level:
        cells = _segments(origin, cells, messages, layout.level)
        headers |= dict.fromkeys(("time_from", "time_to"), "TS")
        headers |= dict.fromkeys(("level_from", "level_to"), layout.level)
    return Sheet(origin, table, cells, headers)


def _segments(
    origin: Origin, cells: pl.DataFrame, messages: pl.DataFrame, key: str
) -> pl.DataFrame:
    """A row for each neighbouring pair of a message's points. A lone point pairs with itself."""
    points = cells.hstack(
        messages.select(
            point=_BODY.str.extract_all(rf"TS=[^,]*,\s*{key}=[^,}}]*"),
            times=_BODY.str.count_matches("TS=", literal=True),
            stated=_value("NP").cast(pl.UInt32, strict=False),
        )
    )
    count = pl.col("point").list.len()
    if broken := first(
        points, (count == 0) | (count != pl.col("times")) | (count != pl.col("stated"))
    ):
        raise origin.error("the message has lost some of its points: truncated", broken[ROW])
    point, following = pl.col("point"), pl.col("point").shift(-1)
    is_alone = pl.col("times") == 1
    return (
        points.explode("point")
        .with_columns(end=pl.when(is_alone).then(point).otherwise(following))
        .filter(is_alone | (pl.col(ROW) == pl.col(ROW).shift(-1)))
        .select(
            *cells.columns,
            *(
                pl.col(name)
                .str.extract_groups(rf"=(?<time_{end}>[^,]*),[^=]*=(?<level_{end}>.*)")
                .struct.unnest()
                for name, end in (("point", "from"), ("end", "to"))
            ),
        )
    )
