"""Finds and loads versions: by id, by path, or by the day on which they were in force."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from hashlib import sha256
from itertools import chain, pairwise
from os import PathLike, fspath
from os.path import isfile, realpath
from pathlib import Path

from .document import Document, read_document
from .errors import RulesError, unknown
from .resolve import resolve
from .schema import VERSION_SCHEMA, validate
from .version import Version

MAX_LINEAGE = 100
"""How many files may extend one another in a chain."""
YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Listing:
    """A summary of one shipped version.

    Attributes:
        id: The name by which the version is chosen.
        status: Such as `in_force` or `draft`.
        start: The day on which the version came into force, if the file gives one.
        extends: The id of the version's parent, if it has one.
        title: What the version changes, in a line.
    """

    id: str
    status: str
    start: date | None
    extends: str | None
    title: str


class Library:
    """The shipped version files in some folders, and the loader for users' files that extend them.

    A user's file may reuse the id of a shipped version or step unless that id is reserved, and a
    file that is named like a shipped id is used in that version's place. So a release can ship a
    new id without breaking a user's file that already has it.

    Args:
        folders: The folders of shipped files.
        reserved: The version ids that a user's file may not take.
        always_shipped: The version ids that mean the shipped version even if a file has that name.
        reserved_steps: The step ids that a user's step may not take.
        later_parameters: The values allowed in each parameter that a user's file may predate.
        former: The digests of files as earlier releases shipped them. A user's copy of such a
            file is read as today's shipped version.
    """

    def __init__(
        self,
        *folders: Path,
        reserved: Collection[str] = (),
        always_shipped: Collection[str] = (),
        reserved_steps: Collection[str] = (),
        later_parameters: Mapping[str, Collection[object]] | None = None,
        former: Collection[str] = (),
    ) -> None:
        self.reserved, self._reserved_steps = frozenset(reserved), frozenset(reserved_steps)
        self._always_shipped = frozenset(always_shipped)
        self._later_parameters, self._former_digests = later_parameters or {}, former
        self._paths = [path for folder in folders for path in sorted(folder.glob("*.yaml"))]
        self._resolved: dict[str, Version] = {}

    @cached_property
    def _documents(self) -> dict[str, Document]:
        documents: dict[str, Document] = {}
        for path in self._paths:
            document = replace(
                read_document(path),
                shipped=True,
                reserved=self._reserved_steps,
                later_parameters=self._later_parameters,
            )
            first = documents.setdefault(document.data["id"], document)
            if first is not document:
                raise RulesError(document.at("id").says(f"duplicate id, first in {first.path}"))
        return documents

    @cached_property
    def listings(self) -> list[Listing]:
        """Every shipped version, each followed by its descendants."""
        listings = [
            Listing(
                data["id"],
                data.get("status", "draft"),
                date.fromisoformat(data["start"]) if "start" in data else None,
                data.get("extends"),
                data.get("title", ""),
            )
            for data in (document.data for document in self._documents.values())
        ]
        return _descendants(None, listings)

    @property
    def ids(self) -> list[str]:
        """The id of every shipped version, in the order of `listings`."""
        return [listing.id for listing in self.listings]

    @cached_property
    def _timeline(self) -> list[tuple[date, str]]:
        """The start day and id of each version that has been in force, in order."""
        timeline = sorted(
            (item.start, item.id)
            for item in self.listings
            if item.status == "in_force" and item.start
        )
        for (day, first), (next_day, second) in pairwise(timeline):
            if day == next_day:
                place = self._documents[second].at("start")
                raise RulesError(place.says(f"the dates overlap: {first} starts on {day} too"))
        return timeline

    def in_force(self, day: date) -> Version | None:
        """Return the version in force on a day, if there was one."""
        started = [name for start, name in self._timeline if start <= day]
        return self.shipped(started[-1]) if started else None

    def latest_in_force(self) -> Version:
        """Return the most recent version that has come into force."""
        _, id_ = self._timeline[-1]
        return self.shipped(id_)

    def reuses_shipped_id(self, version: Version) -> bool:
        """Return whether this is a user's version with the same id as a shipped one."""
        return version.id in self._documents and not version.document.shipped

    def is_shipped(self, version: Version) -> bool:
        """Return whether a version comes from a shipped file, with or without settings."""
        return self._documents.get(version.id) is version.document

    def is_unmodified(self, version: Version) -> bool:
        """Return whether this is a shipped version with no settings or other changes."""
        return self._resolved.get(version.id) is version

    def gives_way_to_file(self, name: str) -> bool:
        """Return whether this is a shipped id that a user's file of the same name would replace."""
        return name in self._documents and name not in self._always_shipped

    def means_shipped(self, name: str, folder: Path = Path()) -> bool:
        """Return whether a name that a user gives in this folder means a shipped version."""
        if self.gives_way_to_file(name):
            return not isfile(folder / name)  # noqa: PTH113 (Path.is_file raises if denied)
        return name in self._documents

    def shipped(self, id_: str) -> Version:
        """Return the shipped version with this id, whatever files the user has."""
        return self._load_shipped(id_, ())

    def load(self, name: str | PathLike[str]) -> Version:
        """Return the version that a user means by this id or path."""
        return self._load(fspath(name), ())

    def load_text(self, text: str, path: Path) -> Version:
        """Return the version that this text describes, as if it were the file at this path."""
        return self._resolve(self._shipped_if_copy(read_document(path, text)), ())

    def _load(self, name: str, children: tuple[Document, ...]) -> Version:
        """Load a version. `children` is the chain of files that extend it, nearest last."""
        if children and children[-1].shipped and name in self._documents:
            return self._load_shipped(name, children)
        if self.means_shipped(name, children[-1].path.parent if children else Path()):
            return self._load_shipped(name, children)
        return self._resolve(self._read(name, children), children)

    def _load_shipped(self, id_: str, children: tuple[Document, ...]) -> Version:
        if id_ not in self._resolved:
            self._resolved[id_] = self._resolve(self._documents[id_], children)
        return self._resolved[id_]

    def _resolve(self, document: Document, children: tuple[Document, ...]) -> Version:
        if realpath(document.path) in (realpath(child.path) for child in children):
            loop = " -> ".join(each.data["id"] for each in (*children, document))
            raise RulesError(children[-1].at("extends").says(f"'extends' goes in a loop: {loop}"))
        if len(children) == MAX_LINEAGE:
            problem = f"'extends' leads through more than {MAX_LINEAGE} files"
            raise RulesError(children[0].at("extends").says(problem))
        if not document.shipped:  # A test validates shipped files, to spare runs a slow import.
            validate(document, VERSION_SCHEMA)
        extends = document.data.get("extends")
        parent = self._load(extends, (*children, document)) if extends else None
        return resolve(document, parent)

    def _read(self, name: str, children: tuple[Document, ...]) -> Document:
        """Read a user's file. A path in `extends` is relative to the file that gives it."""
        path = children[-1].path.parent / name if children else Path(name)
        if not isfile(path):  # noqa: PTH113 (Path.is_file raises if the name is too long)
            is_path = path.suffix.lower() in YAML_SUFFIXES
            known = [*self._documents, *(file.name for file in path.parent.glob("*.y*ml"))]
            problem = f"no such file: {path}" if is_path else unknown("version", name, known)
            raise RulesError(children[-1].at("extends").says(problem) if children else problem)
        document = _read_parent(path, children[-1]) if children else read_document(path)
        return self._shipped_if_copy(document)

    def _shipped_if_copy(self, document: Document) -> Document:
        """Return the shipped document of which a user's is a copy, or else the user's document."""
        if isinstance(document.data, dict) and str(document.data.get("id")) in self._documents:
            shipped = self._documents[document.data["id"]]
            if shipped.data == document.data or _digest(document) in self._former_digests:
                return shipped
            if (name := document.data["id"]) in self.reserved:
                problem = f"duplicate id: '{name}' is a shipped version; choose another"
                raise RulesError(document.at("id").says(problem))
        return document


def _descendants(parent: str | None, listings: list[Listing]) -> list[Listing]:
    """Return a version's descendants, depth first. Short branches come before the main line."""
    branches = [
        [child, *_descendants(child.id, listings)] for child in listings if child.extends == parent
    ]
    branches.sort(key=len)
    return list(chain.from_iterable(branches))


def _digest(document: Document) -> str:
    text = json.dumps(document.data, sort_keys=True, default=str)
    return sha256(text.encode()).hexdigest()[:16]


def _read_parent(path: Path, child: Document) -> Document:
    """Read the file that `extends` names.

    A draft from someone else could name any file, so errors never quote that file's content.
    """
    refusal = RulesError(child.at("extends").says(f"{path} is not a version file"))
    try:
        document = read_document(path)
    except RulesError as error:
        place = error.problems[0].place
        if Path(realpath(path)).suffix.lower() not in YAML_SUFFIXES or not place.line:
            raise refusal from None
        raise RulesError(
            place.says(f"not valid YAML; 'ruleengine check {path}' says why")
        ) from None
    data = document.data
    if not (isinstance(data, dict) and "id" in data and data.keys() & {"extends", "steps"}):
        raise refusal
    return document
