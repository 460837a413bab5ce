"""Tests the cases themselves: which small changes to the rules would none of them notice?"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Version
from ruleengine.engine.notices import Notice
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable
from ruleengine.regression.cases.coverage import cites
from ruleengine.regression.cases.running import (
    Verdict,
    judge,
    latest_in_force,
    load_suite,
    nothing_to_run,
)
from ruleengine.regression.cases.suite import Case
from ruleengine.regression.cases.trials import Progress, Trial, run_trials

from .mutants import Mutant, mutants

_ROUNDS = (2, 8, 32, None)
"""How many of its likeliest cases a change has met by the end of each round."""


@dataclass(frozen=True, repr=False)
class MutationReport(Presentable):
    version: Version
    noticed: Mapping[Mutant, Case]
    """Each change that made a case fail, with one such case."""
    unnoticed: tuple[Mutant, ...]
    """The changes that every case passes, less those in `recorded`."""
    recorded: Mapping[Mutant, str]
    """The changes that a case file says make no difference, with its reason."""
    failures: tuple[Verdict, ...]
    """The cases that fail with no change at all, and so can notice none."""

    @property
    def ok(self) -> bool:
        return not self.unnoticed and not self.failures

    @property
    def headline(self) -> str:
        total = len(self.noticed) + len(self.unnoticed) + len(self.recorded)
        recorded = f" {len(self.recorded)} are recorded as making no difference."
        return (
            f"{self.version.id}: {len(self.unnoticed) or 'none'} of {total} small changes went "
            f"unnoticed.{recorded * bool(self.recorded)}"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            *((each.change, "unnoticed", None) for each in self.unnoticed),
            *((each.change, "no difference", why) for each, why in self.recorded.items()),
            *((each.change, "noticed", case.name) for each, case in self.noticed.items()),
        ]
        schema = dict.fromkeys(("change", "outcome", "case_or_reason"), pl.String)
        return {"changes": pl.DataFrame(rows, schema, orient="row")}


def mutate(
    *paths: str | PathLike[str],
    rules: RulesName | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> MutationReport:
    """Make each small change to a version, and find those that no case notices.

    By default the cases are the shipped ones, and the version is the latest in force. `jobs` is
    the number of processes. `progress` is told how many changes are settled, and out of what.
    """
    graph = check(rules or latest_in_force())
    suite = load_suite(*paths)
    report = judge(suite.cases, graph.version, jobs=jobs)
    if not report.verdicts:
        raise RulesError(nothing_to_run(report))
    passing = [verdict for verdict in report.verdicts if verdict.status == "passed"]
    queues = {mutant: _likeliest_first(mutant, passing) for mutant in mutants(graph)}
    noticed: dict[Mutant, Case] = {}
    for start, stop in zip((0, *_ROUNDS[:-1]), _ROUNDS, strict=True):
        trials = {
            Trial(verdict.variation, mutant.version): (mutant, verdict.case)
            for mutant, queue in queues.items()
            if mutant not in noticed
            for verdict in queue[start:stop]
        }
        with warnings.catch_warnings(action="ignore", category=Notice):  # They are not the user's.
            findings = run_trials(list(trials), jobs)
        for trial, finding in findings.items():
            if not finding.passed:
                noticed.setdefault(*trials[trial])
        if progress:
            progress(len(noticed) if stop else len(queues), len(queues))
    left, reasons = [each for each in queues if each not in noticed], suite.no_difference
    return MutationReport(
        graph.version,
        noticed,
        tuple(each for each in left if each.change not in reasons),
        {each: reasons[each.change] for each in left if each.change in reasons},
        tuple(verdict for verdict in report.verdicts if verdict.status == "failed"),
    )


def _likeliest_first(mutant: Mutant, verdicts: Sequence[Verdict]) -> list[Verdict]:
    """The cases that ran a step which it touches, led by those that cite one."""
    ran = (each for each in verdicts if any(step.id in each.steps for step in mutant.steps))
    return sorted(ran, key=lambda v: -sum(cites(v.variation, step) for step in mutant.steps))
