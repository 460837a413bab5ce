"""Expands the shorthand in which a case gives rows, such as `10@50 so`, into rows for the readers.

A mistake in a row raises ValueError, to which the caller adds the file and line.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Self, TypeGuard

from ruleengine.core.document import scalar
from ruleengine.core.errors import unknown
from ruleengine.market import calendar
from ruleengine.market.tables import Kind, Table
from ruleengine.market.tables.stack import ACTION_TYPES
from ruleengine.untyped import Parsed

CaseRow = dict[str, Parsed]
"""A row's values by column name, as parsed from YAML."""

NO_ACTIONS: CaseRow = {"id": None, "volume": 0, "original_price": None}
"""The row that marks a period with no actions, which a case writes as `stack: []`."""

_PERIOD_MINUTES = calendar.SECONDS // 60
_FLAGS = {
    "so": "so_flag",
    "cadl": "cadl_flag",
    "stor": "stor_provider_flag",
    "emergency": "emergency_flag",
    "sbr": "sbr_flag",
    "gas_emergency": "gas_emergency_flag",
}
_SHORT_NAMES = {"tlm": "transmission_loss_multiplier", "pair": "bid_offer_pair_id"}
_PERIOD_COLUMNS = {"date": "settlement_date", "period": "settlement_period"}
_TRADE = re.compile(r"(?:(?P<id>[^\s@]+)\s+)?(?P<volume>[^\s@]+)@(?P<price>\S+)(?P<words>.*)")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")


@dataclass(frozen=True, order=True)
class When:
    """A Settlement Period.

    Attributes:
        day: The Settlement Day.
        period: The period's number in the day, from 1.
    """

    day: date
    period: int

    def __post_init__(self) -> None:
        calendar.as_date(self.day)
        if not 1 <= self.period <= calendar.periods_in(self.day):
            raise ValueError(f"{self.day} has no period {self.period}")

    def __str__(self) -> str:
        return f"{self.day} period {self.period}"

    @classmethod
    def of(cls, half_hour: int) -> Self:
        """Return the Settlement Period that has this running half-hour number."""
        day = calendar.day_of(half_hour)
        return cls(day, half_hour - calendar.first_half_hour(day) + 1)

    @property
    def half_hour(self) -> int:
        return calendar.first_half_hour(self.day) + self.period - 1

    @property
    def columns(self) -> CaseRow:
        return {"settlement_date": self.day, "settlement_period": self.period}

    def time(self, written: object) -> object:
        """Convert minutes from the period's start, or HH:MM in UTC on its day, to a full time.

        Any other value is returned unchanged, for the readers to parse.
        """
        if is_number(written):
            if abs(written) > 100_000:
                raise ValueError(f"{written} minutes is too far from the period")
            return calendar.start_of(self.half_hour) + timedelta(minutes=written)
        if clock := _CLOCK.fullmatch(str(written)):
            return datetime.combine(self.day, time(int(clock[1]), int(clock[2])), UTC)
        return written


DEFAULT_PERIOD = When(date(2021, 3, 1), 21)
"""The period of a case that names none. It starts at 10:00 in both local time and UTC."""


