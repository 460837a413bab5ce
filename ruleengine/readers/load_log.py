"""Records what each input file turned out to hold, and words the notes about the files."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ruleengine.market import calendar
from ruleengine.notes.record import NoteRecord
from ruleengine.readers.records.contents import (
    FaultyTable,
    FileRemark,
    MadeUpLabel,
    SkippedFile,
    UnusedRecords,
)

from .formats.files import MANIFEST
from .merging.publications import RankedOrigins
from .parsing import summaries
from .parsing.file_groups import FileGroup, ListedFile
from .parsing.results import FileNotice, ParseResult, RecordCount
from .records.editions import Edition
from .records.origins import SOURCE

_NO_PERIODS = pl.DataFrame(schema={"half_hour": pl.Int32})
_FETCHED_REGISTER = "units.json"


@dataclass
class FileSummary:
    """What one file held of one table, or of one kind of record that was not used.

    Attributes:
        file: The name of the file, worksheet or frame.
        table: The table that the records went to, or None if they were not used.
        passed_over: Why the records were not used, or what kind they were.
        rows: How many records there were.
        unread_columns: The headers that matched no column of the table, separated by commas.
        first: The earliest half hour, if the table has times.
        last: The latest half hour.
    """

    file: str
    table: str | None
    passed_over: str | None = None
    rows: int = 0
    unread_columns: str | None = None
    first: int | None = None
    last: int | None = None


class DataFile(NamedTuple):
    """A file on disk that was read as data."""

    folder: str
    """An absolute path, with its closing separator."""
    listed: ListedFile

    @property
    def path(self) -> Path:
        return Path(self.folder, self.listed.name)


class _Replacement(NamedTuple):
    old: Edition
    new: Edition


class LoadLog:
    """Collects parse results. Call `add()` for every one before reading anything else."""

    def __init__(self) -> None:
        self.origins = RankedOrigins()
        self.data_files: list[DataFile] = []
        self.stack_sides: list[pl.DataFrame] = []
        self.suspect_rows: list[pl.DataFrame] = []
        self.day_first_evidence: list[pl.DataFrame] = []
        """The loader sets these three to the rows of the `summaries` of the same names."""
        self._items: list[tuple[int, RecordCount | FileNotice]] = []
        """Everything in the files' reports, each after its parse result's offset in `origins`."""
        self._notices: list[FileNotice] = []

    def add(self, result: ParseResult, group: FileGroup | None = None) -> int:
        """Add a parse result, and return the position in `origins` at which its origins start."""
        offset = len(self.origins)
        self.origins.extend(result.origins)
        items = [item for report in result.files for item in report]
        notices = [item for item in items if not isinstance(item, RecordCount)]
        self._items += [(offset, item) for item in items]
        self._notices += notices
        if editions := {notice.origin for notice in notices if isinstance(notice, Edition)}:
            numbered = enumerate(result.origins, offset)
            self.origins.editions |= {source for source, origin in numbered if origin in editions}
        if group:
            self._add_files(group, result, offset)
        return offset

    def _add_files(self, group: FileGroup, result: ParseResult, offset: int) -> None:
        named_as_fetched: dict[int, str] = {}
        for file, report in zip(group.files, result.files, strict=True):
            for item in report:
                if isinstance(item, RecordCount | UnusedRecords | FaultyTable):
                    self.data_files.append(DataFile(group.folder, file))
                if isinstance(item, RecordCount) and file.name == f"{item.table}.json":
                    named_as_fetched[offset + item.source] = file.name
        if named_as_fetched:
            self._add_fetch_times(group, named_as_fetched)

    def _add_fetch_times(self, group: FileGroup, names_by_source: dict[int, str]) -> None:
        """Record when `fetch` saved these files, if it did. One with no time is the oldest."""
        times = _read_fetch_times(group.folder)
        if times is None:
            return
        self.data_files.append(DataFile(group.folder, ListedFile(group.prefix, MANIFEST)))
        is_register_folder = _FETCHED_REGISTER in times  # Any other file there is the user's.
        for source, name in names_by_source.items():
            if name in times or not is_register_folder:
                self.origins.fetched_at[source] = times.get(name, 0.0)

    @cached_property
    def _replacements(self) -> dict[str, _Replacement]:
        """The editions that a later one replaces, by file name."""
        editions = [each for each in self._notices if isinstance(each, Edition)]
        latest = {each.subject: each for each in sorted(editions, key=lambda each: each.rank)}
        return {
            each.origin.name: _Replacement(each, latest[each.subject])
            for each in editions
            if each.rank < latest[each.subject].rank
        }

    @property
    def faulty_tables(self) -> list[FaultyTable]:
        return [notice for notice in self._notices if isinstance(notice, FaultyTable)]

    def is_replaced(self, source: int) -> bool:
        """Return whether a later edition replaces the origin at a position in `origins`."""
        return self.origins[source].name in self._replacements

    @cached_property
    def _counts(self) -> list[tuple[int, RecordCount]]:
        """Every record count, each after its origin's position in `origins`."""
        return [
            (offset + item.source, item)
            for offset, item in self._items
            if isinstance(item, RecordCount)
        ]

    @cached_property
    def given_tables(self) -> list[str]:
        """The tables that were supplied, even if with no rows."""
        tables = (count.table for source, count in self._counts if not self.is_replaced(source))
        return list(dict.fromkeys(tables))

    @cached_property
    def fetched_tables(self) -> frozenset[str]:
        """The tables that came only from files that `fetch` saved."""
        fetched = self.origins.fetched_at
        others = {count.table for source, count in self._counts if source not in fetched}
        return frozenset(self.given_tables) - others

    @cached_property
    def file_summaries(self) -> list[FileSummary]:
        found: dict[tuple[str, str | None, str | None], FileSummary] = {}

        def summary_of(file: str, table: str | None, passed_over: str | None) -> FileSummary:
            key = file, table, passed_over
            return found.setdefault(key, FileSummary(*key))

        for offset, item in self._items:
            match item:
                case RecordCount() if self.is_replaced(offset + item.source):
                    name = self.origins[offset + item.source].name
                    summary_of(name, None, "a later edition replaces it").rows += item.rows
                case RecordCount():
                    summary = summary_of(self.origins[offset + item.source].name, item.table, None)
                    summary.rows += item.rows
                    summary.unread_columns = item.unread_columns
                    summary.first, summary.last = item.first, item.last
                case SkippedFile():
                    summary_of(item.origin.name, None, item.reason)
                case UnusedRecords():
                    summary_of(item.origin.name, None, item.kind).rows += item.rows
        return list(found.values())

    @cached_property
    def one_sided_stacks(self) -> pl.DataFrame:
        """A row for each file and period whose stack may have lost its bids or its offers."""
        if not self.stack_sides:
            return _NO_PERIODS
        sides = pl.concat(self.stack_sides)
        names = pl.Series("file", [origin.name for origin in self.origins], pl.String)
        empty_files = [
            self.origins[source].name
            for source, count in self._counts
            if count.table == "stack" and not count.rows
        ]
        return summaries.one_sided_stacks(sides.with_columns(names[sides[SOURCE]]), empty_files)

    def notes(self) -> list[NoteRecord]:
        """Return everything that the user must be told about the files."""
        notes = [*self._file_notes(), self._date_order_note(), self._one_sided_stack_note()]
        return [note for note in notes if note]

    def _file_notes(self) -> list[NoteRecord]:
        """Word the notices. A later note on a subject, usually a file, replaces an earlier one."""
        notes: dict[str, NoteRecord] = {}
        if unused := [notice for notice in self._notices if isinstance(notice, UnusedRecords)]:
            used_files = {origin.name for origin in self.origins}
            for each in unused:
                if each.origin.name not in used_files:
                    reason = f"no table needs what it holds ({each.kind})"
                    notes[each.origin.name] = _passed_over(each.origin.name, reason)
        labels = (notice.origin.name for notice in self._notices if isinstance(notice, MadeUpLabel))
        example_sheets = {
            Path(label).with_name(name) for label in labels for name in MadeUpLabel.FOR_DRAFTS
        }
        for notice in self._notices:
            name = notice.origin.name
            match notice:
                case _ if name in self._replacements:
                    old, new = self._replacements[name]
                    notes[name] = NoteRecord.of(
                        f"{name} ({old.label}) is replaced by {new.origin.name} ({new.label})",
                        id="later-edition-used",
                    )
                case MadeUpLabel():
                    notes[name] = NoteRecord.of(
                        f"{name} says that the data beside it is made up, and is not Elexon's",
                        id="made-up-data",
                    )
                case FaultyTable(is_limits=True):
                    pass  # A run that reads the limits raises the fault. No other is affected.
                case SkippedFile() if Path(name) not in example_sheets:
                    notes[name] = _passed_over(name, notice.reason)
                case UnusedRecords(is_unknown_kind=True):
                    subject = f"Each {notice.kind} record in {name}"
                    notes[subject] = NoteRecord.of(
                        f"{subject} was passed over: it is of no known kind",
                        id="records-passed-over",
                    )
                case FileRemark():
                    remark = f"{name}: {notice.text}"
                    notes[remark] = NoteRecord.of(remark, id=notice.id)
        return list(notes.values())

    def _date_order_note(self) -> NoteRecord | None:
        files = self._files_with_unproven_dates()
        if files.is_empty():
            return None
        file = files.row(0, named=True)
        return NoteRecord.of(
            f"{self.origins[file[SOURCE]].name}: its dates, such as {file['example']}, "
            f"were read day first, though none shows that they are (files like this: "
            f"{len(files)})",
            id="dates-read-day-first",
        )

    def _files_with_unproven_dates(self) -> pl.DataFrame:
        """Return the files whose dates might be month first.

        A file is cleared if another file, whose dates are certain, starts on the same day.
        """
        if not self.day_first_evidence:
            return pl.DataFrame()
        files = summaries.files_with_unproven_dates(pl.concat(self.day_first_evidence))
        first_days = [
            (source, calendar.day_of(count.first))
            for source, count in self._counts
            if count.first is not None
        ]
        unproven = set(files[SOURCE])
        certain_days = {day for source, day in first_days if source not in unproven}
        cleared = [source for source, day in first_days if day in certain_days]
        return files.remove(pl.col(SOURCE).is_in(cleared))

    def _one_sided_stack_note(self) -> NoteRecord | None:
        stacks = self.one_sided_stacks
        if stacks.is_empty():
            return None
        stack = stacks.row(0, named=True)
        return NoteRecord.of(
            f"{self.origins[stack[SOURCE]].name} holds only the "
            f"{'offers' if stack['high'] > 0 else 'bids'} of "
            f"{calendar.describe(stack['half_hour'])}, and no file holds the other side of "
            f"that publication (periods like this: {stacks['half_hour'].n_unique()}). "
            "The price is right only if that side had no actions",
            id="one-sided-stack-file",
        )


def _passed_over(file: str, reason: str) -> NoteRecord:
    return NoteRecord.of(f"{file} was passed over: {reason}", id="file-passed-over")


def _read_fetch_times(folder: str) -> dict[str, float] | None:
    """Return when `fetch` saved each file of a folder, or None if it has no readable manifest."""
    try:
        taken = json.loads(Path(folder, MANIFEST).read_bytes()).get("taken", {})
        return {name: datetime.fromisoformat(time).timestamp() for name, time in taken.items()}
    except (OSError, ValueError, TypeError, AttributeError, RecursionError):
        return None
