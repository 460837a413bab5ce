"""What some inputs hold, what they lack, and what can be computed from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES

from .inputs import Inputs
from .loading import Progress, Source, gather
from .records.column_types import Options
from .records.conforming import HalfHours

_WEEK = 7 * 48
_ENDS = {"first": pl.Int32, "last": pl.Int32}


@dataclass(frozen=True, eq=False)
class Inspection:
    """Every frame ends with `first_date`, `first_period`, `last_date` and `last_period`."""

    files: pl.DataFrame
    """`file`, its `table` or else what was `passed_over`, its `rows` and any `unread_columns`."""
    coverage: pl.DataFrame
    """For each `table`, the `periods` that it has, and those `missing` between its ends."""
    gaps: pl.DataFrame
    """Each run of `periods` for which a `table` has nothing."""
    computable: pl.DataFrame
    """Each `job`, what it `needs`, and how many `periods` have that."""
    notes: list[str]
    conflicts: list[str]
    """The first fault in each table that would stop a calculation."""


def inspect(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
) -> Inspection:
    """Survey the sources that `load` takes. Files that contradict each other do not stop it."""
    inputs = gather(sources, Options(decimal_mark, month_first), progress, merge_now=False)
    held = {name: inputs.half_hours(name) for name in TABLES if name in inputs.given}
    return Inspection(
        files=_frame(
            [astuple(content) for content in inputs.contents],
            {
                "file": pl.String,
                "table": pl.String,
                "passed_over": pl.String,
                "rows": pl.Int64,
                "unread_columns": pl.String,
            },
        ),
        coverage=_frame(
            [(name, len(at), sum(map(len, _gaps(at))), *_ends(at)) for name, at in held.items()],
            {"table": pl.String, "periods": pl.Int64, "missing": pl.Int64},
        ),
        gaps=_frame(
            [(name, len(gap), *_ends(gap)) for name, at in held.items() for gap in _gaps(at)],
            {"table": pl.String, "periods": pl.Int64},
        ),
        computable=_frame(
            [(job, needs, len(at), *_ends(at)) for job, needs, at in _jobs(inputs)],
            {"job": pl.String, "needs": pl.String, "periods": pl.Int64},
        ),
        notes=inputs.notes,
        conflicts=[fault for name in held if (fault := _first_fault(inputs, name))],
    )


def _jobs(inputs: Inputs) -> Iterator[tuple[str, str, HalfHours]]:
    def common(at: HalfHours, *tables: str, given: str | None = None) -> HalfHours:
        if given is not None and given not in inputs.given:
            return at[:0]
        return reduce(np.intersect1d, map(inputs.half_hours, tables), at)

    stack = inputs.half_hours("stack")
    raw = common(inputs.half_hours("physical_notifications"), "bid_offer_data", given="acceptances")
    priced = np.union1d(stack, raw)
    yield "price from stack", "stack", stack
    yield "price from raw", "physical_notifications, bid_offer_data, acceptances", raw
    yield "reconcile", "a price, published_prices", common(priced, "published_prices")
    yield (
        "settle",
        "a price, units, metered_volumes",
        common(priced, "metered_volumes", given="units"),
    )


def _first_fault(inputs: Inputs, table: str) -> str | None:
    weeks = np.unique(inputs.half_hours(table) // _WEEK).tolist()
    try:
        for week in weeks:
            inputs.window(range(week * _WEEK, (week + 1) * _WEEK), [table])
    except InputError as error:
        return str(error)
    return None


def _gaps(half_hours: HalfHours) -> list[range]:
    before = np.flatnonzero(np.diff(half_hours) > 1)
    return [range(half_hours[at] + 1, half_hours[at + 1]) for at in before]


def _ends(half_hours: HalfHours | range) -> tuple[int | None, int | None]:
    return (int(half_hours[0]), int(half_hours[-1])) if len(half_hours) else (None, None)


def _frame(
    rows: Sequence[tuple[Any, ...]], schema: Mapping[str, type[pl.DataType]]
) -> pl.DataFrame:
    """Rows that end with a first and a last half hour, which are spelt out."""
    frame = pl.DataFrame(rows, {**schema, **_ENDS}, orient="row")
    for end in _ENDS:
        half_hour = frame[end]
        labels = calendar.labels(half_hour.fill_null(calendar.first_half_hour(calendar.FIRST_DAY)))
        frame = frame.drop(end).with_columns(
            pl.when(half_hour.is_not_null())
            .then(labels[f"settlement_{part}"])
            .alias(f"{end}_{part}")
            for part in ("date", "period")
        )
    return frame
