"""Sets a version's steps, parameters and cases beside each paragraph of a legal text."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal

import polars as pl

from ruleengine.analysis.wording import counted, listed
from ruleengine.core.graph import Graph
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import RulesName, check
from ruleengine.market.citations import ParagraphNumber, paragraphs_cited
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.regression.cases.running import Verdict, load_suite, verdicts_under
from ruleengine.regression.cases.suite import Case

from .dependents import Dependents, cites, dependents_of
from .paragraph_map import paragraph_map
from .texts import LegalText, Paragraph, has_wording, read_legal_text

ParagraphStatus = Literal[
    "has a case", "no case", "no step", "procedure", "left out", "not used", "heading"
]
_GAPS = ("no case", "no step")
_COLUMNS = ("paragraph", "status", "steps", "parameters", "cases")


@dataclass(frozen=True)
class AnnotatedParagraph:
    """A paragraph or heading of a text, with what rests on it."""

    number: ParagraphNumber
    text: str
    status: ParagraphStatus
    dependents: Dependents

    @property
    def is_gap(self) -> bool:
        """Whether the paragraph may have something to compute, and has no step or no case."""
        return self.status in _GAPS


@dataclass(frozen=True, repr=False)
class AnnotatedText(Presentable):
    """A legal text, set beside one version of the rules.

    Attributes:
        path: The text's file.
        version: The version.
        paragraphs: The text's paragraphs and headings, in the text's order.
        were_cases_run: Whether a case is listed only if it passed, and ran one of the steps.
        failures: The verdicts on cases that were run, and failed.
        warnings: What was assumed in reading the text, and signs that it is another version's.
    """

    path: Path
    version: Version
    paragraphs: tuple[AnnotatedParagraph, ...]
    were_cases_run: bool
    failures: tuple[Verdict, ...]
    warnings: tuple[NoteRecord, ...]

    @property
    def gaps(self) -> list[AnnotatedParagraph]:
        return [paragraph for paragraph in self.paragraphs if paragraph.is_gap]

    @property
    def ok(self) -> bool:
        """Whether every paragraph that computes anything has a case, and no case fails."""
        return not self.gaps and not self.failures

    @property
    def headline(self) -> str:
        tally = Counter(each.status for each in self.paragraphs)
        phrases: dict[ParagraphStatus, str] = {
            "has a case": f"with a step and a {'passing case' if self.were_cases_run else 'case'}",
            "no case": "with a step but no case",
            "no step": "with no step",
            "procedure": "only procedure",
            "left out": "left out",
            "not used": "not used",
        }
        parts = [f"{tally[status]} {words}" for status, words in phrases.items() if tally[status]]
        total = counted(tally.total() - tally["heading"], "paragraph")
        return f"{self.path.name} has {total}. Under {self.version.id}: {listed(parts)}."

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            {"paragraph": str(each.number), "status": each.status, **each.dependents.cells()}
            for each in self.paragraphs
            if each.status != "heading"
        ]
        tables = {"paragraphs": pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.String))}
        if self.warnings:
            tables["warnings"] = pl.DataFrame(
                [{"warning": each.text, "note_id": each.id} for each in self.warnings]
            )
        return tables


def annotate(
    path: str | PathLike[str],
    rules: RulesName | None = None,
    case_paths: Sequence[str | PathLike[str]] = (),
    *,
    run_cases: bool = False,
    jobs: int = 1,
) -> AnnotatedText:
    """Relate each paragraph of a text to a version. Any marked changes count as accepted.

    Args:
        path: A Word, PDF, Markdown or plain text file.
        rules: The version. By default, the latest in force.
        case_paths: Case files, and folders of them. By default, the shipped cases.
        run_cases: Run the cases, and list a case only if it passes and ran one of the steps.
        jobs: The number of processes in which to run the cases.

    Raises:
        InputError: The text cannot be read, or has no numbered paragraph.
        RulesError: The version or a case file has a mistake.
    """
    graph, text = check(rules or LIBRARY.latest_in_force()), read_legal_text(path)
    if all(paragraph.is_heading for paragraph in text.paragraphs):
        raise InputError(f"{path}: no numbered paragraph, such as 4.4.2, was found")
    cases = load_suite(*case_paths).cases
    verdicts = verdicts_under(cases, graph.version.lineage, jobs=jobs) if run_cases else None
    paragraphs = tuple(_annotated(each, graph, cases, verdicts) for each in text.paragraphs)
    failures = tuple(verdict for verdict in verdicts or () if verdict.status != "passed")
    warnings = (*text.warnings, *_absent_citation_warnings(text, graph.version))
    return AnnotatedText(text.path, graph.version, paragraphs, run_cases, failures, warnings)


def _annotated(
    paragraph: Paragraph, graph: Graph, cases: Iterable[Case], verdicts: Sequence[Verdict] | None
) -> AnnotatedParagraph:
    number = paragraph.number
    if paragraph.is_heading or not has_wording(paragraph):
        status: ParagraphStatus = "heading" if paragraph.is_heading else "not used"
        return AnnotatedParagraph(number, paragraph.text, status, Dependents((), (), ()))
    dependents = dependents_of(number.overlaps, graph, cases)
    if verdicts is not None:
        passed = (
            verdict.case
            for verdict in verdicts
            if verdict.status == "passed"
            and cites(verdict.variation, number.overlaps)
            and any(verdict.steps.get(step.id) == step for step in dependents.steps)
        )
        dependents = replace(dependents, cases=tuple(dict.fromkeys(passed)))
    mapped = paragraph_map().find(number, graph.version)
    if mapped and mapped.treatment != "computed" and not _is_cited_itself(number, dependents):
        status = mapped.treatment
    elif not dependents.steps:
        status = "no step"
    else:
        status = "has a case" if dependents.cases else "no case"
    return AnnotatedParagraph(number, paragraph.text, status, dependents)


def _is_cited_itself(number: ParagraphNumber, dependents: Dependents) -> bool:
    """Return whether a step or parameter cites a paragraph, and not merely the heading above it."""
    cited = paragraphs_cited(*(step.ref for step in dependents.steps))
    return bool(dependents.parameters) or any(map(number.covers, cited))


def _absent_citation_warnings(text: LegalText, version: Version) -> list[NoteRecord]:
    """Warn of citations that the text lacks, although it has the heading above them."""
    numbers = [paragraph.number for paragraph in text.paragraphs]
    headings = {(number.part, number.levels[:-1]) for number in numbers if not number.is_heading}
    absent = [
        str(cited)
        for cited in sorted(paragraphs_cited(*(step.ref for step in version.steps)))
        if (cited.part, cited.levels[:-1]) in headings
        and not any(cited.whole.covers(number) for number in numbers)
    ]
    if not absent:
        return []
    message = (
        f"{version.id} cites {listed(absent)}, which {text.path.name} does not have. The text may "
        "be an extract, or another version's"
    )
    return [NoteRecord.of(message, id="cited-paragraph-not-in-text")]
