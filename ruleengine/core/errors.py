"""Errors that say where the mistake is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches


@dataclass(frozen=True)
class Place:
    """A position in a file, or just the name of a source that has no lines."""

    source: str
    line: int | None = None
    column: int | None = None
    written: "tuple[int, int, str] | None" = field(default=None, compare=False, repr=False)
    """The line and column at which the text value here begins, and that text as the file has it."""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)

    def says(self, message: str) -> "Problem":
        return Problem(self, message)

    def within(self, value: str, offset: int) -> "Place":
        """Where one character of the text value here was written, past any quotes and folds."""
        if self.written is None:
            return self
        line, column, raw = self.written
        at = raw.find("\n") if raw.startswith(("|", ">")) else 0 if raw[:1] in "'\"" else -1
        for character in "".join(value[: offset + 1].split()):
            if (at := raw.find(character, at + 1)) < 0:
                return self
        before = raw[: max(at, 0)].split("\n")
        start = column if len(before) == 1 else 1
        return Place(self.source, line + len(before) - 1, start + len(before[-1]))


class Problem(str):
    """`file:line:column: message`, with the parts kept for an editor to use."""

    place: Place
    message: str

    def __new__(cls, place: Place, message: str) -> "Problem":
        problem = super().__new__(cls, f"{place}: {message}")
        problem.place, problem.message = place, message
        return problem

    def __reduce__(self) -> tuple[type, tuple[Place, str]]:
        return Problem, (self.place, self.message)


class OptionError(ValueError):
    """A step's objection to one of its options, or to one character of that option's text."""

    def __init__(self, option: str, message: str, offset: int = 0) -> None:
        super().__init__(message)
        self.option, self.offset = option, offset


class RulesError(ValueError):
    """One or more mistakes in a version file, a case file or a setting, each on its own line."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(dict.fromkeys(problems)))
        self.problems = [
            each if isinstance(each, Problem) else Problem(Place(""), each)
            for each in dict.fromkeys(problems)
        ]
        """Each has a `place` and a `message`. The place's `line` is None if there is none."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest one that is not."""
    by_fold = {option.casefold(): option for option in known}
    # It may differ only in case, or be the start of a longer name that was meant.
    if kin := sorted(fold for fold in by_fold if f"{fold}-".startswith(f"{name.casefold()}-")):
        options = " or ".join(f"'{by_fold[fold]}'" for fold in kin)
        return f"unknown {kind} '{name}'; did you mean {options}?"
    if close := get_close_matches(name.casefold(), by_fold, n=1):
        return f"unknown {kind} '{name}'; did you mean '{by_fold[close[0]]}'?"
    choices = f"; expected one of: {', '.join(by_fold.values())}" if 0 < len(by_fold) < 25 else ""
    return f"unknown {kind} '{name}'{choices}"
