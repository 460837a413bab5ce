"""Relates each changed paragraph to the base version: what rests on it, and which values change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ruleengine.analysis.differences import show_parameter
from ruleengine.core.graph import Graph
from ruleengine.core.version import Parameter, Version
from ruleengine.market.citations import ParagraphNumber, paragraphs_cited
from ruleengine.notes.record import NoteRecord
from ruleengine.regression.cases.suite import Case

from .changes import ParagraphChange
from .dependents import Dependents, dependents_of
from .paragraph_map import MappedParagraphs, paragraph_map
from .stated_values import ValueChange, value_changes


@dataclass(frozen=True, eq=False)
class AffectedParagraph:
    """A changed paragraph, with what rests on it in the base version.

    Attributes:
        change: The kind of change, and the old and new number and text.
        dependents: The steps, parameters and cases that rest on the paragraph.
        values: The stated values that change.
        mapped: The paragraph's subject and treatment, if the map of Section T has the paragraph.
        reuses_number: Whether the paragraph is added under a number that another one had before.
    """

    change: ParagraphChange
    dependents: Dependents
    values: tuple[ValueChange, ...]
    mapped: MappedParagraphs | None
    reuses_number: bool

    @property
    def number(self) -> ParagraphNumber:
        """The number that the base version cites or, for an added paragraph, the new number."""
        return self.change.number

    @property
    def key(self) -> str:
        """The name of the paragraph under a draft's `no_effect`."""
        return f"new {self.number}" if self.reuses_number else str(self.number)

    @property
    def nothing_computed(self) -> str:
        """Why no step rests on the paragraph, if the map of Section T gives a reason."""
        if not self.mapped or self.mapped.treatment == "computed":
            return ""
        if self.mapped.treatment == "procedure":
            return "Only procedure: the base text has nothing to compute here"
        return f"Left out of the engine: {self.mapped.remark}"

    def position_of(self, value: ValueChange, parameter: Parameter) -> int:
        """Return the position of the parameter's dated value that a stated value replaces.

        That is the latest value, unless an earlier one has the paragraph to itself, as PAR's 50 MWh
        has T1.10.1. So a change to DMAT's paragraph replaces the value that the Panel has set.
        """
        values, latest = parameter.values, len(parameter.values) - 1
        citing = [
            position
            for position, dated in enumerate(values)
            if any(map(self.number.overlaps, paragraphs_cited(dated.ref)))
        ]
        if not citing or value.old.equals(values[latest].value):
            return latest
        return citing[-1] if value.old.equals(values[citing[-1]].value) else latest

    def cells(self) -> dict[str, str]:
        """Return the paragraph's row in the main table."""
        return {
            "paragraph": str(self.number),
            "change": self.change.kind,
            **self.dependents.cells(),
            "new_paragraph": str(self.change.new_number or ""),
            "old_value": "; ".join(value.old.text for value in self.values),
            "new_value": "; ".join(value.new.text for value in self.values),
            "subject": self.mapped.subject if self.mapped else "",
            "treatment": self.mapped.treatment if self.mapped else "",
        }


def relate(
    changes: Sequence[ParagraphChange], base: Graph, cases: Sequence[Case]
) -> tuple[AffectedParagraph, ...]:
    """Return each change with the parts of the base version that rest on its paragraph."""
    old_numbers = {change.old_number for change in changes}
    return tuple(
        _affected(change, base, cases, not change.old_number and change.number in old_numbers)
        for change in changes
    )


def _affected(
    change: ParagraphChange, base: Graph, cases: Sequence[Case], reuses_number: bool
) -> AffectedParagraph:
    def counts(cited: ParagraphNumber) -> bool:
        means_former_holder = reuses_number and change.number.covers(cited)
        return change.number.overlaps(cited) and not means_former_holder

    dependents = dependents_of(counts, base, cases)
    parameters = {name: base.version.parameters[name] for name in base.parameters}
    values = value_changes(change.old_text, change.new_text, parameters, dependents.parameters)
    mapped = None if change.kind == "added" else paragraph_map().find(change.number, base.version)
    return AffectedParagraph(change, dependents, tuple(values), mapped, reuses_number)


def base_warnings(paragraph: AffectedParagraph, base: Version) -> Iterator[NoteRecord]:
    """Yield the signs that the text does not amend the base version."""
    for value in paragraph.values:
        parameter = base.parameters.get(value.parameter or "")
        if not parameter or value.old.equals(parameter.values[-1].value):
            continue
        if later := parameter.values[paragraph.position_of(value, parameter) + 1 :]:
            yield NoteRecord.of(
                f"{paragraph.number}: the text's old value, {value.old.text}, applies only before "
                f"{later[0].start} in {base.id}, whose {value.parameter} is "
                f"{show_parameter(parameter)}. On its own, the change leaves later days "
                "as they are",
                id="old-value-superseded",
            )
        else:
            yield NoteRecord.of(
                f"{paragraph.number}: the text's old value, {value.old.text}, is not the latest "
                f"in {base.id}, whose {value.parameter} is {show_parameter(parameter)}. Check that "
                f"the text amends {base.id}",
                id="old-value-not-in-base",
            )
    is_known = paragraph.mapped or paragraph.dependents.steps
    if not is_known and paragraph.change.kind in ("changed", "deleted"):
        yield NoteRecord.of(
            f"{paragraph.number}: nothing in {base.id} cites this paragraph, and it is not known "
            "to be only procedure. Check by eye whether a step rests on it",
            id="changed-paragraph-not-cited",
        )
