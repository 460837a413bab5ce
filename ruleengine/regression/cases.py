"""Runs regression cases: under the versions that they name, or against a draft."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from ruleengine.api.batch import Result
from ruleengine.api.catalogue import FOLDER
from ruleengine.api.rules import Rules, RulesName, check
from ruleengine.api.study import Study
from ruleengine.core.document import read_document
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Entry, Version
from ruleengine.market.errors import InputError

from .case_checks import Mismatch, find_mismatches
from .case_files import (
    Case,
    Variation,
    at,
    lineage,
    main_line,
    read_cases,
    same_version,
    with_settings,
)

SHIPPED_CASES = FOLDER / "cases"

Status = Literal["passed", "failed", "changed"]

_INPUT_PLACE = re.compile(r"input 1 \((\w+)\)(?:, row (\d+))?")
"""How the readers name a table that was given as rows."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """How one variation of a case fared under one version."""

    case: Case
    variation: Variation
    version: Version
    status: Status
    """`changed` is for a draft that fails a case which the version it extends passes."""
    mismatches: tuple[Mismatch, ...]
    steps: Mapping[str, Entry]
    """The steps that ran, by id."""


@dataclass(frozen=True)
class CaseReport:
    verdicts: tuple[Verdict, ...]
    draft: Version | None = None
    inapplicable: int = 0
    """How many cases were for other versions than the draft's."""

    @property
    def ok(self) -> bool:
        return all(verdict.status == "passed" for verdict in self.verdicts)


def load_cases(*paths: str | PathLike[str]) -> list[Case]:
    """The cases in some files and folders, or else the shipped ones."""
    cases, problems = [], []
    for path in map(Path, paths or [SHIPPED_CASES]):
        for file in case_files_in(path) if path.is_dir() else [path]:
            try:
                document = read_document(file)
                data = document.data
                if not (isinstance(data, dict) and "id" in data and "cases" not in data):
                    cases += read_cases(document)
                elif file == path:
                    raise RulesError(f"{file}: this is a version, so give it as --rules {file}")
            except RulesError as error:
                problems += str(error).splitlines()
    if problems:
        raise RulesError(*problems)
    return cases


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
    report = judge(load_cases(*paths), draft)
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
    progress: Callable[[int, int], None] | None = None,
) -> CaseReport:
    """Run cases that have been loaded. `progress` is told how many are done, and out of what."""
    by_case = []
    for case in cases:
        by_case.append(list(_against(case, draft)) if draft else run_case(case))
        if progress:
            progress(len(by_case), len(cases))
    verdicts = tuple(verdict for each in by_case for verdict in each)
    return CaseReport(verdicts, draft, sum(not each for each in by_case))


def run_case(case: Case, among: Collection[Version] | None = None) -> list[Verdict]:
    """Run a case under each version that it names, or those of them that are among some."""
    return [
        verdict
        for variation in case.variations
        for verdict in _run(
            case,
            variation,
            [
                version
                for version in variation.versions
                if among is None or any(same_version(version, each) for each in among)
            ],
        )
    ]


def _sources_of_cases(draft: Version) -> list[Version]:
    """A draft and its ancestors, as far as the first that is on the way to a version in force."""
    ancestors = lineage(draft)
    last = next((i for i, each in enumerate(ancestors) if each in main_line()), len(ancestors))
    return ancestors[: last + 1]


def _against(case: Case, draft: Version) -> Iterator[Verdict]:
    """Hold a draft to what a case expects of the draft itself, or else of its nearest ancestor."""
    for source in _sources_of_cases(draft):
        verdicts = run_case(case, [source])
        if source is draft:
            yield from verdicts
        else:
            for base in verdicts:
                try:
                    (tried,) = _run(case, base.variation, [draft])
                    mismatches, steps = tried.mismatches, tried.steps
                except RulesError as error:  # The case is sound, so this is the draft's doing.
                    mismatch = Mismatch(base.variation.place, "the case", "a result", str(error))
                    mismatches, steps = (mismatch,), {}
                status: Status = "failed" if base.mismatches else "changed"
                yield Verdict(
                    case,
                    base.variation,
                    draft,
                    status if mismatches else "passed",
                    mismatches,
                    steps,
                )
        if verdicts:
            return


def _run(case: Case, variation: Variation, versions: Sequence[Version]) -> Iterator[Verdict]:
    if not versions:
        return
    by_batch = _evaluate(variation, versions)
    for version, results in zip(versions, zip(*by_batch, strict=True), strict=True):
        mismatches = tuple(find_mismatches(variation, results))
        steps = {o.node.entry.id: o.node.entry for result in results for o in result.outcomes}
        status: Status = "failed" if mismatches else "passed"
        yield Verdict(case, variation, version, status, mismatches, steps)


def _evaluate(variation: Variation, versions: Sequence[Version]) -> list[list[Result]]:
    """For each batch, each version's result. The steps that versions share run once."""
    names = [expectation.name for expectation in variation.expectations]
    days = [variation.when.day, *(row.when.day for e in variation.expectations for row in e.rows)]

    def place_of_row(match: re.Match[str]) -> str:
        return str(variation.row_places[match[1]][int(match[2] or 0)])

    with at(variation.place):
        choices = [Rules(with_settings(version, variation.settings)) for version in versions]
        try:
            study = Study(
                variation.inputs,
                choices,
                source=variation.source,
                start=min(days),
                end=max(days),
                jobs=1,
            )
            return list(study.map(lambda b: [b.evaluate(names, i) for i in range(len(choices))]))
        except InputError as error:
            raise InputError(_INPUT_PLACE.sub(place_of_row, str(error))) from None
