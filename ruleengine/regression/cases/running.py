"""Runs regression cases: under the versions that they name, or against a draft."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Literal

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.core.document import read_document
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.catalogue import FOLDER, LIBRARY
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable

from .checking import Mismatch
from .reading import read_suite
from .suite import Case, Suite, Variation, main_line, same_version
from .trials import Finding, Progress, Trial, run_trials

SHIPPED_CASES = FOLDER / "cases"

Status = Literal["passed", "failed", "changed"]


@dataclass(frozen=True, eq=False)
class Verdict:
    """How one variation of a case fared under one version."""

    case: Case
    variation: Variation = field(repr=False)
    version: Version
    status: Status
    """`changed` is for a draft that fails a case which the version it extends passes."""
    mismatches: tuple[Mismatch, ...]
    steps: Mapping[str, Entry] = field(repr=False)
    """The steps that ran, by id."""


@dataclass(frozen=True, repr=False)
class CaseReport(Presentable):
    verdicts: tuple[Verdict, ...]
    """One for each variation of each case, under each version."""
    draft: Version | None = None
    """The version that the cases were run against, if not their own."""
    inapplicable: int = 0
    """How many cases were for other versions than the draft's."""

    @property
    def ok(self) -> bool:
        return all(verdict.status == "passed" for verdict in self.verdicts)

    @property
    def headline(self) -> str:
        statuses: dict[Case, str] = {}
        for status in ("passed", "changed", "failed"):  # A case takes the worst of its verdicts.
            statuses |= {v.case: status for v in self.verdicts if v.status == status}
        tally, cases = Counter(statuses.values()), counted(len(statuses), "case")
        if self.draft is None:
            versions = counted(len({verdict.version.id for verdict in self.verdicts}), "version")
            return f"{cases} under {versions}: {tally['passed']} passed, {tally['failed']} failed."
        return (
            f"{cases} against {self.draft.id}: {tally['passed']} passed, "
            f"{tally['changed']} changed by it, {tally['failed']} failed for another reason."
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (v.status, v.case.name, v.version.id, "; ".join(map(str, v.mismatches)))
            for v in sorted(self.verdicts, key=lambda verdict: verdict.status == "passed")
        ]
        schema = dict.fromkeys(("status", "case", "rules", "mismatches"), pl.String)
        return {"verdicts": pl.DataFrame(rows, schema, orient="row")}


def latest_in_force() -> Version:
    version = LIBRARY.in_force(date.max)
    assert version is not None
    return version


def load_suite(*paths: str | PathLike[str]) -> Suite:
    """The cases in some files and folders, or else the shipped ones."""
    suite, problems = Suite([], {}), []
    for path in map(Path, paths or [SHIPPED_CASES]):
        for file in case_files_in(path) if path.is_dir() else [path]:
            try:
                document = read_document(file)
                data = document.data
                if not (isinstance(data, dict) and "id" in data and "cases" not in data):
                    read = read_suite(document)
                    suite.cases.extend(read.cases)
                    suite.no_difference.update(read.no_difference)
                elif file == path:
                    raise RulesError(f"{file}: this is a version, so give it as --rules {file}")
            except RulesError as error:
                problems += str(error).splitlines()
    if problems:
        raise RulesError(*problems)
    return suite


def case_files_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if file.suffix.lower() in (".yaml", ".yml")]


def visible_files(folder: Path) -> list[Path]:
    """The files at any depth in a folder, less the hidden ones."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(p.startswith(".") for p in file.relative_to(folder).parts)
    )


def run_cases(*paths: str | PathLike[str], rules: RulesName | None = None) -> CaseReport:
    """Run the cases in some files and folders, or else the shipped ones.

    With `rules`, run against that draft the cases that apply to the version it extends. A mistake
    in a case file raises RulesError, and so does having no case to run.
    """
    draft = None if rules is None else check(rules).version
    report = judge(load_suite(*paths).cases, draft)
    if not report.verdicts:
        raise RulesError(nothing_to_run(report))
    return report


def nothing_to_run(report: CaseReport) -> str:
    if report.draft and report.inapplicable:
        names = " or ".join(version.id for version in _sources_of_cases(report.draft))
        return f"none of the cases applies to {names}"
    return "there are no cases to run"


def judge(
    cases: Sequence[Case],
    draft: Version | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
) -> CaseReport:
    """Run cases under the versions that they name, or against a draft."""
    if draft is None:
        return CaseReport(verdicts_under(cases, None, progress, jobs))
    sources = {case: _trials_for(case, draft) for case in cases}
    trials = [trial for each in sources.values() for trial in each]
    findings = run_trials([*trials, *(Trial(each, draft) for each, _ in trials)], jobs, progress)

    def against(case: Case, trial: Trial) -> Verdict:
        base = _verdict(case, trial, findings[trial])
        tried = findings[Trial(trial.variation, draft)]
        mismatches = tried.mismatches
        if tried.error:  # The case is sound, so this is the draft's doing.
            mismatches = (Mismatch(trial.variation.place, "the case", "a result", tried.error),)
        status: Status = "passed" if tried.passed else "failed" if base.mismatches else "changed"
        return Verdict(case, trial.variation, draft, status, mismatches, _entries(draft, tried))

    verdicts = tuple(against(case, trial) for case, each in sources.items() for trial in each)
    return CaseReport(verdicts, draft, sum(not each for each in sources.values()))


def verdicts_under(
    cases: Sequence[Case],
    among: Collection[Version] | None,
    progress: Progress | None = None,
    jobs: int = 1,
) -> tuple[Verdict, ...]:
    """Run cases under each version that they name, or those of them that are among some."""
    trials = {trial: case for case in cases for trial in _trials(case, among)}
    findings = run_trials(list(trials), jobs, progress)
    return tuple(_verdict(case, trial, findings[trial]) for trial, case in trials.items())


def _trials(case: Case, among: Collection[Version] | None) -> Iterator[Trial]:
    for variation in case.variations:
        for version in variation.versions:
            if among is None or any(same_version(version, each) for each in among):
                yield Trial(variation, version)


def _trials_for(case: Case, draft: Version) -> list[Trial]:
    """What a case expects of a draft itself, or else of its nearest ancestor."""
    by_source = (list(_trials(case, [source])) for source in _sources_of_cases(draft))
    return next(filter(None, by_source), [])


def _sources_of_cases(draft: Version) -> list[Version]:
    """A draft and its ancestors, as far as the first that is on the way to a version in force."""
    ancestors = draft.lineage
    last = next((i for i, each in enumerate(ancestors) if each in main_line()), len(ancestors))
    return ancestors[: last + 1]


def _verdict(case: Case, trial: Trial, finding: Finding) -> Verdict:
    if finding.error:
        raise RulesError(*finding.error.splitlines())
    status: Status = "passed" if finding.passed else "failed"
    return Verdict(case, *trial, status, finding.mismatches, _entries(trial.version, finding))


def _entries(version: Version, finding: Finding) -> dict[str, Entry]:
    return {entry.id: entry for entry in version.steps if entry.id in finding.steps}
