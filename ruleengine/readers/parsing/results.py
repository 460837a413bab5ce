"""What came of reading some files, in a form that can be cached or sent from another machine."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, get_args

import polars as pl

from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.findings import Found, MadeUp, Remark, Spoilt, Unknown, Unused
from ruleengine.readers.records.origins import Origin

Finding = Unknown | Unused | Remark | Edition
_KIND = "_kind"
_KINDS = {kind.__name__: kind for kind in (*get_args(Found), MadeUp, Spoilt, Edition)}


@dataclass(slots=True)
class Held:
    """What one origin held of one table, from its `first` half hour to its `last`."""

    source: int
    table: str
    unread_columns: str | None = None
    rows: int = 0
    first: int | None = None
    last: int | None = None

    def add(self, rows: int, first: int | None = None, last: int | None = None) -> None:
        self.rows += rows
        if first is not None and last is not None:
            self.first, self.last = min(first, self.first or first), max(last, self.last or last)


class Part(NamedTuple):
    """Some checked records of one table, or a summary of some."""

    name: str
    source: int
    """That of its first record."""
    rows: int
    size: int
    """The bytes that it takes in memory."""
    columns: str
    runs: list[list[int]]
    """The start and stop of each run of half hours that it covers."""
    where: str | bytes | pl.DataFrame | int
    """Its name in a cache, its Parquet, itself, or else its first row in a big Parquet file."""


@dataclass
class Reading:
    """Its records refer to its own `origins` by position."""

    origins: list[Origin] = field(default_factory=list)
    files: list[list[Held | Finding]] = field(default_factory=list)
    """What was found in each file, or in each frame."""
    parts: list[Part] = field(default_factory=list)
    key: str | None = None
    """The fingerprint of the bytes that were read."""

    def encoded(self, prefix: str) -> bytes:
        """Names lose their folder, so that the entry serves however the folder is reached."""

        def short(origin: Origin) -> tuple[str, str]:
            return origin.name.removeprefix(Origin(prefix).name), origin.unit

        def plain(found: Held | Finding) -> Any:
            if isinstance(found, Held):
                return [getattr(found, name) for name in Held.__slots__]
            return {**vars(found), "origin": short(found.origin), _KIND: type(found).__name__}

        files = [list(map(plain, file)) for file in self.files]
        return json.dumps([list(map(short, self.origins)), files, self.parts, self.key]).encode()

    @classmethod
    def decoded(cls, entry: bytes, prefix: str) -> Self:
        def finding(plain: dict[str, Any]) -> Any:
            kind, (name, unit) = _KINDS[plain.pop(_KIND)], plain.pop("origin")
            values: Any = {n: tuple(v) if isinstance(v, list) else v for n, v in plain.items()}
            return kind(Origin(prefix + name, unit), **values)

        origins, files, parts, key = json.loads(entry, object_hook=finding)
        return cls(
            [Origin(prefix + name, unit) for name, unit in origins],
            [[Held(*each) if isinstance(each, list) else each for each in file] for file in files],
            [Part(*part) for part in parts],
            key,
        )
