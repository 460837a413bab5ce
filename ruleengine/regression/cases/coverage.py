"""Reports which cases test each paragraph of the Code that a version cites, and each branch."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.market.citations import citations_overlap, split_citations
from ruleengine.presentable import Presentable
from ruleengine.regression.mutation.branches import Branch, reached_branches

from .running import Verdict, load_suite, verdicts_under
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
        branches: Each branch of each formula, with a case that reaches the branch if any does.
    """

    version: Version
    citations: tuple[Citation, ...]
    failures: tuple[Verdict, ...]
    branches: tuple[Branch, ...] = ()

    @property
    def gaps(self) -> list[Citation]:
        """The citations that no case tests."""
        return [citation for citation in self.citations if not citation.cases]

    @property
    def unreached(self) -> list[Branch]:
        """The branches that no case reaches."""
        return [branch for branch in self.branches if branch.case is None]

    @property
    def ok(self) -> bool:
        """Whether every citation and every branch has a case, and no case fails."""
        return not self.gaps and not self.unreached and not self.failures

    @property
    def headline(self) -> str:
        total, steps = len(self.citations), counted(len(self.version.steps), "step")
        share = f"{total - len(self.gaps)} of the {total} citations"
        text = f"{self.version.id}: {share} in its {steps} have a case."
        if self.branches:
            reached = len(self.branches) - len(self.unreached)
            text += (
                f" The cases reach {reached} of the {len(self.branches)} branches in its formulas."
            )
        return text

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (citation.paragraph, citation.step.id, "; ".join(case.name for case in citation.cases))
            for citation in self.citations
        ]
        tables = {"citations": pl.DataFrame(rows, ["paragraph", "step", "cases"], orient="row")}
        if self.branches:
            branches = [
                (branch.step.id, branch.name, branch.case.name if branch.case else None)
                for branch in self.branches
            ]
            schema = dict.fromkeys(("step", "branch", "case"), pl.String)
            tables["branches"] = pl.DataFrame(branches, schema, orient="row")
        return tables


def case_coverage(*paths: str | PathLike[str], rules: RulesName | None = None) -> CaseCoverage:
    """List each paragraph that a version cites, with its step and the cases that test it.

    Args:
        *paths: Case files, and folders of case files. By default, the shipped cases.
        rules: The version, as an id, a file or a version. By default, the latest in force.

    Returns:
        The citations, and the branches of any formulas. `gaps` lists the citations that have no
        case, and `unreached` the branches.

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
    graph, suite = check(rules or LIBRARY.latest_in_force()), load_suite(*paths)
    verdicts = verdicts_under(suite.cases, graph.version.lineage)
    branches = reached_branches(graph, verdicts, suite.no_difference)
    return replace(cover(graph.version, verdicts), branches=branches)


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
    all_cited = {cited for verdict in passed for cited in verdict.variation.paragraphs}
    citations = []
    for step in version.steps:
        for paragraph in _paragraphs(step):
            overlapping = {cited for cited in all_cited if citations_overlap(paragraph, cited)}
            cases = (
                verdict.case
                for verdict in passed
                if not overlapping.isdisjoint(verdict.variation.paragraphs)
                and verdict.steps.get(step.id) == step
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
