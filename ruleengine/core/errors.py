"""Errors in version and case files, each with the file, line and column of the mistake."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

_MAX_CHOICES_LISTED = 24


class RawText(NamedTuple):
    """A YAML scalar as the file has it, with any quotes and line breaks, and where it starts."""

    line: int
    column: int
    text: str


@dataclass(frozen=True)
class Place:
    """A position in a file, or just the name of a source that has no lines."""

    source: str
    line: int | None = None
    column: int | None = None
    written: RawText | None = field(default=None, compare=False, repr=False)
    """The value at this place, if that is a scalar. For a key's place, this is the key's value."""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)

    def says(self, message: str) -> "Problem":
        """Return a problem at this place."""
        return Problem(self, message)

    def within(self, value: str, offset: int) -> "Place":
        """Return the place of the character at `offset` in `value`, the parsed text at this place.

        YAML drops quotes and changes white space, so the other characters are matched in turn.
        """
        if self.written is None:
            return self
        line, column, raw = self.written
        if raw.startswith(("|", ">")):
            at = raw.find("\n")  # Skip the header of a block.
        elif raw.startswith(("'", '"')):
            at = 0  # Skip the opening quote.
        else:
            at = -1
        for character in "".join(value[: offset + 1].split()):
            at = raw.find(character, at + 1)
            if at < 0:
                return self
        lines_before = raw[: max(at, 0)].split("\n")
        start = column if len(lines_before) == 1 else 1
        return Place(self.source, line + len(lines_before) - 1, start + len(lines_before[-1]))


class Problem(str):
    """The text `file:line:column: message`, which also has its `place` and `message` as fields.

    If the place has no source, the text is the message alone.
    """

    place: Place
    message: str

    def __new__(cls, place: Place, message: str) -> "Problem":
        problem = super().__new__(cls, f"{place}: {message}" if place.source else message)
        problem.place, problem.message = place, message
        return problem

    def __reduce__(self) -> tuple[type, tuple[Place, str]]:
        return Problem, (self.place, self.message)


class OptionError(ValueError):
    """Raised by a step's `reads` or `provides` to reject an option, at an offset in its text."""

    def __init__(self, option: str, message: str, offset: int = 0) -> None:
        super().__init__(message)
        self.option, self.offset = option, offset


class RulesError(ValueError):
    """One or more mistakes in a version file, a case file or a setting, each on its own line.

    Attributes:
        problems: The mistakes. Each has a `message`, and a `place` with a `source`, `line` and
            `column`. The line and column are None if the mistake is not at one place in a file.

    Example:
        >>> error = RulesError(Place("draft.yaml", 3, 5).says("unknown key 'amends'"))
        >>> print(error)
        draft.yaml:3:5: unknown key 'amends'
        >>> error.problems[0].place.line
        3
    """

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(dict.fromkeys(problems)))
        self.problems = [
            each if isinstance(each, Problem) else Problem(Place(""), each)
            for each in dict.fromkeys(problems)
        ]


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Return the message for an unknown name, suggesting the nearest of the `known` names."""
    message = f"unknown {kind} '{name}'"
    folded = name.casefold()
    spellings = {option.casefold(): option for option in known}
    # The name may differ only in case, or lack a suffix: P344 for P344-enacted.
    matches = sorted(each for each in spellings if each == folded or each.startswith(f"{folded}-"))
    matches = matches or get_close_matches(folded, spellings, n=1)
    if matches:
        suggestions = " or ".join(f"'{spellings[each]}'" for each in matches)
        return f"{message}; did you mean {suggestions}?"
    if 0 < len(spellings) <= _MAX_CHOICES_LISTED:
        return f"{message}; expected one of: {', '.join(spellings.values())}"
    return message
