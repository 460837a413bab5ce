"""The short ways in which a case writes rows, spelt out as the readers expect them.

A mistake in a row raises ValueError, to which the caller adds the file and line.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

from ruleengine.core.document import scalar
from ruleengine.core.errors import unknown
from ruleengine.market import calendar
from ruleengine.market.tables import Kind, Table
from ruleengine.market.tables.pricing import ACTION_TYPES

Row = dict[str, Any]

NO_ACTIONS: Row = {"id": None, "volume": 0, "original_price": None}

_MINUTES = calendar.SECONDS // 60
_FLAGS = {
    "so": "so_flag",
    "cadl": "cadl_flag",
    "stor": "stor_provider_flag",
    "emergency": "emergency_flag",
    "sbr": "sbr_flag",
    "gas_emergency": "gas_emergency_flag",
}
_SHORT_NAMES = {"tlm": "transmission_loss_multiplier", "pair": "bid_offer_pair_id"}
_WHEN = {"date": "settlement_date", "period": "settlement_period"}
_TRADE = re.compile(r"(?:(?P<id>[^\s@]+)\s+)?(?P<volume>[^\s@]+)@(?P<price>\S+)(?P<words>.*)")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")


@dataclass(frozen=True, order=True)
class When:
    """A Settlement Period."""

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
        day = calendar.day_of(half_hour)
        return cls(day, half_hour - calendar.first_half_hour(day) + 1)

    @property
    def half_hour(self) -> int:
        return calendar.first_half_hour(self.day) + self.period - 1

    @property
    def columns(self) -> Row:
        return {"settlement_date": self.day, "settlement_period": self.period}

    def time(self, written: Any) -> Any:
        """Minutes from the period's start, or HH:MM in UTC on its day. A full time stands."""
        if is_number(written):
            if abs(written) > 100_000:
                raise ValueError(f"{written} minutes is too far from the period")
            return calendar.start_of(self.half_hour) + timedelta(minutes=written)
        if clock := _CLOCK.fullmatch(str(written)):
            return datetime.combine(self.day, time(int(clock[1]), int(clock[2])), UTC)
        return written


DEFAULT = When(date(2021, 3, 1), 21)
"""It starts at 10:00, by the clock and in UTC alike."""


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def under_headers(headers: list[Any], cells: Any) -> Row:
    """A row of a table whose first row is a list of column names."""
    if not isinstance(cells, list) or len(cells) != len(headers):
        raise ValueError(f"this row must be a list of {len(headers)} values, one for each column")
    if len(set(map(str, headers))) < len(headers):
        raise ValueError("the first row names a column twice")
    return dict(zip(map(str, headers), cells, strict=True))


def placed(row: Mapping[str, Any], default: When) -> Iterator[tuple[When, Row]]:
    """A row without its date and period, for each period that they name: one, or `A to B`."""
    rest = dict(row)
    for short, name in _WHEN.items():
        if short in rest and name in rest:
            raise ValueError(f"'{short}' and '{name}' are the same column")
    first, last = _ends(rest.pop("date", rest.pop("settlement_date", default.day)))
    low, high = _ends(rest.pop("period", rest.pop("settlement_period", default.period)))
    start, end = calendar.as_date(first), calendar.as_date(last)
    if not (low.isdecimal() and high.isdecimal()):
        raise ValueError("a period is a whole number, or a range such as 1 to 48")
    if start > end or int(low) > int(high):
        raise ValueError("a range must run from the earlier to the later")
    if (end - start).days > 366:
        raise ValueError("a range of dates may cover a year at most")
    for when in _periods(start, end, int(low), int(high)):
        yield when, dict(rest)


@lru_cache(maxsize=16)
def _periods(start: date, end: date, low: int, high: int) -> list[When]:
    days = (start + timedelta(offset) for offset in range((end - start).days + 1))
    return [When(day, period) for day in days for period in range(low, high + 1)]


