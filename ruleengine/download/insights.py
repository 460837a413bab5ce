"""The Elexon Insights API: what to ask it for a day, and what a whole answer looks like."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

from ruleengine.market import calendar
from ruleengine.market.tables import TABLES

from .client import Records, Reply, Request

BASE_URL = "https://data.elexon.co.uk/bmrs/api/v1"
REGISTER = Request("units.json", "reference/bmunits/all")

_DAY = 48
_GATE_CLOSURE = 3
"""How many half hours past the horizon are fixed. Notifications for later ones may yet change."""
_SAME_RUN = timedelta(hours=1)
"""How far apart the two sides of one calculation may be stamped."""

Replies = Mapping[str, Reply]
"""By file name, in the order of a bundle's requests."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """Requests whose replies are kept together or not at all.

    Its two tests are given each reply's records. Unsound replies are not kept. Incomplete ones
    are, but are asked for again next time.
    """

    label: str
    requests: tuple[Request, ...]
    needed: int = 1
    """How many of the replies must hold records, for the data to count as published."""
    is_sound: Callable[..., bool] = lambda *_: True
    is_complete: Callable[..., bool] = lambda *_: True

    @property
    def files(self) -> list[str]:
        return [request.file for request in self.requests]

    def can_be_final(self, replies: Replies) -> bool:
        records = [reply.records for reply in replies.values()]
        return all(records) and self.is_sound(*records) and self.is_complete(*records)


def bundles(day: date, horizon: int, raw: bool) -> list[Bundle]:
    """What to download for a day. Nothing from the half hour `horizon` on is published yet."""
    whole = calendar.half_hours(day, day)
    half_hours = range(whole.start, min(whole.stop, horizon))

    def dataset(table: str, name: str, before: int = 0, by_publication: bool = False) -> Request:
        margin = TABLES[table].margin
        start = calendar.start_of(half_hours.start - margin - before)
        stop = min(half_hours.stop + margin, horizon + _GATE_CLOSURE)
        end = calendar.start_of(stop) - timedelta(seconds=1)
        names = ("publishDateTimeFrom", "publishDateTimeTo") if by_publication else ("from", "to")
        query = {
            name: f"{time:%Y-%m-%dT%H:%M:%SZ}"
            for name, time in zip(names, (start, end), strict=True)
        }
        return Request(f"{table}.json", f"datasets/{name}/stream", query)

    def stack(period: int) -> Bundle:
        route = "balancing/settlement/stack/all"
        sides = (
            Request(f"stack-{period:02}-{side}.json", f"{route}/{side}/{day}/{period}")
            for side in ("bid", "offer")
        )
        return Bundle(
            f"the stack of period {period}",
            tuple(sides),
            is_sound=partial(_is_one_stack, day, period),
        )

    whole_day = partial(_has_every_period, day, len(half_hours))
    day_before = calendar.periods_in(max(day - timedelta(1), calendar.FIRST_DAY))
    prices = Request("published_prices.json", f"balancing/settlement/system-prices/{day}")
    wanted = [
        Bundle("system prices", (prices,), is_complete=whole_day),
        Bundle(
            "market index data",
            (dataset("market_index", "MID", day_before),),
            is_complete=whole_day,
        ),
        Bundle("net adjustments", (dataset("net_adjustments", "NETBSAD"),), is_complete=whole_day),
        Bundle("adjustments", (dataset("adjustments", "DISBSAD"),), needed=0),
        *(stack(period) for period in range(1, len(half_hours) + 1)),
    ]
    if raw:
        physical = (
            dataset("physical_notifications", "PN"),
            dataset("bid_offer_data", "BOD"),
            dataset("acceptances", "BOALF"),
        )
        loss_of_load = dataset("loss_of_load", "LOLPDRM", 2 * _DAY, by_publication=True)
        demand_control = dataset("demand_control", "DCI", by_publication=True)
        wanted += [
            Bundle(
                "raw balancing data",
                physical,
                needed=len(physical),
                is_complete=lambda pn, bod, _: whole_day(pn) and whole_day(bod),
            ),
            Bundle("loss of load probabilities", (loss_of_load,), needed=0),
            Bundle("demand control", (demand_control,), needed=0),
        ]
    return wanted


def _has_every_period(day: date, periods: int, records: Records) -> bool:
    """Whether each of the day's periods has a record, from every provider in the reply."""
    held = {
        (str(record.get("settlementPeriod")), str(record.get("dataProvider")))
        for record in records
        if str(record.get("settlementDate")).startswith(str(day))
    }
    counts = Counter(period for period, _ in held)
    providers = len({str(record.get("dataProvider")) for record in records})
    return all(counts[str(period)] >= max(providers, 1) for period in range(1, periods + 1))


def _is_one_stack(day: date, period: int, *sides: Records) -> bool:
    """Whether the sides are of this period, come from one run, and lack no sequence number."""
    actions = [action for side in sides for action in side]
    times = set()
    for action in actions:
        when = str(action.get("settlementDate", day))[:10], action.get("settlementPeriod", period)
        if when != (str(day), period):
            return False
        with suppress(ValueError, OverflowError, OSError):
            times.add(datetime.fromisoformat(str(action.get("createdDateTime"))).timestamp())
    is_one_run = not times or max(times) - min(times) <= _SAME_RUN.total_seconds()
    return is_one_run and (all(map(_is_in_sequence, sides)) or _is_in_sequence(actions))


def _is_in_sequence(actions: Records) -> bool:
    numbers = {n for action in actions if isinstance(n := action.get("sequenceNumber"), int)}
    return not numbers or max(numbers) - min(*numbers, 1) < len(numbers)
