"""Makes raw rows conform to their table: parses the cells, and checks each row on its own.

Checks that compare rows, and the filling of defaults, come later, in `merging`.
"""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market import calendar
from ruleengine.market.tables import Table

from . import column_adapters, layouts, limits
from .column_types import Cells
from .contents import START_TIME_TEXT
from .origins import ROW, SOURCE

_TypedColumns = dict[str, pl.Series]
HalfHourArray = NDArray[np.int32]

_HALF_HOUR_MICROSECONDS = calendar.SECONDS * 1_000_000


def conform(table: Table, cells: Cells) -> pl.DataFrame:
    """Return the rows typed and checked, or raise an `InputError` for the first bad row.

    The result has those of the table's columns that the file had, the columns that rank one
    publication against another, and `SOURCE` and `ROW`. In a table of Settlement Periods,
    `half_hour` replaces the columns that named the period.
    """
    readable = layouts.readable_columns(table)
    columns = cells.typed(readable)
    if (national_grid_name := columns.pop("national_grid_bm_unit", None)) is not None:
        columns["bm_unit"] = columns.get("bm_unit", national_grid_name).fill_null(
            national_grid_name
        )
    if "publish_time" in table.by_name and "publish_time" not in table.key:
        # One time serves as both the table's own column and the rank of the publication.
        time = columns.get("publish_time", columns.get("published"))
        if time is not None:
            columns |= {"publish_time": time, "published": time}
    _check_present(table, columns, cells)
    _fill_blank_flags(table, columns, cells)
    if table.timing == "period":
        columns["half_hour"] = _take_half_hours(columns, cells)
    if table.timing == "span" and "time_to" in columns:
        length = columns["time_to"] - columns["time_from"]
        cells.check("time_to", length < timedelta(0), "is before the start")
        cause = f"is more than {limits.SPAN_DAYS} days after the start"
        cells.check("time_to", length > timedelta(limits.SPAN_DAYS), cause)
    if table.name == "stack":
        _conform_stack(columns, cells)
    if table.name == "bid_offer_data":
        _check_pairs(columns, cells)
    if table.name == "published_prices" and "replacement_price" in columns:
        # A blank means that nothing was repriced only in a file that has the column.
        columns.setdefault("repricing_flag", columns["replacement_price"].is_not_null())
    records = pl.DataFrame({**columns, SOURCE: cells.rows[SOURCE], ROW: cells.rows[ROW]})
    for column, condition, cause in table.refusals:
        if set(condition.meta.root_names()) <= columns.keys():
            cells.check(column, records.select(condition).to_series(), cause)
    if adapter := column_adapters.find(table, columns):
        adapter_only = {column.name for column in adapter.columns} - table.by_name.keys()
        records = adapter.convert(records, cells).drop(adapter_only, strict=False)
    return records


def half_hours_of(table: Table, cells: Cells) -> pl.Series:
    """Return each row's half hour. `cells` needs only the columns that name the period."""
    columns = cells.typed(layouts.readable_columns(table))
    _check_present(table, columns, cells)
    return _take_half_hours(columns, cells)


def _check_present(table: Table, columns: _TypedColumns, cells: Cells) -> None:
    """Refuse a blank in a required column."""
    for name, column in layouts.readable_columns(table).items():
        if column.presence == "required" and name in columns and columns[name].has_nulls():
            cells.refuse(name, columns[name].is_null(), "has no value, and one is needed")


def _fill_blank_flags(table: Table, columns: _TypedColumns, cells: Cells) -> None:
    """Set a blank flag to false if its file gives that flag on any row, or else leave it null."""
    for name in table.public_flags:
        if (flags := columns.get(name)) is not None and 0 < flags.null_count() < len(flags):
            sources, is_blank = cells.rows[SOURCE].to_numpy(), flags.is_null().to_numpy()
            is_false = is_blank & np.isin(sources, sources[~is_blank])
            columns[name] = flags.clone().scatter(np.flatnonzero(is_false), False)


