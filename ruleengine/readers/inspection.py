"""What some inputs hold, what they lack, and what can be computed from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.agreement.doubts import Doubt
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.extent import signs_of_part
from ruleengine.market.periods import Periods
from ruleengine.market.tables import TABLES, Table
from ruleengine.presentable import Presentable

from .inputs import Inputs
from .loading import Progress, Source, gather
from .records.column_types import Options
from .records.conforming import covered
from .survey import survey

_WEEK = 7 * 48
_ENDS = {"first": pl.Int32, "last": pl.Int32}
_RAW = ("physical_notifications", "bid_offer_data", "acceptances")
_RESTS_ON = {
    "stack": ("stack",),
    "raw": (*_RAW, "adjustments", "demand_control", "rr_need_met", "rr_interconnector_schedules"),
    "either": (
        *("market_index", "liquidity_thresholds", "net_adjustments", "loss_of_load"),
        *("stor_windows", "winter_contingency_units", "contingency_periods", "excluded_periods"),
    ),
}
"""The tables on which a price may rest, by where its actions come from."""
_SELDOM_NEEDED = ("stor_windows", "winter_contingency_units")
"""Whether their silence matters depends on the actions and the rules."""


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Presentable):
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
    """What there is to say about the inputs as a whole."""
    conflicts: list[str]
    """The first fault in each table that would stop a calculation."""
    silences: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Each `table` that a price may rest on and that has no row in some of the `periods` to be
    priced: whether it was `given`, and what that is `taken_as`: `none`, or `unknown`."""
    doubts: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Each `doubt` about a `table`, which a price may carry as a note, and its `periods`."""
    paths: frozenset[Path] = frozenset()
    """The files on disk that were read as data."""

    @property
    def headline(self) -> str:
        stack, raw, _, settle = self.computable["periods"]
        able = [
            f"{count:,} period{'s' * (count > 1)} can be {how}"
            for count, how in (
                (stack, "priced from a stack"),
                (raw, "priced from raw data"),
                (settle, "settled"),
            )
            if count
        ]
        if self.conflicts:
            return "The inputs conflict, and no calculation will run until that is mended."
        if not able:
            return "No period has a stack, or all the raw data that a price needs."
        count = len(self.doubts)
        doubts = " There is 1 doubt." if count == 1 else f" There are {count} doubts." * bool(count)
        return f"{'; '.join(able)}.{doubts}"


def inspect(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
    tables: Iterable[Table] = (),
    cache: bool = True,
) -> Inspection:
    """Survey the sources that `load` takes. Files that contradict each other do not stop it."""
    options = Options(decimal_mark, month_first)
    inputs = gather(sources, options, progress, merge_now=False, tables=tables, cache=cache)
    held = {name: inputs.half_hours(name) for name in inputs.tables if name in inputs.given}
    conflicts = [fault for name in held if (fault := _first_fault(inputs, name))]
    account = _Account(inputs)
    with suppress(InputError):  # It is among the conflicts.
        account.draw_up()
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
            [(job, needs, len(at), *_ends(at)) for job, needs, at in account.jobs()],
            {"job": pl.String, "needs": pl.String, "periods": pl.Int64},
        ),
        notes=[*inputs.notes, *account.notes()],
        conflicts=conflicts,
        silences=_frame(
            _counted(account.silences),
            {"table": pl.String, "given": pl.Boolean, "taken_as": pl.String, "periods": pl.Int64},
        ),
        doubts=_frame(
            _counted(account.doubts), {"table": pl.String, "doubt": pl.String, "periods": pl.Int64}
        ),
        paths=inputs.files,
    )


class _Account:
    """The coverage of every period that can be priced, as the steps would find it."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._stack = inputs.half_hours("stack")
        self._raw = self._common(inputs.half_hours(_RAW[0]), _RAW[1], given=_RAW[2])
        self._priced = np.union1d(self._stack, self._raw)
        read = np.union1d(*map(inputs.half_hours, ("metered_volumes", "demand_volumes")))
        self._metered = self._common(np.intersect1d(self._priced, read), given="units")
        self._partial: dict[str, HalfHours] = {}
        self.silences: dict[tuple[Any, ...], set[int]] = defaultdict(set)
        self.doubts: dict[tuple[Any, ...], set[int]] = defaultdict(set)

    def draw_up(self) -> None:
        for day in calendar.days(self._priced):
            span = calendar.half_hours(day, day)
            tables = self._inputs.window(span)
            periods = Periods(span, calendar.among(span, self._stack))
            self._enter(Coverage(survey(self._inputs), periods, tables))
            metered = periods.half_hour.to_numpy()[calendar.among(span, self._metered)]
            if len(metered) and len(signs := signs_of_part(tables)):
                self._partial[f"on {day}, {signs['sign'][0]}"] = metered

    def _enter(self, coverage: Coverage) -> None:
        periods = coverage.periods
        half_hour, raw = periods.half_hour.to_numpy(), calendar.among(periods.half_hours, self._raw)
        wanted = {"stack": periods.from_stack, "raw": raw, "either": periods.from_stack | raw}
        for origin, names in _RESTS_ON.items():
            for name in names if (where := wanted[origin]).any() else ():
                given, speaks = name in coverage.given, coverage.speaks_for(name)
                if not (given and TABLES[name].timing == "standing"):
                    silent = where & ~coverage.has(name)
                    self.silences[name, given, "none"].update(half_hour[silent & speaks].tolist())
                    self.silences[name, given, "unknown"].update(
                        half_hour[silent & ~speaks].tolist()
                    )
                for doubt in _doubts(coverage, name):
                    self.doubts[name, doubt.text].update(half_hour[where & doubt.where].tolist())

    def jobs(self) -> Iterator[tuple[str, str, HalfHours]]:
        yield "price from stack", "stack", self._stack
        yield "price from raw", ", ".join(_RAW), self._raw
        yield (
            "reconcile",
            "a price, published_prices",
            self._common(self._priced, "published_prices"),
        )
        whole = reduce(np.setdiff1d, self._partial.values(), self._metered)
        yield "settle", "a price, units, metered_volumes", whole

    def notes(self) -> Iterator[str]:
        if self._partial:
            yield (
                f"{sum(map(len, self._partial.values())):,} of the periods have readings, but of "
                f"only part of the market ({next(iter(self._partial))}): use settle --party"
            )

    def _common(self, at: HalfHours, *tables: str, given: str | None = None) -> HalfHours:
        if given is not None and given not in self._inputs.given:
            return at[:0]
        return reduce(np.intersect1d, map(self._inputs.half_hours, tables), at)


def _doubts(coverage: Coverage, table: str) -> Iterator[Doubt]:
    """Those that steps get from the coverage, and each of Elexon's flags that a table lacks."""
    if table not in _SELDOM_NEEDED:
        yield from coverage.doubts(table)
    rows = coverage.tables[table]
    for flag in TABLES[table].public_flags:
        if "stor" not in flag and rows[flag].has_nulls():  # STOR matters only in scarcity.
            blank = rows.filter(rows[flag].is_null())
            blank = blank.filter(pl.col("volume") != 0) if "volume" in blank.columns else blank
            where = calendar.among(coverage.periods.half_hours, covered(*calendar.extent(blank)))
            yield Doubt(f"there is no {flag}: it is taken not to be set", where)


def _counted(found: Mapping[tuple[Any, ...], set[int]]) -> list[tuple[Any, ...]]:
    return [(*key, len(at), min(at), max(at)) for key, at in found.items() if at]


def _first_fault(inputs: Inputs, table: str) -> str | None:
    weeks = np.unique(inputs.half_hours(table) // _WEEK).tolist() or [0]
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
