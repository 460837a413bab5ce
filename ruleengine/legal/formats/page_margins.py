"""Separates running headers and footers from the body of a paged document."""

import re
from collections import Counter
from collections.abc import Sequence

from .lines import TextLine

_LINES_IN_A_MARGIN = 3
_PAGE_NUMBER = re.compile(
    r"^(page )?\d+$|^- ?\d+ ?-$|\bpage \d+ of \d+\b|^\d+ of \d+$|\b[A-Z] ?[-–] ?\d+ of \d+\b", re.I
)
_NUMBERED_OR_LETTERED = re.compile(r"\d+[A-Z]*\.\d|\(\w{1,4}\)")


def split_margins(pages: Sequence[Sequence[TextLine]]) -> tuple[list[TextLine], list[TextLine]]:
    """Return the lines of the body, and the lines of the headers and footers.

    A header or footer line lies at the top or the foot of its page. It either is a page number, or
    recurs with only its digits changed. Odd and even pages may each have their own.
    """
    pages_with = Counter(
        shape for page in pages for shape in {_shape(line) for line in _edge_lines(page)}
    )

    def is_marginal(line: TextLine) -> bool:
        if _NUMBERED_OR_LETTERED.match(line.text):
            return False
        recurs = pages_with[_shape(line)] >= max(2, 0.4 * len(pages))
        return recurs or bool(_PAGE_NUMBER.search(line.text))

    body: list[TextLine] = []
    margins: list[TextLine] = []
    for page in pages:
        start, stop = 0, len(page)
        while start < min(stop, _LINES_IN_A_MARGIN) and is_marginal(page[start]):
            start += 1
        while stop > max(start, len(page) - _LINES_IN_A_MARGIN) and is_marginal(page[stop - 1]):
            stop -= 1
        body += page[start:stop]
        margins += [*page[:start], *page[stop:]]
    return body, margins


def is_page_footer(line: TextLine) -> bool:
    """Return whether a line says "Page 3 of 80" or the like, in a text that has no page breaks."""
    return " of " in line.text and len(line.text) < 120 and bool(_PAGE_NUMBER.search(line.text))


def _edge_lines(page: Sequence[TextLine]) -> list[TextLine]:
    return [*page[:_LINES_IN_A_MARGIN], *page[-_LINES_IN_A_MARGIN:]]


def _shape(line: TextLine) -> str:
    """Return a line's text without its page number. An annex's own number is kept."""
    return re.sub(r"(?<![A-Z]-)\d+", "#", line.text)
