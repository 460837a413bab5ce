"""A folder of version files: found by id, by path, or by the day on which they were in force."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from os import PathLike, fspath
from pathlib import Path

from .document import Document, read_document
from .errors import RulesError, unknown
from .resolve import resolve
from .version import Version


@dataclass(frozen=True)
class Listing:
    """The heading of a version file."""

    id: str
    status: str
    start: date | None
    extends: str | None
    title: str


class Library:
    def __init__(self, *folders: Path) -> None:
        self._paths = [path for folder in folders for path in sorted(folder.glob("*.yaml"))]
        self._resolved: dict[str, Version] = {}

    @cached_property
    def _documents(self) -> dict[str, Document]:
        documents: dict[str, Document] = {}
        for document in map(read_document, self._paths):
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

    def holds(self, version: Version) -> bool:
        return self._documents.get(version.id) is version.document

    def load(self, name: str | PathLike[str]) -> Version:
        """The version with this id, or else the one in the file at this path."""
        return self._load(fspath(name), ())

    def _load(self, name: str, children: tuple[Document, ...]) -> Version:
        if name in self._resolved:
            return self._resolved[name]
        from .schema import VERSION_SCHEMA, validate  # Slow to import, and listings need none.

        document = self._documents.get(name) or self._read(name, children)
        if any(document.path.samefile(child.path) for child in children):
            loop = " -> ".join(each.data["id"] for each in (*children, document))
            raise RulesError(children[-1].at("extends").says(f"'extends' goes in a loop: {loop}"))
        validate(document, VERSION_SCHEMA)
        extends = document.data.get("extends")
        version = resolve(document, self._load(extends, (*children, document)) if extends else None)
        if name in self._documents:
            self._resolved[name] = version
        return version

    def _read(self, name: str, children: tuple[Document, ...]) -> Document:
        path = children[-1].path.parent / name if children else Path(name)
        if not path.is_file():
            is_path = path.suffix in (".yaml", ".yml")
            known = [*self._documents, *(file.name for file in path.parent.glob("*.y*ml"))]
            problem = f"no such file: {path}" if is_path else unknown("version", name, known)
            raise RulesError(children[-1].at("extends").says(problem) if children else problem)
        document = read_document(path)
        if isinstance(document.data, dict) and str(document.data.get("id")) in self._documents:
            shipped = self._documents[document.data["id"]]
            if shipped.data == document.data:
                return shipped
            problem = f"duplicate id: '{document.data['id']}' is a shipped version; choose another"
            raise RulesError(document.at("id").says(problem))
        return document
