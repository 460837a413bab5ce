"""Finds the steps, parameters and cases that rest on a paragraph, in one version of the rules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ruleengine.core.graph import Graph
from ruleengine.core.version import Entry, Parameter, Version
from ruleengine.market.citations import ParagraphNumber, paragraphs_cited
from ruleengine.regression.cases.suite import Case, Variation, same_version

CitationTest = Callable[[ParagraphNumber], bool]
"""Says whether a citation counts for some paragraph. The usual test is that number's `overlaps`."""


@dataclass(frozen=True)
class Dependents:
    """What rests on one paragraph.

    Attributes:
        steps: The steps that cite the paragraph, or that use a parameter which does.
        parameters: The names of the parameters that cite the paragraph.
        cases: The cases that cite the paragraph and apply to the version.
    """

    steps: tuple[Entry, ...]
    parameters: tuple[str, ...]
    cases: tuple[Case, ...]

    @property
    def step_ids(self) -> list[str]:
        return [step.id for step in self.steps]

    def cells(self) -> dict[str, str]:
        """Return the columns `steps`, `parameters` and `cases` of a result's table."""
        return {
            "steps": ", ".join(self.step_ids),
            "parameters": ", ".join(self.parameters),
            "cases": "; ".join(case.name for case in self.cases),
        }


def dependents_of(counts: CitationTest, graph: Graph, cases: Iterable[Case]) -> Dependents:
    """Return what has a citation that `counts`, among a version's parts and some cases.

    Paragraphs were renumbered over the years. So a case that names only an ancestor of the version
    applies only if the version inherits, unchanged, the steps that rest on the paragraph.
    """
    version = graph.version
    parameters = tuple(
        name
        for name in graph.parameters
        if any(map(counts, cited_by_parameter(version.parameters[name])))
    )
    steps = tuple(
        entry
        for entry in version.steps
        if any(map(counts, paragraphs_cited(entry.ref)))
        or not set(parameters).isdisjoint(graph.nodes[entry.id].parameters.values())
    )
    alike = [
        ancestor
        for ancestor in version.lineage
        if ancestor is version or (steps and all(step in ancestor.steps for step in steps))
    ]
    citing = tuple(
        case
        for case in cases
        if any(cites(each, counts) and names_any(each, alike) for each in case.variations)
    )
    return Dependents(steps, parameters, citing)


def cited_by_parameter(parameter: Parameter) -> tuple[ParagraphNumber, ...]:
    return paragraphs_cited(*(dated.ref for dated in parameter.values))


def cites(variation: Variation, counts: CitationTest) -> bool:
    """Return whether a variation of a case has a citation that counts."""
    return any(map(counts, paragraphs_cited(*variation.paragraphs)))


def names_any(variation: Variation, versions: Sequence[Version]) -> bool:
    """Return whether a variation of a case is written for any of the versions."""
    return any(same_version(named, each) for named in variation.versions for each in versions)
