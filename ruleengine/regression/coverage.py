"""Which cases test each paragraph that a version cites."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

from ruleengine.api.catalogue import LIBRARY
from ruleengine.api.rules import RulesName, check
from ruleengine.core.version import Entry, Version

from .case_files import Case, lineage, same_version
from .cases import Verdict, load_cases, run_case


@dataclass(frozen=True)
class Citation:
    """A paragraph that a step cites. A step that cites none goes by its id."""

    paragraph: str
    step: Entry
    cases: tuple[Case, ...]


@dataclass(frozen=True)
class Coverage:
    version: Version
    citations: tuple[Citation, ...]
    failures: tuple[Verdict, ...]
    """These count for nothing."""

    @property
    def gaps(self) -> list[Citation]:
        return [citation for citation in self.citations if not citation.cases]

    @property
    def ok(self) -> bool:
        return not self.gaps and not self.failures


def case_coverage(*paths: str | PathLike[str], rules: RulesName | None = None) -> Coverage:
    """Each paragraph that a version cites, with its step and its cases.

    By default the cases are the shipped ones, and the version is the latest in force.
    """
    in_force = [listing for listing in LIBRARY.listings if listing.start]
    version = check(rules or max(in_force, key=lambda listing: str(listing.start)).id).version
    ancestors = lineage(version)
    return cover(version, (v for case in load_cases(*paths) for v in run_case(case, ancestors)))


def cover(version: Version, verdicts: Iterable[Verdict]) -> Coverage:
    """A case counts if it passes, cites the paragraph, and ran the step.

    It may have done so under an ancestor from which the version inherits the step unchanged.
    """
    ancestors = lineage(version)
    relevant = [v for v in verdicts if any(same_version(v.version, each) for each in ancestors)]
    citations = []
    for step in version.steps:
        ran = [v for v in relevant if v.status == "passed" and v.steps.get(step.id) == step]
        for paragraph in (part.strip() for part in (step.ref or step.id).split(",")):
            cases = (
                verdict.case
                for verdict in ran
                if any(_overlap(paragraph, cited) for cited in verdict.variation.paragraphs)
            )
            citations.append(Citation(paragraph, step, tuple(dict.fromkeys(cases))))
    return Coverage(version, tuple(citations), tuple(v for v in relevant if v.status != "passed"))


def _overlap(one: str, other: str) -> bool:
    """Whether one paragraph is the other or lies within it: T3.4.2A in T3.4, but not T3.4A."""
    outer, inner = sorted((one, other), key=len)
    return inner.startswith(outer) and inner[len(outer) : len(outer) + 1] in ("", ".", "(", " ")
