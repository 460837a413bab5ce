"""Downloading from the Elexon Insights API into a folder that `load` can read."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from multiprocessing import TimeoutError as StillWaiting
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Thread

import polars as pl

from ruleengine.market import calendar
from ruleengine.presentable import Presentable

from . import insights
from .client import Client
from .folder import Day, Register
from .insights import BASE_URL, Bundle, Replies
from .network import FetchError

__all__ = ["BASE_URL", "FetchError", "Fetched", "fetch"]

_PUBLICATION_LAG = 1
"""How many half hours after its end a period is first asked for."""


@dataclass(repr=False)
class Fetched(Presentable):
    """What a download did."""

    folder: Path
    downloaded: int = 0
    """Replies that were saved."""
    reused: int = 0
    """Replies that an earlier download had saved."""
    unavailable: list[str] = field(default_factory=list)
    """What Elexon has not published, or not in full. The next download asks for it again."""

    @property
    def headline(self) -> str:
        return f"{self.folder}: {self.downloaded:,} downloaded, {self.reused:,} already there"

    def tables(self) -> dict[str, pl.DataFrame]:
        return {"unavailable": pl.Series("unavailable", self.unavailable, pl.String).to_frame()}


def fetch(
    start: date,
    end: date,
    folder: str | os.PathLike[str],
    *,
    raw: bool = False,
    refresh: bool = False,
    base_url: str = BASE_URL,
    progress: Callable[[int, int], None] | None = None,
    connections: int = 4,
    timeout: float = 60,
    attempts: int = 6,
    backoff: float = 1,
    now: datetime | None = None,
) -> Fetched:
    """Download what `price` and `reconcile` need for the days from `start` to `end`.

    `raw` adds the raw balancing data. `refresh` takes Elexon's latest figures for days that are
    already held, replacing each whole or not at all. `progress` is called, on the caller's thread,
    with the number of requests settled and their total. `timeout` and `backoff`, the first wait
    between attempts, are in seconds.
    """
    now = now or datetime.now(UTC)
    horizon = int(now.timestamp()) // calendar.SECONDS - _PUBLICATION_LAG
    days = _days(start, end, horizon)
    summary = Fetched(Path(folder))
    # Its threads, unlike an executor's, are not waited for: Ctrl-C can abandon a stalled reply.
    with (
        closing(Client(base_url, timeout, attempts, backoff)) as client,
        ThreadPool(connections) as pool,
    ):
        download = _Download(client, pool, summary, now)
        try:
            plan = dict(_plan(summary.folder, day, horizon, raw, refresh) for day in days)
            done, total = 0, sum(len(each.requests) for wanted in plan.values() for each in wanted)
            for day, bundles in plan.items():
                for bundle in download.day(day, bundles):
                    done += len(bundle.requests)
                    if progress:
                        progress(done, total)
            register = Register(summary.folder)
            if plan and (refresh or not register.is_held):
                download.register(register)
        except OSError as error:
            raise FetchError(f"cannot write to {folder} ({error})") from None
        finally:
            client.stopping.set()
            if not isinstance(sys.exception(), KeyboardInterrupt):
                _wind_down(pool)
    if end not in days:
        first = days[-1] + timedelta(1) if days else start
        summary.unavailable.append(f"{first} onwards: no period is over yet")
    return summary


def _wind_down(pool: ThreadPool) -> None:
    """A thread that is still inside OpenSSL as the program exits would crash it."""
    pool.close()
    (waiter := Thread(target=pool.join, daemon=True)).start()
    waiter.join(timeout=2)


def _days(start: date, end: date, horizon: int) -> list[date]:
    if not calendar.FIRST_DAY <= start <= end <= calendar.LAST_DAY:
        raise FetchError(
            f"cannot fetch from {start} to {end}: the days must be in order, "
            f"and between {calendar.FIRST_DAY} and {calendar.LAST_DAY}"
        )
    days = (start + timedelta(n) for n in range((end - start).days + 1))
    return [day for day in days if calendar.first_half_hour(day) < horizon]


def _plan(
    folder: Path, when: date, horizon: int, raw: bool, refresh: bool
) -> tuple[Day, list[Bundle]]:
    """A day that is refreshed is refreshed whole, with any raw data that it holds."""
    day, asked = Day(folder, when, refresh), insights.bundles(when, horizon, raw)
    others = insights.bundles(when, horizon, raw=True)[len(asked) :] if day.is_refreshing else []
    return day, [*asked, *filter(day.holds, others)]


class _Download:
    def __init__(self, client: Client, pool: ThreadPool, summary: Fetched, now: datetime) -> None:
        self._client, self._pool, self._summary = client, pool, summary
        self._began, self._clock = now, time.monotonic()

    def day(self, day: Day, bundles: list[Bundle]) -> Iterator[Bundle]:
        """Yield each bundle as it is settled, and then put the day in place."""
        final = [bundle for bundle in bundles if day.has_final(bundle)]
        reused = [] if day.is_refreshing else final
        self._summary.reused += sum(len(bundle.requests) for bundle in reused)
        yield from reused
        lacking, saved, is_worse = {}, 0, False
        try:
            for bundle, replies in self._replies(each for each in bundles if each not in reused):
                records = [reply.records for reply in replies.values()]
                if not replies or sum(map(bool, records)) < bundle.needed:
                    lacking[bundle], is_worse = "", is_worse or day.holds(bundle)
                elif not bundle.is_sound(*records):
                    lacking[bundle], is_worse = " (inconsistent)", is_worse or day.holds(bundle)
                else:
                    can_be_final = bundle.can_be_final(replies)
                    day.save(replies, self._now(), can_be_final)
                    saved += len(replies)
                    is_lesser = bundle in final and not can_be_final
                    is_worse |= is_lesser
                    if is_lesser or not bundle.is_complete(*records):
                        lacking[bundle] = " (incomplete)"
                yield bundle
        except BaseException:
            if day.is_refreshing:
                day.discard()
            raise
        labels = [bundle.label + lacking[bundle] for bundle in bundles if bundle in lacking]
        said = ", ".join(labels[:4]) + (f" and {len(labels) - 4} more" if len(labels) > 4 else "")
        if day.is_refreshing and is_worse:
            day.discard()
            said = f"kept as it was, since Elexon now gives less: it lacks {said}"
        else:
            day.publish()
            self._summary.downloaded += saved
        if said:
            self._summary.unavailable.append(f"{day.date}: {said}")

    def register(self, register: Register) -> None:
        """No price needs it, so a failure here does not spoil the download."""
        bundle = Bundle("the BM Unit register", (insights.REGISTER,))
        if register.is_the_users:
            self._summary.unavailable.append(f"{bundle.label}: {register.path} is a file of yours")
            return
        try:
            [(_, replies)] = self._replies([bundle])
        except FetchError as error:
            self._summary.unavailable.append(f"{bundle.label}: {error}")
            return
        if (reply := replies.get(insights.REGISTER.file)) and reply.records:
            register.save(reply, self._now())
        else:
            self._summary.unavailable.append(bundle.label)

    def _now(self) -> datetime:
        return self._began + timedelta(seconds=time.monotonic() - self._clock)

    def _replies(self, bundles: Iterable[Bundle]) -> Iterator[tuple[Bundle, Replies]]:
        """As they arrive. Each wait is short: with Polars loaded, Ctrl-C does not end one."""
        results = self._pool.imap_unordered(self._ask, list(bundles))
        with suppress(StopIteration):
            while True:
                with suppress(StillWaiting):
                    yield results.next(timeout=0.1)

    def _ask(self, bundle: Bundle) -> tuple[Bundle, Replies]:
        """A bundle's replies, or none if Elexon has not published it."""
        replies = {}
        for request in bundle.requests:
            if (reply := self._client.get(request)) is None:
                return bundle, {}
            replies[request.file] = reply
        # The period may have been published, or recalculated, between one request and the next.
        records = [reply.records for reply in replies.values()]
        is_unsound = not bundle.is_sound(*records)
        for request in bundle.requests:
            if is_unsound or (any(records) and not replies[request.file].records):
                replies[request.file] = self._client.get(request) or replies[request.file]
        return bundle, replies
