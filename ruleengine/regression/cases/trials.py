"""Calculates trials. A trial is one variation of a case under one version.

A case is so small that most of its time is overhead. Trials on the same inputs therefore share one
study, in which the steps common to their versions run once. Studies are spread over processes.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.errors import Place, Problem, RulesError
from ruleengine.core.version import Version
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.rulebook.rules import Rules, tables_of
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers import load
from ruleengine.readers.loading import Progress as Progress
from ruleengine.readers.records.origins import ConflictError, FileError, Origin

from .checking import Mismatch, ResultChecker
from .processes import map_in_processes
from .rows import CaseRow
from .suite import Variation, errors_at, with_settings


class Trial(NamedTuple):
    variation: Variation
    version: Version


@dataclass(frozen=True)
class TrialResult:
    """The outcome of one trial."""

    mismatches: tuple[Mismatch, ...] = ()
    steps: frozenset[str] = frozenset()
    """The ids of the steps that ran."""
    problems: tuple[str, ...] = ()
    """Why the trial could not be run. Empty if it ran."""

    @property
    def passed(self) -> bool:
        return not self.mismatches and not self.problems


def run_trials(
    trials: Sequence[Trial], jobs: int = 1, progress: Progress | None = None
) -> dict[Trial, TrialResult]:
    """Run the trials in up to `jobs` processes. `progress` counts distinct sets of inputs."""
    variations = {trial.variation for trial in trials}
    study_keys = {variation: _study_key(variation) for variation in variations}
    groups: dict[Hashable, list[Trial]] = {}
    for trial in dict.fromkeys(trials):
        key = study_keys[trial.variation], repr(trial.version.tables)
        groups.setdefault(key, []).append(trial)
    results: dict[Trial, TrialResult] = {}
    by_group = map_in_processes(_run_group, list(groups.values()), jobs, progress)
    for group, group_results in zip(groups.values(), by_group, strict=True):
        results.update(zip(group, group_results, strict=True))
    return results


def _study_key(variation: Variation) -> str:
    """Return a key that is equal for variations which can share a study."""
    return repr((variation.inputs, variation.options, variation.days))


def _run_group(trials: Sequence[Trial]) -> list[TrialResult]:
    """Run trials that share their inputs. An error becomes the result of the trial at fault."""
    try:
        with errors_at(trials[0].variation.place):
            return _run_in_one_study(trials)
    except RulesError as error:
        return _after_error(trials, error.problems)


def _after_error(trials: Sequence[Trial], problems: Sequence[str]) -> list[TrialResult]:
    """Run each half of a group that failed, until a trial at fault is alone."""
    if len(trials) == 1:
        return [TrialResult(problems=tuple(problems))]
    half = len(trials) // 2
    return _run_group(trials[:half]) + _run_group(trials[half:])


def _run_in_one_study(trials: Sequence[Trial]) -> list[TrialResult]:
    """Load the shared inputs once, evaluate every trial on them, and check the results."""
    first = trials[0].variation
    choices = [Rules(with_settings(trial.version, trial.variation.settings)) for trial in trials]

    def evaluate(batch: Batch) -> list[Result]:
        return [
            batch.evaluate([expected.name for expected in trial.variation.expectations], index)
            for index, trial in enumerate(trials)
        ]

    declared = tables_of(choices)
    # A case written for a draft's parent cannot supply the draft's new tables, so they are empty.
    known = {name for version in first.versions for name in version.tables}
    tables: dict[str, list[CaseRow]] = {
        table.name: [] for table in declared if table.name not in known
    }
    wanted = {*TABLES, *(table.name for table in declared)}
    tables |= {name: rows for name, rows in first.inputs.items() if name in wanted}
    try:
        inputs = load(tables, tables=declared)
        study = Study(
            inputs,
            choices,
            start=first.days[0],
            end=first.days[-1],
            jobs=1,
            memory_mb=0,
            **first.options,
        )
        days = np.concatenate([calendar.half_hours(day, day) for day in first.days])
        study.half_hours = study.half_hours[np.isin(study.half_hours, days)]
        batches = list(study.map(evaluate))
    except InputError as error:
        return _after_error(trials, [_at_case_lines(error, first)])
    except pl.exceptions.PolarsError as error:  # As when a change leaves a step without a column.
        raise RulesError(f"the rules cannot be run: {str(error).splitlines()[0]}") from error
    checker = ResultChecker()
    trial_results = []
    for index, trial in enumerate(trials):
        results = [batch[index] for batch in batches]
        steps = frozenset(outcome.node.entry.id for one in results for outcome in one.outcomes)
        trial_results.append(
            TrialResult(tuple(checker.mismatches(trial.variation, results)), steps)
        )
    return trial_results


def _at_case_lines(error: InputError, variation: Variation) -> Problem:
    """Word a reader's error with places in the case file, instead of tables and row numbers."""

    def place_of(origin: Origin, row: int | None) -> Place:
        return variation.row_places[origin.table][row or 0] if origin.table else variation.place

    if isinstance(error, ConflictError):
        one, other = (place_of(*place) for place in error.places)
        return one.says(f"this row conflicts with {other}: {error.cause}")
    if isinstance(error, FileError):
        column = f"column {error.column}: " if error.column else ""
        return place_of(error.origin, error.row).says(f"{column}{error.cause}")
    return variation.place.says(str(error))
