"""The account of a load: what each file was taken for, and what the user must be told."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from ruleengine.market import calendar
from ruleengine.readers.formats.files import MANIFEST
from ruleengine.readers.merging.publications import Sources
from ruleengine.readers.parsing.file_groups import Group, Listed
from ruleengine.readers.parsing.results import Finding, Held, Reading
from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.findings import MadeUp, Remark, Spoilt, Unknown, Unused
from ruleengine.readers.records.origins import SOURCE

from .parsing import summaries

_NO_PERIODS = pl.DataFrame(schema={"half_hour": pl.Int32})


@dataclass
class Content:
    """What one file held of one table, or of one kind of record that no table needs."""

    file: str
    table: str | None
    passed_over: str | None = None
    rows: int = 0
    unread_columns: str | None = None
    first: int | None = None
    last: int | None = None


class Journal:
    """Enter every reading, and then ask."""

    def __init__(self) -> None:
        self.sources = Sources()
        self.data_files: list[tuple[str, Listed]] = []
        """Each file that was read as data, after its folder."""
        self.sides: list[pl.DataFrame] = []
        self.day_orders: list[pl.DataFrame] = []
        """The summaries of those names."""
        self._entries: list[tuple[int, Held | Finding]] = []
        """Each with the position in `sources` at which its reading's begin."""
        self._findings: list[Finding] = []

    def enter(self, reading: Reading, group: Group | None = None) -> int:
        """Give the position of the reading's first origin."""
        first = len(self.sources)
        self.sources.extend(reading.origins)
        entries = [each for file in reading.files for each in file]
        self._entries += [(first, each) for each in entries]
        self._findings += (findings := [each for each in entries if not isinstance(each, Held)])
        if editions := {each.origin for each in findings if isinstance(each, Edition)}:
            numbered = enumerate(reading.origins, first)
            self.sources.editions |= {at for at, origin in numbered if origin in editions}
        if group:
            self._enter_files(group, reading, first)
        return first

    def _enter_files(self, group: Group, reading: Reading, first: int) -> None:
        fetched = {}
        for file, found in zip(group.files, reading.files, strict=True):
            for each in found:
                if isinstance(each, Held | Unused | Spoilt):
                    self.data_files.append((group.folder, file))
                if isinstance(each, Held) and file.name == f"{each.table}.json":
                    fetched[first + each.source] = file.name
        if fetched and (taken := _times_taken(group.folder)) is not None:
            self.data_files.append((group.folder, Listed(MANIFEST)))
            if "units.json" in taken:  # Any other file beside the register is the user's.
                fetched = {at: name for at, name in fetched.items() if name in taken}
            self.sources.taken |= {at: taken.get(name, 0.0) for at, name in fetched.items()}

    @cached_property
    def _replaced(self) -> dict[str, tuple[Edition, Edition]]:
        """Each edition that a later one replaces, with that one, by its name."""
        editions = [each for each in self._findings if isinstance(each, Edition)]
        latest = {each.subject: each for each in sorted(editions, key=lambda each: each.rank)}
        return {
            each.origin.name: (each, latest[each.subject])
            for each in editions
            if each.rank < latest[each.subject].rank
        }

    @property
    def spoilt(self) -> list[Spoilt]:
        return [each for each in self._findings if isinstance(each, Spoilt)]

    def counts(self, source: int) -> bool:
        """Whether an origin's records are to be used."""
        return self.sources[source].name not in self._replaced

    @cached_property
    def given(self) -> list[str]:
        """The tables that were supplied, even if with no rows."""
        held = (
            each.table
            for first, each in self._entries
            if isinstance(each, Held) and (not self._replaced or self.counts(first + each.source))
        )
        return list(dict.fromkeys(held))

    @cached_property
    def contents(self) -> list[Content]:
        contents: dict[tuple[str, str | None, str | None], Content] = {}

        def content(*key: Any) -> Content:
            return contents.setdefault(key, Content(*key))

        for first, each in self._entries:
            match each:
                case Held() if self.counts(first + each.source):
                    held = content(self.sources[first + each.source].name, each.table, None)
                    held.rows += each.rows
                    held.unread_columns = each.unread_columns
                    held.first, held.last = each.first, each.last
                case Held():
                    name = self.sources[first + each.source].name
                    content(name, None, "a later edition replaces it").rows += each.rows
                case Unknown():
                    content(each.origin.name, None, each.reason)
                case Unused():
                    content(each.origin.name, None, each.kind).rows += each.rows
        return list(contents.values())

    def notes(self) -> list[str]:
        said: dict[str, str] = {}
        if unused := [each for each in self._findings if isinstance(each, Unused)]:
            used = {origin.name for origin in self.sources}
            for name, kind in ((each.origin.name, each.kind) for each in unused):
                if name not in used:
                    said[name] = _passed_over(name, f"no table needs what it holds ({kind})")
        labels = (each.origin.name for each in self._findings if isinstance(each, MadeUp))
        explained = {Path(label).with_name(MadeUp.FOR_DRAFTS) for label in labels}
        for found in self._findings:
            name = found.origin.name
            match found:
                case _ if name in self._replaced:
                    old, new = self._replaced[name]
                    said[name] = (
                        f"{name} ({old.label}) is replaced by {new.origin.name} ({new.label})"
                    )
                case MadeUp():
                    said[name] = (
                        f"{name} says that the data beside it is made up, and is not Elexon's"
                    )
                case Unknown() if Path(name) not in explained:
                    said[name] = _passed_over(name, found.reason)
                case Unused(is_strange=True):
                    what = f"Each {found.kind} record in {name}"
                    said[what] = _passed_over(what, "it is of no known kind")
                case Remark():
                    said[f"{name}: {found.text}"] = f"{name}: {found.text}"
        notes = list(said.values())
        if len(dates := self._undecided_dates()):
            record = dates.row(0, named=True)
            notes.append(
                f"{self.sources[record[SOURCE]].name}: its dates, such as {record['example']}, "
                f"were read day first, though none shows that they are (files like this: "
                f"{len(dates)}). Confirm it with --day-first, or give --month-first"
            )
        if len(lone := self.half_stacks):
            record = lone.row(0, named=True)
            notes.append(
                f"{self.sources[record[SOURCE]].name} holds only the "
                f"{'offers' if record['high'] > 0 else 'bids'} of "
                f"{calendar.describe(record['half_hour'])}, and no file holds the other side of "
                f"that publication (periods like this: {lone['half_hour'].n_unique()}). "
                "The price is right only if that side had no actions"
            )
        return notes

    def _undecided_dates(self) -> pl.DataFrame:
        """A file's dates are borne out by another, in no doubt, that starts on the same day."""
        if not self.day_orders:
            return pl.DataFrame()
        dates = summaries.undecided_dates(pl.concat(self.day_orders))
        starts = [
            (first + each.source, calendar.day_of(each.first))
            for first, each in self._entries
            if isinstance(each, Held) and each.first is not None
        ]
        doubtful = set(dates[SOURCE])
        sure = {day for source, day in starts if source not in doubtful}
        return dates.remove(pl.col(SOURCE).is_in([source for source, day in starts if day in sure]))

    @cached_property
    def half_stacks(self) -> pl.DataFrame:
        """One side alone may be half a download, or the end of a file that was cut short."""
        if not self.sides:
            return _NO_PERIODS
        summary = pl.concat(self.sides)
        names = pl.Series("file", [origin.name for origin in self.sources], pl.String)
        empty = [
            self.sources[first + each.source].name
            for first, each in self._entries
            if isinstance(each, Held) and each.table == "stack" and not each.rows
        ]
        return summaries.half_stacks(summary.with_columns(names[summary[SOURCE]]), empty)


def _passed_over(what: str, why: str) -> str:
    return f"{what} was passed over: {why}"


def _times_taken(folder: str) -> dict[str, float] | None:
    """When `fetch` saved each file of a folder. Those from before it kept times are the oldest."""
    try:
        taken = json.loads(Path(folder, MANIFEST).read_bytes()).get("taken", {})
        return {name: datetime.fromisoformat(time).timestamp() for name, time in taken.items()}
    except (OSError, ValueError, TypeError, AttributeError, RecursionError):
        return None
