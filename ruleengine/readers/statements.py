"""Statements that `settle` wrote earlier, read back in any of its formats."""

import io
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import polars as pl

from ruleengine.market.tables import Column, Kind

from .formats import text
from .records.column_types import Cells, Options
from .records.origins import ROW, SOURCE, Origin, Origins


def read_statements(
    source: pl.DataFrame | str | PathLike[str], charges: Sequence[str]
) -> pl.DataFrame:
    """The `settlement_date`, `party` and charges of each row."""
    origin = Origin(
        "the earlier statements" if isinstance(source, pl.DataFrame) else str(source), "record"
    )
    rows = source if isinstance(source, pl.DataFrame) else _read(Path(source), origin)
    columns = [
        Column("settlement_date", Kind.DATE),
        Column("party", Kind.TEXT),
        *(Column(name, Kind.MONEY) for name in charges),
    ]
    for column in columns:
        if column.name not in rows.columns:
            raise origin.error(f"not a file of daily statements: it has no column {column.name}")
    origins = Origins()
    origins.append(origin)
    rows = rows.with_row_index(ROW, 1).with_columns(pl.lit(0, pl.UInt32).alias(SOURCE))
    cells = Cells(rows, {}, Options(), origins)
    typed = pl.DataFrame(cells.typed({column.name: column for column in columns}))
    for values in typed:
        cells.check(values.name, values.is_null(), "is blank")
    cells.check(
        "party",
        typed.select("settlement_date", "party").is_duplicated(),
        "has two statements for one day",
    )
    return typed.with_columns(pl.col("party").str.replace(r"^'([=+\-@])", "$1"))


def _read(path: Path, origin: Origin) -> pl.DataFrame:
    import fastexcel

    try:
        content = path.read_bytes()
        if content.startswith(b"PAR1"):
            return pl.read_parquet(content)
        if content.startswith(b"PK"):
            return pl.read_excel(content, infer_schema_length=None)
        data = text.decode(origin, content) or b""
        if data.lstrip().startswith(b"["):
            return pl.read_json(io.BytesIO(data), infer_schema_length=None)
        separator = max(",;\t", key=data.partition(b"\n")[0].decode().count)
        return pl.read_csv(data, separator=separator, infer_schema=False)
    except (OSError, pl.exceptions.PolarsError, fastexcel.FastExcelError) as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise origin.error(f"cannot be read: {cause}") from None
