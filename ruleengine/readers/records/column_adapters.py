"""Derives a table's columns from the different columns that some publishers give instead.

For example, B1770 has one price column and a row for each kind of price, where the table has a
column for each. An adapter's columns are matched, typed and checked like any others. Its conversion
runs last, and keeps the rows in order.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, time, timedelta

import polars as pl

from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Column, Kind, Table
from ruleengine.market.tables.spec import optional

from . import limits
from .column_types import Cells
from .contents import HAS_GENERATED_ID
from .origins import ROW, SOURCE


@dataclass(frozen=True, eq=False)
class ColumnAdapter:
    """One way to derive the columns `replaces` of `table` from a file's other columns."""

    table: str
    replaces: tuple[str, ...]
    columns: tuple[Column, ...]
    """The columns to convert. A file needs all the required ones, and one of any optional ones."""
    convert: Callable[[pl.DataFrame, Cells], pl.DataFrame]
    caveat: str = ""
    """An assumption in the conversion that the user must be told about."""

    def applies_to(self, names: Collection[str]) -> bool:
        """Return whether a file with these columns needs the adapter, and has what it converts."""
        if all(name in names for name in self.replaces):
            return False
        alternatives = {column.name for column in self.columns if column.presence == "optional"}
        required = {column.name for column in self.columns} - alternatives
        has_alternative = not alternatives or any(name in names for name in alternatives)
        return has_alternative and all(name in names for name in required)


def columns(table: Table) -> dict[str, Column]:
    """Return every column that any of the table's adapters reads."""
    adapters = (adapter for adapter in ADAPTERS if adapter.table == table.name)
    return {column.name: column for adapter in adapters for column in adapter.columns}


def find(table: Table, names: Collection[str]) -> ColumnAdapter | None:
    """Return the first adapter that applies to a file with these columns, or None."""
    fitting = (each for each in ADAPTERS if each.table == table.name and each.applies_to(names))
    return next(fitting, None)


_BUY, _SELL = _PRICES = "system_buy_price", "system_sell_price"
_SINGLE_PRICE_FROM = date(2015, 11, 5)


def _by_price_category(records: pl.DataFrame, _: Cells) -> pl.DataFrame:
    """Put B1770's row for each price into that price's column. A short party pays SBP."""
    return records.with_columns(
        pl.when(price_category="insufficient_balance").then("system_price").alias(_BUY),
        pl.when(price_category="excess_balance").then("system_price").alias(_SELL),
    )


def _from_one_price(records: pl.DataFrame, _: Cells) -> pl.DataFrame:
    """Fill in both system prices from one.

    The two have been equal since P305. Before P305, a buy price says nothing about the sell price.
    """
    given = next(name for name in (*_PRICES, "system_price") if name in records.columns)
    is_single = pl.col("half_hour") >= calendar.first_half_hour(_SINGLE_PRICE_FROM)
    other = pl.when(is_single | (given == "system_price")).then(given)
    return records.with_columns(other.alias(name) for name in _PRICES if name != given)


