"""Reports each setting or amendment that made no difference, which is seldom what was meant.

Each change is tried by evaluating a batch again without the change. Only the steps that differ
are rerun, and a change is dropped from the trials as soon as it has altered a result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.step_call import StepCall
from ruleengine.core.version import Version
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import PRICES

from .batch import Batch, Result
from .batch_builder import Trials
from .batch_inputs import BatchRules
from .notices import announce
from .rulebook.changes import without_each_change
from .rulebook.rules import Rules
from .study import Study

T = TypeVar("T")

_CHARGE_TARGETS = frozenset({"party_periods", "imbalance_by_account"})


class _Effect(IntEnum):
    """How much difference a change made, from least to most."""

    NONE = 0
    ALTERED_A_STEP = 1
    ALTERED_A_RESULT = 2


class ChangeTrials:
    """The changes that one choice of rules makes, with the greatest effect of each so far."""

    def __init__(
        self,
        study: Study,
        rules: Rules,
        targets: Sequence[str],
        swept: Sequence[str] = (),
        drafts: bool = True,
    ) -> None:
        """List the changes to try. The arguments are as for `report_unused_changes`."""
        self._rules, self._targets, self._swept = rules, targets, swept
        self._inapplicable = _version_if_inapplicable(rules, study)
        changes = [] if self._inapplicable else list(without_each_change(rules, swept))
        self._changes = [
            change for change in changes if drafts or change.without.settings != rules.settings
        ]
        self._effects = [_Effect.NONE] * len(self._changes)

    @property
    def undecided(self) -> list[int]:
        """The numbers of the changes that have not yet altered a result."""
        return [n for n, effect in enumerate(self._effects) if effect < _Effect.ALTERED_A_RESULT]

    def map(self, study: Study, work: Callable[[Result], T]) -> Iterator[T]:
        """Evaluate the targets in each batch, yield `work(result)`, and try the changes too."""
        trials = self._trials_for(study)

        def remaining() -> Trials:
            return {number: trials[number] for number in self.undecided}

        evaluate = partial(_evaluate_with_trials, self._targets, work)
        for output, effects in study.map(evaluate, trials=remaining):
            for number, effect in effects.items():
                self._effects[number] = max(self._effects[number], effect)
            yield output

    def try_until_decided(self, study: Study) -> None:
        """Try the changes on a study's batches, and stop once every change has altered a result."""
        if self.undecided:
            for _ in self.map(study, lambda result: None):
                if not self.undecided:
                    break

    def report(self) -> None:
        """Announce each change that has not altered a result."""
        if version := self._inapplicable:
            announce(
                f"{version.id} applies {version.applies}, and so on none of these days",
                id="version-does-not-apply",
            )
        for number in self.undecided:
            change = self._changes[number]
            subject = f"under {replace(self._rules, settings={}).name_on()}, {change.description}"
            if self._effects[number] is _Effect.ALTERED_A_STEP:
                announce(f"{subject} changed no result", id="change-without-effect")
            elif self._is_about_charges_alone(change.without):
                announce(
                    f"{subject} affects only Trading Charges, which this run does not work out",
                    id="charges-not-calculated",
                )
            else:
                announce(
                    f"{subject} could not act: it alters no step that these inputs need",
                    id="change-without-effect",
                )

    def _trials_for(self, study: Study) -> Trials:
        """Return the rules without each undecided change, at the study's point of any sweep."""
        settings = study.choices[0].settings
        point = {name: value for name, value in settings.items() if name in self._swept}
        trials = {}
        for number in self.undecided:
            without = self._changes[number].without
            trials[number] = replace(without, settings={**without.settings, **point})
            try:
                for day in calendar.days(study.half_hours):
                    trials[number].graph_on(day)
            except RulesError:  # The rules are unsound without the change, so the change matters.
                self._effects[number] = _Effect.ALTERED_A_RESULT
        return trials

    def _is_about_charges_alone(self, without: Rules) -> bool:
        """Return whether a change is to the charges, in a run that computes only prices."""
        only_prices = PRICES[0] in self._targets and _CHARGE_TARGETS.isdisjoint(self._targets)
        return only_prices and _charge_steps(self._rules) != _charge_steps(without)


def report_unused_changes(
    study: Study, targets: Sequence[str], ignore: Sequence[str] = (), *, drafts: bool = True
) -> None:
    """Try the changes of a study that has already run, and announce the unused changes.

    Args:
        study: A study under any number of choices of rules.
        targets: The results that a change must alter.
        ignore: The parameters that are being swept. Their settings are not tried, and any other
            change is unused only if it is unused at every point of the sweep.
        drafts: Whether to try the changes in a user's version file, as well as the settings.
    """
    sweeps: dict[str, list[Rules]] = defaultdict(list)
    for rules in study.choices:
        sweeps[_label_without(rules, ignore)].append(rules)
    for points in sweeps.values():
        trials = ChangeTrials(study, points[0], targets, ignore, drafts)
        try:
            for rules in points:
                trials.try_until_decided(study.side_study([rules]))
        except (InputError, RulesError):
            continue  # A target that the run itself did not need cannot be computed.
        trials.report()


def _evaluate_with_trials(
    targets: Sequence[str], work: Callable[[Result], T], batch: Batch
) -> tuple[T, dict[int, _Effect]]:
    result = batch.evaluate(targets)
    output = work(result)
    effects = {number: _effect(result, rules, targets) for number, rules in batch.trials.items()}
    return output, effects


def _effect(result: Result, without: BatchRules | None, targets: Sequence[str]) -> _Effect:
    """Return the effect of one change. A change matters if the rules cannot run without it."""
    if without is None or without.period_length != result.variant.period_length:
        return _Effect.ALTERED_A_RESULT
    try:
        trial = result.batch.evaluate_under(without, targets)
    except (InputError, RulesError):
        return _Effect.ALTERED_A_RESULT
    for name, value in result.values.items():
        if not _is_same_value(value, trial.values.get(name), result.batch.reported):
            return _Effect.ALTERED_A_RESULT
    return _Effect.NONE if _steps_run(result) == _steps_run(trial) else _Effect.ALTERED_A_STEP


def _steps_run(result: Result) -> list[StepCall]:
    return [StepCall(outcome.node.step, outcome.options) for outcome in result.outcomes]


def _is_same_value(value: object, other: object, reported: Mask) -> bool:
    if isinstance(value, pl.DataFrame):
        return isinstance(other, pl.DataFrame) and value.equals(other)
    if isinstance(value, np.ndarray) and isinstance(other, np.ndarray):
        return pl.Series(value[reported]).equals(pl.Series(other[reported]))
    return value is other


def _label_without(rules: Rules, swept: Sequence[str]) -> str:
    settings = {name: value for name, value in rules.settings.items() if name not in swept}
    return replace(rules, settings=settings).label


def _charge_steps(rules: Rules) -> list[object]:
    steps = rules.version.steps if rules.version else ()
    return [step for step in steps if step.section == "charges"]


def _version_if_inapplicable(rules: Rules, study: Study) -> Version | None:
    """Return the chosen version if its `applies` dates include none of the study's days."""
    version = rules.version
    if version is None or not str(version.applies):
        return None
    days = [rules.as_of] if rules.as_of else calendar.days(study.half_hours)
    return None if any(day in version.applies for day in days) else version
