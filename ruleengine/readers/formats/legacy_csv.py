"""Reads the CSV of the legacy BMRS service, which has no header.

Each line starts with its record type. The records lie between an `HDR` line and an `FTR` line.
"""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records.contents import (
    FileContent,
    FileRemark,
    RawTable,
    deferring_limit_faults,
)
from ruleengine.readers.records.headers import unused_kind
from ruleengine.readers.records.layouts import LIMIT_TYPES, UNUSED_KINDS
from ruleengine.readers.records.layouts.legacy_csv import LEGACY
from ruleengine.readers.records.origins import ROW, Origin, first_where, quoted

from . import header_row

_KIND = pl.col("0")
_KINDS = {*LEGACY, *LIMIT_TYPES, *UNUSED_KINDS} - {"FTR", "TOTAL"}


def is_legacy(top: Sequence[header_row.TextRow]) -> bool:
    """Return whether the first rows of a file have a legacy record before any header."""
    for position, (_, cells) in enumerate(top):
        kind = cells[0].strip().upper() if len(cells) > 1 else ""
        if kind == "HDR" or (kind in _KINDS and any(cell.strip()[:1].isdigit() for cell in cells)):
            return not any(map(_is_header, top[:position]))
    return False


def _is_header(row: header_row.TextRow) -> bool:
    header = header_row.find_header([row])
    return header is not None and (header.fit.is_certain or header.fit.columns_matched >= 2)


def read(
    origin: Origin, blocks: Iterable[pl.DataFrame], uses_semicolons: bool
) -> Iterator[FileContent]:
    """Yield a raw table for each record type in each block, and check the file's record counts."""
    counter = _RecordCounter(origin)
    for grid in blocks:
        grid = header_row.without_blank_rows(grid).with_columns(
            _KIND.str.strip_chars().str.to_uppercase().fill_null("")
        )
        grid = counter.records(grid)
        for (kind,), records in grid.partition_by("0", as_dict=True).items():
            if kind in LEGACY:
                contents = _raw_table(origin, kind, records, uses_semicolons)
                yield from deferring_limit_faults(LEGACY[kind].table, contents)
            else:
                yield unused_kind(origin, kind, len(records), records[ROW][0])
    counter.close()


class _RecordCounter:
    """Checks, block by block, that each `HDR` has an `FTR` that counts the records between."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._started = False
        self._opened_at: int | None = None
        self._count = 0

    def records(self, grid: pl.DataFrame) -> pl.DataFrame:
        """Count a block's records, and return them without titles, `HDR` or `FTR` lines."""
        if not self._started:
            start = grid["0"].is_in((*_KINDS, "HDR")).arg_true()
            grid, self._started = grid[start[0] if len(start) else 0 :], True
        is_boundary = grid["0"].is_in(("HDR", "FTR"))
        counted = 0
        for position in is_boundary.arg_true():
            self._count += position - counted
            counted = position + 1
            line = grid.row(position, named=True)
            if line["0"] == "HDR":
                self.close()
                self._opened_at = line[ROW]
            else:
                self._check_count((line.get("1") or "").strip(), line[ROW])
                self._opened_at = None
            self._count = 0
        self._count += len(grid) - counted
        return grid.filter(~is_boundary)

    def _check_count(self, stated: str, row: int) -> None:
        """Refuse an `FTR` line whose count differs from the number of records before it."""
        if "".join(filter(str.isdigit, stated.removesuffix(".0"))) != str(self._count):
            raise self._origin.error(
                f"FTR counts {quoted(stated)} records but there are {self._count}: "
                "the file is truncated or was edited",
                row,
            )

    def close(self) -> None:
        """Refuse an `HDR` that is still waiting for its `FTR`."""
        if self._opened_at is not None:
            raise self._origin.error("HDR has no FTR: the file is truncated", self._opened_at)


def _raw_table(
    origin: Origin, kind: str, records: pl.DataFrame, uses_semicolons: bool
) -> Iterator[FileContent]:
    """Yield one record type as a raw table. The number of fields shows the layout's generation."""
    layout, columns = LEGACY[kind], header_row.cell_columns(records)
    fields_by_width = {len(fields) + 1: fields for fields in layout.generations()}
    counts = records.get_column(
        header_row.CELL_COUNT, default=pl.Series([len(columns)] * len(records))
    )
    longest = used = int(counts.to_numpy().max())
    while used > 1 and not records.select(header_row.filled([columns[used - 1]]).any()).item():
        used -= 1  # A spreadsheet pads every line to the width of the longest.
    width = next(
        (each for each in (used, longest) if each in fields_by_width), max(fields_by_width)
    )
    is_long = records.select(header_row.filled(columns[width:])).to_series()
    if broken := first_where(records, (counts < width) | (is_long & (not is_long.all()))):
        raise origin.error(
            f"a {kind} record should have {width} fields: this one is truncated or broken",
            broken[ROW],
        )
    if is_long.any():
        yield FileRemark(
            origin,
            f"only the first {width} fields of its {kind} records were read",
            id="records-passed-over",
        )
    fields = {
        name: str(position)
        for position, name in enumerate(fields_by_width[width], 1)
        if name[0] != "-"
    }
    if layout.table == "stack":
        fields["side"] = "0"
    headers = {name: f"{int(position) + 1} ({name})" for name, position in fields.items()}
    yield RawTable(
        origin, TABLES[layout.table], records.select(ROW, **fields), headers, uses_semicolons
    )
