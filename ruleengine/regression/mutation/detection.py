"""Finds a case that fails on each mutant, running as few cases as it can."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ruleengine.engine.notices import Notice
from ruleengine.regression.cases.running import Verdict
from ruleengine.regression.cases.suite import Case
from ruleengine.regression.cases.trials import Progress, Trial, run_trials

from .mutants import Mutant

_ROUNDS = (2, 8, 32, None)
"""How many cases each mutant has been run on by the end of each round. None means all.

A mutant is dropped after the round in which a case fails, and most fail on the first few cases.
"""


def find_failing_cases(
    candidates: Mapping[Mutant, Sequence[Verdict]], jobs: int = 1, progress: Progress | None = None
) -> dict[Mutant, Case]:
    """Run each mutant on its candidate cases in rounds, and return the first case that fails."""
    noticed: dict[Mutant, Case] = {}
    for start, stop in pairwise((0, *_ROUNDS)):
        trials = {
            Trial(verdict.variation, mutant.version): (mutant, verdict.case)
            for mutant, verdicts in candidates.items()
            if mutant not in noticed
            for verdict in verdicts[start:stop]
        }
        # Notices about a mutant would mislead: the user did not write that version.
        with warnings.catch_warnings(action="ignore", category=Notice):
            results = run_trials(list(trials), jobs)
        for trial, result in results.items():
            if not result.passed:
                mutant, case = trials[trial]
                noticed.setdefault(mutant, case)
        if progress:
            progress(len(noticed) if stop else len(candidates), len(candidates))
    return noticed
