"""Reads plain text and Markdown.

A deletion is written `~~so~~`, `<del>so</del>` or `{--so--}`. An insertion is written
`<ins>so</ins>`, `<u>so</u>` or `{++so++}`.
"""

import codecs
import re
from collections.abc import Iterator

from ruleengine.notes.record import NoteRecord

from .lines import DocumentError, LegalDocument, Mark, MarkedText, TextLine
from .page_margins import is_page_footer, split_margins

_OPENING = {
    **dict.fromkeys(("~~", "<del>", "<s>", "<strike>", "{--"), Mark.DELETED),
    **dict.fromkeys(("<ins>", "<u>", "{++"), Mark.INSERTED),
}
_CLOSING = ("</del>", "</s>", "</strike>", "--}", "</ins>", "</u>", "++}")
_MARKER = re.compile("(" + "|".join(map(re.escape, (*_OPENING, *_CLOSING))) + ")")
_SUBSTITUTION = re.compile(r"\{~~(.*?)~>(.*?)~~\}", re.S)

_LAYOUT = re.compile(
    r"""^\s*(\#{1,6}\s|>\s?                                # A heading or a quotation
          | [-*+]\s+(?=~~|<\w|\{[-+]|\*\*|\(\w{1,4}\)\s      # A bullet, but not a formula's sign
                      |\d+[A-Z]*(\.\d+[A-Z]*)+\s+[A-Z"~<{]))+
      | ^\s*(```.*|[-*_|:\s]{3,})$                         # A code fence, or a rule
      | \*\*(?=\w)|(?<=[\w.):'\u2019\u201d"])\*\*                    # Bold
      | </?(su[bp]|b|i|em|strong|br\s?/?)>                 # Other styling
    """,
    re.X,
)
_TABLE_ROW = re.compile(r"\s*\|.*\|.*\|\s*")
_ITALIC_LINE = re.compile(r"^\*(\S.*\S)\*$")


def read(content: bytes) -> LegalDocument:
    """Read a text in UTF-8, UTF-16 or Windows-1252. A form feed separates its pages."""
    text = _SUBSTITUTION.sub(r"{--\1--}{++\2++}", _decode(content))
    pages = list(_pages(text))
    body, margins = split_margins(pages)
    return LegalDocument(
        [line for line in body if not is_page_footer(line)],
        [*margins, *filter(is_page_footer, body)],
        _one_sided_warnings(body),
    )


def _decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if is_utf16 or b"\0" not in content:
        for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
            try:
                return content.decode(encoding)
            except UnicodeDecodeError:
                continue
    raise DocumentError("this is not a Word (.docx), PDF, Markdown or plain text file")


def _pages(text: str) -> Iterator[list[TextLine]]:
    """Yield each page's lines. A mark may run on from one line to the next."""
    mark, marked_since = Mark.KEPT, 0
    page: list[TextLine] = []
    follows_text = False
    for number, raw_line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if "\f" in raw_line:
            yield page
            page = []
        pieces = []
        is_table_row = bool(_TABLE_ROW.fullmatch(raw_line))
        for part in _MARKER.split(_without_layout(raw_line, is_table_row)):
            if part in _CLOSING or (part == "~~" and mark is Mark.DELETED):
                mark = Mark.KEPT
            elif part in _OPENING:
                mark, marked_since = _OPENING[part], number
            else:
                pieces.append(MarkedText(part, mark))
        may_be_wrapped = follows_text or "\f" in raw_line
        line = TextLine(tuple(pieces), f"line {number}", may_be_wrapped, is_table_row)
        follows_text = bool(line.text)
        if line.text:
            page.append(line)
    if mark is not Mark.KEPT:
        raise DocumentError(f"line {marked_since}: {mark.value} text begins here and never ends")
    yield page


def _without_layout(line: str, is_table_row: bool) -> str:
    """Remove the Markdown that only styles a line. Outside a table, a bar is a formula's."""
    line = _ITALIC_LINE.sub(r"\1", _LAYOUT.sub("", line).strip())
    if is_table_row:
        line = re.sub(r"(?<!\\)\|", " ", line)
    return re.sub(r"\\([*_.()\[\]#|])", r"\1", line)


def _one_sided_warnings(lines: list[TextLine]) -> list[NoteRecord]:
    marks = {piece.mark for line in lines for piece in line.pieces}
    if Mark.DELETED in marks and Mark.INSERTED not in marks:
        message = (
            "the text marks deletions but no insertions. A conversion to text often loses "
            "underlining, so any inserted words are read as unchanged"
        )
        return [NoteRecord.of(message, id="no-insertions-marked")]
    return []
