"""Statements that `settle` wrote earlier, read back in any of its formats."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import polars as pl

from ruleengine.market.tables import Column, Kind, Table

from .formats import detection, files, frames
from .records.column_types import Cells, Options
from .records.conforming import conform
from .records.findings import Found, Sheet, Unknown
from .records.origins import SOURCE, Origin, Origins

_KEY = "settlement_date", "party"


def read_statements(
    source: pl.DataFrame | str | PathLike[str], charges: Sequence[str], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """The `settlement_date`, `party` and charges of each row. A charge may be blank.

    The `optional` charges are zero in a file that has no column for them.
    """
    columns = (
        Column("settlement_date", Kind.DATE),
        Column("party", Kind.TEXT),
        *(
            Column(name, Kind.MONEY, presence="optional" if name in optional else "nullable")
            for name in charges
        ),
    )
    table = Table("statements", "", "standing", columns, _KEY)
    sheet = _sheet(source, table)
    rows = sheet.cells.with_columns(pl.lit(0, pl.UInt32).alias(SOURCE))
    cells = Cells(rows, sheet.headers, Options(), Origins([sheet.origin]), sheet.continental)
    statements = conform(table, cells)
    absent = {name: 0.0 for name in optional if name not in rows}
    statements = statements.with_columns(**absent).select(table.schema.names())
    cells.check("party", statements.select(_KEY).is_duplicated(), "has two statements for one day")
    return statements.with_columns(pl.col("party").str.replace(r"^'([=+\-@])", "$1"))


def _sheet(source: pl.DataFrame | str | PathLike[str], table: Table) -> Sheet:
    """The statements in a file or, of a workbook, on the first sheet that has any."""
    found: list[Found] = []
    if isinstance(source, pl.DataFrame):
        origin = Origin("the earlier statements", "row")
        found += frames.from_frame(origin, source, declared=(table,))
    else:
        origin = Origin(str(source))
        for file in files.unpacked(Path(source)):
            found += [file] if isinstance(file, Unknown) else detection.read(file, (table,))
    sheets = [each for each in found if isinstance(each, Sheet) and each.table == table]
    if not sheets:
        broken = (each.reason for each in found if isinstance(each, Unknown) and each.is_broken)
        needed = (column.name for column in table.columns if column.presence != "optional")
        needs = f"it needs the columns {', '.join(needed)}"
        raise origin.error(f"not a file of daily statements: {next(broken, needs)}")
    parts = [sheet.cells for sheet in sheets if sheet.origin == sheets[0].origin]
    return replace(sheets[0], cells=pl.concat(parts))
