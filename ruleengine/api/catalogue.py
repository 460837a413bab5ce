"""The shipped versions. This module stays light: `ruleengine versions` imports nothing else."""

from importlib.resources import files
from pathlib import Path

from ruleengine.core.library import Library, Listing

FOLDER = Path(str(files("ruleengine.versions")))
LIBRARY = Library(FOLDER, FOLDER / "variants")


def list_versions() -> list[Listing]:
    """The id, status, start date, parent and title of every shipped version and variant."""
    return list(LIBRARY.listings)
