"""Which cases test each paragraph that a version cites."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.presentable import Presentable

from .running import Verdict, latest_in_force, load_suite, verdicts_under
from .suite import Case, Variation, same_version


@dataclass(frozen=True)
class Citation:
    """A paragraph that a step cites. A step that cites none goes by its id."""

    paragraph: str
    step: Entry
    cases: tuple[Case, ...]


@dataclass(frozen=True, repr=False)
class Coverage(Presentable):
    version: Version
    citations: tuple[Citation, ...]
    """Each paragraph of each step, with its cases."""
    failures: tuple[Verdict, ...]
    """These count for nothing."""

    @property
    def gaps(self) -> list[Citation]:
        return [citation for citation in self.citations if not citation.cases]

    @property
    def ok(self) -> bool:
        return not self.gaps and not self.failures

    @property
    def headline(self) -> str:
        total, steps = len(self.citations), counted(len(self.version.steps), "step")
        share = f"{total - len(self.gaps)} of the {total} citations"
        return f"{self.version.id}: {share} in its {steps} have a case."

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (each.paragraph, each.step.id, "; ".join(case.name for case in each.cases))
            for each in self.citations
        ]
        return {"citations": pl.DataFrame(rows, ["paragraph", "step", "cases"], orient="row")}


def case_coverage(*paths: str | PathLike[str], rules: RulesName | None = None) -> Coverage:
    """Each paragraph that a version cites, with its step and its cases.

    By default the cases are the shipped ones, and the version is the latest in force.
    """
    version = check(rules or latest_in_force()).version
    return cover(version, verdicts_under(load_suite(*paths).cases, version.lineage))


def cover(version: Version, verdicts: Iterable[Verdict]) -> Coverage:
    """A case counts if it passes, cites the paragraph, and ran the step.

    It may have done so under an ancestor from which the version inherits the step unchanged.
    """
    ancestors = version.lineage
    relevant = [v for v in verdicts if any(same_version(v.version, each) for each in ancestors)]
    citations = []
    for step in version.steps:
        ran = [v for v in relevant if v.status == "passed" and v.steps.get(step.id) == step]
        for paragraph in _paragraphs(step):
            cases = (
                verdict.case
                for verdict in ran
                if any(_overlap(paragraph, cited) for cited in verdict.variation.paragraphs)
            )
            citations.append(Citation(paragraph, step, tuple(dict.fromkeys(cases))))
    return Coverage(version, tuple(citations), tuple(v for v in relevant if v.status != "passed"))


def cites(variation: Variation, step: Entry) -> bool:
    return any(_overlap(one, other) for one in _paragraphs(step) for other in variation.paragraphs)


def _paragraphs(step: Entry) -> list[str]:
    return [part.strip() for part in (step.ref or step.id).split(",")]


def _overlap(one: str, other: str) -> bool:
    """Whether one paragraph is the other or lies within it: T3.4.2A in T3.4, but not T3.4A."""
    outer, inner = sorted((one, other), key=len)
    return inner.startswith(outer) and inner[len(outer) : len(outer) + 1] in ("", ".", "(", " ")
