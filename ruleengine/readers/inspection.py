"""`inspect`: reports what some inputs hold, what they lack, and what they can be used for."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable

from .inputs import Inputs
from .loading import Progress, Source, load_sources
from .readiness import ReadinessCheck
from .records.column_types import ReadOptions

_WEEK = 7 * 48
_Key = TypeVar("_Key", bound=tuple[object, ...])


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Presentable):
    """What `inspect` found.

    Every frame has the columns `first_date`, `first_period`, `last_date` and `last_period`.

    Attributes:
        files: Each `file`, with its `table` (or else why it was `passed_over`), its `rows` and any
            `unread_columns`.
        coverage: For each `table`, how many `periods` it has, and how many are `missing` between
            its first and its last.
        gaps: Each run of `periods` for which a `table` has nothing.
        computable: Each `job`, what it `needs`, and how many `periods` have that.
        notes: The text of each note on the inputs as a whole.
        conflicts: The first fault in each table that would stop a calculation.
        silences: Each `table` that a price may depend on and that has no rows in some `periods`
            that can be priced. `given` says whether the table was supplied at all. `taken_as` is
            `none` if a calculation concludes that nothing happened, and otherwise `unknown`.
        doubts: Each `doubt` (a warning that a price may carry as a note), with its `table` and the
            number of `periods` that it concerns. Its `note_id` comes last.
        paths: The files on disk that were read as data.
        note_records: The `notes` as records, each with its id and remedy.
    """

    files: pl.DataFrame
    coverage: pl.DataFrame
    gaps: pl.DataFrame
    computable: pl.DataFrame
    notes: list[str]
    conflicts: list[str]
    silences: pl.DataFrame = field(default_factory=pl.DataFrame)
    doubts: pl.DataFrame = field(default_factory=pl.DataFrame)
    paths: frozenset[Path] = frozenset()
    note_records: list[NoteRecord] = field(default_factory=list)

    @property
    def headline(self) -> str:
        stack, raw, _, settle = self.computable["periods"]
        possible = [
            f"{count:,} {'periods' if count > 1 else 'period'} can be {how}"
            for count, how in (
                (stack, "priced from a stack"),
                (raw, "priced from raw data"),
                (settle, "settled"),
            )
            if count
        ]
        if self.conflicts:
            return "The inputs conflict, and no calculation will run until that is mended."
        if not possible:
            return "No period has a stack, or all the raw data that a price needs."
        headline = f"{'; '.join(possible)}."
        if len(self.doubts) == 1:
            headline += " There is 1 doubt."
        elif len(self.doubts) > 1:
            headline += f" There are {len(self.doubts)} doubts."
        return headline


def inspect(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
    tables: Iterable[Table] = (),
    cache: bool = True,
) -> Inspection:
    """Report what some inputs hold and lack, without calculating anything.

    Files that conflict are listed in the result, where `load` would refuse them.

    Args:
        *sources: Files, folders, frames or mappings, as for `load`.
        decimal_mark: How to read a number such as `1,234` in a file that has no others to go by.
        month_first: Whether `04/01/2021` is 1 April. By default dates are day first.
        progress: Is called with the number of files read so far, and their total.
        tables: Tables that a version file declares, to be looked for beside the built-in ones.
        cache: False parses every file afresh, and stores nothing.

    Returns:
        The files, the periods that each table covers, and the calculations that are possible.

    Raises:
        InputError: A source cannot be read or recognised, or a value is invalid.

    Example:
        >>> action = {"settlement_date": "2024-01-15", "settlement_period": 25, "id": "T_MADE-1"}
        >>> found = ruleengine.inspect({"stack": [action | {"volume": 10, "original_price": 60}]})
        >>> found.coverage.select("table", "periods", "first_period").rows()
        [('stack', 1, 25)]
    """
    options = ReadOptions(decimal_mark, month_first)
    inputs = load_sources(sources, options, progress, merge_now=False, tables=tables, cache=cache)
    held = {name: inputs.half_hours(name) for name in inputs.tables if name in inputs.given}
    faults = [_first_fault(inputs, name) for name in held]
    check = ReadinessCheck(inputs)
    with suppress(InputError):  # The error is already among the faults.
        check.check_each_day()
    notes = [*inputs.note_records, *check.notes()]
    return Inspection(
        files=_frame_with_ends(
            [astuple(content) for content in inputs.contents],
            {
                "file": pl.String,
                "table": pl.String,
                "passed_over": pl.String,
                "rows": pl.Int64,
                "unread_columns": pl.String,
            },
        ),
        coverage=_frame_with_ends(
            [
                (name, len(half_hours), sum(map(len, _gaps(half_hours))), *_ends(half_hours))
                for name, half_hours in held.items()
            ],
            {"table": pl.String, "periods": pl.Int64, "missing": pl.Int64},
        ),
        gaps=_frame_with_ends(
            [(name, len(gap), *_ends(gap)) for name in held for gap in _gaps(held[name])],
            {"table": pl.String, "periods": pl.Int64},
        ),
        computable=_frame_with_ends(
            [
                (job.name, job.needs, len(job.half_hours), *_ends(job.half_hours))
                for job in check.jobs()
            ],
            {"job": pl.String, "needs": pl.String, "periods": pl.Int64},
        ),
        notes=[note.text for note in notes],
        conflicts=[fault for fault in faults if fault],
        silences=_frame_with_ends(
            _counted(check.silences),
            {"table": pl.String, "given": pl.Boolean, "taken_as": pl.String, "periods": pl.Int64},
        ),
        doubts=_frame_with_ends(
            _counted(check.doubts),
            {"table": pl.String, "doubt": pl.String, "note_id": pl.String, "periods": pl.Int64},
        ).select(pl.exclude("note_id"), "note_id"),
        paths=inputs.files,
        note_records=notes,
    )


def _counted(found: Mapping[_Key, set[int]]) -> list[tuple[object, ...]]:
    """Return a row for each key that has any half hours: the key, their count, first and last."""
    return [
        (*key, len(half_hours), min(half_hours), max(half_hours))
        for key, half_hours in found.items()
        if half_hours
    ]


def _first_fault(inputs: Inputs, table: str) -> str | None:
    """Read a table a week at a time, to limit memory, and return the first error's message."""
    weeks = np.unique(inputs.half_hours(table) // _WEEK).tolist() or [0]
    try:
        for week in weeks:
            inputs.window(range(week * _WEEK, (week + 1) * _WEEK), [table])
    except InputError as error:
        return str(error)
    return None


def _gaps(half_hours: HalfHours) -> list[range]:
    before_gaps = np.flatnonzero(np.diff(half_hours) > 1)
    return [range(half_hours[index] + 1, half_hours[index + 1]) for index in before_gaps]


def _ends(half_hours: HalfHours | range) -> tuple[int | None, int | None]:
    return (int(half_hours[0]), int(half_hours[-1])) if len(half_hours) else (None, None)


def _frame_with_ends(
    rows: Sequence[tuple[object, ...]], schema: Mapping[str, type[pl.DataType]]
) -> pl.DataFrame:
    """Make a frame of rows that end with two half hours, giving each as a date and a period."""
    frame = pl.DataFrame(rows, {**schema, "first": pl.Int32, "last": pl.Int32}, orient="row")
    for end in ("first", "last"):
        half_hour = frame[end]
        labels = calendar.labels(half_hour.fill_null(calendar.first_half_hour(calendar.FIRST_DAY)))
        frame = frame.drop(end).with_columns(
            pl.when(half_hour.is_not_null())
            .then(labels[f"settlement_{part}"])
            .alias(f"{end}_{part}")
            for part in ("date", "period")
        )
    return frame
