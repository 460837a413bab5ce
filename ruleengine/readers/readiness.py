"""Checks, for `inspect`, which calculations the inputs allow, and what each period lacks."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.agreement.checker import disagreements
from ruleengine.market.agreement.problems import DataProblem
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.extent import partial_market_signs
from ruleengine.market.periods import Periods
from ruleengine.market.tables import TABLES, trading
from ruleengine.market.tables.balancing import LIMITS, RAW_TABLES
from ruleengine.notes.record import NoteRecord

from .inputs import Inputs
from .records.conforming import half_hours_covered
from .survey import survey

_PRICE_INPUTS = {
    "stack": ("stack",),
    "raw": (
        *RAW_TABLES,
        "adjustments",
        "demand_control",
        "rr_need_met",
        "rr_interconnector_schedules",
    ),
    "either": (
        *("market_index", "liquidity_thresholds", "net_adjustments", "loss_of_load"),
        *("stor_windows", "winter_contingency_units", "contingency_periods", "excluded_periods"),
    ),
}
"""The tables that a price may depend on, by where its actions come from."""
_SELDOM_NEEDED = ("stor_windows", "winter_contingency_units")
"""Tables that get no warning for missing rows, since few actions and rules need them."""


class _Job(NamedTuple):
    """Something that the user may want to do, and the half hours that have the data for it."""

    name: str
    needs: str
    half_hours: HalfHours


class _Silence(NamedTuple):
    """A table that has no rows in some periods, and what a calculation takes that to mean."""

    table: str
    given: bool
    taken_as: Literal["none", "unknown"]


class _TableProblem(NamedTuple):
    table: str
    text: str
    note_id: str


class ReadinessCheck:
    """Checks every period that can be priced for missing data, as the steps would."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._stack = inputs.half_hours("stack")
        self._raw = self._also_in(inputs.half_hours("physical_notifications"), "bid_offer_data")
        self._raw = self._if_given(self._raw, "acceptances")
        self._priced = np.union1d(self._stack, self._raw)
        with_readings = np.union1d(*map(inputs.half_hours, ("metered_volumes", "demand_volumes")))
        self._metered = self._if_given(np.intersect1d(self._priced, with_readings), "units")
        self._part_of_market: dict[str, HalfHours] = {}
        """The metered half hours of each day that has only part of the market, by the evidence."""
        self.silences: dict[_Silence, set[int]] = defaultdict(set)
        self.doubts: dict[_TableProblem, set[int]] = defaultdict(set)

    def check_each_day(self) -> None:
        """Fill in `silences` and `doubts`, and find the days that meter only part of the market."""
        for day in calendar.days(self._priced):
            span = calendar.half_hours(day, day)
            tables = self._inputs.window(span, self._inputs.tables.keys() - LIMITS.keys())
            periods = Periods(span, calendar.among(span, self._stack))
            coverage = Coverage(survey(self._inputs), periods, tables)
            self._check_tables(coverage)
            self._check_trading_tables(coverage)
            metered = periods.half_hour.to_numpy()[calendar.among(span, self._metered)]
            if len(metered) and len(signs := partial_market_signs(tables)):
                self._part_of_market[f"on {day}, {signs['sign'][0]}"] = metered

    def _check_tables(self, coverage: Coverage) -> None:
        periods = coverage.periods
        is_raw = calendar.among(periods.half_hours, self._raw)
        priced = {"stack": periods.from_stack, "raw": is_raw, "either": periods.from_stack | is_raw}
        for action_source, names in _PRICE_INPUTS.items():
            if priced[action_source].any():
                for name in names:
                    self._check_table(coverage, name, priced[action_source])

    def _check_trading_tables(self, coverage: Coverage) -> None:
        """Add the doubts that a statement would carry about the trading tables that have rows."""
        half_hour = coverage.periods.half_hour.to_numpy()
        is_metered = calendar.among(coverage.periods.half_hours, self._metered)
        for table in trading.TABLES if is_metered.any() else ():
            for problem in disagreements(table, coverage):
                affected = half_hour[is_metered & problem.where]
                doubt = _TableProblem(table.name, problem.text, problem.id)
                self.doubts[doubt].update(affected.tolist())

    def _check_table(self, coverage: Coverage, name: str, is_needed: Mask) -> None:
        half_hour = coverage.periods.half_hour.to_numpy()
        given = name in coverage.given
        if not (given and TABLES[name].timing == "standing"):
            has_no_rows, is_covered = is_needed & ~coverage.has(name), coverage.covers(name)
            empty = half_hour[has_no_rows & is_covered]
            unknown = half_hour[has_no_rows & ~is_covered]
            self.silences[_Silence(name, given, "none")].update(empty.tolist())
            self.silences[_Silence(name, given, "unknown")].update(unknown.tolist())
        for problem in _problems(coverage, name):
            affected = half_hour[is_needed & problem.where]
            self.doubts[_TableProblem(name, problem.text, problem.id)].update(affected.tolist())

    def jobs(self) -> list[_Job]:
        with_published_prices = self._also_in(self._priced, "published_prices")
        whole_market = reduce(np.setdiff1d, self._part_of_market.values(), self._metered)
        return [
            _Job("price from stack", "stack", self._stack),
            _Job("price from raw", ", ".join(RAW_TABLES), self._raw),
            _Job("reconcile", "a price, published_prices", with_published_prices),
            _Job("settle", "a price, units, metered_volumes", whole_market),
        ]

    def notes(self) -> list[NoteRecord]:
        if not self._part_of_market:
            return []
        periods = sum(map(len, self._part_of_market.values()))
        first_evidence = next(iter(self._part_of_market))
        text = f"{periods:,} of the periods have readings, but of only part of the market"
        return [NoteRecord.of(f"{text} ({first_evidence})", id="part-of-market")]

    def _also_in(self, half_hours: HalfHours, table: str) -> HalfHours:
        return np.intersect1d(half_hours, self._inputs.half_hours(table))

    def _if_given(self, half_hours: HalfHours, table: str) -> HalfHours:
        return half_hours if table in self._inputs.given else half_hours[:0]


def _problems(coverage: Coverage, table: str) -> Iterator[DataProblem]:
    """Yield the warnings that steps would give about a table, and one for each blank flag."""
    if table not in _SELDOM_NEEDED:
        yield from coverage.problems(table)
    rows = coverage.tables[table]
    for flag in TABLES[table].public_flags:
        if "stor" not in flag and rows[flag].has_nulls():  # STOR matters only in scarcity.
            blank = rows.filter(rows[flag].is_null())
            blank = blank.filter(pl.col("volume") != 0) if "volume" in blank.columns else blank
            where = calendar.among(
                coverage.periods.half_hours, half_hours_covered(*calendar.extent(blank))
            )
            yield DataProblem(
                f"there is no {flag}: it is taken not to be set", where, id="missing-flag-column"
            )
