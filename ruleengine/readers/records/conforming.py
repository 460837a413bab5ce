"""Makes raw rows conform to their table: parses the cells, and checks each row on its own.

Checks that compare rows, and the filling of defaults, come later, in `merging`.
"""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market import calendar
from ruleengine.market.agreement import one_file
from ruleengine.market.agreement.one_file import STATED_PERIOD
from ruleengine.market.calendar import HalfHours
from ruleengine.market.exact import Mask
from ruleengine.market.tables import Table
from ruleengine.market.tables.stack import IS_SIZEABLE

from . import column_adapters, layouts, limits
from .column_types import Cells
from .contents import START_TIME_TEXT
from .origins import ROW, SOURCE

_TypedColumns = dict[str, pl.Series]


def conform(table: Table, cells: Cells) -> pl.DataFrame:
    """Return the rows typed and checked, or raise an `InputError` for the first bad row.

    The result has those of the table's columns that the file had, the columns that rank one
    publication against another, and `SOURCE` and `ROW`. In a table of Settlement Periods,
    `half_hour` replaces the columns that named the period. Pass the result to `ready_to_store`
    before storing it.
    """
    readable = layouts.readable_columns(table)
    columns = cells.typed({name: each for name, each in readable.items() if name != STATED_PERIOD})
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
    if table.timing == "period":
        columns["half_hour"] = _take_half_hours(columns, cells)
    if table.timing == "span" and "time_to" in columns:
        length = columns["time_to"] - columns["time_from"]
        cells.check("time_to", length < timedelta(0), "is before the start")
        cause = f"is more than {limits.SPAN_DAYS} days after the start"
        cells.check("time_to", length > timedelta(limits.SPAN_DAYS), cause)
    if table.name == "stack":
        _conform_stack(columns, cells)
    if table.name == "published_prices" and "replacement_price" in columns:
        # A blank means that nothing was repriced only in a file that has the column.
        columns.setdefault("repricing_flag", columns["replacement_price"].is_not_null())
    records = pl.DataFrame({**columns, SOURCE: cells.rows[SOURCE], ROW: cells.rows[ROW]})
    for column, condition, cause in table.refusals:
        if set(condition.meta.root_names()) <= columns.keys():
            cells.check(column, records.select(condition).to_series(), cause)
    if STATED_PERIOD in cells.rows.columns:
        records = records.with_columns(_stated_periods(cells))
        cells.check(
            "time_from", one_file.clock_time_rows(records, pl.col(SOURCE)), one_file.LOCAL_START
        )
    if adapter := column_adapters.find(table, columns):
        adapter_only = {column.name for column in adapter.columns} - table.by_name.keys()
        records = adapter.convert(records, cells).drop(adapter_only, strict=False)
    return records


def ready_to_store(table: Table, records: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """Return conformed records ready to be stored: without a stated period, and with flags filled.

    A blank flag is false if its file gives that flag on any row, or if the action is too small to
    have been given one. Any other blank flag stays null, which means unknown.
    """
    for name in table.public_flags:
        if name in cells.rows.columns and (flags := records[name]).has_nulls():
            sources, is_blank = records[SOURCE].to_numpy(), flags.is_null().to_numpy()
            is_false = np.isin(sources, sources[~is_blank])
            if table.name == "stack":
                is_false |= _is_de_minimis(records)
            filled = flags.clone().scatter(np.flatnonzero(is_blank & is_false), False)
            records = records.with_columns(filled)
    return records.drop(STATED_PERIOD) if STATED_PERIOD in records else records


def _is_de_minimis(actions: pl.DataFrame) -> Mask:
    """Return which actions are below every de minimis threshold, or were tagged by Elexon."""
    is_small = ~IS_SIZEABLE
    if "dmat_adjusted_volume" in actions:
        is_small |= pl.col("dmat_adjusted_volume").eq_missing(0)
    return actions.select(is_small).to_series().to_numpy()


def _stated_periods(cells: Cells) -> pl.Series:
    """Return the periods given beside the times. Any that is not a period's number is ignored."""
    stated = cells.rows[STATED_PERIOD]
    if not (stated.dtype.is_numeric() or stated.dtype == pl.String):
        return pl.repeat(None, len(stated), dtype=pl.Int32, eager=True).alias(STATED_PERIOD)
    if stated.dtype == pl.String:
        stated = stated.str.strip_chars()
    numbers = stated.cast(pl.Float64, strict=False).cast(pl.Int32, strict=False)
    return numbers.set(~numbers.is_between(1, 50).fill_null(False), None)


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
            "start_time", start % calendar.MICROSECONDS != 0, "is not the start of a half hour"
        )
        return (start // calendar.MICROSECONDS).cast(pl.Int32)
    days, numbers = columns.pop("settlement_date"), columns.pop("settlement_period")
    # Rows of one period usually come together, so convert only the first row of each run.
    starts = run_starts(days.cast(pl.Int32).to_numpy(), numbers.to_numpy())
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


def half_hours_covered(first: HalfHours, last: HalfHours) -> HalfHours:
    """Return, in order, the distinct half hours in any of the ranges `first[i]` to `last[i]`."""
    if not len(first):
        return np.zeros(0, np.int32)
    low = first.min()
    size = last.max() - low + 2
    ranges_open = np.bincount(first - low, minlength=size)
    if first is not last:
        ranges_open = np.cumsum(ranges_open - np.bincount(last - low + 1, minlength=size))
    half_hours: HalfHours = (np.flatnonzero(ranges_open) + low).astype(np.int32)
    return half_hours
