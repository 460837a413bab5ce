"""Identifies a file that is republished whole, so that only the latest edition is used."""

from dataclasses import dataclass

from .origins import Origin


@dataclass(frozen=True)
class Edition:
    """Marks a file as replacing, in every table, any file of the same subject and lower rank."""

    origin: Origin
    subject: str
    """What the editions have in common, such as "the settlement report for 2026-02-17"."""
    rank: tuple[int, ...]
    """Sorts the editions of a subject. The greatest is the latest."""
    label: str
    """What messages call this edition, such as "run SF"."""
