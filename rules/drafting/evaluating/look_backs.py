"""Evaluates the functions that read a term in earlier periods, such as LAG and PERIODS_SINCE."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from ruleengine.market.earlier import Earlier
from ruleengine.market.exact import Indices, TermValues
from ruleengine.market.periods import Periods

from ..language.operations import EVENT_LOOK_BACKS, LOOK_BACKS, apply, as_values
from ..language.tree import Call, look_back_reaches
from ..step_values import argument_for
from .context import StepContext


@dataclass(frozen=True)
class LookBackCall:
    """One call that looks back, in a batch of periods."""

    call: Call
    text: str
    """The call as the formula has it."""
    periods: Periods
    context: StepContext
    term: Callable[[str], pl.Series]
    """Returns a term's value in each of the batch's own periods."""

    def evaluate(self) -> pl.Series:
        """Return the call's value in each period."""
        reaches = look_back_reaches(self.call, self.context.arguments, self.periods.length.parts)
        name, count = reaches[0]
        if self.call.function in EVENT_LOOK_BACKS:
            values = self._periods_since(reaches[-1].term, count)
            if self.call.function == "VALUE_WHEN":
                values = self._value_when(name, values)
        else:
            values = self._over_fixed_periods(name, count)
        length = self.periods.length
        if length.is_short and self.call.function != "VALUE_WHEN":
            self.context.notes.remark(
                f"{self.text} counts {length.minutes}-minute periods, not half hours",
                id="look-back-counts-short-periods",
            )
        self.context.show(self.text, values)
        return values

    @property
    def _earlier(self) -> Earlier:
        earlier: Earlier = self.context.arguments["earlier"]
        return earlier

    def _before(self, offsets: Indices) -> Indices:
        """Return a row of earlier half hours for each period."""
        half_hours: Indices = self.periods.half_hour.to_numpy()[:, None] - offsets
        return half_hours

    def _over_fixed_periods(self, name: str, count: int) -> pl.Series:
        """Evaluate LAG or a rolling function."""
        summarise = LOOK_BACKS[self.call.function]
        half_hours = self._before(np.arange(count, 0, -1) if summarise else np.array([count]))
        past = self._earlier.values(argument_for(name), half_hours)
        if summarise:
            values = as_values(pl.Series(summarise(past, axis=1)))
        else:
            values = self._as_term(name, past[:, 0])
        missing = values.is_null().to_numpy()
        self._earlier.carry(argument_for(name), half_hours, self.context.notes, ~missing[:, None])
        self.context.assume_null(
            f"{self.text} is null: {name} has no value in an earlier period that it needs",
            missing,
            id="look-back-value-missing",
        )
        return values

    def _periods_since(self, flag: str, furthest: int) -> pl.Series:
        """Return how many periods ago a flag was last true: null if not within `furthest`."""
        offsets = np.arange(1, furthest + 1)
        half_hours = self._before(offsets)
        past = self._earlier.values(argument_for(flag), half_hours)
        is_true = np.column_stack([self.term(flag).to_numpy(), past == 1])
        found, distance = np.logical_or.reduce(is_true, axis=1), is_true.argmax(axis=1)
        searched = offsets <= np.where(found, distance, furthest)[:, None]
        is_unknown = np.isnan(past)
        notes = self.context.notes
        self._earlier.carry(argument_for(flag), half_hours, notes, searched & ~is_unknown)
        notes.assume(
            f"{flag} is taken as false in the earlier periods that the inputs do not cover",
            (searched & is_unknown).any(axis=1),
            id="look-back-flag-unknown",
        )
        self.context.null_reasons[f"{self.text} is null: {flag} was not true in 31 days"] = ~found
        return as_values(pl.Series(np.where(found, distance, np.nan)))

    def _value_when(self, name: str, distance: pl.Series) -> pl.Series:
        """Return a term's value a number of periods ago, or null where that number is null."""
        offsets = distance.fill_null(1).to_numpy().astype(np.int64)[:, None]
        half_hours = self._before(np.maximum(offsets, 1))
        past = self._as_term(name, self._earlier.values(argument_for(name), half_hours)[:, 0])
        is_past, is_now = distance > 0, distance == 0
        used = is_past.fill_null(False).to_numpy()
        missing = past.is_null().to_numpy()
        notes = self.context.notes
        self._earlier.carry(argument_for(name), half_hours, notes, (used & ~missing)[:, None])
        values = apply("CASE", [is_now, self.term(name), is_past, past, pl.Series([None])])
        self.context.assume_null(
            f"{self.text} is null: {name} has no value in the period that it needs",
            (distance.is_not_null() & values.is_null()).to_numpy(),
            id="look-back-value-missing",
        )
        return values

    def _as_term(self, name: str, past: TermValues) -> pl.Series:
        """Convert values from a term's history to the term's own type."""
        dtype = self.term(name).dtype
        if dtype == pl.String:
            texts = [each if isinstance(each, str) else None for each in past]
            return pl.Series(texts, dtype=pl.String)
        return as_values(pl.Series(past)).cast(dtype)
