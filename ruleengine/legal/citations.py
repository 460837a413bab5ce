"""Paragraph numbers as the versions cite them, such as `T4.4.3A`, `T-1 13.2` and `Q6.3`."""

import re
from typing import NamedTuple, Self

_CITATION = re.compile(
    r"""(?: (?:annex\s*)? (?P<annex>[a-z]\s?[-–]\s?\d+) \s+ (?:paragraph\s*)?
          | (?:section\s*)? (?P<section>[a-z]) \s* )?
        (?P<number>\d+[a-z]* (?:\.\d+[a-z]*)*) \.?
        (?:\s*\(\w+\))*  # A sub-paragraph counts as its paragraph.
    """,
    re.X | re.I,
)


class ParagraphNumber(NamedTuple):
    """A numbered paragraph or heading of the Code. Numbers sort in the Code's own order."""

    part: str
    """A section's letter, such as `T`, or an annex's name, such as `T-1`."""
    levels: tuple[tuple[int, str], ...]
    """For `4.4.3A`: `(4, ""), (4, ""), (3, "A")`."""

    @classmethod
    def within(cls, part: str, number: str) -> Self:
        """Return a number such as `4.4.3A` within a section or an annex."""
        levels = re.findall(r"(\d+)([A-Z]*)", number.upper())
        return cls(part, tuple((int(digits), letters) for digits, letters in levels))

    @classmethod
    def parse(cls, citation: str) -> Self | None:
        """Return the paragraph that a text cites, or None. A bare number is in Section T."""
        found = _CITATION.fullmatch(citation.strip())
        if not found:
            return None
        part = found["annex"] or found["section"] or "T"
        return cls.within(part.upper().replace("–", "-").replace(" ", ""), found["number"])

    @property
    def is_in_annex(self) -> bool:
        return "-" in self.part

    @property
    def is_heading(self) -> bool:
        """Whether the number is shorter than a paragraph's: `T4.4`, or `T-1 13`."""
        return len(self.levels) < (2 if self.is_in_annex else 3)

    def covers(self, other: Self) -> bool:
        """Return whether the other number is this one, or lies under it."""
        return self.part == other.part and other.levels[: len(self.levels)] == self.levels

    def overlaps(self, other: Self) -> bool:
        return self.covers(other) or other.covers(self)

    def __str__(self) -> str:
        number = ".".join(f"{digits}{letters}" for digits, letters in self.levels)
        return f"{self.part} {number}" if self.is_in_annex else f"{self.part}{number}"