def is_number(value: object) -> TypeGuard[int | float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def row_from_cells(headers: list[object], cells: object) -> CaseRow:
    """Pair a list of cells with the column names from the first row of its table."""
    if not isinstance(cells, list) or len(cells) != len(headers):
        raise ValueError(f"this row must be a list of {len(headers)} values, one for each column")
    if len(set(map(str, headers))) < len(headers):
        raise ValueError("the first row names a column twice")
    return dict(zip(map(str, headers), cells, strict=True))


def expand_periods(row: Mapping[str, object], default: When) -> Iterator[tuple[When, CaseRow]]:
    """Yield each period that a row covers, with the row's other values.

    The row's date and period may each be one value, a range `A to B`, or absent.
    """
    values = dict(row)
    for short, name in _PERIOD_COLUMNS.items():
        if short in values and name in values:
            raise ValueError(f"'{short}' and '{name}' are the same column")
    first, last = _range_ends(values.pop("date", values.pop("settlement_date", default.day)))
    first_period, last_period = _range_ends(
        values.pop("period", values.pop("settlement_period", default.period))
    )
    start, end = calendar.as_date(first), calendar.as_date(last)
    if not (first_period.isdecimal() and last_period.isdecimal()):
        raise ValueError("a period is a whole number, or a range such as 1 to 48")
    if start > end or int(first_period) > int(last_period):
        raise ValueError("a range must run from the earlier to the later")
    if (end - start).days > 366:
        raise ValueError("a range of dates may cover a year at most")
    for when in _periods(start, end, int(first_period), int(last_period)):
        yield when, dict(values)


@lru_cache(maxsize=16)
def _periods(start: date, end: date, first_period: int, last_period: int) -> list[When]:
    days = (start + timedelta(offset) for offset in range((end - start).days + 1))
    return [When(day, period) for day in days for period in range(first_period, last_period + 1)]


def _range_ends(written: object) -> tuple[str, str]:
    """Return both ends of `A to B`. A single value is both ends."""
    first, _, last = str(written).partition(" to ")
    return first.strip(), (last or first).strip()


def input_rows(table: Table, written: object, number: int, default: When) -> Iterator[CaseRow]:
    """Yield the rows that one item of a case's input table expands to.

    `number` is the item's position in its table, which supplies an id if the item has none.
    `default` is the period of an item that names none.
    """
    if isinstance(written, str) and table.name in ("stack", "market_index"):
        written = _parse_trade(table, written, number)
    if not isinstance(written, dict):
        raise ValueError(f"a row of {table.name} must be a set of 'column: value' pairs")
    allowed_columns = [*table.by_name]
    for short, name in _PERIOD_COLUMNS.items():
        if table.timing != "standing" or name in table.key:
            allowed_columns += [short, name]
    if "level_from" in allowed_columns:
        allowed_columns.append("levels")
    for name, value in written.items():
        if name not in allowed_columns:
            raise ValueError(unknown(f"{table.name} column", name, allowed_columns))
        if isinstance(value, list | dict) and name != "levels":
            raise ValueError(f"'{name}' must be a single value")

    time_columns = [column.name for column in table.columns if column.kind is Kind.TIME]
    # In some tables `date` or `period` is an ordinary column, and does not place the row.
    ordinary = {
        name: written[name] for name in _PERIOD_COLUMNS if name in written and name in table.by_name
    }
    others = {name: value for name, value in written.items() if name not in ordinary}
    for when, row in expand_periods(others, default):
        row |= ordinary
        for name, value in when.columns.items():
            if table.timing == "period" or name in table.key:
                row[name] = value
        segments = _segments(table, row) if table.timing == "span" else [row]
        for segment in segments:
            yield segment | {
                name: when.time(segment[name]) for name in time_columns if name in segment
            }


def _parse_trade(table: Table, text: str, number: int) -> CaseRow:
    """Parse `[ID] VOLUME@PRICE [WORD...]`. A word is a flag, an action type or `column=value`."""
    match = _TRADE.fullmatch(text.strip())
    volume = scalar(match["volume"]) if match else None
    if not match or not is_number(volume):
        raise ValueError(f"'{text}' is not a volume and a price, such as 10@50")
    price = scalar(match["price"])
    if not is_number(price) and price is not None:
        raise ValueError(f"the price in '{text}' must be a number, or null")
    extra_columns: CaseRow = {}
    for word in match["words"].split():
        name, equals, value = word.partition("=")
        if equals:
            extra_columns[_SHORT_NAMES.get(name, name)] = scalar(value)
        elif word in _FLAGS:
            extra_columns[_FLAGS[word]] = True
        elif word in ACTION_TYPES:
            extra_columns["action_type"] = word
        else:
            raise ValueError(unknown("word", word, [*_FLAGS, *ACTION_TYPES]))
    name = match["id"] or f"#{number}"
    if table.name == "market_index":
        return {"data_provider": name, "volume": volume, "price": price} | extra_columns
    row = {"id": name, "volume": volume, "original_price": price}
    row |= dict.fromkeys(table.public_flags, False)
    if extra_columns.get("action_type", "acceptance") == "acceptance":
        if price is None:
            raise ValueError(f"a bid or offer needs a price: did you mean '{text} adjustment'?")
        pair = -1 if match["volume"].startswith("-") else 1
        row |= {"acceptance_id": number, "bid_offer_pair_id": pair}
    return row | extra_columns


def _segments(table: Table, row: CaseRow) -> Iterator[CaseRow]:
    """Yield the straight-line segments of a row that spans time, by default its whole period.

    The shorthand `levels` is either one flat level, or a mapping from times to levels.
    """
    whole_period = {"time_from": 0}
    if "time_to" in table.by_name:
        whole_period["time_to"] = _PERIOD_MINUTES
    if "levels" not in row:
        yield whole_period | row
        return
    levels = row.pop("levels")
    if is_number(levels) and not row.keys() & {"level_from", "level_to"}:
        yield whole_period | row | {"level_from": levels, "level_to": levels}
        return
    if clashes := row.keys() & {*whole_period, "level_from", "level_to"}:
        raise ValueError(f"'levels' cannot go with '{min(clashes)}'")
    if not isinstance(levels, dict) or len(levels) < 2:
        raise ValueError("'levels' is one level, or two or more by time: {0: 100, 30: 160}")
    for (start, first), (end, last) in pairwise(levels.items()):
        time_columns = {"time_from": scalar(str(start)), "time_to": scalar(str(end))}
        yield row | time_columns | {"level_from": first, "level_to": last}
