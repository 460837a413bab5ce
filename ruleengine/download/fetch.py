"""Downloading from the Elexon Insights API into a folder that `load` can read.

Each day is gathered out of sight and moved into place when it is whole, so an interruption never
leaves one side of a stack, or notifications without their acceptances, to be priced.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from ruleengine.market import calendar
from ruleengine.readers.formats.files import MANIFEST, UNFINISHED

from . import insights
from .insights import BASE_URL, Bundle, Client, FetchError, Reply

__all__ = ["BASE_URL", "FetchError", "Fetched", "fetch"]

_FORMAT = 1
_SETTLING = timedelta(days=2)
"""How long after its end a day may still be recalculated. A copy taken sooner is not final."""
_PUBLICATION_LAG = 1
"""How many half hours after its end a period is first asked for."""


@dataclass
class Fetched:
    """What a download did."""

    folder: Path
    downloaded: int = 0
    """Replies that were saved."""
    reused: int = 0
    """Replies that an earlier download had saved."""
    unavailable: list[str] = field(default_factory=list)
    """What Elexon has not published. The next download asks for it again."""


def fetch(
    start: date,
    end: date,
    folder: str | os.PathLike[str],
    *,
    raw: bool = False,
    base_url: str = BASE_URL,
    progress: Callable[[int, int], None] | None = None,
    connections: int = 4,
    timeout: float = 60,
    attempts: int = 6,
    backoff: float = 1,
    now: datetime | None = None,
) -> Fetched:
    """Download what `price` and `reconcile` need for the days from `start` to `end`.

    `raw` adds the raw balancing data. `progress` is called, on the caller's thread, with the
    number of requests settled and their total. `timeout` and `backoff`, the first wait between
    attempts, are in seconds.
    """
    now = now or datetime.now(UTC)
    plan = dict(_plan(start, end, raw, now))
    summary = Fetched(Path(folder))
    total = sum(len(bundle.requests) for bundles in plan.values() for bundle in bundles)
    done = 0
    with (
        closing(Client(base_url, timeout, attempts, backoff)) as client,
        ThreadPoolExecutor(connections) as pool,
    ):
        try:
            for day, bundles in plan.items():
                for bundle in _fetch_day(
                    _Day(summary.folder, day, now), bundles, client, pool, summary
                ):
                    done += len(bundle.requests)
                    if progress:
                        progress(done, total)
        except OSError as error:
            raise FetchError(f"cannot write to {folder} ({error})") from None
        finally:
            client.stopping.set()
            pool.shutdown(cancel_futures=True)
    if end not in plan:
        first = max(plan, default=start - timedelta(1)) + timedelta(1)
        summary.unavailable.append(f"{first} onwards: no period is over yet")
    return summary


def _plan(start: date, end: date, raw: bool, now: datetime) -> Iterator[tuple[date, list[Bundle]]]:
    if not calendar.FIRST_DAY <= start <= end <= calendar.LAST_DAY:
        raise FetchError(
            f"cannot fetch from {start} to {end}: the days must be in order, "
            f"and between {calendar.FIRST_DAY} and {calendar.LAST_DAY}"
        )
    horizon = int(now.timestamp()) // calendar.SECONDS - _PUBLICATION_LAG
    for day in (start + timedelta(n) for n in range((end - start).days + 1)):
        if calendar.first_half_hour(day) < horizon:
            yield day, insights.bundles(day, horizon, raw)


def _fetch_day(
    day: "_Day", bundles: list[Bundle], client: Client, pool: ThreadPoolExecutor, summary: Fetched
) -> Iterator[Bundle]:
    """Yield each bundle as it is settled, and then put the day in place."""
    running = {}
    for bundle in bundles:
        if day.has(bundle):
            summary.reused += len(bundle.requests)
            yield bundle
        else:
            running[pool.submit(_download, client, bundle)] = bundle
    lacking = []
    for future in as_completed(running):
        bundle, replies = running.pop(future), future.result()
        if replies is None:
            lacking.append(bundle)
        else:
            day.save(replies)
            summary.downloaded += len(replies)
        yield bundle
    day.publish()
    if labels := [bundle.label for bundle in bundles if bundle in lacking]:
        more = f" and {len(labels) - 4} more" if len(labels) > 4 else ""
        summary.unavailable.append(f"{day.date}: {', '.join(labels[:4])}{more}")


def _download(client: Client, bundle: Bundle) -> dict[str, Reply] | None:
    """A bundle's replies, or None if Elexon has not published it."""
    replies = {}
    for request in bundle.requests:
        if (reply := client.get(request)) is None:
            return None
        replies[request.file] = reply
    if any(reply.records for reply in replies.values()):
        # A side that was empty may have been asked for just before the period was published.
        for request in bundle.requests:
            if not replies[request.file].records:
                replies[request.file] = client.get(request) or replies[request.file]
    filled = sum(reply.records > 0 for reply in replies.values())
    return replies if filled >= bundle.needed else None


class _Day:
    """One day's folder, and the hidden one in which its new replies are gathered.

    The manifest in each lists its final replies: those that hold records, and were taken after
    the day had settled. Any other is asked for again next time.
    """

    def __init__(self, folder: Path, day: date, now: datetime) -> None:
        self.date = day
        self._place, self._draft = folder / str(day), folder / UNFINISHED / str(day)
        self._aside = self._draft.with_name(f"{day}.old")
        self._is_settled = now >= calendar.start_of(calendar.half_hours(day, day).stop) + _SETTLING
        if self._aside.is_dir() and not self._place.exists():  # Stopped half way through a swap.
            self._swap()
        shutil.rmtree(self._aside, ignore_errors=True)
        self._placed, self._drafted = _final(self._place), _final(self._draft)
        for leftover in list(self._draft.glob("*")):
            if leftover.name not in (*self._drafted, MANIFEST):
                leftover.unlink()

    def has(self, bundle: Bundle) -> bool:
        names = {request.file for request in bundle.requests}
        return names <= self._placed or names <= self._drafted

    def save(self, replies: dict[str, Reply]) -> None:
        self._draft.mkdir(parents=True, exist_ok=True)
        for name, reply in replies.items():
            _write(self._draft / name, reply.body)
        self._placed -= replies.keys()
        if self._is_settled and all(reply.records for reply in replies.values()):
            self._drafted |= replies.keys()
            _write_manifest(self._draft, self._drafted)

    def publish(self) -> None:
        if self._draft.is_dir():
            _write_manifest(self._draft, self._drafted | self._placed)
            if self._place.exists():
                self._place.rename(self._aside)
            self._swap()
        with suppress(OSError):
            self._draft.parent.rmdir()

    def _swap(self) -> None:
        """Put the draft in place, with whatever in the old folder it does not replace."""
        self._draft.mkdir(exist_ok=True)
        for old in list(self._aside.glob("*")):
            if not (self._draft / old.name).exists():
                old.rename(self._draft / old.name)
        self._draft.rename(self._place)
        shutil.rmtree(self._aside, ignore_errors=True)


def _final(folder: Path) -> set[str]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] == _FORMAT:
            return {name for name in manifest["final"] if (folder / name).is_file()}
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return set()
    raise FetchError(f"{folder} was written by another version of ruleengine; use a new folder")


def _write_manifest(folder: Path, final: set[str]) -> None:
    _write(folder / MANIFEST, json.dumps({"format": _FORMAT, "final": sorted(final)}).encode())


def _write(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.part")
    partial.write_bytes(content)
    partial.replace(path)
