"""Elexon's settlement report S0142: a line for each record, with `|` after every field."""

import re
from collections.abc import Iterator

import polars as pl

from ruleengine.readers.records.findings import Found, Unknown, Unused
from ruleengine.readers.records.origins import ROW, Origin, first, quoted
from ruleengine.readers.records.settlement_report import tables
from ruleengine.readers.records.settlement_report.layout import INHERITED, RECORDS, VERSIONS, Field

_HEADER = re.compile(rb"\s*AAA\|(?P<flow>S014\d)(?P<version>[^|\n]*)(\|[^|\n]*\|(?P<made>\d*))?")
_FOOTER = re.compile(r"ZZZ\|(\d+)\|")
_LINE = pl.col("line")
_TYPES: dict[type, type[pl.DataType]] = {float: pl.Float64, int: pl.Int64}


def is_report(data: bytes) -> bool:
    return bool(_HEADER.match(data))


def read(origin: Origin, data: bytes) -> Iterator[Found]:
    header = _HEADER.match(data)
    assert header
    flow, version = header["flow"].decode(), header["version"].decode()
    if flow != "S0142":
        yield Unknown(origin, f"it is the settlement report {flow}, and only S0142 can be read")
        return
    known = [f"{each:03}" for each in VERSIONS]
    if version not in known:
        cause = f"S0142 has the file version {quoted(version)}"
        raise origin.error(f"{cause}, and only {known[0]} to {known[-1]} can be read", 1)

    records: dict[str, pl.DataFrame] = {}
    unused = 0
    for kind, lines in _by_kind(origin, _body(origin, data), int(version)):
        if RECORDS[kind].fields:
            records[kind] = _placed(
                origin, kind, _fields(origin, kind, lines, int(version)), records
            )
        else:
            unused += len(lines)
    yield from tables.read(origin, records, int(header["made"] or 0))
    yield Unused(origin, "S0142's other records", unused)


def _body(origin: Origin, data: bytes) -> pl.DataFrame:
    """The lines between the header and the footer, if the footer vouches for them."""
    lines = pl.read_lines(data, row_index_name=ROW, row_index_offset=1).filter(_LINE != "")
    row, last = lines.row(-1)
    if not (footer := _FOOTER.match(last)):
        raise origin.error("the report is cut short: it does not end with its ZZZ record", row)
    if int(footer[1]) != len(lines):
        cause = f"its ZZZ record counts {int(footer[1]):,} lines, but it has {len(lines):,}"
        raise origin.error(f"the report is not whole: {cause}", row)
    return lines[1:-1]


def _by_kind(
    origin: Origin, lines: pl.DataFrame, version: int
) -> Iterator[tuple[str, pl.DataFrame]]:
    """The lines of every record type, parents first, once each is seen to have all its fields."""
    widths = {kind: width for kind, each in RECORDS.items() if (width := each.width(version))}
    lines = lines.with_columns(
        kind=_LINE.str.head(3).cast(pl.Enum(list(widths)), strict=False),
        width=_LINE.str.count_matches("|", literal=True).cast(pl.Int32) - 1,
    )
    if line := first(lines, pl.col("kind").is_null()):
        cause = f"{quoted(line['line'])} is not a record of file version {version:03}"
        raise origin.error(cause, line[ROW])
    groups = lines.partition_by("kind", as_dict=True)
    for kind in RECORDS:
        group = groups.pop((kind,), lines.clear())
        if line := first(group, pl.col("width") != widths.get(kind, 0)):
            cause = f"in file version {version:03} it has {widths[kind]}"
            raise origin.error(f"this {kind} has {line['width']} fields, but {cause}", line[ROW])
        yield kind, group


def _fields(origin: Origin, kind: str, lines: pl.DataFrame, version: int) -> pl.DataFrame:
    """The fields that we read. One that came in with a later file version is null."""
    fields, width = RECORDS[kind].fields, RECORDS[kind].width(version) or 0
    cells = lines["line"].str.split_exact("|", max(fields)).struct.unnest()
    return lines.select(
        ROW,
        *(
            _typed(origin, lines, cells[:, at], field, f"{kind} field {at}")
            if at <= width
            else pl.lit(None, pl.Float64).alias(field.name)
            for at, field in fields.items()
        ),
    )


def _typed(
    origin: Origin, lines: pl.DataFrame, cells: pl.Series, field: Field, place: str
) -> pl.Series:
    is_blank = cells == ""
    if field.holds is str:
        values = cells.set(is_blank, None)
        is_bad = is_blank
    else:
        values = cells.cast(_TYPES[field.holds], strict=False)
        is_bad = ~values.is_finite().fill_null(False)
    if field.optional:
        is_bad &= ~is_blank
    if is_bad.any():
        at = is_bad.arg_true()[0]
        cause = f"{quoted(cells[at])} is not a number" if cells[at] else "it has no value"
        name = field.name.removeprefix("reported_")
        raise origin.error(f"{place} ({name}): {cause}", lines[ROW][at])
    return (values if field.blank is None else values.fill_null(field.blank)).alias(field.name)


def _placed(
    origin: Origin, kind: str, rows: pl.DataFrame, records: dict[str, pl.DataFrame]
) -> pl.DataFrame:
    """Give each record the party, period and unit of the nearest parent above it."""
    parent = RECORDS[kind].parent
    if parent is None:
        return rows
    # A parent's turn ends where one of its own ancestors' types comes again.
    inherited = [name for name in INHERITED if name in records[parent].columns]
    above, ancestor = [records[parent].select(ROW, *inherited)], parent
    while ancestor := RECORDS[ancestor].parent or "":
        above.append(records[ancestor].select(ROW))
    placed = rows.join_asof(pl.concat(above, how="diagonal").sort(ROW), on=ROW)
    if stray := first(placed, pl.col(inherited[0]).is_null()):
        raise origin.error(f"this {kind} has no {parent} above it to belong to", stray[ROW])
    return placed
