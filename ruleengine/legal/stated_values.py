"""Finds the values that a paragraph states, such as "25 MWh", and the parameters that they set."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

from ruleengine.core.version import Parameter, Scalar

from .wording import normalised

_BELOW_TWENTY = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_WORDS = {word: value for value, word in enumerate(_BELOW_TWENTY.split())} | {
    word: 10 * value for value, word in enumerate(_TENS.split(), start=2)
}
_WORD = rf"(?:{'|'.join(_WORDS)})\b"
_SPELT_OUT = rf"{_WORD}(?:[ -]{_WORD}| (?:hundred|thousand)\b(?: and {_WORD})?)*"
_MONTH = "January|February|March|April|May|June|July|August|September|October|November|December"
_LABEL = r"[A-Z]?-?\d+[A-Z]*(?:\.\d+[A-Z]*)*(?:\(\w+\))*"
_TOKEN = re.compile(
    rf"""(?i:paragraphs?|sections?|annex|table|version|part)\s+{_LABEL}  # A cross-reference,
            (?:(?:,|\s+(?:and|or|to))\s+{_LABEL})*
       | (?:\d\d?(?:st|nd|rd|th)?\s+)?(?:{_MONTH})(?:\s+\d{{4}})?        # a date,
       | \d+[A-Z]*(?:\.\d+[A-Z]*){{2,}} | \d\d:\d\d                      # a bare number, or a time.
       | (?P<minus>(?<![\w)}}])[-−])? (?P<pounds>£\s?)? (?P<inner_minus>[-−](?<=£.))?
         (?P<number>\d+(?:,\d{{3}})*(?:\.\d+)?|(?-x:{_SPELT_OUT}))
         (?:\ \(\d[\d,.]*\))?                                            # As in "ten (10) minutes".
         (?:\s*(?P<per>/|per\b)?\s*
            (?P<unit>[kMG]Wh?\b|%|per\ ?cent\b|(?:minute|hour|(?:Settlement\ )?[Pp]eriod
                                                 |(?:Settlement\ |Business\ )?[Dd]ay)s?\b))?
         (?!\w)
       | \w+ | \S
    """,
    re.X,
)


class StatedValue(NamedTuple):
    """A number in a legal text."""

    text: str
    """The number and its unit, as written."""
    number: float
    """A percentage is given as a fraction."""
    unit: str
    """The unit, spelt as by `_plain_unit`. Empty if there is none."""

    def has_unit(self, unit: str) -> bool:
        """Return whether the value is in a parameter's unit. A bare zero is in any unit."""
        return self.unit == _plain_unit(unit) or (self.number == 0 and not self.unit)

    def equals(self, value: Scalar) -> bool:
        return not isinstance(value, bool | str) and math.isclose(self.number, value)


@dataclass(frozen=True)
class ValueChange:
    """A stated value that a redline replaces with another.

    Attributes:
        old: The value before the change.
        new: The value after the change.
        parameter: The name of the base version's parameter that holds the value, if one does.
    """

    old: StatedValue
    new: StatedValue
    parameter: str | None

    def __str__(self) -> str:
        change = f"{self.old.text} to {self.new.text}"
        return f"{self.parameter} from {change}" if self.parameter else change


def values_in(text: str) -> list[StatedValue]:
    """Return the values that a text states. Cross-references, dates and times are not values."""
    return [token for token in _tokens(text) if isinstance(token, StatedValue)]


def only_values_differ(old_text: str, new_text: str) -> bool:
    """Return whether two texts have the same words, apart from the values that they state."""
    old, new = (
        [token if isinstance(token, str) else None for token in _tokens(text)]
        for text in (old_text, new_text)
    )
    return old == new


def value_changes(
    old_text: str, new_text: str, parameters: Mapping[str, Parameter], citing: Collection[str]
) -> list[ValueChange]:
    """Return each value that takes another's place, with the parameter that the value sets.

    Args:
        old_text: A paragraph before the change.
        new_text: The paragraph after the change.
        parameters: The base version's parameters.
        citing: The names of the parameters that cite the paragraph. A parameter that the paragraph
            defines, as in `"Price Average Reference Volume" (PAR)`, is considered too.
    """
    candidates = {
        name: parameter
        for name, parameter in parameters.items()
        if name in citing or re.search(rf"\({re.escape(name)}\)\s+shall\s+be", old_text)
    }
    stated = values_in(old_text)
    changes = (
        ValueChange(old, new, _parameter_of(old, new, stated, candidates))
        for old, new in _replacements(old_text, new_text)
    )
    return list(dict.fromkeys(changes))


def _parameter_of(
    old: StatedValue,
    new: StatedValue,
    stated: list[StatedValue],
    candidates: Mapping[str, Parameter],
) -> str | None:
    """Return the one parameter that a changed value sets, or None if that is in any doubt."""
    same_unit = {
        name: [dated.value for dated in parameter.values]
        for name, parameter in candidates.items()
        if all(value.has_unit(parameter.unit) for value in (old, new))
        and not isinstance(parameter.values[-1].value, bool | str)
    }
    names = [name for name, values in same_unit.items() if any(map(old.equals, values))]
    if not names and sum(value.unit == old.unit for value in stated) == 1:
        names = list(same_unit)  # The text may amend another version, whose value was different.
    return names[0] if len(names) == 1 else None


def _replacements(old_text: str, new_text: str) -> Iterator[tuple[StatedValue, StatedValue]]:
    """Yield the old and the new value from each edit that takes out and puts in as many."""
    old, new = _tokens(old_text), _tokens(new_text)
    old_keys, new_keys = (
        [token if isinstance(token, str) else (token.number, token.unit) for token in tokens]
        for tokens in (old, new)
    )
    matcher = SequenceMatcher(None, old_keys, new_keys, autojunk=False)
    for edit, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        before = [each for each in old[old_start:old_stop] if isinstance(each, StatedValue)]
        after = [each for each in new[new_start:new_stop] if isinstance(each, StatedValue)]
        if edit == "replace" and len(before) == len(after):
            yield from zip(before, after, strict=True)


def _tokens(text: str) -> list[str | StatedValue]:
    """Split a text into its values and its other words."""
    return [
        _value(found) if found["number"] else normalised(found[0])
        for found in _TOKEN.finditer(" ".join(text.split()))
    ]


def _value(found: re.Match[str]) -> StatedValue:
    written = found["number"]
    number = float(written.replace(",", "")) if written[0].isdigit() else _spelt_out(written)
    if found["minus"] or found["inner_minus"]:
        number = -number
    unit = found["unit"] or ""
    if unit.replace(" ", "") in ("%", "percent"):
        return StatedValue(found[0], number / 100, "")
    unit = ("£" if found["pounds"] else "") + ("/" if found["per"] else "") + unit
    return StatedValue(found[0], number, _plain_unit(unit))


def _spelt_out(words: str) -> float:
    """Return the number that some words spell, such as "two hundred and forty-five"."""
    thousands = rest = 0
    for word in re.split("[ -]", words):
        if word == "thousand":
            thousands, rest = 1000 * rest, 0
        elif word == "hundred":
            rest *= 100
        elif word != "and":
            rest += _WORDS[word]
    return float(thousands + rest)


def _plain_unit(unit: str) -> str:
    """Return one spelling for the Code's and the versions' names of a unit: `period`, `£/mwh`."""
    return unit.lower().removeprefix("settlement ").removesuffix("s")
