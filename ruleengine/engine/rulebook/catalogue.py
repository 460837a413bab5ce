"""The shipped versions. This module stays light: `ruleengine versions` imports nothing else."""

import json
from importlib.resources import files
from pathlib import Path

from ruleengine.core.library import Library, Listing

FOLDER = Path(str(files("ruleengine.versions")))
_RESERVED = json.loads((FOLDER / "reserved.json").read_bytes())
LIBRARY = Library(
    FOLDER,
    FOLDER / "variants",
    reserved=_RESERVED["versions"],
    reserved_steps=_RESERVED["steps"],
    former=_RESERVED["files"],
)


def list_versions() -> list[Listing]:
    """The id, status, start date, parent and title of every shipped version and variant."""
    return list(LIBRARY.listings)
