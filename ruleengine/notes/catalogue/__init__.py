"""Reads the YAML files in this folder, which describe every note by its id."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path


class NoteKind(StrEnum):
    """What a note means for a result. The members run from the most serious to the least."""

    GAP = "gap"
    INPUT = "input"
    UNPUBLISHED = "unpublished"
    LAW = "law"
    REMARK = "remark"

    @property
    def is_assumption(self) -> bool:
        """Whether a result with a note of this kind rests on something assumed."""
        return self not in (NoteKind.GAP, NoteKind.REMARK)

    @property
    def rank(self) -> int:
        """The kind's place in a list of notes, where 0 is the most serious."""
        return list(NoteKind).index(self)


MEANINGS = {
    NoteKind.GAP: "A figure is withheld",
    NoteKind.INPUT: "Something was assumed that you could supply",
    NoteKind.UNPUBLISHED: "Something was assumed that Elexon does not publish",
    NoteKind.LAW: "A reading of the Code, or a date, is unconfirmed",
    NoteKind.REMARK: "Nothing was assumed",
}


@dataclass(frozen=True)
class CatalogueEntry:
    """The description of every note that has one id."""

    id: str
    kind: NoteKind
    title: str
    explanation: str
    remedy: str = ""
    """What the user can do, if anything. It names no flag, because the browser shows it too."""
    command: str = ""
    """A command or flag that helps, for the terminal and the manual."""
    bound_assumes: str = ""
    """The condition under which the note's bound holds, if the note can have a bound."""
    is_on_run: bool = False
    """Whether an assumption is noted on the run and not on a period, so strict mode allows it."""
    keeps_price: bool = False
    """Whether a gap blanks another figure, such as a charge, in a period that has a price."""
    stops_strict: bool = False
    """Whether strict mode refuses a gap, as it does every assumption on a period."""


@cache
def note_catalogue() -> Mapping[str, CatalogueEntry]:
    """Return every note's description by id, with the most serious kinds first."""
    import yaml  # Every command imports this module, but many meet no note.

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    entries = [
        CatalogueEntry(note_id, **(fields | {"kind": NoteKind(fields["kind"])}))
        for path in Path(__file__).parent.glob("*.yaml")
        for note_id, fields in yaml.load(path.read_bytes(), loader).items()
    ]
    entries.sort(key=lambda entry: (entry.kind.rank, entry.id))
    return {entry.id: entry for entry in entries}
