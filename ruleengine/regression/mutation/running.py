"""Runs the cases against each mutant of a version, and reports the mutants that no case detects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable
from ruleengine.regression.cases.coverage import cites
from ruleengine.regression.cases.running import Verdict, judge, load_suite, nothing_to_run
from ruleengine.regression.cases.suite import Case
from ruleengine.regression.cases.trials import Progress

from .detection import find_failing_cases
from .mutants import Mutant, mutants


@dataclass(frozen=True, repr=False)
class MutationReport(Presentable):
    """The result of `mutate`.

    Attributes:
        version: The version that was mutated.
        noticed: Each mutant that made a case fail, with one such case.
        unnoticed: The mutants that pass every case, apart from the mutants in `recorded`.
        recorded: The mutants that a case file lists under `no_difference`, with the reason given.
        failures: The verdicts on cases that fail without any change, and so can detect nothing.
    """

    version: Version
    noticed: Mapping[Mutant, Case]
    unnoticed: tuple[Mutant, ...]
    recorded: Mapping[Mutant, str]
    failures: tuple[Verdict, ...]

    @property
    def ok(self) -> bool:
        """Whether every mutant is noticed or recorded, and no case fails without a change."""
        return not self.unnoticed and not self.failures

    @property
    def headline(self) -> str:
        total = len(self.noticed) + len(self.unnoticed) + len(self.recorded)
        unnoticed = len(self.unnoticed) or "none"
        text = f"{self.version.id}: {unnoticed} of {total} small changes went unnoticed."
        if self.recorded:
            text += f" {len(self.recorded)} are recorded as making no difference."
        return text

    def tables(self) -> dict[str, pl.DataFrame]:
        outcomes = [
            *((mutant, "unnoticed", None) for mutant in self.unnoticed),
            *((mutant, "no difference", why) for mutant, why in self.recorded.items()),
            *((mutant, "noticed", case.name) for mutant, case in self.noticed.items()),
        ]
        rows = [(mutant.change, outcome, why, mutant.formula) for mutant, outcome, why in outcomes]
        schema = dict.fromkeys(("change", "outcome", "case_or_reason", "formula"), pl.String)
        return {"changes": pl.DataFrame(rows, schema, orient="row")}


def mutate(
    *paths: str | PathLike[str],
    rules: RulesName | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> MutationReport:
    """Make each small change to a version in turn, and find the changes that no case detects.

    Args:
        *paths: Case files, and folders of case files. By default, the shipped cases.
        rules: The version to change, as an id, a file or a version. By default, the latest in
            force.
        jobs: How many processes to use.
        progress: Called with the number of changes decided so far, and the number in all.

    Returns:
        A report of which changes were detected, and by which case.

    Raises:
        RulesError: If a case file or the version has a mistake, or no case applies to the version.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cases.yaml").write_text('''
        ... cases:
        ...   - {name: Made up, ref: T4.4, versions: P344,
        ...      inputs: {stack: [10@50]}, expect: {net_imbalance_volume: 10}}
        ... ''')
        >>> report = ruleengine.mutate("cases.yaml", rules="P344")
        >>> "drop de_minimis" in [mutant.change for mutant in report.unnoticed]
        True
    """
    graph = check(rules or LIBRARY.latest_in_force())
    suite = load_suite(*paths)
    report = judge(suite.cases, graph.version, jobs=jobs)
    if not report.verdicts:
        raise RulesError(nothing_to_run(report))
    passing = [verdict for verdict in report.verdicts if verdict.status == "passed"]
    candidates = {mutant: likeliest_first(mutant, passing) for mutant in mutants(graph)}
    noticed = find_failing_cases(candidates, jobs, progress)
    survivors = [mutant for mutant in candidates if mutant not in noticed]
    reasons = suite.no_difference
    return MutationReport(
        version=graph.version,
        noticed=noticed,
        unnoticed=tuple(mutant for mutant in survivors if mutant.change not in reasons),
        recorded={
            mutant: reasons[mutant.change] for mutant in survivors if mutant.change in reasons
        },
        failures=tuple(verdict for verdict in report.verdicts if verdict.status == "failed"),
    )


def likeliest_first(mutant: Mutant, verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the verdicts that ran a mutated step, starting with cases that cite such a step."""

    def steps_cited(verdict: Verdict) -> int:
        return sum(cites(verdict.variation, step) for step in mutant.steps)

    step_ids = {step.id for step in mutant.steps}
    relevant = [verdict for verdict in verdicts if not step_ids.isdisjoint(verdict.steps)]
    return sorted(relevant, key=steps_cited, reverse=True)
