"""Splits Elexon's settlement report S0142 into a typed frame for each record type.

The report has a line for each record, with `|` after every field. `records/settlement_report/`
describes the layout, and turns the frames into tables.
"""

import re
from collections.abc import Iterator

import polars as pl

from ruleengine.readers.records.contents import FileContent, SkippedFile, UnusedRecords
from ruleengine.readers.records.origins import ROW, Origin, first_where, quoted
from ruleengine.readers.records.settlement_report import tables
from ruleengine.readers.records.settlement_report.layout import INHERITED, RECORDS, VERSIONS, Field

_HEADER = re.compile(rb"\s*AAA\|(?P<flow>S014\d)(?P<version>[^|\n]*)(\|[^|\n]*\|(?P<made>\d*))?")
_FOOTER = re.compile(r"ZZZ\|(\d+)\|")
_LINE = pl.col("line")
_TYPES: dict[type, type[pl.DataType]] = {float: pl.Float64, int: pl.Int64}


def is_report(data: bytes) -> bool:
    """Return whether the text starts with the header of a settlement report (any sub-flow)."""
    return bool(_HEADER.match(data))


def read(origin: Origin, data: bytes) -> Iterator[FileContent]:
    """Yield the tables in a settlement report, after checking its file version and line count."""
    header = _HEADER.match(data)
    assert header
    flow, version = header["flow"].decode(), header["version"].decode()
    if flow != "S0142":
        yield SkippedFile(origin, f"it is the settlement report {flow}, and only S0142 can be read")
        return
    known_versions = [f"{each:03}" for each in VERSIONS]
    if version not in known_versions:
        cause = f"S0142 has the file version {quoted(version)}"
        oldest, newest = known_versions[0], known_versions[-1]
        raise origin.error(f"{cause}, and only {oldest} to {newest} can be read", 1)

    records: dict[str, pl.DataFrame] = {}
    unused_count = 0
    for kind, lines in _lines_by_record_type(origin, _body(origin, data), int(version)):
        if RECORDS[kind].fields:
            rows = _parse_fields(origin, kind, lines, int(version))
            records[kind] = _with_parent_fields(origin, kind, rows, records)
        else:
            unused_count += len(lines)
    yield from tables.read(origin, records, int(header["made"] or 0))
    yield UnusedRecords(origin, "S0142's other records", unused_count)


def _body(origin: Origin, data: bytes) -> pl.DataFrame:
    """Return the lines between the header and the footer, after checking their count."""
    lines = pl.read_lines(data, row_index_name=ROW, row_index_offset=1).filter(_LINE != "")
    row, last = lines.row(-1)
    if not (footer := _FOOTER.match(last)):
        raise origin.error("the report is cut short: it does not end with its ZZZ record", row)
    if int(footer[1]) != len(lines):
        cause = f"its ZZZ record counts {int(footer[1]):,} lines, but it has {len(lines):,}"
        raise origin.error(f"the report is not whole: {cause}", row)
    return lines[1:-1]


def _lines_by_record_type(
    origin: Origin, lines: pl.DataFrame, version: int
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each record type with its lines, parents first, after checking the field counts."""
    widths = {
        kind: width
        for kind, record_type in RECORDS.items()
        if (width := record_type.width(version))
    }
    lines = lines.with_columns(
        kind=_LINE.str.head(3).cast(pl.Enum(list(widths)), strict=False),
        width=_LINE.str.count_matches("|", literal=True).cast(pl.Int32) - 1,
    )
    if line := first_where(lines, pl.col("kind").is_null()):
        cause = f"{quoted(line['line'])} is not a record of file version {version:03}"
        raise origin.error(cause, line[ROW])
    groups = lines.partition_by("kind", as_dict=True)
    for kind in RECORDS:
        group = groups.pop((kind,), lines.clear())
        if line := first_where(group, pl.col("width") != widths.get(kind, 0)):
            cause = f"in file version {version:03} it has {widths[kind]}"
            raise origin.error(f"this {kind} has {line['width']} fields, but {cause}", line[ROW])
        yield kind, group


def _parse_fields(origin: Origin, kind: str, lines: pl.DataFrame, version: int) -> pl.DataFrame:
    """Return the typed fields that are used. A field added by a later file version is null."""
    fields, width = RECORDS[kind].fields, RECORDS[kind].width(version) or 0
    cells = lines["line"].str.split_exact("|", max(fields)).struct.unnest()
    return lines.select(
        ROW,
        *(
            _parse_field(origin, lines, cells[:, position], field, f"{kind} field {position}")
            if position <= width
            else pl.lit(None, pl.Float64).alias(field.name)
            for position, field in fields.items()
        ),
    )


def _parse_field(
    origin: Origin, lines: pl.DataFrame, cells: pl.Series, field: Field, place: str
) -> pl.Series:
    """Convert one field's cells to the field's type, and refuse a bad or missing value."""
    is_blank = cells == ""
    if field.value_type is str:
        values = cells.set(is_blank, None)
        is_bad = is_blank
    else:
        values = cells.cast(_TYPES[field.value_type], strict=False)
        is_bad = ~values.is_finite().fill_null(False)
    if field.optional:
        is_bad &= ~is_blank
    if is_bad.any():
        index = is_bad.arg_true()[0]
        cause = f"{quoted(cells[index])} is not a number" if cells[index] else "it has no value"
        name = field.name.removeprefix("reported_")
        raise origin.error(f"{place} ({name}): {cause}", lines[ROW][index])
    return (values if field.blank_value is None else values.fill_null(field.blank_value)).alias(
        field.name
    )


def _with_parent_fields(
    origin: Origin, kind: str, rows: pl.DataFrame, records: dict[str, pl.DataFrame]
) -> pl.DataFrame:
    """Give each record the party, period and unit of the nearest parent record above."""
    parent = RECORDS[kind].parent
    if parent is None:
        return rows
    # A record of an ancestor's type ends the current parent. Such records join with null fields,
    # so a child that directly follows one is refused.
    inherited = [name for name in INHERITED if name in records[parent].columns]
    above, ancestor = [records[parent].select(ROW, *inherited)], parent
    while ancestor := RECORDS[ancestor].parent or "":
        above.append(records[ancestor].select(ROW))
    joined = rows.join_asof(pl.concat(above, how="diagonal").sort(ROW), on=ROW)
    if orphan := first_where(joined, pl.col(inherited[0]).is_null()):
        raise origin.error(f"this {kind} has no {parent} above it to belong to", orphan[ROW])
    return joined
