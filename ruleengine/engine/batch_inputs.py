"""Holds what one batch's steps are given: tables, periods, any party to settle, and the rules."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import polars as pl

from ruleengine.core.graph import Graph
from ruleengine.core.step import Note, Notes
from ruleengine.core.version import Scalar
from ruleengine.market.calendar import HALF_HOUR, PeriodLength
from ruleengine.market.coverage import Coverage
from ruleengine.market.earlier import Earlier
from ruleengine.market.periods import Periods
from ruleengine.market.splitting import SplitCoverage, SplitTables

_NO_EARLIER_TERMS = Earlier()


@dataclass(frozen=True)
class BatchRules:
    """One choice of rules, as it stands on the days of one batch."""

    graph: Graph
    day: date
    """The day whose parameter values apply."""
    step_inputs: Mapping[str, Mapping[str, Earlier | pl.DataFrame]] = field(default_factory=dict)
    """By step id and then argument, the data from other periods that only that step is given."""
    period_length: PeriodLength = HALF_HOUR


@dataclass(frozen=True, eq=False)
class BatchInputs:
    """The inputs of one batch. Every choice of rules shares them."""

    tables: Mapping[str, pl.DataFrame]
    """The batch's rows of each input table, without Elexon's results."""
    periods: Periods
    coverage: Coverage
    stack: pl.DataFrame
    """The supplied stack, with a type for each action."""
    given: frozenset[str]
    """The names of the tables that the user supplied."""
    parameters_in_force: Mapping[str, Scalar]
    party: str | None
    """The one party that is being settled, or None for the whole market."""
    whole_market: bool
    """Whether the user says that the inputs are the whole market's."""
    _split: dict[PeriodLength, "BatchInputs"] = field(default_factory=dict, init=False, repr=False)

    def split(self, length: PeriodLength) -> "BatchInputs":
        """Return these half-hourly inputs as the inputs of shorter periods.

        Each length always gives the same object, so that steps' results can be reused.
        """
        if length not in self._split:
            periods = self.periods.split(length)
            self._split[length] = replace(
                self,
                tables=SplitTables(self.tables, length),
                periods=periods,
                coverage=SplitCoverage(self.coverage.summary, periods, self.tables, self.coverage),
                stack=self.stack.clear(),
            )
        return self._split[length]

    def by_name(self, changed_sections: frozenset[str]) -> Mapping[str, object]:
        """Return each input under the name that a step uses. See `market.periods.CONTEXT`."""
        context: dict[str, object] = {
            "stack": self.stack,
            "published_stack": self.tables["stack"],
            "periods": self.periods,
            "coverage": self.coverage,
            "earlier": _NO_EARLIER_TERMS,
            "given": self.given,
            "rules_of_the_day": self.parameters_in_force,
            "changed_sections": changed_sections,
            "party": self.party,
            "vouched_whole": self.whole_market,
        }
        return with_tables(context, self.tables)

    @cached_property
    def stack_notes(self) -> list[Note]:
        """The notes on anything missing or inconsistent in a stack, or assumed to make one."""
        notes, periods = Notes(), self.periods
        if periods.length.is_short:
            notes.gap(
                f"a published stack cannot be split into {periods.length.minutes}-minute periods: "
                "fetch raw data, and price from that",
                periods.from_stack,
                id="stack-cannot-be-split",
            )
            notes.assume(
                "half-hourly data is spread over the shorter periods: volumes and costs evenly, "
                "with prices repeated",
                ~periods.from_stack,
                id="half-hourly-data-spread",
            )
        else:
            self.coverage.note_problems("stack", notes, periods.from_stack)
        return notes.written


def with_tables(
    values: dict[str, object], tables: Mapping[str, pl.DataFrame]
) -> Mapping[str, object]:
    """Return one mapping of the values and the tables, without reading any table."""
    # ChainMap is typed for mutable mappings, but never writes to any except the first.
    return ChainMap(values, tables)  # type: ignore[arg-type]
