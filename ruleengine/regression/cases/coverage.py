"""Reports which cases test each paragraph of the Code that a version cites."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.market.citations import citations_overlap, split_citations
from ruleengine.presentable import Presentable

from .running import Verdict, latest_in_force, load_suite, verdicts_under
from .suite import Case, Variation, same_version


@dataclass(frozen=True)
class Citation:
    """One paragraph that a step cites, with the cases that test the paragraph.

    Attributes:
        paragraph: The paragraph, or the step's id if the step cites none.
        step: The step.
        cases: The passing cases that cite the paragraph and ran the step.
    """

    paragraph: str
    step: Entry
    cases: tuple[Case, ...]


@dataclass(frozen=True, repr=False)
class CaseCoverage(Presentable):
    """The result of `case_coverage`.

    Attributes:
        version: The version whose citations were measured.
        citations: Each paragraph of each step, with its cases.
        failures: The verdicts on cases that fail. A failing case covers nothing.
    """

    version: Version
    citations: tuple[Citation, ...]
    failures: tuple[Verdict, ...]

    @property
    def gaps(self) -> list[Citation]:
        """The citations that no case tests."""
        return [citation for citation in self.citations if not citation.cases]

    @property
    def ok(self) -> bool:
        """Whether every citation has a case, and no case fails."""
        return not self.gaps and not self.failures

    @property
    def headline(self) -> str:
        total, steps = len(self.citations), counted(len(self.version.steps), "step")
        share = f"{total - len(self.gaps)} of the {total} citations"
        return f"{self.version.id}: {share} in its {steps} have a case."

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (citation.paragraph, citation.step.id, "; ".join(case.name for case in citation.cases))
            for citation in self.citations
        ]
        return {"citations": pl.DataFrame(rows, ["paragraph", "step", "cases"], orient="row")}


def case_coverage(*paths: str | PathLike[str], rules: RulesName | None = None) -> CaseCoverage:
    """List each paragraph that a version cites, with its step and the cases that test it.

    Args:
        *paths: Case files, and folders of case files. By default, the shipped cases.
        rules: The version, as an id, a file or a version. By default, the latest in force.

    Returns:
        The citations. `gaps` lists the citations that have no case.

    Raises:
        RulesError: If a case file or the version has a mistake.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cases.yaml").write_text('''
        ... cases:
        ...   - {name: Made up, ref: T-1 16, versions: P344,
        ...      inputs: {stack: [10@50]}, expect: {system_buy_price: 50}}
        ... ''')
        >>> coverage = ruleengine.case_coverage("cases.yaml", rules="P344")
        >>> [(each.paragraph, each.step.id) for each in coverage.citations if each.cases]
        [('T-1 16', 'par')]
    """
    version = check(rules or latest_in_force()).version
    return cover(version, verdicts_under(load_suite(*paths).cases, version.lineage))


def cover(version: Version, verdicts: Iterable[Verdict]) -> CaseCoverage:
    """Work out a version's coverage from verdicts.

    A case counts if it passes, cites the paragraph and ran the step. A run under an ancestor counts
    too, if the version inherits the step unchanged.
    """
    ancestors = version.lineage
    relevant = [
        verdict
        for verdict in verdicts
        if any(same_version(verdict.version, ancestor) for ancestor in ancestors)
    ]
    passed = [verdict for verdict in relevant if verdict.status == "passed"]
    failures = tuple(verdict for verdict in relevant if verdict.status != "passed")
    citations = []
    for step in version.steps:
        ran_step = [verdict for verdict in passed if verdict.steps.get(step.id) == step]
        for paragraph in _paragraphs(step):
            cases = (
                verdict.case
                for verdict in ran_step
                if any(
                    citations_overlap(paragraph, cited) for cited in verdict.variation.paragraphs
                )
            )
            citations.append(Citation(paragraph, step, tuple(dict.fromkeys(cases))))
    return CaseCoverage(version, tuple(citations), failures)


def cites(variation: Variation, step: Entry) -> bool:
    """Return whether a variation cites any of a step's paragraphs."""
    return any(
        citations_overlap(one, other) for one in _paragraphs(step) for other in variation.paragraphs
    )


def _paragraphs(step: Entry) -> list[str]:
    return split_citations(step.ref or step.id)
