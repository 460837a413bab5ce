"""Runs regression cases, under the versions that they name or against a draft."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Literal

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.core.document import read_document
from ruleengine.core.errors import RulesError
from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.catalogue import FOLDER
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable

from .checking import Mismatch
from .reading import read_suite
from .suite import Case, Suite, Variation, main_line, same_version
from .trials import Progress, Trial, TrialResult, run_trials

SHIPPED_CASES = FOLDER / "cases"

VerdictStatus = Literal["passed", "failed", "changed"]


@dataclass(frozen=True, eq=False)
class Verdict:
    """The outcome of one variation of a case under one version.

    Attributes:
        case: The case.
        variation: The variation that was run.
        version: The version that the variation ran under.
        status: `passed`, `failed`, or `changed` if a draft fails a case that passes under the
            version which the draft extends.
        mismatches: Each difference between the expected and the calculated results.
        steps: The steps that ran, by id.
    """

    case: Case
    variation: Variation = field(repr=False)
    version: Version
    status: VerdictStatus
    mismatches: tuple[Mismatch, ...]
    steps: Mapping[str, Entry] = field(repr=False)


@dataclass(frozen=True, repr=False)
class CaseReport(Presentable):
    """The result of `run_cases`.

    Attributes:
        verdicts: A verdict for each variation of each case, under each version.
        draft: The version that the cases were run against, or None if they ran under their own.
        inapplicable: How many cases were skipped because they do not apply to the draft.
    """

    verdicts: tuple[Verdict, ...]
    draft: Version | None = None
    inapplicable: int = 0

    @property
    def ok(self) -> bool:
        """Whether every case passed."""
        return all(verdict.status == "passed" for verdict in self.verdicts)

    @property
    def headline(self) -> str:
        statuses: dict[Case, str] = {}
        for status in ("passed", "changed", "failed"):  # A case takes the worst of its verdicts.
            statuses |= {
                verdict.case: status for verdict in self.verdicts if verdict.status == status
            }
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
            (
                verdict.status,
                verdict.case.name,
                verdict.version.id,
                "; ".join(map(str, verdict.mismatches)),
            )
            for verdict in sorted(self.verdicts, key=lambda verdict: verdict.status == "passed")
        ]
        schema = dict.fromkeys(("status", "case", "rules", "mismatches"), pl.String)
        return {"verdicts": pl.DataFrame(rows, schema, orient="row")}


def load_suite(*paths: str | PathLike[str]) -> Suite:
    """Read the cases in the given files and folders, or by default the shipped cases.

    A version file in a folder is skipped, so that a draft can be kept beside its cases.
    """
    suite = Suite([], {})
    problems: list[str] = []
    for path in map(Path, paths or [SHIPPED_CASES]):
        for file in case_files_in(path) if path.is_dir() else [path]:
            try:
                document = read_document(file)
                data = document.data
                is_version = isinstance(data, dict) and "id" in data and "cases" not in data
                if not is_version:
                    file_suite = read_suite(document)
                    suite.cases.extend(file_suite.cases)
                    suite.no_difference.update(file_suite.no_difference)
                elif file == path:
                    raise RulesError(
                        f"{file}: this is a version, so give it as --rules {file}, "
                        "or as rules= in Python"
                    )
            except RulesError as error:
                problems += error.problems
    if problems:
        raise RulesError(*problems)
    return suite


def case_files_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if file.suffix.lower() in YAML_SUFFIXES]


def visible_files(folder: Path) -> list[Path]:
    """Return the files at any depth in a folder, leaving out hidden files and folders."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )


