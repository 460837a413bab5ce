"""Says what to request from the Elexon Insights API for a day, and how to judge the replies."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from math import inf

from ruleengine.market import calendar
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.stack import SAME_RUN_TOLERANCE

from .client import Reply, ReplyRecords, Request

BASE_URL = "https://data.elexon.co.uk/bmrs/api/v1"
REGISTER = Request("units.json", "reference/bmunits/all")

_PERIODS_IN_DAY = 48
_GATE_CLOSURE_PERIODS = 3
"""How many unpublished half hours have fixed notifications. Those for later ones may change."""

_IDENTIFYING_FIELDS = (
    *("settlementDate", "settlementPeriod", "dataProvider", "id", "sequenceNumber"),
    *("pairId", "acceptanceNumber", "demandControlId", "timeFrom", "publishTime"),
)
"""With the BM Unit, these say what a record is about. A later figure leaves them unchanged."""

Replies = Mapping[str, Reply]
"""By file name, in the order of a bundle's requests."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """Requests whose replies are kept together or not at all.

    `is_consistent` and `is_complete` take each reply's records as an argument. Inconsistent replies
    are not kept. Incomplete ones are, but are asked for again next time.
    """

    label: str
    """What messages call the data."""
    requests: tuple[Request, ...]
    replies_needed: int = 1
    """How many of the replies must hold records, for the data to count as published."""
    is_consistent: Callable[..., bool] = lambda *_: True
    is_complete: Callable[..., bool] = lambda *_: True
    is_optional: bool = False
    """Whether a failed request is only reported, because no rules in force need the data."""

    @property
    def files(self) -> list[str]:
        return [request.file for request in self.requests]

    def can_be_final(self, replies: Replies) -> bool:
        """Return whether the replies are good enough never to be asked for again."""
        records = [reply.records for reply in replies.values()]
        return all(records) and self.is_consistent(*records) and self.is_complete(*records)


def bundles_for(day: date, first_unpublished: int, raw: bool) -> list[Bundle]:
    """Return what to download for a day, before a given half hour. Raw data comes last."""
    all_half_hours = calendar.half_hours(day, day)
    half_hours = range(all_half_hours.start, min(all_half_hours.stop, first_unpublished))

    def dataset(table: str, name: str, before: int = 0, by_publication: bool = False) -> Request:
        """Request a dataset for the day, the table's margins, and `before` more half hours."""
        margin = TABLES[table].margin
        start = calendar.start_of(half_hours.start - margin - before)
        stop = min(half_hours.stop + margin, first_unpublished + _GATE_CLOSURE_PERIODS)
        end = calendar.start_of(stop) - timedelta(seconds=1)
        names = ("publishDateTimeFrom", "publishDateTimeTo") if by_publication else ("from", "to")
        query = {
            name: f"{time:%Y-%m-%dT%H:%M:%SZ}"
            for name, time in zip(names, (start, end), strict=True)
        }
        return Request(f"{table}.json", f"datasets/{name}/stream", query)

    def stack_bundle(period: int) -> Bundle:
        route = "balancing/settlement/stack/all"
        sides = (
            Request(f"stack-{period:02}-{side}.json", f"{route}/{side}/{day}/{period}")
            for side in ("bid", "offer")
        )
        return Bundle(
            f"the stack of period {period}",
            tuple(sides),
            is_consistent=partial(_is_one_stack, day, period),
        )

    covers_day = partial(_has_every_period, day, len(half_hours))
    day_before = calendar.periods_in(max(day - timedelta(1), calendar.FIRST_DAY))
    prices = Request("published_prices.json", f"balancing/settlement/system-prices/{day}")
    wanted = [
        Bundle("system prices", (prices,), is_complete=covers_day),
        Bundle(
            "market index data",
            (dataset("market_index", "MID", day_before),),
            is_complete=covers_day,
        ),
        Bundle("net adjustments", (dataset("net_adjustments", "NETBSAD"),), is_complete=covers_day),
        Bundle("adjustments", (dataset("adjustments", "DISBSAD"),), replies_needed=0),
        *(stack_bundle(period) for period in range(1, len(half_hours) + 1)),
    ]
    if raw:
        physical = (
            dataset("physical_notifications", "PN"),
            dataset("bid_offer_data", "BOD"),
            dataset("acceptances", "BOALF"),
        )
        loss_of_load = dataset("loss_of_load", "LOLPDRM", 2 * _PERIODS_IN_DAY, by_publication=True)
        demand_control = dataset("demand_control", "DCI", by_publication=True)
        limits = dataset("export_limits", "MELS"), dataset("import_limits", "MILS")
        wanted += [
            Bundle(
                "raw balancing data",
                physical,
                replies_needed=len(physical),
                is_complete=lambda pn, bod, _: covers_day(pn) and covers_day(bod),
            ),
            Bundle("loss of load probabilities", (loss_of_load,), replies_needed=0),
            Bundle("demand control", (demand_control,), replies_needed=0),
            Bundle("export and import limits", limits, replies_needed=0, is_optional=True),
        ]
    return wanted


