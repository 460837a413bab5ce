"""Saves downloaded replies: a folder for each day, and the BM Unit register beside them.

A day's new replies are gathered in a hidden staging folder, and moved into place together. So an
interruption never leaves one side of a stack, or notifications without their acceptances, to be
priced.
"""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

import tenacity

from ruleengine.market import calendar
from ruleengine.readers.formats.files import MANIFEST, UNFINISHED

from .client import Reply
from .insights import REGISTER, Bundle, Replies
from .network import FetchError

_MANIFEST_FORMAT = 1
_RECALCULATION_WINDOW = timedelta(days=2)
"""How long after its end a day may still be recalculated. A copy taken sooner is not final."""
_RENAME_ATTEMPTS = 7
_FIRST_RENAME_WAIT_SECONDS = 0.1
"""The wait doubles each time, so a rename is tried for about six seconds."""


@dataclass
class _Manifest:
    """The contents of a folder's `.fetch.json`."""

    final: set[str] = field(default_factory=set)
    """The files that are complete, and were downloaded after the day's recalculation window."""
    taken: dict[str, str] = field(default_factory=dict)
    """When each file was received, so that the newer of two copies wins. Early folders lack it."""

    @classmethod
    def read(cls, folder: Path) -> "_Manifest":
        """Return a folder's manifest, or an empty one if it is missing or damaged."""
        try:
            stored = json.loads((folder / MANIFEST).read_bytes())
            if stored["format"] == _MANIFEST_FORMAT:
                final = {name for name in stored["final"] if (folder / name).is_file()}
                return cls(final, dict(stored.get("taken", {})))
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return cls()
        raise FetchError(f"{folder} was written by another version of ruleengine; use a new folder")

    def write(self, folder: Path) -> None:
        stored = {"format": _MANIFEST_FORMAT, "final": sorted(self.final), "taken": self.taken}
        _write_atomically(folder / MANIFEST, json.dumps(stored).encode())

    def has_final(self, bundle: Bundle, folder: Path) -> bool:
        """Return whether all a bundle's files in this manifest's folder are final.

        A file with no time was marked final, unchecked, by an early release. It is checked now.
        """
        if not self.final.issuperset(bundle.files):
            return False
        if all(name in self.taken for name in bundle.files):
            return True
        try:
            replies = {name: Reply.parse((folder / name).read_bytes()) for name in bundle.files}
        except ValueError:
            return False
        return bundle.can_be_final(replies)


