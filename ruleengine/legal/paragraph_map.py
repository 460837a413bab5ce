"""Reads `paragraphs.yaml`: each paragraph's subject, and whether it has anything to compute."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

from ruleengine.core.document import read_document
from ruleengine.core.version import Version
from ruleengine.market.citations import ParagraphNumber, split_citations

Treatment = Literal["computed", "procedure", "left out"]


@dataclass(frozen=True)
class MappedParagraphs:
    """One row of the map: some paragraphs that have the same subject.

    Attributes:
        part: The title of the section or annex.
        label: The paragraphs as the map writes them, such as `T1.4.1 to 1.4.5, 1.4.8`.
        numbers: Each of the paragraphs.
        subject: What the paragraphs are about.
        treatment: `computed`, `procedure` if there is nothing to compute, or `left out`.
        steps: The ids of the steps that compute the paragraphs.
        remark: Why the paragraphs are left out, or a remark on a procedure.
    """

    part: str
    label: str
    numbers: tuple[ParagraphNumber, ...]
    subject: str
    treatment: Treatment
    steps: tuple[str, ...]
    remark: str


@dataclass(frozen=True)
class ParagraphMap:
    """Every paragraph of the latest Section T.

    Attributes:
        rows: The paragraphs, in the Code's order.
        steps_of: The id of the version whose steps the rows name.
        numbering_since: The id of the earliest version that numbers its paragraphs in this way.
    """

    rows: tuple[MappedParagraphs, ...]
    steps_of: str
    numbering_since: str

    def has(self, number: ParagraphNumber) -> bool:
        """Return whether the latest Section T has a paragraph or a heading."""
        return any(number.covers(each) for row in self.rows for each in row.numbers)

    def find(self, number: ParagraphNumber, version: Version) -> MappedParagraphs | None:
        """Return a paragraph's row, or None if there is none or the version numbers otherwise."""
        if all(ancestor.id != self.numbering_since for ancestor in version.lineage):
            return None
        rows = [row for row in self.rows if any(map(number.overlaps, row.numbers))]
        return rows[0] if len(rows) == 1 else None


class _WrittenRow(TypedDict):
    """One row as `paragraphs.yaml` has it."""

    paragraphs: str
    subject: str
    steps: NotRequired[list[str]]
    procedure: NotRequired[Literal[True] | str]
    left_out: NotRequired[str]


@cache
def paragraph_map() -> ParagraphMap:
    """Return the shipped map."""
    data = read_document(Path(__file__).with_name("paragraphs.yaml")).data
    rows = tuple(_row(part, item) for part, items in data["parts"].items() for item in items)
    return ParagraphMap(rows, data["steps_of"], data["numbering_since"])


def _row(part: str, item: _WrittenRow) -> MappedParagraphs:
    treatment: Treatment = "computed"
    remark = ""
    if "procedure" in item:
        treatment = "procedure"
        remark = "" if item["procedure"] is True else item["procedure"]
    elif "left_out" in item:
        treatment, remark = "left out", item["left_out"]
    label, steps = item["paragraphs"], tuple(item.get("steps", ()))
    numbers = tuple(_expand(label))
    return MappedParagraphs(part, label, numbers, item["subject"], treatment, steps, remark)


def _expand(label: str) -> Iterator[ParagraphNumber]:
    """Yield each paragraph of a label such as `T-1 7.1 to 7.3, 13.1`, which names its part once."""
    part, numbers = label.split(" ", 1) if label.startswith("T-") else ("T", label[1:])
    for span in split_citations(numbers):
        first, _, last = span.partition(" to ")
        if not last:
            yield ParagraphNumber.within(part, first)
            continue
        heading, _, start = first.rpartition(".")
        for position in range(int(start), int(last.rpartition(".")[2]) + 1):
            yield ParagraphNumber.within(part, f"{heading}.{position}")
