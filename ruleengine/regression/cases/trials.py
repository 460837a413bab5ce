"""Runs variations of cases under versions, doing once whatever they have in common.

A case is so small that its time goes on overheads. So trials on the same inputs share one study,
in which the steps that their versions share run once, and studies are spread over processes.
"""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.rules import Rules, tables_of
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers import load

from .checking import Checker, Mismatch
from .processes import in_processes
from .rows import Row
from .suite import Variation, at, with_settings

Progress = Callable[[int, int], None]

_INPUT_PLACE = re.compile(r"input 1 \((\w+)\)(?:, row (\d+))?")
"""How the readers name a table that was given as rows."""


class Trial(NamedTuple):
    variation: Variation
    version: Version


@dataclass(frozen=True)
class Finding:
    mismatches: tuple[Mismatch, ...] = ()
    steps: frozenset[str] = frozenset()
    """The ids of the steps that ran."""
    error: str = ""
    """Why it could not be run, if it could not."""

    @property
    def passed(self) -> bool:
        return not self.mismatches and not self.error


def run_trials(
    trials: Sequence[Trial], jobs: int = 1, progress: Progress | None = None
) -> dict[Trial, Finding]:
    """`progress` is told how many sets of inputs are done, and out of what."""
    settings = {variation: _setting(variation) for variation in {t.variation for t in trials}}
    groups: dict[Hashable, list[Trial]] = {}
    for trial in dict.fromkeys(trials):
        tables = repr(trial.version.tables)
        groups.setdefault((settings[trial.variation], tables), []).append(trial)
    findings = in_processes(_findings, list(groups.values()), jobs, progress)
    return {
        trial: finding
        for group, found in zip(groups.values(), findings, strict=True)
        for trial, finding in zip(group, found, strict=True)
    }


def _setting(variation: Variation) -> str:
    """All that a study takes from a variation."""
    return repr((variation.inputs, variation.options, variation.days))


def _findings(trials: Sequence[Trial]) -> list[Finding]:
    """If the trials cannot run together, they are halved until the one at fault is alone."""
    try:
        with at(trials[0].variation.place):
            return _together(trials)
    except RulesError as error:
        if half := len(trials) // 2:
            return _findings(trials[:half]) + _findings(trials[half:])
        return [Finding(error=str(error))]


def _together(trials: Sequence[Trial]) -> list[Finding]:
    first = trials[0].variation
    choices = [Rules(with_settings(version, each.settings)) for each, version in trials]
    names = [[expected.name for expected in each.expectations] for each, _ in trials]
    declared = tables_of(choices)
    # A case that was written for a draft's parent cannot know of the draft's tables.
    known = {name for version in first.versions for name in version.tables}
    tables: dict[str, list[Row]] = {each.name: [] for each in declared if each.name not in known}
    wanted = {*TABLES, *(table.name for table in declared)}
    tables |= {name: rows for name, rows in first.inputs.items() if name in wanted}
    try:
        inputs = load(tables, tables=declared)
        study = Study(
            inputs, choices, start=first.days[0], end=first.days[-1], jobs=1, **first.options
        )
        days = np.concatenate([calendar.half_hours(day, day) for day in first.days])
        study.half_hours = study.half_hours[np.isin(study.half_hours, days)]
        batches = list(study.map(lambda b: [b.evaluate(n, i) for i, n in enumerate(names)]))
    except InputError as error:
        raise InputError(_located(str(error), first)) from None
    except pl.exceptions.PolarsError as error:  # As when a change leaves a step without a column.
        raise RulesError(f"the rules cannot be run: {str(error).splitlines()[0]}") from error
    checker = Checker()
    return [
        Finding(
            tuple(checker.mismatches(variation, results)),
            frozenset(outcome.node.entry.id for each in results for outcome in each.outcomes),
        )
        for (variation, _), results in zip(trials, zip(*batches, strict=True), strict=True)
    ]


def _located(message: str, variation: Variation) -> str:
    def place_of_row(match: re.Match[str]) -> str:
        return str(variation.row_places[match[1]][int(match[2] or 0)])

    return _INPUT_PLACE.sub(place_of_row, message)
