"""A few rows about each batch of records, for the checks that need to see all the inputs at once.

They are cached with the records, so those checks never have to read the records themselves.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ruleengine.market.tables import Kind, Table
from ruleengine.readers.merging.publications import PUBLISHED
from ruleengine.readers.records import conforming, layouts
from ruleengine.readers.records.column_types import Cells, Options
from ruleengine.readers.records.findings import WITNESS
from ruleengine.readers.records.origins import ROW, SOURCE, Origins

SIDES = "sides of stacks"
DATES = "dates that can be read two ways"
DAY_ORDERS = "signs that dates are day first"
_MONTHS = 12
_NUMBERED_DATE = r"^\s*(\d\d?)[-/.](\d\d?)[-/.]"
_EITHER_SIDE = pl.col("file").str.replace_all(r"(?i)offer|bid|buy|sell", "side")


def of(table: Table, cells: Cells, records: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each summary that applies, by name. It has `SOURCE`, and at least one row."""
    if table.name == "stack" and {"sequence_number", "published"} & set(records.columns):
        yield SIDES, _sides_held(records)
    if table.timing == "period" and len(dates := _doubtful_dates(table, cells)):
        yield DATES, dates
    if cells.options.month_first is None and (orders := _day_orders(table, cells)):
        yield DAY_ORDERS, pl.concat(orders)


def _sides_held(records: pl.DataFrame) -> pl.DataFrame:
    side = pl.col("side")
    published = PUBLISHED.max() if "published" in records.columns else pl.lit(None, Kind.TIME.dtype)
    by_period = records.group_by(SOURCE, "half_hour", maintain_order=True)
    return by_period.agg(low=side.min(), high=side.max(), published=published)


def half_stacks(sides: pl.DataFrame, empty: list[str]) -> pl.DataFrame:
    """One side alone may be half a download, or the end of a file that was cut short.

    `sides` says what each file holds of each period, and `empty` names the files with no rows.
    Such a file does not say which period it is for, so it answers only for its twin, whose name
    differs by the side. Where names do not pair up, the numbers must.
    """
    is_outdated = (PUBLISHED.max().over("half_hour") > PUBLISHED).fill_null(False)
    is_last = pl.col("half_hour") == pl.col("half_hour").max().over(SOURCE)
    of_one_period = pl.col("half_hour").n_unique().over(SOURCE) == 1
    lone = (
        sides.with_columns(apart=_has_one_side(SOURCE), of_one_period=of_one_period)
        .filter(pl.col("apart") | ~is_outdated)
        .filter((pl.col("apart") | is_last) & _has_one_side("half_hour"))
        .sort("half_hour", SOURCE)
    )
    if lone.is_empty() or not empty:
        return lone
    replies = pl.DataFrame({"file": empty}).select(_EITHER_SIDE).to_series()
    is_paired = replies.is_in(sides.select(_EITHER_SIDE).to_series().implode())
    has_twin = pl.col("of_one_period") & _EITHER_SIDE.is_in(replies.implode())
    lone = lone.remove(has_twin.any().over("half_hour"))
    unpaired = (replies.is_unique() & ~is_paired).sum()
    return lone.clear() if lone["half_hour"].n_unique() == unpaired else lone


def _has_one_side(group: str) -> pl.Expr:
    return (pl.col("low").min() * pl.col("high").max() > 0).over(group)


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


def _day_orders(table: Table, cells: Cells) -> list[pl.DataFrame]:
    """For each file with dates like 04/01/2021, one of them, and whether any shows their order."""
    rows, columns, orders = cells.rows, layouts.readable(table), []
    witness = pl.col(WITNESS).str.contains(r"^\d{4}-") if WITNESS in rows.columns else pl.lit(False)
    for name, dtype in rows.schema.items():
        if dtype == pl.String and name in columns and columns[name].kind in (Kind.DATE, Kind.TIME):
            if not rows[name].str.contains(_NUMBERED_DATE).any():
                continue
            day, month = (pl.col(name).str.extract(_NUMBERED_DATE, n).cast(pl.Int8) for n in (1, 2))
            by_file = rows.group_by(SOURCE, maintain_order=True)
            example = pl.col(name).filter(day != month).first()
            orders.append(by_file.agg(example=example, is_shown=((day > 12) | witness).any()))
    return orders


def undecided_dates(orders: pl.DataFrame) -> pl.DataFrame:
    """An example from each file whose dates would all be other dates if they were month first."""
    undecided = orders.remove(pl.col("is_shown").any().over(SOURCE)).drop_nulls("example")
    return undecided.unique(SOURCE, keep="first", maintain_order=True)


def check_dates(dates: pl.DataFrame, tables: Mapping[str, Table], origins: Origins) -> None:
    """Files of one day each show only together that their dates are month first."""
    for (table, header), rows in dates.group_by("table", "header", maintain_order=True):
        cells = Cells(rows.drop("table", "header"), {"settlement_date": header}, Options(), origins)
        conforming.periods(tables[table], cells)
