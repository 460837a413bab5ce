"""Prints the list of shipped versions.

This is separate from `rulebook.py`, whose imports would make the command slow to start.
"""

from collections.abc import Sequence

from ruleengine.core.library import Listing

from .console import heading, say, show_table


def show_versions(versions: Sequence[Listing]) -> None:
    """Print the versions that have been in force, in date order, and then all the others."""
    in_force = sorted((v for v in versions if v.status == "in_force"), key=lambda v: str(v.start))
    others = [v for v in versions if v.status != "in_force"]
    say(
        f"The latest version in force is {in_force[-1].id}, from {in_force[-1].start}. There are "
        f"{len(in_force) - 1} before it, and {len(others)} proposals and drafts.",
        "bold",
    )
    heading("Versions that have been in force")
    show_table(["id", "from", "what it changes"], ([v.id, v.start, v.title] for v in in_force))
    heading("Proposals and drafts")
    show_table(["id", "status", "what it changes"], ([v.id, v.status, v.title] for v in others))
