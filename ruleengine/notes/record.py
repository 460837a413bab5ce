"""`NoteRecord`: one note, whether on a period, an input file or a whole run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from .catalogue import NoteKind, note_catalogue


@dataclass(frozen=True)
class NoteRecord:
    """Something that the user must be told about a result.

    Attributes:
        id: The note's stable name, such as `unknown-loss-multiplier`.
        kind: What the note means for the result.
        message: What happened.
        bound: The most that the assumption could move the price, in £/MWh, if that is known.
    """

    id: str
    kind: NoteKind
    message: str
    bound: float | None = None

    @classmethod
    def of(cls, message: str, *, id: str) -> "NoteRecord":
        """Return a note of the kind that the catalogue gives for the id."""
        return cls(id, note_catalogue()[id].kind, message)

    @property
    def remedy(self) -> str:
        """What the user can do. Empty if there is nothing to do, or the id is a plugin's own."""
        entry = note_catalogue().get(self.id)
        return entry.remedy if entry else ""

    @property
    def command(self) -> str:
        """A command or flag that helps with the remedy, if there is one."""
        entry = note_catalogue().get(self.id)
        return entry.command if entry else ""

    @property
    def withholds_price(self) -> bool:
        """Whether a period's note says why the price is missing, and not some other figure."""
        entry = note_catalogue().get(self.id)
        return self.kind is NoteKind.GAP and not (entry and entry.keeps_price)

    @property
    def text(self) -> str:
        """The message, followed by any bound and the condition under which the bound holds."""
        if self.bound is None:
            return self.message
        text = f"{self.message}, which could move the price by at most £{self.bound:,.2f}/MWh"
        entry = note_catalogue().get(self.id)
        return f"{text} if {entry.bound_assumes}" if entry and entry.bound_assumes else text

    @property
    def text_and_remedy(self) -> str:
        """The text and any remedy, as sentences for a page."""
        return f"{self.text}. {self.remedy}".rstrip()

    @property
    def without_bound(self) -> "NoteRecord":
        """The note as it is in any period. Only the bound differs from one period to the next."""
        return replace(self, bound=None)


def records_for(texts: Iterable[str], records: Iterable[NoteRecord]) -> list[NoteRecord]:
    """Return the record behind each text. A text that a user's program added becomes a remark."""
    by_text = {record.text: record for record in records}
    return [by_text.get(text) or NoteRecord.of(text, id="added-by-program") for text in texts]


def merged(notes: Iterable[NoteRecord]) -> list[NoteRecord]:
    """Return each note once, with its largest bound, or with none if any occurrence has none."""
    bounds: dict[NoteRecord, list[float | None]] = {}
    for note in notes:
        bounds.setdefault(note.without_bound, []).append(note.bound)
    return [
        note if None in found else replace(note, bound=max(bound or 0.0 for bound in found))
        for note, found in bounds.items()
    ]


def most_serious_first(notes: Iterable[NoteRecord]) -> list[NoteRecord]:
    """Sort notes by kind, keeping together the notes that share an id, and so a remedy."""
    notes = list(notes)
    ids = list(dict.fromkeys(note.id for note in notes))
    return sorted(notes, key=lambda note: (note.kind.rank, ids.index(note.id)))
