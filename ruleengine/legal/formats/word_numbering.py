"""Works out the paragraph numbers that Word generates, and does not store in the text."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .word_xml import W, setting, whole_number

_ROMAN = ((50, "l"), (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"))
_LONGEST_STYLE_CHAIN = 20


class ListLevel(NamedTuple):
    """How one level of a list is numbered."""

    start: int = 1
    number_format: str = "decimal"
    pattern: str = ""
    """Such as `%1.%2`, where `%2` stands for the count at the second level."""
    is_legal: bool = False
    """Whether every count in the pattern is shown in digits, whatever its own format."""
    style: str | None = None
    """The paragraph style that is tied to this level."""


@dataclass
class NumberedList:
    """One of the document's lists. Lists that have the same `template` count on together."""

    template: str
    levels: dict[int, ListLevel]
    restarts: dict[int, int] = field(default_factory=dict)
    """By level, the count from which this list starts again when it is first used."""


class ParagraphCounter:
    """Numbers a document's paragraphs, which must be given to `next_label` in order.

    Inserting or deleting a paragraph changes the later numbers. So the old text and the new text
    each need a counter of their own.
    """

    def __init__(self, numbering: Element | None, styles: Element | None) -> None:
        self._styles = {
            style.get(W + "styleId"): style
            for style in ([] if styles is None else styles.findall(W + "style"))
        }
        self._lists = {} if numbering is None else _read_lists(numbering)
        self._counts: dict[str, dict[int, int]] = {}

    def next_label(self, properties: Element | None) -> str:
        """Count a paragraph that has these properties, and return its number, such as `4.4.2`."""
        numbered_list = self._lists.get(self._inherited(properties, "numPr/numId") or "")
        if numbered_list is None:
            return ""
        depth = self._depth(properties, numbered_list)
        levels = numbered_list.levels
        counts = self._counts.setdefault(numbered_list.template, {})
        for outer in range(depth):
            first = numbered_list.restarts.pop(outer, None)
            if first is not None or outer not in counts:
                counts[outer] = levels.get(outer, ListLevel()).start if first is None else first
        level = levels.get(depth, ListLevel())
        following = counts[depth] + 1 if depth in counts else level.start
        counts[depth] = numbered_list.restarts.pop(depth, following)
        for inner in [each for each in counts if each > depth]:
            del counts[inner]

        def count_at(placeholder: re.Match[str]) -> str:
            at = int(placeholder[1]) - 1
            number_format = "decimal" if level.is_legal else levels.get(at, level).number_format
            return _formatted(counts.get(at, 1), number_format)

        return "" if level.number_format == "bullet" else re.sub(r"%(\d)", count_at, level.pattern)

    def _depth(self, properties: Element | None, numbered_list: NumberedList) -> int:
        own = setting(properties, "numPr/ilvl")
        style = setting(properties, "pStyle")
        if own is None and style:
            for depth, level in numbered_list.levels.items():
                if level.style == style:
                    return depth
        return min(whole_number(self._inherited(properties, "numPr/ilvl"), 0), 8)

    def _inherited(self, properties: Element | None, path: str) -> str | None:
        """Return a paragraph's own setting, or else its style's, or else that style's parent's."""
        value = setting(properties, path)
        style = self._styles.get(setting(properties, "pStyle"))
        for _ in range(_LONGEST_STYLE_CHAIN):
            if value is not None or style is None:
                break
            value = setting(style, f"pPr/{path}")
            style = self._styles.get(setting(style, "basedOn"))
        return value


def _read_lists(numbering: Element) -> dict[str, NumberedList]:
    templates = {
        template.get(W + "abstractNumId", ""): template
        for template in numbering.findall(W + "abstractNum")
    }
    by_list_style = {setting(template, "styleLink"): key for key, template in templates.items()}
    lists = {}
    for element in numbering.findall(W + "num"):
        key = setting(element, "abstractNumId") or ""
        if list_style := setting(templates.get(key), "numStyleLink"):
            key = by_list_style.get(list_style, key)
        if key not in templates:
            continue
        # A level that the list overrides comes last, and so replaces the template's.
        levels = [*templates[key].iter(W + "lvl"), *element.iter(W + "lvl")]
        lists[element.get(W + "numId", "")] = NumberedList(
            template=key,
            levels={_depth_of(level): _read_level(level) for level in levels},
            restarts={
                _depth_of(override): whole_number(start, 1)
                for override in element.findall(W + "lvlOverride")
                if (start := setting(override, "startOverride"))
            },
        )
    return lists


def _depth_of(level: Element) -> int:
    return whole_number(level.get(W + "ilvl"), 0)


def _read_level(level: Element) -> ListLevel:
    return ListLevel(
        start=whole_number(setting(level, "start"), 0),
        number_format=setting(level, "numFmt") or "decimal",
        pattern=setting(level, "lvlText") or "",
        is_legal=setting(level, "isLgl") in ("true", "1", "on"),
        style=setting(level, "pStyle"),
    )


def _formatted(count: int, number_format: str) -> str:
    if number_format == "none":
        return ""
    if not 0 < count < 1000 or not number_format.endswith(("Letter", "Roman")):
        return str(count)
    if number_format.endswith("Letter"):
        repeats, letter = divmod(count - 1, 26)  # After z comes aa, and then bb.
        text = chr(ord("a") + letter) * (repeats + 1)
    else:
        text = ""
        for value, numeral in _ROMAN:
            repeats, count = divmod(count, value)
            text += numeral * repeats
    return text.upper() if number_format.startswith("upper") else text
