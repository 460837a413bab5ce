"""Reads the text of one Word paragraph or table row, with its tracked changes and equations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from .lines import Mark, MarkedText
from .word_xml import M, W, setting

TRACKED_CHANGES = {
    W + "ins": Mark.INSERTED,
    W + "moveTo": Mark.INSERTED,
    W + "del": Mark.DELETED,
    W + "moveFrom": Mark.DELETED,
}
"""Moved text counts as deleted in one place and inserted in another."""

PICTURE = "[picture or embedded object"
"""The start of the text that stands for a picture."""

_TEXT = {W + "t", W + "delText", M + "t"}
_STANDS_FOR = {
    **dict.fromkeys((W + "tab", W + "ptab"), " "),
    **dict.fromkeys((W + "br", W + "cr"), "\n"),
    W + "noBreakHyphen": "-",
}
_PICTURES = {W + "object", W + "drawing", W + "pict"}
_FALLBACK_COPY = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_SYMBOL_FONT = dict(zip(b"S\xe5\xa3\xb3\xb9\xb4\xb1\xc6abdfjg", "ΣΣ≤≥≠×±∅αβδφφγ", strict=True))
"""The characters that the Code's formulas take from the Symbol font, by their positions in it."""
_AROUND_EQUATION_PART = {
    M + "num": ("(", ")/"),
    M + "den": ("(", ")"),
    M + "sup": ("^", ""),
    M + "rad": ("√(", ")"),
}


@dataclass(frozen=True)
class RunReader:
    """Reads runs of text. Struck-through text always counts as deleted."""

    underline_is_insertion: bool
    """True for a redline that is drawn with formatting, and has no tracked changes."""
    checksums: Mapping[str, int]
    """As in `WordFile`."""

    def pieces(self, element: Element, mark: Mark = Mark.KEPT) -> Iterator[MarkedText]:
        """Yield the text inside an element. `mark` is that of the elements around it."""
        tag = element.tag
        if tag.endswith("Pr") or tag == _FALLBACK_COPY:
            return
        own = TRACKED_CHANGES.get(tag) or self._mark_in_properties(element)
        if own and mark not in (Mark.KEPT, own):
            return  # One author inserted the text and another deleted it: it is in neither version.
        mark = own or mark
        if tag in _TEXT:
            yield MarkedText(element.text or "", mark)
        elif tag in _STANDS_FOR:
            yield MarkedText(_STANDS_FOR[tag], mark)
        elif tag == W + "sym":
            yield MarkedText(_symbol(element.get(W + "char", "")), mark)
        elif tag in _PICTURES and element.find(f".//{W}txbxContent") is None:
            yield MarkedText(self._picture_name(element, mark), mark)
        else:
            before, after = _punctuation_around(element)
            punctuation_mark = mark if mark is not Mark.KEPT else _mark_of_structure(element)
            yield MarkedText(before, punctuation_mark)
            for child in element:
                yield from self.pieces(child, mark)
            yield MarkedText(after, punctuation_mark)

    def _picture_name(self, picture: Element, mark: Mark) -> str:
        """Return a text to stand for a picture, which differs if the picture is replaced."""
        if mark is not Mark.KEPT:
            return f"{PICTURE}, {mark.value}]"
        for element in picture.iter():
            for name, value in element.items():
                if name.endswith(("}id", "}embed")) and value in self.checksums:
                    return f"{PICTURE} #{self.checksums[value]:08x}]"
        return f"{PICTURE}]"

    def _mark_in_properties(self, element: Element) -> Mark | None:
        """Return the mark that a run has from its formatting, or that a table row has."""
        if element.tag == W + "tr":
            return tracked_mark(element.find(W + "trPr"))
        if element.tag != W + "r":
            return None
        if is_struck_through(element):
            return Mark.DELETED
        if self.underline_is_insertion and is_underlined(element):
            return Mark.INSERTED
        return None


def tracked_mark(properties: Element | None) -> Mark | None:
    """Return the tracked change that is recorded among some properties. A deletion wins."""
    marks = {TRACKED_CHANGES.get(child.tag) for child in ([] if properties is None else properties)}
    return next((mark for mark in (Mark.DELETED, Mark.INSERTED) if mark in marks), None)


def apply_character_styles(body: Element, styles: Element | None) -> None:
    """Copy each character style's lines onto its runs, as comparison tools mark changes by style.

    A hyperlink's underline marks no change, so it is removed.
    """
    style_lines = {
        style.get(W + "styleId", ""): [
            each
            for each in style.findall(f"{W}rPr/*")
            if each.tag in (W + "strike", W + "dstrike", W + "u")
        ]
        for style in ([] if styles is None else styles.findall(W + "style"))
    }
    for properties in body.findall(f".//{W}r/{W}rPr"):
        style = setting(properties, "rStyle") or ""
        if not style.lower().endswith("link"):
            properties.extend(style_lines.get(style, ()))  # The run's own settings stay first.
    for properties in body.findall(f".//{W}hyperlink//{W}rPr"):
        for underline in properties.findall(W + "u"):
            properties.remove(underline)


def is_struck_through(run: Element) -> bool:
    return _is_on(setting(run, "rPr/strike")) or _is_on(setting(run, "rPr/dstrike"))


def is_underlined(run: Element) -> bool:
    return _is_on(setting(run, "rPr/u"))


def _is_on(value: str | None) -> bool:
    return value not in (None, "0", "false", "off", "none")


def _punctuation_around(element: Element) -> tuple[str, str]:
    """Return the text that shows an element's structure, such as the brackets of a fraction."""

    def character(name: str, default: str) -> str:
        found = element.find(f"{element.tag}Pr/{M}{name}")
        return default if found is None else found.get(M + "val", "")

    if element.tag == M + "d":
        return character("begChr", "("), character("endChr", ")")
    if element.tag == M + "nary":
        return character("chr", "∫"), ""
    if element.tag in (W + "p", W + "tc"):
        return "", " "
    if len(element) == 0:
        return "", ""
    return _AROUND_EQUATION_PART.get(element.tag, ("", ""))


def _mark_of_structure(element: Element) -> Mark:
    """Return the mark of an equation's punctuation: that of its own change, or of all its text."""
    if not element.tag.startswith(M):
        return Mark.KEPT
    if own := tracked_mark(element.find(f"{element.tag}Pr/{M}ctrlPr")):
        return own
    changes = [each for each in element.iter() if each.tag in TRACKED_CHANGES]
    marks = {TRACKED_CHANGES[change.tag] for change in changes}
    changed_texts = sum(len(change.findall(f".//{M}t")) for change in changes)
    is_all_changed = changed_texts == len(element.findall(f".//{M}t"))
    return marks.pop() if len(marks) == 1 and is_all_changed else Mark.KEPT


def _symbol(code: str) -> str:
    try:
        position = int(code, 16) & 0xFF
    except ValueError:
        return "?"
    return _SYMBOL_FONT.get(position, chr(position))
