"""Small summaries of parsed records, and the checks across all the inputs that use them.

The checks look for a stack with one side missing, and for dates that may be month first. A summary
also lists the rows that breach their table's constraints. Summaries are cached with the records, so
the checks never have to read the records themselves.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ruleengine.market.agreement import one_file
from ruleengine.market.tables import Kind, Table
from ruleengine.readers.merging.publications import PUBLISHED
from ruleengine.readers.records import conforming, layouts
from ruleengine.readers.records.column_types import Cells, ReadOptions
from ruleengine.readers.records.contents import START_TIME_TEXT
from ruleengine.readers.records.origins import ROW, SOURCE, Origins

# The summaries' names have spaces, so that none can be a table's.
STACK_SIDES = "sides of stacks"
SUSPECT_ROWS = "rows that breach a constraint"
AMBIGUOUS_DATES = "dates that can be read two ways"
DAY_FIRST_EVIDENCE = "signs that dates are day first"

_MONTHS = 12
_DAY_AND_MONTH = r"^\s*(\d\d?)[-/.](\d\d?)[-/.]"
_NAME_WITHOUT_SIDE = pl.col("file").str.replace_all(r"(?i)offer|bid|buy|sell", "side")


def summarise(
    table: Table, cells: Cells, records: pl.DataFrame
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield the name and rows of each summary that applies. Each has `SOURCE`, and is not empty."""
    if table.name == "stack" and {"sequence_number", "published"} & set(records.columns):
        yield STACK_SIDES, _stack_sides(records)
    if suspects := list(one_file.suspect_rows(table, records, pl.col(SOURCE))):
        yield SUSPECT_ROWS, pl.concat(suspects)
    if cells.options.month_first is not None:
        return
    if table.timing == "period" and len(dates := _ambiguous_dates(table, cells)):
        yield AMBIGUOUS_DATES, dates
    if evidence := _day_first_evidence(table, cells):
        yield DAY_FIRST_EVIDENCE, pl.concat(evidence)


def _stack_sides(records: pl.DataFrame) -> pl.DataFrame:
    """Return the `low` and `high` side (-1 for bids, 1 for offers) of each file and period."""
    side = pl.col("side")
    published = PUBLISHED.max() if "published" in records.columns else pl.lit(None, Kind.TIME.dtype)
    by_period = records.group_by(SOURCE, "half_hour", maintain_order=True)
    return by_period.agg(low=side.min(), high=side.max(), published=published)


def one_sided_stacks(sides: pl.DataFrame, empty_files: list[str]) -> pl.DataFrame:
    """Return the rows of `sides` for periods whose stack may have lost its bids or its offers.

    One side alone may be half a download, or the end of a file that was cut short. So a period is
    suspect if it has one side, and either its file has only that side or it is its file's last.

    An empty file may show that the other side really had no actions, but does not say for which
    period. It clears the period of a file whose name differs only by the side. If the names do not
    pair up, the empty files clear the suspect periods only if there are exactly as many of each.

    Args:
        sides: The `STACK_SIDES` summary, with each origin's name in the column `file`.
        empty_files: The names of the stack files that have no rows.
    """
    is_outdated = (PUBLISHED.max().over("half_hour") > PUBLISHED).fill_null(False)
    is_last_in_file = pl.col("half_hour") == pl.col("half_hour").max().over(SOURCE)
    suspects = (
        sides.with_columns(
            file_has_one_side=_has_one_side(SOURCE),
            file_has_one_period=pl.col("half_hour").n_unique().over(SOURCE) == 1,
        )
        .filter(pl.col("file_has_one_side") | ~is_outdated)
        .filter((pl.col("file_has_one_side") | is_last_in_file) & _has_one_side("half_hour"))
        .sort("half_hour", SOURCE)
    )
    if suspects.is_empty() or not empty_files:
        return suspects
    empty_names = pl.DataFrame({"file": empty_files}).select(_NAME_WITHOUT_SIDE).to_series()
    has_empty_twin = pl.col("file_has_one_period") & _NAME_WITHOUT_SIDE.is_in(empty_names.implode())
    suspects = suspects.remove(has_empty_twin.any().over("half_hour"))
    is_paired = empty_names.is_in(sides.select(_NAME_WITHOUT_SIDE).to_series().implode())
    unpaired_files = (empty_names.is_unique() & ~is_paired).sum()
    return suspects.clear() if suspects["half_hour"].n_unique() == unpaired_files else suspects


def _has_one_side(group: str) -> pl.Expr:
    return (pl.col("low").min() * pl.col("high").max() > 0).over(group)


def _ambiguous_dates(table: Table, cells: Cells) -> pl.DataFrame:
    """Return enough of the dates like 04/01/2021 to show whether they are a month apart."""
    dates: pl.Series | None = cells.rows.get_column("settlement_date", default=None)
    if dates is None or dates.dtype != pl.String:
        return pl.DataFrame()
    is_ambiguous = dates.str.contains(r"^\s*\d\d?[-/.]\d")
    if not is_ambiguous.any():
        return pl.DataFrame()
    distinct = cells.rows.filter(is_ambiguous & dates.is_first_distinct())
    sample = distinct.select("settlement_date", SOURCE, ROW).head(_MONTHS + 1)
    return sample.with_columns(
        settlement_period=1,
        table=pl.lit(table.name),
        header=pl.lit(cells.headers.get("settlement_date", "settlement_date")),
    )


def check_ambiguous_dates(
    dates: pl.DataFrame, tables: Mapping[str, Table], origins: Origins
) -> None:
    """Refuse dates that look month first, which files of one day each can only show together."""
    for (table, header), rows in dates.group_by("table", "header", maintain_order=True):
        cells = Cells(
            rows.drop("table", "header"), {"settlement_date": header}, ReadOptions(), origins
        )
        conforming.half_hours_of(tables[table], cells)


def _day_first_evidence(table: Table, cells: Cells) -> list[pl.DataFrame]:
    """Return a frame for each column of dates like 04/01/2021, with a row for each file.

    `example` is a date that would change if it were read month first. `is_day_first` says whether
    the file proves the order, by a day after the 12th or by ISO start times beside the dates.
    """
    rows, columns, evidence = cells.rows, layouts.readable_columns(table), []
    has_iso_time = pl.lit(False)
    if START_TIME_TEXT in rows.columns:
        has_iso_time = pl.col(START_TIME_TEXT).str.contains(r"^\d{4}-")
    for name, dtype in rows.schema.items():
        holds_dates = name in columns and columns[name].kind in (Kind.DATE, Kind.TIME)
        if holds_dates and dtype == pl.String and rows[name].str.contains(_DAY_AND_MONTH).any():
            day, month = (pl.col(name).str.extract(_DAY_AND_MONTH, n).cast(pl.Int8) for n in (1, 2))
            by_file = rows.group_by(SOURCE, maintain_order=True).agg(
                example=pl.col(name).filter(day != month).first(),
                is_day_first=((day > _MONTHS) | has_iso_time).any(),
            )
            evidence.append(by_file)
    return evidence


def files_with_unproven_dates(evidence: pl.DataFrame) -> pl.DataFrame:
    """Return an `example` date from each file that does not prove its dates to be day first."""
    unproven = evidence.remove(pl.col("is_day_first").any().over(SOURCE)).drop_nulls("example")
    return unproven.unique(SOURCE, keep="first", maintain_order=True)
