"""Reads back the daily statements that `settle` wrote, in any of its output formats."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import polars as pl

from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers.records.contents import FileContent, RawTable, SkippedFile

from .formats import detection, files, frames
from .records.column_types import Cells, ReadOptions
from .records.conforming import conform
from .records.origins import SOURCE, Origin, Origins

_KEY = "settlement_date", "party"


def read_statements(
    source: pl.DataFrame | str | PathLike[str], charges: Sequence[str], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """Return the `settlement_date`, `party` and charges of each statement.

    Args:
        source: A frame, or the path of a file.
        charges: The columns to read. Their values may be blank.
        optional: Those of the charges that are zero if the source has no column for them.

    Raises:
        InputError: The source holds no statements, or two for one party and day.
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
    raw = _find_statements(source, table)
    rows = raw.cells.with_columns(pl.lit(0, pl.UInt32).alias(SOURCE))
    cells = Cells(rows, raw.headers, ReadOptions(), Origins([raw.origin]), raw.uses_semicolons)
    statements = conform(table, cells)
    absent = {name: 0.0 for name in optional if name not in rows}
    statements = statements.with_columns(**absent).select(table.schema.names())
    cells.check("party", statements.select(_KEY).is_duplicated(), "has two statements for one day")
    # Remove the apostrophe that was written to stop a spreadsheet taking a name for a formula.
    return statements.with_columns(pl.col("party").str.replace(r"^'([=+\-@])", "$1"))


def _find_statements(source: pl.DataFrame | str | PathLike[str], table: Table) -> RawTable:
    """Return the unchecked statements in a source. Of a workbook, use the first sheet with any."""
    contents: list[FileContent] = []
    if isinstance(source, pl.DataFrame):
        origin = Origin("the earlier statements", "row")
        contents += frames.from_frame(origin, source, declared=(table,))
    else:
        origin = Origin(str(source))
        for file in files.unpack(Path(source)):
            if isinstance(file, SkippedFile):
                contents.append(file)
            else:
                contents += detection.read(file, (table,))
    sheets = [each for each in contents if isinstance(each, RawTable) and each.table == table]
    if not sheets:
        broken = (
            each.reason for each in contents if isinstance(each, SkippedFile) and each.is_broken
        )
        needed = (column.name for column in table.columns if column.presence != "optional")
        needs = f"it needs the columns {', '.join(needed)}"
        raise origin.error(f"not a file of daily statements: {next(broken, needs)}")
    pieces = [sheet.cells for sheet in sheets if sheet.origin == sheets[0].origin]
    return replace(sheets[0], cells=pl.concat(pieces))
