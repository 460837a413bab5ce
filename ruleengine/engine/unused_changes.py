"""Finds the settings and amendments that made no difference, which is seldom what was meant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.changes import without_each_change
from ruleengine.engine.rulebook.rules import PRICES, Rules
from ruleengine.market import calendar
from ruleengine.market.errors import InputError

from .batch import Batch, Result
from .notices import announce
from .study import Study


def report_idle_changes(
    study: Study, targets: Sequence[str], ignore: Sequence[str] = (), *, drafts: bool = True
) -> None:
    """Run without each change in turn, as far as the first batch in which it shows.

    The parameters in `ignore` are being swept: their settings are not tried, and a change is idle
    only if it is so at every point of the sweep. Without `drafts`, only settings are tried.
    """
    sweeps: dict[str, list[Rules]] = {}
    for rules in study.choices:
        settings = {name: value for name, value in rules.settings.items() if name not in ignore}
        sweeps.setdefault(replace(rules, settings=settings).label, []).append(rules)
    for label, points in sweeps.items():
        if dormant := _dormant(points[0], study):
            announce(f"{dormant.id} applies {dormant.applies}, and so on none of these days")
            continue
        for change, undone in without_each_change(points[0], ignore):
            if not drafts and undone.settings == points[0].settings:
                continue
            acted = False
            for ran, moved in _trials(study, targets, points, undone, ignore):
                if moved:
                    break
                acted |= ran
            else:
                why = "changed no result" if acted else _why_not(points[0], undone, targets)
                announce(f"under {label}, {change} {why}")


def _why_not(rules: Rules, undone: Rules, targets: Sequence[str]) -> str:
    """Why no step that ran was any different for a change."""
    versions = (each.version for each in (rules, undone) if each.version)
    charges = [[step for step in each.steps if step.section == "charges"] for each in versions]
    only_prices = PRICES[0] in targets and not {"party_periods", "imbalance_by_account"} & {
        *targets
    }
    if only_prices and charges[:1] != charges[1:]:
        return "bears on Trading Charges, which this run does not work out"
    return "could not act: no step that these inputs need is any different"


def _dormant(rules: Rules, study: Study) -> Version | None:
    """The version, if it applies on none of the study's days."""
    version = rules.version
    if version is None or not str(version.applies):
        return None
    days = [rules.as_of] if rules.as_of else calendar.days(study.half_hours)
    return None if any(day in version.applies for day in days) else version


def _trials(
    study: Study,
    targets: Sequence[str],
    points: Sequence[Rules],
    undone: Rules,
    swept: Sequence[str],
) -> Iterator[tuple[bool, bool]]:
    """For each point and batch: whether a change altered any step, and whether any result."""

    def compare(batch: Batch) -> tuple[bool, bool]:
        ours, theirs = (batch.evaluate(targets, index) for index in (0, 1))
        same = all(
            _same(value, theirs.values.get(name), batch) for name, value in ours.values.items()
        )
        return _steps(ours) != _steps(theirs), not same

    for rules in points:
        point = {name: value for name, value in rules.settings.items() if name in swept}
        other = replace(undone, settings={**undone.settings, **point})
        try:
            yield from study.aside([rules, other]).map(compare)
        except (InputError, RulesError):  # The rules cannot run without the change, so it matters.
            yield True, True


def _steps(result: Result) -> list[object]:
    return [(outcome.node.step, outcome.options) for outcome in result.outcomes]


def _same(ours: Any, theirs: Any, batch: Batch) -> bool:
    if isinstance(ours, pl.DataFrame):
        return isinstance(theirs, pl.DataFrame) and ours.equals(theirs)
    if not isinstance(ours, np.ndarray) or theirs is None:
        return ours is theirs
    return pl.Series(ours[batch.reported]).equals(pl.Series(theirs[batch.reported]))
