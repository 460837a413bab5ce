"""`fetch`: downloads days from the Elexon Insights API into a folder that `load` can read."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from multiprocessing import TimeoutError as StillWaiting
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

import polars as pl

from ruleengine.market import calendar
from ruleengine.presentable import Presentable

from . import insights
from .client import Client
from .folder import DayFolder, RegisterFile
from .insights import BASE_URL, Bundle, Replies
from .network import FetchError

__all__ = ["BASE_URL", "FetchError", "Fetched", "fetch"]

_PUBLICATION_LAG = 1
"""How many half hours after its end a period is first asked for."""
_LABELS_SHOWN = 4


@dataclass(repr=False)
class Fetched(Presentable):
    """What a download did.

    Attributes:
        folder: The folder that holds the days.
        downloaded: How many replies were saved.
        reused: How many replies an earlier download had already saved.
        unavailable: What Elexon has not published, or not in full. The next download asks again.
    """

    folder: Path
    downloaded: int = 0
    reused: int = 0
    unavailable: list[str] = field(default_factory=list)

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
    cancel: Event | None = None,
    one_server: bool = False,
) -> Fetched:
    """Download what `price` and `reconcile` need for some days. Call it again to resume.

    Args:
        start: The first Settlement Day.
        end: The last Settlement Day, which is included.
        folder: Where to save the data, in a subfolder for each day.
        raw: Whether to add the raw balancing data: notifications, limits, pairs and acceptances.
        refresh: Whether to take Elexon's latest figures for days that are already held. Each day
            is replaced whole or not at all, and never by less.
        base_url: The address of the API, or of another server with the same routes.
        progress: Is called, on the caller's thread, with the requests finished and their total.
        connections: How many requests run at once.
        timeout: How many seconds to wait for the server.
        attempts: How many times to try each request.
        backoff: The first wait between attempts, in seconds. Later waits grow.
        now: The current time, with its time zone. By default it is read from the clock.
        cancel: An event that another thread may set to stop the download, even if it has stalled.
        one_server: Whether to refuse a redirect to any server but that of `base_url`.

    Returns:
        How many replies were saved or reused, and what was not available.

    Raises:
        FetchError: The dates or the address are invalid, a request failed, the folder cannot be
            written, or the download was cancelled. Whatever was already saved is kept.

    Example:
        No request is sent here, because at the time given as `now` the day has not begun.

        >>> from datetime import UTC, date, datetime
        >>> day, now = date(2024, 1, 15), datetime(2024, 1, 14, tzinfo=UTC)
        >>> fetched = ruleengine.fetch(day, day, "data", now=now, base_url="https://api.invalid")
        >>> fetched.unavailable
        ['2024-01-15 onwards: no period is over yet']
    """
    now = now or datetime.now(UTC)
    first_unpublished = int(now.timestamp()) // calendar.SECONDS - _PUBLICATION_LAG
    days = _published_days(start, end, first_unpublished)
    summary = Fetched(Path(folder))
    # Unlike an executor, a ThreadPool is not waited for, so Ctrl-C can abandon a stalled reply.
    with (
        closing(Client(base_url, timeout, attempts, backoff, one_server)) as client,
        ThreadPool(connections) as pool,
    ):
        download = _Download(client, pool, summary, now, cancel or Event())
        try:
            plan = dict(_plan(summary.folder, day, first_unpublished, raw, refresh) for day in days)
            total = sum(len(bundle.requests) for bundles in plan.values() for bundle in bundles)
            done = 0
            for day, bundles in plan.items():
                for bundle in download.fetch_day(day, bundles):
                    done += len(bundle.requests)
                    if progress:
                        progress(done, total)
            register = RegisterFile(summary.folder)
            if plan and (refresh or not register.exists):
                download.fetch_register(register)
        except OSError as error:
            raise FetchError(f"cannot write to {folder} ({error})") from None
        finally:
            client.stopping.set()
            if not isinstance(sys.exception(), KeyboardInterrupt):
                _wait_for_threads(pool)
    if end not in days:
        first = days[-1] + timedelta(1) if days else start
        summary.unavailable.append(f"{first} onwards: no period is over yet")
    return summary


def _wait_for_threads(pool: ThreadPool) -> None:
    """Give the threads a moment to end: one still inside OpenSSL would crash the program's exit."""
    pool.close()
    waiter = Thread(target=pool.join, daemon=True)
    waiter.start()
    waiter.join(timeout=2)


def _published_days(start: date, end: date, first_unpublished: int) -> list[date]:
    """Return the days from `start` to `end` of which any period may have been published."""
    if not calendar.FIRST_DAY <= start <= end <= calendar.LAST_DAY:
        raise FetchError(
            f"cannot fetch from {start} to {end}: the days must be in order, "
            f"and between {calendar.FIRST_DAY} and {calendar.LAST_DAY}"
        )
    days = (start + timedelta(n) for n in range((end - start).days + 1))
    return [day for day in days if calendar.first_half_hour(day) < first_unpublished]


def _plan(
    folder: Path, day: date, first_unpublished: int, raw: bool, refresh: bool
) -> tuple[DayFolder, list[Bundle]]:
    """Return a day's folder and the bundles to fetch. A refresh includes any raw data held."""
    day_folder = DayFolder(folder, day, refresh)
    bundles = insights.bundles_for(day, first_unpublished, raw)
    if day_folder.is_refreshing:
        raw_bundles = insights.bundles_for(day, first_unpublished, raw=True)[len(bundles) :]
        bundles += filter(day_folder.holds, raw_bundles)
    return day_folder, bundles


class _Outcome(NamedTuple):
    """What became of one bundle's replies."""

    files_staged: int = 0
    shortfall: str | None = None
    """How messages describe the data, if it is missing, inconsistent or incomplete."""
    is_less_than_held: bool = False
    """Whether the replies were not saved, because the day's folder holds more."""


