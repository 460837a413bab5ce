"""Loads versions for the page, without letting a draft or a case name a file that is out of reach.

A version file may be read if it is in the workspace, or if the workbench was started with it or
with a file that extends it.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ruleengine.core.document import Document, read_document
from ruleengine.core.errors import RulesError, unknown
from ruleengine.core.graph import Graph
from ruleengine.core.library import MAX_LINEAGE, YAML_SUFFIXES
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import check, check_text
from ruleengine.market.errors import InputError

from .start import Start

_SEPARATORS = (",", r",|\s+to\s+|\s+onward")
"""What may part one version's name from the next, in a case file."""


class ReachableVersions:
    """The shipped versions, and the version files and case files that the page may use."""

    def __init__(self, start: Start) -> None:
        self._workspace = start.workspace
        named = [start.draft] if start.draft else []
        if start.base and not LIBRARY.means_shipped(start.base):
            named.append(Path(start.base))
        self._named_at_start = {
            os.path.realpath(path) for first in named for path in _file_and_ancestors(first)
        }

    def draft(self, text: str, path: Path) -> Graph:
        """Check a draft's text as though it were saved at a path. Raise RulesError for mistakes."""
        self._require_parents(read_document(path, text))
        return check_text(text, path)

    def named(self, name: str) -> Graph:
        """Load a shipped version by its id, or a reachable file by its path."""
        if not LIBRARY.means_shipped(name) and self._is_reachable(Path(name)):
            self._require_parents(read_document(Path(name)))
            return check(name)
        if name not in LIBRARY.ids:
            raise InputError(f"'{name}' is not one of the versions on offer")
        return check(LIBRARY.shipped(name))

    def parent_of(self, text: str, path: Path) -> str | None:
        """Return the id or path of a draft's parent, even if the draft has another mistake."""
        with suppress(RulesError, InputError):
            if name := _extends(read_document(path, text)):
                is_shipped = LIBRARY.means_shipped(name, path.parent)
                parent = name if is_shipped else os.path.normpath(path.parent / name)
                self.named(parent)
                return parent
        return None

    def saved_drafts(self) -> list[Path]:
        """Return the workspace's YAML files that are not case files."""
        return [path for path in self._yaml_files() if not _is_case_file(path)]

    def case_files(self) -> list[Path]:
        """Return the workspace's case files. Raise RulesError if one names a file out of reach."""
        paths = list(filter(_is_case_file, self._yaml_files()))
        for document in map(read_document, paths):
            for name in _file_names_in(document.data):
                path = document.path.parent / name
                if not self._is_reachable(path):
                    raise RulesError(document.at().says(_out_of_reach(name)))
                if path.is_file():
                    self._require_parents(read_document(path))
        return paths

    def _yaml_files(self) -> list[Path]:
        if self._workspace is None:
            return []
        paths = (self._workspace.root / name for name in self._workspace.names())
        return [path for path in paths if path.suffix in YAML_SUFFIXES and path.is_file()]

    def _is_reachable(self, path: Path) -> bool:
        if "\0" in str(path):
            return False
        is_in_workspace = self._workspace is not None and self._workspace.holds(path)
        return is_in_workspace or os.path.realpath(path) in self._named_at_start

    def _require_parents(self, document: Document) -> None:
        """Raise RulesError if the chain of `extends` leaves the reachable files.

        Other mistakes in the chain, such as a loop, are left for the library to report.
        """
        for _ in range(MAX_LINEAGE + 1):
            name = _extends(document)
            if not name or LIBRARY.means_shipped(name, document.path.parent):
                return
            path = document.path.parent / name
            if not self._is_reachable(path):
                raise RulesError(document.at("extends").says(_out_of_reach(name)))
            try:
                document = read_document(path)
            except RulesError:
                return


def _out_of_reach(name: str) -> str:
    if Path(name).suffix.lower() in YAML_SUFFIXES or "/" in name:
        return f"the workbench cannot read {name}, because it is not in the workspace"
    return unknown("version", name, LIBRARY.ids)


def _extends(document: Document) -> str | None:
    name = document.data.get("extends") if isinstance(document.data, dict) else None
    return name if isinstance(name, str) else None


def _file_and_ancestors(path: Path) -> Iterator[Path]:
    """Yield a version file's path, and the path of each file that the file extends."""
    with suppress(RulesError):
        for _ in range(MAX_LINEAGE):
            yield path
            name = _extends(read_document(path))
            if not name or LIBRARY.means_shipped(name, path.parent):
                return
            path = path.parent / name


def _is_case_file(path: Path) -> bool:
    with suppress(RulesError):
        data = read_document(path).data
        return isinstance(data, dict) and "cases" in data
    return False


def _file_names_in(data: object) -> Iterator[str]:
    """Yield every piece of a case file's data that could be taken for a version file's name."""
    if isinstance(data, dict):
        yield from _file_names_in([*data, *data.values()])
    elif isinstance(data, list):
        for item in data:
            yield from _file_names_in(item)
    elif isinstance(data, str):
        pieces = {data, *(piece.strip() for each in _SEPARATORS for piece in re.split(each, data))}
        yield from (piece for piece in pieces if piece.lower().endswith(YAML_SUFFIXES))
