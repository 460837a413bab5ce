"""A few rows about each batch of records, for the checks that need to see all the inputs at once.

They are cached with the records, so those checks never have to read the records themselves.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ruleengine.market.tables import Kind, Table
from ruleengine.readers.records import conforming
from ruleengine.readers.records.column_types import Cells, Options
from ruleengine.readers.records.origins import ROW, SOURCE, Origins

from .publications import PUBLISHED

SIDES = "sides of stacks"
DATES = "dates that can be read two ways"
_MONTHS = 12


def of(table: Table, cells: Cells, records: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each summary that applies, by name. It has `SOURCE`, and at least one row."""
    if table.name == "stack" and {"sequence_number", "published"} & set(records.columns):
        yield SIDES, _sides_held(records)
    if table.timing == "period" and len(dates := _doubtful_dates(table, cells)):
        yield DATES, dates


def _sides_held(records: pl.DataFrame) -> pl.DataFrame:
    side = pl.col("side")
    published = PUBLISHED.max() if "published" in records.columns else pl.lit(None, Kind.TIME.dtype)
    by_period = records.group_by(SOURCE, "half_hour", maintain_order=True)
    return by_period.agg(low=side.min(), high=side.max(), published=published)


def _doubtful_dates(table: Table, cells: Cells) -> pl.DataFrame:
    """Enough of the dates like 04/01/2021 to show whether they are a month apart."""
    dates: pl.Series | None = cells.rows.get_column("settlement_date", default=None)
    if dates is None or dates.dtype != pl.String or cells.options.month_first is not None:
        return pl.DataFrame()
    is_doubtful = dates.str.contains(r"^\s*\d\d?[-/.]\d")
    if not is_doubtful.any():
        return pl.DataFrame()
    doubtful = cells.rows.filter(is_doubtful & dates.is_first_distinct())
    doubtful = doubtful.select("settlement_date", SOURCE, ROW)
    return doubtful.head(_MONTHS + 1).with_columns(
        settlement_period=1,
        table=pl.lit(table.name),
        header=pl.lit(cells.headers.get("settlement_date", "settlement_date")),
    )


def check_dates(dates: pl.DataFrame, tables: Mapping[str, Table], origins: Origins) -> None:
    """Files of one day each show only together that their dates are month first."""
    for (table, header), rows in dates.group_by("table", "header", maintain_order=True):
        cells = Cells(rows.drop("table", "header"), {"settlement_date": header}, Options(), origins)
        conforming.periods(tables[table], cells)
