"""Legacy BMRS CSV: no header, a record type first, and records between `HDR` and `FTR` lines."""

from collections.abc import Iterable, Iterator

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records.findings import Found, Remark, Sheet
from ruleengine.readers.records.headers import other_kind
from ruleengine.readers.records.layouts import UNUSED_KINDS
from ruleengine.readers.records.layouts.legacy_csv import LEGACY
from ruleengine.readers.records.origins import ROW, Origin, first, quoted

from . import header_row

_KIND = pl.col("0")
_KINDS = {*LEGACY, *UNUSED_KINDS} - {"FTR", "TOTAL"}


def is_legacy(top: header_row.Rows) -> bool:
    """Whether a legacy record comes before any header."""
    for row, cells in top:
        kind = cells[0].strip().upper() if len(cells) > 1 else ""
        if kind == "HDR" or (kind in _KINDS and any(cell.strip()[:1].isdigit() for cell in cells)):
            return not any(map(_is_header, (above for above in top if above[0] < row)))
    return False


def _is_header(row: header_row.Row) -> bool:
    header = header_row.find_header([row])
    return header is not None and header.fit >= (False, 2)


def read(origin: Origin, blocks: Iterable[pl.DataFrame], continental: bool) -> Iterator[Found]:
    envelope = _Envelope(origin)
    for grid in blocks:
        grid = header_row.without_blank_rows(grid).with_columns(
            _KIND.str.strip_chars().str.to_uppercase().fill_null("")
        )
        grid = envelope.records(grid)
        for (kind,), records in grid.partition_by("0", as_dict=True).items():
            if kind in LEGACY:
                yield from _sheet(origin, kind, records, continental)
            else:
                yield other_kind(origin, kind, len(records), records[ROW][0])
    envelope.close()


class _Envelope:
    """Checks each run of records against the `FTR` line that ends it."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._started = False
        self._opened_at: int | None = None
        self._count = 0

    def records(self, grid: pl.DataFrame) -> pl.DataFrame:
        """The block without its titles and its `HDR` and `FTR` lines."""
        if not self._started:
            start = grid["0"].is_in((*_KINDS, "HDR")).arg_true()
            grid, self._started = grid[start[0] if len(start) else 0 :], True
        is_mark = grid["0"].is_in(("HDR", "FTR"))
        counted = 0
        for position in is_mark.arg_true():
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
        return grid.filter(~is_mark)

    def _check_count(self, stated: str, row: int) -> None:
        if "".join(filter(str.isdigit, stated.removesuffix(".0"))) != str(self._count):
            raise self._origin.error(
                f"FTR counts {quoted(stated)} records but there are {self._count}: "
                "the file is truncated or was edited",
                row,
            )

    def close(self) -> None:
        if self._opened_at is not None:
            raise self._origin.error("HDR has no FTR: the file is truncated", self._opened_at)


def _sheet(origin: Origin, kind: str, records: pl.DataFrame, continental: bool) -> Iterator[Found]:
    """Records of one type, in the generation of its layout that their width shows."""
    layout, columns = LEGACY[kind], header_row.cell_columns(records)
    forms = {len(fields) + 1: fields for fields in layout.forms()}
    counts = records.get_column(header_row.CELLS, default=pl.Series([len(columns)] * len(records)))
    longest = used = int(counts.to_numpy().max())
    while used > 1 and not records.select(header_row.filled([columns[used - 1]]).any()).item():
        used -= 1  # A spreadsheet pads every line to the width of the longest.
    width = next((each for each in (used, longest) if each in forms), max(forms))
    is_long = records.select(header_row.filled(columns[width:])).to_series()
    if odd := first(records, (counts < width) | (is_long & (not is_long.all()))):
        raise origin.error(
            f"a {kind} record should have {width} fields: this one is truncated or broken", odd[ROW]
        )
    if is_long.any():
        yield Remark(origin, f"only the first {width} fields of its {kind} records were read")
    fields = {name: str(at) for at, name in enumerate(forms[width], 1) if name[0] != "-"}
    if layout.table == "stack":
        fields["side"] = "0"
    headers = {name: f"{int(at) + 1} ({name})" for name, at in fields.items()}
    yield Sheet(origin, TABLES[layout.table], records.select(ROW, **fields), headers, continental)
