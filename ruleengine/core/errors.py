"""Errors that say where the mistake is."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Place:
    """A position in a file, or just the name of a source that has no lines."""

    source: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)

    def says(self, message: str) -> str:
        return f"{self}: {message}"


class RulesError(ValueError):
    """One or more mistakes in a version file, a case file or a setting, each on its own line."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(dict.fromkeys(problems)))


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest one that is not."""
    by_fold = {option.casefold(): option for option in known}
    if close := get_close_matches(name.casefold(), by_fold, n=1):
        return f"unknown {kind} '{name}'; did you mean '{by_fold[close[0]]}'?"
    choices = f"; expected one of: {', '.join(by_fold.values())}" if 0 < len(by_fold) < 25 else ""
    return f"unknown {kind} '{name}'{choices}"
