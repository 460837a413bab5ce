"""The shipped versions. This module stays light: `ruleengine versions` imports nothing else."""

from pathlib import Path

from ruleengine import versions
from ruleengine.core.library import Library, Listing

FOLDER = Path(versions.__file__).parent
LIBRARY = Library(FOLDER, FOLDER / "variants")


def list_versions() -> list[Listing]:
    """The id, status, start date, parent and title of every shipped version and variant."""
    return list(LIBRARY.listings)