def _number_adjustments(records: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """Number NESO's adjustments within each period, and take `so_flag` from the trade flag.

    NESO gives no ids, and equal rows are separate actions. The `_id` that its portal may add only
    counts the file's rows.
    """
    number = pl.int_range(1, pl.len() + 1).over(SOURCE, "half_hour").cast(pl.String)
    if cells.headers.get("id", "_id").lower() == "_id":
        records = records.with_columns(pl.lit(True).alias(HAS_GENERATED_ID), id=number)
    return records.with_columns(so_flag=pl.col("trade_flag").fill_null(False))


_START = pl.from_epoch(pl.col("half_hour").cast(pl.Int64) * calendar.SECONDS).cast(Kind.TIME.dtype)
_DAY_BEFORE = _START.dt.convert_time_zone(calendar.TIME_ZONE).dt.date() - timedelta(1)
_FORECASTS = {
    "lolp_12_forecast": _DAY_BEFORE.dt.combine(time(12)).dt.replace_time_zone(calendar.TIME_ZONE),
    **{f"lolp_{hours}_hour_forecast": _START - timedelta(hours=hours) for hours in (8, 4, 2, 1)},
}
"""When each of the legacy service's Loss of Load Probabilities was due. The last is final."""


def _one_forecast_a_row(records: pl.DataFrame, _: Cells) -> pl.DataFrame:
    """Turn a column for each forecast into a row for each, published when it was due."""
    rows = (
        records.with_columns(
            loss_of_load_probability=name, publish_time=due.dt.convert_time_zone("UTC")
        )
        for name, due in _FORECASTS.items()
        if name in records.columns
    )
    return pl.concat(rows).sort(SOURCE, ROW, maintain_order=True)


_PAIRS = {
    f"pair_volumes_{side}{number}": sign * number
    for side, sign in (("negative", -1), ("positive", 1))
    for number in range(1, 7)
}
_DATA_TYPES = {
    "original": "",
    "tagged": "tagged_",
    "re_priced": "repriced_",
    "original_priced": "originally_priced_",
}


def _one_pair_a_row(records: pl.DataFrame, _: Cells) -> pl.DataFrame:
    """Turn Insights' column for each pair into a row for each. Offers are the positive volumes."""
    pairs = [name for name in _PAIRS if name in records.columns]
    volume = pl.col("value")
    return (
        records.unpivot(pairs, index=[name for name in records.columns if name not in pairs])
        .filter(volume != 0)
        .with_columns(
            pl.when(is_side, data_type=data_type).then(volume).alias(f"{part}{side}_volume")
            for side, is_side in (("offer", volume > 0), ("bid", volume < 0))
            for data_type, part in _DATA_TYPES.items()
        )
        .with_columns(bid_offer_pair_id=pl.col("variable").replace_strict(_PAIRS).cast(pl.Int64))
        .drop("variable", "value")
        .sort(SOURCE, ROW, maintain_order=True)
    )


_SEASON = "stor_availability_from_date", "stor_availability_to_date"
_CLOCKS = [f"{days}_{end}_time" for days in ("weekday", "non_weekday") for end in ("start", "end")]


def _one_window_a_row(seasons: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """Expand each STOR season's hours into an availability window on each of its days.

    A season that ends on a date with no time includes the whole of that day.
    """
    first, last = (pl.col(name).dt.replace_time_zone(None) for name in _SEASON)
    length = seasons.select((last - first).dt.total_days()).to_series()
    cause = f"is not in the {limits.SPAN_DAYS} days after the season's start"
    cells.check(_SEASON[1], ~length.is_between(0, limits.SPAN_DAYS), cause)
    cause = f"takes the seasons past {limits.SEASON_DAYS:,} days in all"
    cells.check(_SEASON[1], length.cum_sum() > limits.SEASON_DAYS, cause)
    for name in _CLOCKS:
        clock = seasons.select(_since_midnight(name)).to_series()
        cells.check(name, clock.is_null() & seasons[name].is_not_null(), "is not a time of day")

    day = pl.col("day").cast(pl.Datetime("us"))
    start, end = (
        pl.when(day.dt.weekday() < 7)
        .then(_since_midnight(f"weekday_{which}_time"))
        .otherwise(_since_midnight(f"non_weekday_{which}_time"))
        for which in ("start", "end")
    )
    opens = day + start
    closes = day + end + pl.duration(days=(end < start).cast(pl.Int8))
    stop = last + pl.duration(days=(last.dt.time() == time()).cast(pl.Int8))
    return (
        seasons.with_columns(day=pl.date_ranges(first.dt.date(), last.dt.date()))
        .explode("day")
        .filter(opens.is_between(first, stop, closed="left"), opens < closes)
        .with_columns(
            stor_window=pl.format("{} to {}", opens.dt.time(), closes.dt.time()),
            time_from=_in_utc(opens),
            time_to=_in_utc(closes),
        )
        .drop("day")
    )


def _since_midnight(name: str) -> pl.Expr:
    """Parse a column of clock times as durations since midnight, with null for a bad one."""
    clock = pl.col(name).str.extract_groups(r"(?:^|[ T])([01]?\d|2[0-4]):([0-5]\d)(?::00)?$")
    return pl.duration(hours=clock.struct[0].cast(pl.Int64), minutes=clock.struct[1].cast(pl.Int64))


def _in_utc(clock: pl.Expr) -> pl.Expr:
    """Convert British clock time to UTC. A time that the clocks skip in spring is taken as GMT."""
    local = clock.dt.replace_time_zone(
        calendar.TIME_ZONE, ambiguous="earliest", non_existent="null"
    )
    return local.dt.convert_time_zone("UTC").fill_null(clock.dt.replace_time_zone("UTC"))


_SYSTEM_PRICE = Column("system_price", Kind.PRICE, presence="nullable")
_CATEGORY = Column("price_category", Kind.TEXT, choices=("insufficient_balance", "excess_balance"))
_TRADE_FLAG = Column("trade_flag", Kind.FLAG, presence="nullable")
_PUBLISHED = TABLES["published_prices"].by_name

ADAPTERS = (
    ColumnAdapter("published_prices", _PRICES, (_CATEGORY, _SYSTEM_PRICE), _by_price_category),
    ColumnAdapter("published_prices", (_BUY,), (_PUBLISHED[_SELL],), _from_one_price),
    ColumnAdapter("published_prices", (_SELL,), (_PUBLISHED[_BUY],), _from_one_price),
    ColumnAdapter("published_prices", _PRICES, (_SYSTEM_PRICE,), _from_one_price),
    ColumnAdapter("adjustments", ("id", "so_flag"), (_TRADE_FLAG,), _number_adjustments),
    ColumnAdapter(
        "loss_of_load",
        ("loss_of_load_probability",),
        tuple(Column(name, Kind.NUMBER, presence="optional", bounds=(0, 1)) for name in _FORECASTS),
        _one_forecast_a_row,
    ),
    ColumnAdapter(
        "published_pair_volumes",
        ("bid_offer_pair_id", *TABLES["published_pair_volumes"].results),
        (
            Column("data_type", Kind.TEXT, choices=tuple(_DATA_TYPES)),
            *(optional(name, Kind.VOLUME) for name in _PAIRS),
        ),
        _one_pair_a_row,
        "its Original rows are taken as whole accepted volumes. Elexon does not define them, and "
        "users report that they can fall short",
    ),
    ColumnAdapter(
        "stor_windows",
        ("stor_window", "time_from", "time_to"),
        (
            *(Column(name, Kind.TIME) for name in _SEASON),
            *(Column(name, Kind.TEXT, presence="nullable") for name in _CLOCKS),
        ),
        _one_window_a_row,
        "its hours are taken as clock time in Great Britain, and its weekdays as Monday to "
        "Saturday, bank holidays included. To settle these, list each window with its times",
    ),
)
