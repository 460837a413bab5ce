"""Strict mode: which notes it refuses, and what the user is told when it does."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from .catalogue import NoteKind, note_catalogue
from .record import NoteRecord


def accepted_names(accept: Iterable[str] | str | None) -> frozenset[str]:
    """Return the ids and kinds in an `accept` option, which may be a single name."""
    return frozenset([accept] if isinstance(accept, str) else accept or ())


def is_note_name(name: str) -> bool:
    """Return whether a name is a kind of note, or an id in the catalogue."""
    return name in list(NoteKind) or name in note_catalogue()


def describe_unknown_name(name: str) -> str:
    """Say that a name is neither an id nor a kind, and suggest the nearest one."""
    kinds = [kind.value for kind in NoteKind]
    nearest = get_close_matches(str(name).lower(), [*kinds, *note_catalogue()], n=1)
    suggestion = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return (
        f"'{name}' is not the id or the kind of any note.{suggestion} "
        f"The kinds are {', '.join(kinds)}, and `ruleengine notes` lists the ids"
    )


def is_refused(note: NoteRecord, accepted: Collection[str]) -> bool:
    """Return whether strict mode refuses a note, given the ids and kinds that are accepted."""
    entry = note_catalogue().get(note.id)
    is_refusable = note.kind.is_assumption or (entry is not None and entry.stops_strict)
    return is_refusable and note.id not in accepted and note.kind not in accepted


def describe_refusal(note: NoteRecord) -> str:
    """Say which note strict mode refused, how to remove its cause, and how to accept it."""
    name = note.id if note.id in note_catalogue() else note.kind.value
    reason = "allows no assumption" if note.kind.is_assumption else "does not allow this gap"
    sentences = [
        f"{note.text} (strict mode {reason}).",
        note.remedy,
        f"The note's id is {note.id}, and its kind is {note.kind}.",
        f"`ruleengine notes {name}` explains it.",
        f"To let it pass, add --accept {name}, or accept=['{name}'] in Python",
    ]
    return " ".join(filter(None, sentences))