class _Download:
    """Sends the requests on a pool of threads, saves the replies, and keeps the summary."""

    def __init__(
        self, client: Client, pool: ThreadPool, summary: Fetched, now: datetime, cancel: Event
    ) -> None:
        self._client, self._pool, self._summary, self._cancel = client, pool, summary, cancel
        self._started_at, self._clock_at_start = now, time.monotonic()

    def fetch_day(self, day: DayFolder, bundles: list[Bundle]) -> Iterator[Bundle]:
        """Yield each bundle as it is finished, and then put the day in place."""
        reused = [] if day.is_refreshing else list(filter(day.has_final, bundles))
        self._summary.reused += sum(len(bundle.requests) for bundle in reused)
        yield from reused
        wanted = [bundle for bundle in bundles if bundle not in reused]
        outcomes = {}
        try:
            for bundle, replies in self._request_all(wanted):
                outcomes[bundle] = self._stage(day, bundle, replies)
                yield bundle
        except BaseException:
            if day.is_refreshing:
                day.discard_staged()
            raise
        self._finish_day(day, [outcomes[bundle] for bundle in wanted])

    def _stage(self, day: DayFolder, bundle: Bundle, replies: Replies) -> _Outcome:
        """Judge a bundle's replies, and stage them if they are worth keeping."""
        records = [reply.records for reply in replies.values()]
        if not replies or sum(map(bool, records)) < bundle.replies_needed:
            return _Outcome(0, bundle.label, day.holds(bundle))
        if not bundle.is_consistent(*records):
            return _Outcome(0, f"{bundle.label} (inconsistent)", day.holds(bundle))
        if insights.loses_records(day.held_replies(bundle), replies):
            return _Outcome(0, f"{bundle.label} (incomplete)", is_less_than_held=True)
        day.stage(replies, self._now(), bundle.can_be_final(replies))
        if not bundle.is_complete(*records):
            return _Outcome(len(replies), f"{bundle.label} (incomplete)")
        return _Outcome(len(replies))

    def _finish_day(self, day: DayFolder, outcomes: list[_Outcome]) -> None:
        """Commit the staged replies, unless a refresh fell short, and report what is lacking."""
        lost = _list_shortfalls(each for each in outcomes if each.is_less_than_held)
        lacking = _list_shortfalls(each for each in outcomes if not each.is_less_than_held)
        if day.is_refreshing and lost:
            day.discard_staged()
            kept = "kept as it was"
        else:
            day.commit()
            self._summary.downloaded += sum(outcome.files_staged for outcome in outcomes)
            kept = "some files are kept as they were"
        if lost:
            self._summary.unavailable.append(
                f"{day.date}: {kept}, since Elexon now gives less: it lacks {lost}"
            )
        if lacking:
            self._summary.unavailable.append(f"{day.date}: {lacking}")

    def fetch_register(self, register: RegisterFile) -> None:
        """Download the BM Unit register. No price needs it, so a failure is only reported."""
        bundle = Bundle("the BM Unit register", (insights.REGISTER,))
        if register.belongs_to_user:
            self._summary.unavailable.append(f"{bundle.label}: {register.path} is a file of yours")
            return
        try:
            [(_, replies)] = self._request_all([bundle])
        except FetchError as error:
            self._summary.unavailable.append(f"{bundle.label}: {error}")
            return
        reply = replies.get(insights.REGISTER.file)
        if not (reply and reply.records):
            self._summary.unavailable.append(bundle.label)
        elif len(reply.records) < register.count_units():
            self._summary.unavailable.append(
                f"{bundle.label}: kept as it was, since Elexon now gives fewer units"
            )
        else:
            register.save(reply, self._now())

    def _now(self) -> datetime:
        return self._started_at + timedelta(seconds=time.monotonic() - self._clock_at_start)

    def _request_all(self, bundles: list[Bundle]) -> Iterator[tuple[Bundle, Replies]]:
        """Yield each bundle with its replies, as they arrive."""
        results = self._pool.imap_unordered(self._request, bundles)
        while True:
            if self._cancel.is_set():
                raise FetchError("the download was cancelled")
            try:
                # Each wait is short, because Ctrl-C does not end one once Polars is loaded.
                result = results.next(timeout=0.1)
            except StillWaiting:
                continue
            except StopIteration:
                return
            yield result

    def _request(self, bundle: Bundle) -> tuple[Bundle, Replies]:
        """Return a bundle with its replies: none if it is unpublished, or optional and failed."""
        try:
            return bundle, self._replies(bundle)
        except FetchError:
            if not bundle.is_optional:
                raise
            return bundle, {}

    def _replies(self, bundle: Bundle) -> Replies:
        replies = {}
        for request in bundle.requests:
            reply = self._client.get(request)
            if reply is None:
                return {}
            replies[request.file] = reply
        # The period may have been published, or recalculated, between one request and the next.
        # So ask once more for replies that disagree, or for one that is empty when another is not.
        records = [reply.records for reply in replies.values()]
        is_inconsistent = not bundle.is_consistent(*records)
        for request in bundle.requests:
            if is_inconsistent or (any(records) and not replies[request.file].records):
                replies[request.file] = self._client.get(request) or replies[request.file]
        return replies


def _list_shortfalls(outcomes: Iterable[_Outcome]) -> str:
    """Name the first few shortfalls, and count the rest."""
    labels = [outcome.shortfall for outcome in outcomes if outcome.shortfall]
    shown, rest = ", ".join(labels[:_LABELS_SHOWN]), len(labels) - _LABELS_SHOWN
    return f"{shown} and {rest} more" if rest > 0 else shown
