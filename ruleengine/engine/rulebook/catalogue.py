"""The library of shipped versions. It imports little, so that `ruleengine versions` is quick."""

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
    always_shipped=[*_RESERVED["versions"], *_RESERVED["versions_added_in_0_2"]],
    reserved_steps=_RESERVED["steps"],
    later_parameters=_RESERVED["later_parameters"],
    former=_RESERVED["files"],
)


def list_versions() -> list[Listing]:
    """List every shipped version and variant.

    Returns:
        A record for each, with its `id`, `status`, `start` date, `title`, and the id of the
        version that it `extends`.

    Example:
        >>> {listing.id: listing.status for listing in ruleengine.list_versions()}["P305"]
        'in_force'
    """
    return list(LIBRARY.listings)
