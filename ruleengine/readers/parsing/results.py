"""The result of parsing a group of files or a frame, and its encoding as JSON for the cache."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple, Self, get_args

import polars as pl

from ruleengine.readers.records.contents import (
    FaultyTable,
    FileRemark,
    MadeUpLabel,
    SkippedFile,
    UnusedRecords,
)
from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.origins import Origin
from ruleengine.untyped import Parsed


@dataclass(slots=True)
class RecordCount:
    """How many records of one table came from one origin (a file, a worksheet or a frame)."""

    source: int
    """The origin's position in `ParseResult.origins`."""
    table: str
    unread_columns: str | None = None
    """The headers that matched no column of the table, separated by commas."""
    rows: int = 0
    first: int | None = None
    last: int | None = None
    """The earliest and the latest half hour, if the table has times."""

    def add(self, rows: int, first: int | None = None, last: int | None = None) -> None:
        """Count some more rows, which lie between the half hours `first` and `last`."""
        self.rows += rows
        if first is not None and last is not None:
            self.first = first if self.first is None else min(first, self.first)
            self.last = last if self.last is None else max(last, self.last)


FileNotice = SkippedFile | UnusedRecords | FileRemark | Edition
"""Something to report about a file, other than the records that it gave."""
FileReport = list[RecordCount | FileNotice]
"""Everything that was found in one file or frame."""


class InCache(NamedTuple):
    """Records that are stored in a `DiskCache`."""

    name: str


class ParquetBytes(NamedTuple):
    """Records that are held as Parquet, as a cluster's worker sends them."""

    content: bytes


class InMemory(NamedTuple):
    """Records that are held as a frame."""

    records: pl.DataFrame


class InBigParquet(NamedTuple):
    """Records that were left in the user's own Parquet file."""

    first_row: int


ChunkLocation = InCache | ParquetBytes | InMemory | InBigParquet


class Chunk(NamedTuple):
    """Describes some checked records of one table, or the rows of one of the `summaries`."""

    name: str
    """The name of the table or the summary."""
    source: int
    """The position in `ParseResult.origins` of the first record's origin."""
    rows: int
    size: int
    """How many bytes the records take in memory."""
    columns: tuple[str, ...]
    spans: list[range]
    """Each unbroken run of half hours that the records cover."""
    location: ChunkLocation


@dataclass
class ParseResult:
    """What a group of files, or a frame, was found to hold."""

    origins: list[Origin] = field(default_factory=list)
    """Each record's `SOURCE` column is a position in this list."""
    files: list[FileReport] = field(default_factory=list)
    """A report for each file of the group, in order, or one for the frame."""
    chunks: list[Chunk] = field(default_factory=list)
    content_key: str | None = None
    """The cache key of the bytes that were parsed, if they are known not to have changed."""

    @property
    def can_be_cached(self) -> bool:
        """Whether the result has a key, and all its records are on disk."""
        return self.content_key is not None and all(
            isinstance(chunk.location, InCache | InBigParquet) for chunk in self.chunks
        )

    def to_json(self, folder: str) -> bytes:
        """Encode a result that `can_be_cached`.

        File names are stored without `folder`, so that the entry serves by whatever path the
        folder is reached.
        """
        folder = Origin(folder).name  # Escaped as the file names are.
        encoded = {
            "origins": [_encode_origin(origin, folder) for origin in self.origins],
            "files": [[_encode_item(item, folder) for item in report] for report in self.files],
            "chunks": [_encode_chunk(chunk) for chunk in self.chunks],
            "content_key": self.content_key,
        }
        return json.dumps(encoded).encode()

    @classmethod
    def from_json(cls, entry: bytes, folder: str) -> Self:
        """Decode the output of `to_json`, for files that are now reached through `folder`."""
        encoded = json.loads(entry)
        return cls(
            [Origin(folder + name, unit) for name, unit in encoded["origins"]],
            [[_decode_item(item, folder) for item in report] for report in encoded["files"]],
            [_decode_chunk(chunk) for chunk in encoded["chunks"]],
            encoded["content_key"],
        )


_NOTICE_TYPES: dict[str, type[FileNotice]] = {
    kind.__name__: kind for kind in (*get_args(FileNotice), MadeUpLabel, FaultyTable)
}


def _encode_origin(origin: Origin, folder: str) -> tuple[str, str]:
    return origin.name.removeprefix(folder), origin.unit


def _encode_item(item: RecordCount | FileNotice, folder: str) -> list[object] | dict[str, object]:
    """Encode a notice by its field names, and a count as a list: a fetched year has 36,500."""
    if isinstance(item, RecordCount):
        return [getattr(item, name) for name in RecordCount.__slots__]
    origin = _encode_origin(item.origin, folder)
    return {**vars(item), "origin": origin, "_type": type(item).__name__}


def _decode_item(
    encoded: list[Parsed] | dict[str, Parsed], folder: str
) -> RecordCount | FileNotice:
    if isinstance(encoded, list):
        return RecordCount(*encoded)
    notice_type = _NOTICE_TYPES[encoded.pop("_type")]
    name, unit = encoded.pop("origin")
    fields: dict[str, Parsed] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in encoded.items()
    }
    return notice_type(Origin(folder + name, unit), **fields)


def _encode_chunk(chunk: Chunk) -> dict[str, object]:
    assert isinstance(chunk.location, InCache | InBigParquet)
    spans = [(span.start, span.stop) for span in chunk.spans]
    return {**chunk._asdict(), "spans": spans, "location": chunk.location._asdict()}


def _decode_chunk(encoded: dict[str, Parsed]) -> Chunk:
    location = encoded["location"]
    encoded["location"] = InCache(**location) if "name" in location else InBigParquet(**location)
    encoded["columns"] = tuple(encoded["columns"])
    encoded["spans"] = [range(start, stop) for start, stop in encoded["spans"]]
    return Chunk(**encoded)