def run_cases(*paths: str | PathLike[str], rules: RulesName | None = None) -> CaseReport:
    """Run regression cases, and report which pass.

    Args:
        *paths: Case files, and folders of case files. By default, the shipped cases.
        rules: A draft to test, as an id, a file or a version. The draft is run on the cases that
            name it, or else that name the version it extends. By default each case runs under its
            own versions.

    Returns:
        A report with a verdict for each case and version. A failing case raises no error.

    Raises:
        RulesError: If a case file or the draft has a mistake, or there is no case to run.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cases.yaml").write_text('''
        ... cases:
        ...   - name: One made-up offer sets the price
        ...     ref: T4.4
        ...     versions: P344
        ...     inputs: {stack: [10@50]}
        ...     expect: {system_buy_price: 50}
        ... ''')
        >>> ruleengine.run_cases("cases.yaml").headline
        '1 case under 1 version: 1 passed, 0 failed.'
    """
    draft = None if rules is None else check(rules).version
    report = judge(load_suite(*paths).cases, draft)
    if not report.verdicts:
        raise RulesError(nothing_to_run(report))
    return report


def nothing_to_run(report: CaseReport) -> str:
    """Return the error message for a report that has no verdicts."""
    if report.draft and report.inapplicable:
        names = " or ".join(version.id for version in _versions_whose_cases_apply(report.draft))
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
    base_trials = {trial: case for case in cases for trial in _trials_that_apply(case, draft)}
    draft_trials = [Trial(trial.variation, draft) for trial in base_trials]
    results = run_trials([*base_trials, *draft_trials], jobs, progress)
    verdicts = tuple(
        _draft_verdict(
            _verdict(case, trial, results[trial]), draft, results[Trial(trial.variation, draft)]
        )
        for trial, case in base_trials.items()
    )
    return CaseReport(verdicts, draft, inapplicable=len(set(cases) - set(base_trials.values())))


def _draft_verdict(base: Verdict, draft: Version, result: TrialResult) -> Verdict:
    """Judge a draft's result, given the verdict under the version that the case names."""
    mismatches = result.mismatches
    if result.problems:  # The case ran under its own version, so the draft caused the error.
        error = "\n".join(result.problems)
        mismatches = (Mismatch(base.variation.place, "the case", "a result", error),)
    status: VerdictStatus
    if result.passed:
        status = "passed"
    elif base.mismatches:
        status = "failed"
    else:
        status = "changed"
    return Verdict(base.case, base.variation, draft, status, mismatches, _steps_run(draft, result))


def verdicts_under(
    cases: Sequence[Case],
    among: Collection[Version] | None,
    progress: Progress | None = None,
    jobs: int = 1,
) -> tuple[Verdict, ...]:
    """Run each case under the versions that it names, limited to `among` if that is given."""
    trials = {trial: case for case in cases for trial in _trials(case, among)}
    results = run_trials(list(trials), jobs, progress)
    return tuple(_verdict(case, trial, results[trial]) for trial, case in trials.items())


def _trials(case: Case, among: Collection[Version] | None) -> Iterator[Trial]:
    for variation in case.variations:
        for version in variation.versions:
            if among is None or any(same_version(version, each) for each in among):
                yield Trial(variation, version)


def _trials_that_apply(case: Case, draft: Version) -> list[Trial]:
    """Return a case's trials under the draft, or else under the nearest ancestor that it names."""
    for version in _versions_whose_cases_apply(draft):
        if trials := list(_trials(case, [version])):
            return trials
    return []


def _versions_whose_cases_apply(draft: Version) -> list[Version]:
    """Return the draft and its ancestors, up to and including the first on the main line."""
    versions = []
    for version in draft.lineage:
        versions.append(version)
        if version in main_line():
            break
    return versions


def _verdict(case: Case, trial: Trial, result: TrialResult) -> Verdict:
    """Return the verdict on a trial. Raise RulesError if the trial could not be run."""
    if result.problems:
        raise RulesError(*result.problems)
    status: VerdictStatus = "passed" if result.passed else "failed"
    steps = _steps_run(trial.version, result)
    return Verdict(case, trial.variation, trial.version, status, result.mismatches, steps)


def _steps_run(version: Version, result: TrialResult) -> dict[str, Entry]:
    return {entry.id: entry for entry in version.steps if entry.id in result.steps}
