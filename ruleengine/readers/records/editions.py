"""Files that are published again, whole."""

from dataclasses import dataclass

from .origins import Origin


@dataclass(frozen=True)
class Edition:
    """Says that a file replaces, in every table, any of the same subject and a lower rank."""

    origin: Origin
    subject: str
    rank: tuple[int, ...]
    label: str
