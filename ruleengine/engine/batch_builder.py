"""Builds each batch of a study: chooses the days, reads their rows, and prepares their rules."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import MAX_DAYS, Periods
from ruleengine.market.register import READINGS
from ruleengine.market.tables.balancing import RAW_TABLES
from ruleengine.market.tables.stack import ACTION_TYPE, ACTION_TYPES, IS_UNNUMBERED
from ruleengine.readers import Inputs
from ruleengine.readers.survey import survey

from .batch import Batch
from .batch_inputs import BatchInputs, BatchRules
from .earlier_terms import EarlierTerms
from .look_back import LookBack
from .memory import BatchMemory
from .options import RunOptions
from .rulebook.catalogue import LIBRARY
from .rulebook.rules import Rules, check, shortest_period
from .schedule import DaySpan, batches_of_days
from .window import Window

Trials = Mapping[int, Rules]
"""Numbered rules to try beside a study's own. A trial that cannot run does not stop the study."""

_DAYS_IN_A_STACK_BATCH = 21
_OPTIONS_THAT_STEPS_SEE = ("source", "party", "whole_market")
"""A batch that was built under other values of these options cannot be reused."""
_ACTION_TYPE_ENUM = pl.Enum(ACTION_TYPES)


class BatchBuilder:
    """Builds batches from one set of inputs. Threads may share a builder.

    Attributes:
        is_metered: Whether the run has meter readings, or settles one party.
    """

    def __init__(self, inputs: Inputs, options: RunOptions, memory: BatchMemory) -> None:
        self._inputs, self._options, self._memory = inputs, options, memory
        self._survey = survey(inputs)
        self._earlier_terms = EarlierTerms(inputs, self._batches)
        self.is_metered = not inputs.given.isdisjoint(READINGS) or options.get("party") is not None

    def spans(self, choices: Sequence[Rules], half_hours: HalfHours) -> list[DaySpan]:
        """Return the days of each batch. No version or parameter changes within a batch."""
        is_bulky = self.is_metered or not self._inputs.given.isdisjoint(RAW_TABLES)
        most_days = self._options.get("batch_days") or (1 if is_bulky else _DAYS_IN_A_STACK_BATCH)
        rules_on = partial(_versions_and_eras, choices)
        most_days = min(most_days, MAX_DAYS // shortest_period(choices, half_hours).parts)
        return list(batches_of_days(half_hours, most_days, rules_on))

    @contextmanager
    def build(
        self,
        days: DaySpan,
        choices: Sequence[Rules],
        reported_half_hours: HalfHours,
        *,
        trials: Trials,
        accepted: frozenset[str] | None = None,
        with_answers: bool = False,
        for_look_back: bool = False,
    ) -> Iterator[Batch]:
        """Lend the batch for some days. `reported_half_hours` are those of the whole study."""
        span = calendar.half_hours(days.first, days.last)
        inputs = copy(self._inputs)  # A remembered batch must not keep the user's object alive.
        if self._options.get("source") == "raw":
            tables = Window(inputs, span, hidden=("stack",))
            periods = Periods(span, from_stack=np.zeros(len(span), np.bool_))
        else:
            tables = Window(inputs, span)
            periods = Periods(span, calendar.among(span, self._inputs.half_hours("stack")))
        look_backs, trial_look_backs = _widen_tables(choices, trials, periods, tables)

        reported = calendar.among(span, reported_half_hours)
        reported_before = int(reported_half_hours.searchsorted(np.int32(span.start)))
        in_force = LIBRARY.in_force(days.first)
        options = tuple(self._options.get(name) or None for name in _OPTIONS_THAT_STEPS_SEE)
        read = partial(self._batch_inputs, days, periods, tables)
        # A look-back may need the very days that are in use, so its batches are kept apart.
        key = span, tables.widening, options, for_look_back
        with self._memory.borrow(key, read) as remembered:
            window = remembered.inputs.tables
            assert isinstance(window, Window)
            variants = [each.batch_rules(window, self._earlier_terms) for each in look_backs]
            runnable_trials: dict[int, BatchRules | None] = dict.fromkeys(trials)
            for number, look_back in trial_look_backs.items():
                with suppress(InputError, RulesError):
                    runnable_trials[number] = look_back.batch_rules(window, self._earlier_terms)
            yield Batch(
                inputs=remembered.inputs,
                reported=reported,
                last_reported=(
                    int(reported_half_hours[reported_before - 1]) if reported_before else -1
                ),
                supplied=self._supplied(reported & ~periods.from_stack),
                variants=variants,
                trials=runnable_trials,
                in_force=BatchRules(check(in_force), days.first) if in_force else None,
                accepted=accepted,
                answers=Window(self._inputs, span, with_answers=True) if with_answers else {},
                run=remembered.run,
            )

    def _batch_inputs(self, days: DaySpan, periods: Periods, tables: Window) -> BatchInputs:
        in_force = LIBRARY.in_force(days.first)
        return BatchInputs(
            tables=tables,
            periods=periods,
            coverage=Coverage(self._survey, periods, tables),
            stack=_with_action_types(tables["stack"]),
            given=self._inputs.given,
            parameters_in_force=in_force.values_on(days.first) if in_force else {},
            party=self._options.get("party"),
            whole_market=self._options.get("whole_market", False),
        )

    def _supplied(self, lacks_stack: Mask) -> frozenset[str]:
        """Return the input tables to use in place of the steps that would compute them."""
        source, given = self._options.get("source"), self._inputs.given
        has_raw = any(len(self._inputs.half_hours(name)) for name in RAW_TABLES)
        needs_raw = source == "raw" or (source is None and has_raw and lacks_stack.any())
        supplied = set() if needs_raw else {"stack"}
        if "account_imbalances" in given and given.isdisjoint(READINGS):
            supplied.add("account_imbalances")
        return frozenset(supplied)

    def _batches(self, rules: Rules, half_hours: HalfHours) -> Iterator[Batch]:
        """Yield the batches that cover some earlier periods, for a step that looks back."""
        for days in self.spans([rules], half_hours):
            with self.build(days, [rules], half_hours, trials={}, for_look_back=True) as batch:
                yield batch


def _widen_tables(
    choices: Sequence[Rules], trials: Trials, periods: Periods, tables: Window
) -> tuple[list[LookBack], dict[int, LookBack]]:
    """Widen the window for every choice and every trial that can run, and return their look-backs.

    The window keeps a table as it was first read, so all widening comes before any reading.
    """
    look_backs = [LookBack(rules, periods, tables) for rules in choices]
    trial_look_backs = {}
    for number, rules in trials.items():
        with suppress(InputError, RulesError):
            trial_look_backs[number] = LookBack(rules, periods, tables)
    for look_back in (*look_backs, *trial_look_backs.values()):
        look_back.widen_shared_tables(tables)
    return look_backs, trial_look_backs


def _versions_and_eras(choices: Sequence[Rules], day: date) -> Hashable:
    """Return a key that is equal for two days with the same versions and parameter values."""
    versions = [(rules.graph_on(day).version, rules.as_of or day) for rules in choices]
    if in_force := LIBRARY.in_force(day):
        versions.append((in_force, day))
    return tuple((version, version.era(values_day)) for version, values_day in versions)


def _with_action_types(stack: pl.DataFrame) -> pl.DataFrame:
    """Give each action a type. A system adjustment has no price, whatever its row says."""
    if stack["action_type"].null_count() == len(stack):
        # Elexon's own stacks give no types. This usual case builds the column without any text.
        adjustment = pl.lit("adjustment", _ACTION_TYPE_ENUM)
        acceptance = pl.lit("acceptance", _ACTION_TYPE_ENUM)
        return stack.with_columns(
            action_type=pl.when(IS_UNNUMBERED).then(adjustment).otherwise(acceptance)
        )
    return stack.with_columns(
        action_type=ACTION_TYPE.cast(_ACTION_TYPE_ENUM),
        original_price=pl.when(ACTION_TYPE != "system_adjustment").then("original_price"),
    )
