"""A folder of version files: found by id, by path, or by the day on which they were in force."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from hashlib import sha256
from itertools import pairwise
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
_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Listing:
    """The heading of a version file."""

    id: str
    status: str
    start: date | None
    extends: str | None
    title: str


class Library:
    """A user's file may take any of its ids, of a version or a step, that is not reserved."""

    def __init__(
        self,
        *folders: Path,
        reserved: Collection[str] = (),
        reserved_steps: Collection[str] = (),
        former: Collection[str] = (),
    ) -> None:
        """`former` holds the digests of files as an earlier release shipped them."""
        self.reserved, self._reserved_steps = frozenset(reserved), frozenset(reserved_steps)
        self._former = former
        self._paths = [path for folder in folders for path in sorted(folder.glob("*.yaml"))]
        self._resolved: dict[str, Version] = {}

    @cached_property
    def _documents(self) -> dict[str, Document]:
        documents: dict[str, Document] = {}
        for path in self._paths:
            document = replace(read_document(path), shipped=True, reserved=self._reserved_steps)
            if (first := documents.setdefault(document.data["id"], document)) is not document:
                raise RulesError(document.at("id").says(f"duplicate id, first in {first.path}"))
        return documents

    @cached_property
    def listings(self) -> list[Listing]:
        """Every version, each straight after its parent's earlier descendants."""

        def family(parent: str | None) -> list[list[Listing]]:
            children = [listing for listing in listings if listing.extends == parent]
            lines = [[c, *(x for line in family(c.id) for x in line)] for c in children]
            return sorted(lines, key=len)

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
        return [listing for line in family(None) for listing in line]

    @cached_property
    def _timeline(self) -> list[tuple[date, str]]:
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
        """The version in force on a day, if there was one."""
        started = [name for start, name in self._timeline if start <= day]
        return self.load(started[-1]) if started else None

    def has_namesake(self, version: Version) -> bool:
        """Whether this is a user's version, with the id of a shipped one."""
        return version.id in self._documents and not version.document.shipped

    def holds(self, version: Version) -> bool:
        return self._documents.get(version.id) is version.document

    def vouches_for(self, version: Version) -> bool:
        """Whether this is a shipped version just as it was loaded."""
        return self._resolved.get(version.id) is version

    def load(self, name: str | PathLike[str]) -> Version:
        """The version with this id, or else the one in the file at this path."""
        return self._load(fspath(name), ())

    def load_text(self, text: str, path: Path) -> Version:
        """The version that a file at this path would hold, if it held this text."""
        return self._resolve(self._identified(read_document(path, text)), ())

    def _load(self, name: str, children: tuple[Document, ...]) -> Version:
        if name not in self._documents:
            return self._resolve(self._read(name, children), children)
        if name not in self._resolved:
            self._resolved[name] = self._resolve(self._documents[name], children)
        return self._resolved[name]

    def _resolve(self, document: Document, children: tuple[Document, ...]) -> Version:
        if realpath(document.path) in (realpath(child.path) for child in children):
            loop = " -> ".join(each.data["id"] for each in (*children, document))
            raise RulesError(children[-1].at("extends").says(f"'extends' goes in a loop: {loop}"))
        if len(children) == MAX_LINEAGE:
            problem = f"'extends' leads through more than {MAX_LINEAGE} files"
            raise RulesError(children[0].at("extends").says(problem))
        if not document.shipped:  # A test validates those, which spares each run the import.
            validate(document, VERSION_SCHEMA)
        extends = document.data.get("extends")
        return resolve(document, self._load(extends, (*children, document)) if extends else None)

    def _read(self, name: str, children: tuple[Document, ...]) -> Document:
        path = children[-1].path.parent / name if children else Path(name)
        if not isfile(path):  # noqa: PTH113 (Path.is_file raises if the name is too long)
            is_path = path.suffix.lower() in _SUFFIXES
            known = [*self._documents, *(file.name for file in path.parent.glob("*.y*ml"))]
            problem = f"no such file: {path}" if is_path else unknown("version", name, known)
            raise RulesError(children[-1].at("extends").says(problem) if children else problem)
        return self._identified(_parent(path, children[-1]) if children else read_document(path))

    def _identified(self, document: Document) -> Document:
        """A user's document, or the shipped one of which it is a copy."""
        if isinstance(document.data, dict) and str(document.data.get("id")) in self._documents:
            shipped = self._documents[document.data["id"]]
            if shipped.data == document.data or _digest(document) in self._former:
                return shipped
            if (name := document.data["id"]) in self.reserved:
                problem = f"duplicate id: '{name}' is a shipped version; choose another"
                raise RulesError(document.at("id").says(problem))
        return document


def _digest(document: Document) -> str:
    text = json.dumps(document.data, sort_keys=True, default=str)
    return sha256(text.encode()).hexdigest()[:16]


def _parent(path: Path, child: Document) -> Document:
    """Read the file that `extends` names. Nothing is shown of a file that is not a version."""
    refusal = RulesError(child.at("extends").says(f"{path} is not a version file"))
    try:
        document = read_document(path)
    except RulesError as error:
        place = error.problems[0].place
        if Path(realpath(path)).suffix.lower() not in _SUFFIXES or not place.line:
            raise refusal from None
        raise RulesError(
            place.says(f"not valid YAML; 'ruleengine check {path}' says why")
        ) from None
    data = document.data
    if not (isinstance(data, dict) and "id" in data and data.keys() & {"extends", "steps"}):
        raise refusal
    return document
