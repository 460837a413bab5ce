"""Parses and matches citations of the Code, such as `T4.4.3A`, `T-1 13.2(b)` and `Q6.3`."""

import re
from functools import lru_cache
from typing import NamedTuple, Self

_CITATION = re.compile(
    r"""(?: (?:annex\s*)? (?P<annex>[a-z]\s?[-–]\s?\d+) \s+ (?:paragraph\s*)?
          | (?:section\s*)? (?P<section>[a-z]) \s* )?
        (?P<number>\d+[a-z]* (?:\.\d+[a-z]*)*) \.?
        (?P<items>(?:\s*\(\w+\))*)
    """,
    re.X | re.I,
)


class ParagraphNumber(NamedTuple):
    """A numbered paragraph or heading of the Code. Numbers sort in the Code's own order."""

    part: str
    """A section's letter, such as `T`, or an annex's name, such as `T-1`."""
    levels: tuple[tuple[int, str], ...]
    """For `4.4.3A`: `(4, ""), (4, ""), (3, "A")`."""
    items: tuple[str, ...] = ()
    """The labels of a sub-paragraph. For `4.4.2(b)(ii)`: `"b", "ii"`."""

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
        part = (found["annex"] or found["section"] or "T").upper()
        number = cls.within(part.replace("–", "-").replace(" ", ""), found["number"])
        return number._replace(items=tuple(re.findall(r"\w+", found["items"].lower())))

    @property
    def whole(self) -> Self:
        """The numbered paragraph, without any sub-paragraph."""
        return self._replace(items=())

    @property
    def is_in_annex(self) -> bool:
        return "-" in self.part

    @property
    def is_heading(self) -> bool:
        """Whether the number is shorter than a paragraph's: `T4.4`, or `T-1 13`."""
        return len(self.levels) < (2 if self.is_in_annex else 3)

    def covers(self, other: Self) -> bool:
        """Return whether the other number is this one, or lies under it."""
        outer, inner = (*self.levels, *self.items), (*other.levels, *other.items)
        return self.part == other.part and inner[: len(outer)] == outer

    def overlaps(self, other: Self) -> bool:
        return self.covers(other) or other.covers(self)

    def __str__(self) -> str:
        number = ".".join(f"{digits}{letters}" for digits, letters in self.levels)
        number += "".join(f"({item})" for item in self.items)
        return f"{self.part} {number}" if self.is_in_annex else f"{self.part}{number}"


def split_citations(ref: str) -> list[str]:
    """Return the citations in a `ref`, which has commas between them."""
    return [citation.strip() for citation in ref.split(",") if citation.strip()]


@lru_cache(maxsize=4096)
def paragraphs_cited(*refs: str) -> tuple[ParagraphNumber, ...]:
    """Return the paragraphs that some `ref`s cite, without any citation of another document."""
    numbers = (ParagraphNumber.parse(each) for ref in refs for each in split_citations(ref))
    return tuple(dict.fromkeys(number for number in numbers if number))


@lru_cache(maxsize=65_536)
def citations_overlap(one: str, other: str) -> bool:
    """Return whether either citation contains the other: T3.4 has T3.4.2A, but not T3.4A.

    A citation that is no paragraph number, such as "Clause 3" or a step's id, contains any citation
    that begins with the same whole words.
    """
    numbers, other_numbers = paragraphs_cited(one), paragraphs_cited(other)
    if numbers and other_numbers:
        return numbers[0].overlaps(other_numbers[0])
    outer, inner = sorted((one, other), key=len)
    return inner == outer or inner.startswith((f"{outer}.", f"{outer}(", f"{outer} "))