def _ends(written: object) -> tuple[str, str]:
    first, _, last = str(written).partition(" to ")
    return first.strip(), (last or first).strip()


def input_rows(table: Table, written: Any, number: int, default: When) -> Iterator[Row]:
    """The rows that one item of an input table stands for. `number` tells it from the others."""
    if isinstance(written, str) and table.name in ("stack", "market_index"):
        written = _trade(table, written, number)
    if not isinstance(written, dict):
        raise ValueError(f"a row of {table.name} must be a set of 'column: value' pairs")
    known = [*table.by_name]
    for short, name in _WHEN.items():
        if table.timing != "standing" or name in table.key:
            known += [short, name]
    if "level_from" in known:
        known.append("levels")
    for name, value in written.items():
        if name not in known:
            raise ValueError(unknown(f"{table.name} column", name, known))
        if isinstance(value, list | dict) and name != "levels":
            raise ValueError(f"'{name}' must be a single value")

    times = [column.name for column in table.columns if column.kind is Kind.TIME]
    own = {name: written[name] for name in _WHEN if name in written and name in table.by_name}
    for when, row in placed({k: v for k, v in written.items() if k not in own}, default):
        row |= own | {
            name: value
            for name, value in when.columns.items()
            if table.timing == "period" or name in table.key
        }
        for each in _segments(table, row) if table.timing == "span" else [row]:
            yield each | {name: when.time(each[name]) for name in times if name in each}


def _trade(table: Table, text: str, number: int) -> Row:
    """`[ID] VOLUME@PRICE [WORD...]`. A word is a flag, a type of action or `column=value`."""
    match = _TRADE.fullmatch(text.strip())
    if not match or not is_number(volume := scalar(match["volume"])):
        raise ValueError(f"'{text}' is not a volume and a price, such as 10@50")
    if not is_number(price := scalar(match["price"])) and price is not None:
        raise ValueError(f"the price in '{text}' must be a number, or null")
    more: Row = {}
    for word in match["words"].split():
        name, equals, value = word.partition("=")
        if equals:
            more[_SHORT_NAMES.get(name, name)] = scalar(value)
        elif word in _FLAGS:
            more[_FLAGS[word]] = True
        elif word in ACTION_TYPES:
            more["action_type"] = word
        else:
            raise ValueError(unknown("word", word, [*_FLAGS, *ACTION_TYPES]))
    name = match["id"] or f"#{number}"
    if table.name == "market_index":
        return {"data_provider": name, "volume": volume, "price": price} | more
    row = {"id": name, "volume": volume, "original_price": price}
    row |= dict.fromkeys(table.public_flags, False)
    if more.get("action_type", "acceptance") == "acceptance":
        if price is None:
            raise ValueError(f"a bid or offer needs a price: did you mean '{text} adjustment'?")
        pair = -1 if match["volume"].startswith("-") else 1
        row |= {"acceptance_id": number, "bid_offer_pair_id": pair}
    return row | more


def _segments(table: Table, row: Row) -> Iterator[Row]:
    """A row spans its period unless it says otherwise. `levels` is one level, or levels by time."""
    whole = {"time_from": 0} | ({"time_to": _MINUTES} if "time_to" in table.by_name else {})
    if "levels" not in row:
        yield whole | row
        return
    levels = row.pop("levels")
    if is_number(levels) and not row.keys() & {"level_from", "level_to"}:
        yield whole | row | {"level_from": levels, "level_to": levels}
        return
    if clashes := row.keys() & {*whole, "level_from", "level_to"}:
        raise ValueError(f"'levels' cannot go with '{min(clashes)}'")
    if not isinstance(levels, dict) or len(levels) < 2:
        raise ValueError("'levels' is one level, or two or more by time: {0: 100, 30: 160}")
    for (start, first), (end, last) in pairwise(levels.items()):
        times = {"time_from": scalar(str(start)), "time_to": scalar(str(end))}
        yield row | times | {"level_from": first, "level_to": last}
