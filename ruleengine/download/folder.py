"""A day's folder of replies.

Each day is gathered out of sight and moved into place when it is whole, so an interruption never
leaves one side of a stack, or notifications without their acceptances, to be priced.
"""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

from ruleengine.market import calendar
from ruleengine.readers.formats.files import MANIFEST, UNFINISHED

from .client import Reply
from .insights import REGISTER, Bundle, Replies
from .network import FetchError

_FORMAT = 1
_SETTLING = timedelta(days=2)
"""How long after its end a day may still be recalculated. A copy taken sooner is not final."""


@dataclass
class _Manifest:
    final: set[str] = field(default_factory=set)
    """The replies that are complete, and were taken after the day had settled."""
    taken: dict[str, str] = field(default_factory=dict)
    """When each was received, so that the newer of two copies can win. Early folders lack it."""

    @classmethod
    def read(cls, folder: Path) -> "_Manifest":
        try:
            stored = json.loads((folder / MANIFEST).read_bytes())
            if stored["format"] == _FORMAT:
                final = {name for name in stored["final"] if (folder / name).is_file()}
                return cls(final, dict(stored.get("taken", {})))
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return cls()
        raise FetchError(f"{folder} was written by another version of ruleengine; use a new folder")

    def write(self, folder: Path) -> None:
        stored = {"format": _FORMAT, "final": sorted(self.final), "taken": self.taken}
        _write_whole(folder / MANIFEST, json.dumps(stored).encode())

    def vouches_for(self, bundle: Bundle, folder: Path) -> bool:
        """A reply with no time was marked final unchecked, so it is checked now."""
        if not self.final.issuperset(bundle.files):
            return False
        if all(name in self.taken for name in bundle.files):
            return True
        try:
            replies = {name: Reply.of((folder / name).read_bytes()) for name in bundle.files}
        except ValueError:
            return False
        return bundle.can_be_final(replies)


class Day:
    """One day's folder, and the hidden one in which its new replies are gathered.

    With `refresh`, nothing that it holds is reused, and nor is a draft that was interrupted.
    """

    def __init__(self, folder: Path, day: date, refresh: bool) -> None:
        self.date = day
        self._place, self._draft = folder / str(day), folder / UNFINISHED / str(day)
        self._aside = self._draft.with_name(f"{day}.old")
        if self._aside.is_dir() and not self._place.exists():  # Stopped half way through a swap.
            self._swap()
        shutil.rmtree(self._aside, ignore_errors=True)
        self.is_refreshing = refresh and self._place.exists()
        if refresh:
            self.discard()
        self._placed, self._drafted = _Manifest.read(self._place), _Manifest.read(self._draft)
        for leftover in list(self._draft.glob("*")):
            if leftover.name not in (*self._drafted.final, MANIFEST):
                leftover.unlink()
                self._drafted.taken.pop(leftover.name, None)

    def holds(self, bundle: Bundle) -> bool:
        return any((self._place / name).is_file() for name in bundle.files)

    def has_final(self, bundle: Bundle) -> bool:
        is_placed = self._placed.vouches_for(bundle, self._place)
        return is_placed or self._drafted.vouches_for(bundle, self._draft)

    def save(self, replies: Replies, taken: datetime, can_be_final: bool) -> None:
        self._draft.mkdir(parents=True, exist_ok=True)
        for name, reply in replies.items():
            _write_whole(self._draft / name, reply.body)
            self._drafted.taken[name] = taken.isoformat()
        self._placed.final -= replies.keys()
        end = calendar.start_of(calendar.half_hours(self.date, self.date).stop)
        if can_be_final and taken >= end + _SETTLING:
            self._drafted.final |= replies.keys()
            if not self.is_refreshing:
                self._drafted.write(self._draft)

    def publish(self) -> None:
        if self._draft.is_dir():
            placed, drafted = self._placed, self._drafted
            _Manifest(placed.final | drafted.final, placed.taken | drafted.taken).write(self._draft)
            if self._place.exists():
                self._place.rename(self._aside)
            self._swap()
        self.discard()

    def discard(self) -> None:
        shutil.rmtree(self._draft, ignore_errors=True)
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


class Register:
    """The BM Unit register, beside the days. A file of the user's under its name is left alone."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / REGISTER.file
        self.is_held = self.path.exists()
        self.is_the_users = self.is_held and REGISTER.file not in _Manifest.read(folder).taken

    def save(self, reply: Reply, taken: datetime) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        _Manifest(taken={REGISTER.file: taken.isoformat()}).write(self.path.parent)
        _write_whole(self.path, reply.body)


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.part")
    partial.write_bytes(content)
    partial.replace(path)