def _take_half_hours(columns: _TypedColumns, cells: Cells) -> pl.Series:
    """Remove the columns that name the period from `columns`, and return each row's half hour."""
    if "half_hour" in columns:
        known = calendar.half_hours(calendar.FIRST_DAY, calendar.LAST_DAY)
        given = columns.pop("half_hour")
        cells.check("half_hour", ~given.is_between(known[0], known[-1]), "is outside the calendar")
        return given.cast(pl.Int32)
    if "start_time" in columns:
        start = columns.pop("start_time").to_physical()
        if "local" in cells.headers.get("start_time", "").lower():
            has_zone = cells.rows["start_time"].cast(pl.String).str.contains(r"[+-]\d\d:?\d\d\s*$")
            cells.check("start_time", ~has_zone, "is a local time, and needs its offset from UTC")
        cells.check(
            "start_time", start % _HALF_HOUR_MICROSECONDS != 0, "is not the start of a half hour"
        )
        return (start // _HALF_HOUR_MICROSECONDS).cast(pl.Int32)
    days, numbers = columns.pop("settlement_date"), columns.pop("settlement_period")
    # Rows of one period usually come together, so convert only the first row of each run.
    starts = run_starts(days.to_physical().to_numpy(), numbers.to_numpy())
    half_hour = calendar.to_half_hour(days[starts], numbers[starts])
    if half_hour.has_nulls():
        row = int(starts[half_hour.is_null().arg_true()[0]])
        cause = f"is not a period of {days[row]}, which has {calendar.periods_in(days[row])}"
        cells.refuse("settlement_period", (days == days[row]) & (numbers == numbers[row]), cause)
    if cells.rows["settlement_date"].dtype == pl.String:
        _check_day_first(days, cells)
    return pl.Series(
        "half_hour", np.repeat(half_hour.to_numpy(), np.diff(starts, append=len(days)))
    )


def _check_day_first(days: pl.Series, cells: Cells) -> None:
    """Refuse dates such as 04/01/2021 if there are signs that day and month were swapped."""
    advice = "write the dates as 2024-01-31, or set the month-first option on or off"
    if START_TIME_TEXT in cells.rows.columns:
        start = cells.rows[START_TIME_TEXT].str.head(10).str.to_date("%Y-%m-%d", strict=False)
        is_far = ((start - days).dt.total_days().abs() > 1) & (start.dt.year() > 1999)
        cells.check("settlement_date", is_far, f"is not the day of the row's start time: {advice}")
    distinct = days.unique().sort()
    is_monthly = 3 <= len(distinct) <= 12 and all(
        (later.year, later.month - 1, later.day) == (day.year, day.month, day.day) and day.day <= 12
        for day, later in pairwise(distinct)
    )
    if is_monthly and cells.options.month_first is None:
        cells.check(
            "settlement_date",
            cells.rows["settlement_date"].str.contains(r"^\s*\d\d?[-/.]\d"),
            f"starts dates that are a month apart if day first, but a day apart if not: {advice}",
        )


def run_starts(*columns: NDArray[np.generic]) -> NDArray[np.intp]:
    """Return the first row's index, and that of each row at which any column changes."""
    changes = np.zeros(len(columns[0]), np.bool_)
    changes[:1] = True
    for column in columns:
        changes[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changes)


def _conform_stack(columns: _TypedColumns, cells: Cells) -> None:
    """Give each action a `side` of 1, -1 or 0 (unknown), and blank placeholder multipliers.

    A loss multiplier of exactly 1 on an action with no volume left after PAR tagging is a
    placeholder.
    """
    volume = columns["volume"]
    side = (volume > 0).cast(pl.Int8) - (volume < 0).cast(pl.Int8)
    if "side" in columns:
        stated = columns["side"].replace_strict(layouts.SIDES, return_dtype=pl.Int8)
        cause = "has the wrong sign for its side: offers are positive and bids negative"
        cells.check("volume", stated * side < 0, cause)
        side = stated.fill_null(side)
    columns["side"] = side
    multiplier = columns.get("transmission_loss_multiplier")
    par_volume = columns.get("par_adjusted_volume")
    if multiplier is not None and par_volume is not None:
        is_placeholder = ((multiplier == 1) & (par_volume == 0)).fill_null(False)
        columns["transmission_loss_multiplier"] = multiplier.set(is_placeholder, None)


def _check_pairs(columns: _TypedColumns, cells: Cells) -> None:
    """Refuse a bid-offer pair numbered 0, or one whose levels have the wrong sign."""
    pair = columns["pair_id"]
    cells.check("pair_id", pair == 0, "is not a pair: they count up from 1 and down from -1")
    for name in ("level_from", "level_to"):
        cells.check(name, columns[name] * pair < 0, "has the opposite sign to its pair")


def half_hours_covered(first: HalfHourArray, last: HalfHourArray) -> HalfHourArray:
    """Return, in order, the distinct half hours in any of the ranges `first[i]` to `last[i]`."""
    if not len(first):
        return np.zeros(0, np.int32)
    low = first.min()
    size = last.max() - low + 2
    ranges_open = np.bincount(first - low, minlength=size)
    if first is not last:
        ranges_open = np.cumsum(ranges_open - np.bincount(last - low + 1, minlength=size))
    half_hours: HalfHourArray = (np.flatnonzero(ranges_open) + low).astype(np.int32)
    return half_hours
