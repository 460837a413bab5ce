"""The list of shipped versions in the terminal. It imports little, so that it is quick."""

from collections.abc import Sequence

from ruleengine.core.library import Listing

from .console import heading, say, show_table


def show_versions(versions: Sequence[Listing]) -> None:
    """Those that have been in force, in order, and then the rest."""
    law = sorted((v for v in versions if v.status == "in_force"), key=lambda v: str(v.start))
    others = [v for v in versions if v.status != "in_force"]
    say(
        f"The latest version in force is {law[-1].id}, from {law[-1].start}. There are "
        f"{len(law) - 1} before it, and {len(others)} proposals and drafts.",
        "bold",
    )
    heading("In force, each in its time")
    show_table(["id", "from", "what it changes"], ([v.id, v.start, v.title] for v in law))
    heading("Proposals and drafts")
    show_table(["id", "status", "what it changes"], ([v.id, v.status, v.title] for v in others))