class DayFolder:
    """One day's folder, and the staging folder in which its new replies are gathered.

    Creating it tidies up after an interrupted download, whose final replies are reused unless
    `refresh` is set.
    """

    def __init__(self, folder: Path, day: date, refresh: bool) -> None:
        self.date = day
        self._folder, self._staging = folder / str(day), folder / UNFINISHED / str(day)
        self._backup = self._staging.with_name(f"{day}.old")
        """Where the day's old folder lies while the staging folder is taking its place."""
        if self._backup.is_dir() and not self._folder.exists():
            self._finish_swap(moved=[])
        shutil.rmtree(self._backup, ignore_errors=True)
        self.is_refreshing = refresh and self._folder.exists()
        """Whether a day that is already held is to be replaced, whole or not at all."""
        if refresh:
            self.discard_staged()
        self._held, self._staged = _Manifest.read(self._folder), _Manifest.read(self._staging)
        for leftover in list(self._staging.glob("*")):
            if leftover.name not in (*self._staged.final, MANIFEST):
                leftover.unlink()
                self._staged.taken.pop(leftover.name, None)

    def holds(self, bundle: Bundle) -> bool:
        """Return whether an earlier download put any of a bundle's files in the day's folder."""
        return any((self._folder / name).is_file() for name in bundle.files)

    def held_replies(self, bundle: Bundle) -> Replies:
        """Return those of a bundle's replies that are in the day's folder and are not damaged."""
        replies = {name: _read_reply(self._folder / name) for name in bundle.files}
        return {name: reply for name, reply in replies.items() if reply}

    def has_final(self, bundle: Bundle) -> bool:
        """Return whether a final copy of a bundle is held or staged."""
        is_held = self._held.has_final(bundle, self._folder)
        return is_held or self._staged.has_final(bundle, self._staging)

    def stage(self, replies: Replies, taken: datetime, can_be_final: bool) -> None:
        """Save one bundle's replies, which were received at `taken`, in the staging folder."""
        self._staging.mkdir(parents=True, exist_ok=True)
        for name, reply in replies.items():
            _write_atomically(self._staging / name, reply.body)
            self._staged.taken[name] = taken.isoformat()
        self._held.final -= replies.keys()
        day_end = calendar.start_of(calendar.half_hours(self.date, self.date).stop)
        if can_be_final and taken >= day_end + _RECALCULATION_WINDOW:
            self._staged.final |= replies.keys()
            if not self.is_refreshing:  # An interrupted refresh is never resumed.
                self._staged.write(self._staging)

    def commit(self) -> None:
        """Move the staged replies into the day's folder, all at once or not at all."""
        if self._staging.is_dir():
            held, staged = self._held, self._staged
            _Manifest(held.final | staged.final, held.taken | staged.taken).write(self._staging)
            try:
                self._swap()
            except OSError:
                # A refresh is never resumed. But if the old folder could not be put back, the
                # staging folder holds some of its files, and the next run finishes the swap.
                if self.is_refreshing and self._folder.exists():
                    self.discard_staged()
                raise
        self.discard_staged()

    def discard_staged(self) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        with suppress(OSError):
            self._staging.parent.rmdir()

    def _swap(self) -> None:
        """Replace the day's folder with the staging folder, or put the old one back and raise."""
        if not self._folder.exists():
            _rename(self._staging, self._folder)
            return
        _rename(self._folder, self._backup)
        moved: list[str] = []
        try:
            self._finish_swap(moved)
        except OSError:
            for name in moved:
                _rename(self._staging / name, self._backup / name)
            _rename(self._backup, self._folder)
            raise

    def _finish_swap(self, moved: list[str]) -> None:
        """Put the staging folder in place, with every file of the backup that it lacks.

        The name of each file that is taken from the backup is added to `moved`.
        """
        self._staging.mkdir(exist_ok=True)
        for old in list(self._backup.glob("*")):
            if not (self._staging / old.name).exists():
                _rename(old, self._staging / old.name)
                moved.append(old.name)
        _rename(self._staging, self._folder)
        shutil.rmtree(self._backup, ignore_errors=True)


class RegisterFile:
    """The BM Unit register, beside the days. A file of the user's with its name is left alone."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / REGISTER.file
        self.exists = self.path.exists()
        self.belongs_to_user = self.exists and REGISTER.file not in _Manifest.read(folder).taken

    def count_units(self) -> int:
        held = _read_reply(self.path)
        return len(held.records) if held else 0

    def save(self, reply: Reply, taken: datetime) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        _Manifest(taken={REGISTER.file: taken.isoformat()}).write(self.path.parent)
        _write_atomically(self.path, reply.body)


def _read_reply(path: Path) -> Reply | None:
    """Return a saved reply, or None if it is missing or damaged."""
    try:
        return Reply.parse(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def _write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.part")
    partial.write_bytes(content)
    _rename(partial, path)


def _rename(source: Path, target: Path) -> None:
    """Rename, and retry if it is denied: on Windows, a virus scanner briefly locks new files."""
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(PermissionError),
        stop=tenacity.stop_after_attempt(_RENAME_ATTEMPTS),
        wait=tenacity.wait_exponential(_FIRST_RENAME_WAIT_SECONDS),
        reraise=True,
    )
    retrying(source.replace if source.is_file() else source.rename, target)