def loses_records(held: Replies, new: Replies) -> bool:
    """Return whether replacing a bundle's held replies would lose any record.

    A record whose figures have changed is not lost. Nor is an action that a later run has dropped
    from a stack, provided that its side of the stack still has some actions.
    """
    for name, old in held.items():
        records = new[name].records
        is_later_run = min(_run_times(records), default=0) > max(
            _run_times(old.records), default=inf
        )
        if name.startswith("stack-") and is_later_run:
            continue
        if not _identities(old.records) <= _identities(records):
            return True
    return False


def _identities(records: ReplyRecords) -> set[tuple[str, ...]]:
    identities = set()
    for record in records:
        unit = record.get("nationalGridBmUnit") or record.get("bmUnit")
        identities.add(tuple(map(str, (unit, *map(record.get, _IDENTIFYING_FIELDS)))))
    return identities


def _run_times(actions: ReplyRecords) -> set[float]:
    """Return the times, in seconds since 1970, at which a stack's actions were calculated."""
    times = set()
    for text in {str(action.get("createdDateTime")) for action in actions}:
        with suppress(ValueError, OverflowError, OSError):
            times.add(datetime.fromisoformat(text).timestamp())
    return times


def _has_every_period(day: date, periods: int, records: ReplyRecords) -> bool:
    """Return whether each of the day's periods has a record, from every provider in the reply."""
    held = {
        (str(record.get("settlementPeriod")), str(record.get("dataProvider")))
        for record in records
        if str(record.get("settlementDate")).startswith(str(day))
    }
    counts = Counter(period for period, _ in held)
    providers = len({str(record.get("dataProvider")) for record in records})
    return all(counts[str(period)] >= max(providers, 1) for period in range(1, periods + 1))


def _is_one_stack(day: date, period: int, *sides: ReplyRecords) -> bool:
    """Return whether the sides are of this period and one run, and lack no sequence number."""
    actions = [action for side in sides for action in side]
    for action in actions:
        when = str(action.get("settlementDate", day))[:10], action.get("settlementPeriod", period)
        if when != (str(day), period):
            return False
    times = _run_times(actions)
    is_one_run = not times or max(times) - min(times) <= SAME_RUN_TOLERANCE.total_seconds()
    return is_one_run and (all(map(_is_in_sequence, sides)) or _is_in_sequence(actions))


def _is_in_sequence(actions: ReplyRecords) -> bool:
    """Return whether the sequence numbers, if there are any, count up from 1 with no gap."""
    given = (action.get("sequenceNumber") for action in actions)
    numbers = {number for number in given if isinstance(number, int)}
    return not numbers or max(numbers) - min(*numbers, 1) < len(numbers)
