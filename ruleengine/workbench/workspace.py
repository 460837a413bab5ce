"""The one folder in which the page may open, upload, fetch and save.

Every name that comes from the page passes through `Workspace.path`. Archives need no check of their
own, because the readers unpack them in memory and never on to the disk.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from threading import Lock

from ruleengine.market.errors import InputError
from ruleengine.readers.formats.files import MANIFEST, reason_to_skip
from ruleengine.safe_writing import replacing

from .requests import NeedsConsent

FETCHED, UPLOADS, LEGAL = "elexon", "uploads", "legal"
"""The subfolders for fetched days, for uploaded data, and for legal texts."""
LARGEST_UPLOAD = 200_000_000
"""In bytes, for each file."""

_UNSAFE_PART = re.compile(
    r'[\x00-\x1f<>:"\\|?*\ud800-\udfff]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)',
    re.IGNORECASE,
)
"""A part of a path that leaves its folder, or that Windows takes for a drive, stream or device."""


class Workspace:
    """A folder that no name or link may lead out of.

    Attributes:
        root: The folder as the user named it, which is how messages give it.
        writing: Held while a file is checked and replaced.
    """

    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{root}: cannot be the workspace: {error.strerror}") from None
        self.root, self.writing = root, Lock()
        self._real_root = Path(os.path.realpath(root))

    def path(self, name: str) -> Path:
        """Return the path for a name such as `uploads/a.csv`. No part of it may be a link."""
        parts = name.split("/")
        if any(map(_UNSAFE_PART.search, parts)):
            raise InputError(f"{name!r} cannot be the name of a file in the workspace")
        if Path(os.path.realpath(self.root / name)) != self._real_root / name:
            raise _link_error(name)
        return self.root / name

    def holds(self, path: Path) -> bool:
        """Return whether a path is in the workspace, both as written and with links followed."""
        as_written = Path(os.path.abspath(path))  # noqa: PTH100 (it must not follow links)
        roots = {Path(os.path.abspath(self.root)), self._real_root}  # noqa: PTH100
        if roots.isdisjoint(as_written.parents):
            return False
        real_paths = (Path(os.path.realpath(each)) for each in (path, path.parent))
        return all(each.is_relative_to(self._real_root) for each in real_paths)

    def name_of(self, path: str) -> str:
        """Return a path as the page shows it: from the workspace, if it is in the workspace."""
        if Path(path).is_relative_to(self.root):
            return Path(path).relative_to(self.root).as_posix()
        return path

    def names(self, folder: str = "") -> list[str]:
        """Return the names of a folder's files and subfolders, without links or hidden files."""
        path = self.path(folder) if folder else self.root
        entries = os.scandir(path) if path.is_dir() else ()
        return sorted(each.name for each in entries if not (each.name[0] == "." or _is_link(each)))

    def data_sources(self) -> list[Path]:
        """Return the folders to read as inputs. Raise InputError if they hold any link.

        The whole workspace is read only if it has loose data files, because the readers would then
        remark on every draft and legal text that they pass over.
        """
        entries = [each for each in os.scandir(self.root) if not reason_to_skip(each.name)]
        if link := next(_links_in(self.root, only_data=True), None):
            raise _link_error(self.name_of(link))
        if any(each.is_file() for each in entries):
            return [self.root]
        folders = (Path(each) for each in entries if each.name != LEGAL and each.is_dir())
        return sorted(folder for folder in folders if self.names(folder.name))

    def fetch_folder(self) -> Path:
        """Return the folder for fetched days. Raise InputError if a write there could leave it."""
        folder = self.path(FETCHED)
        if folder.is_dir() and (link := next(_links_in(folder, only_data=False), None)):
            raise _link_error(self.name_of(link))
        return folder

    def store(self, name: str, content: bytes, replace: bool) -> None:
        """Write a file whole. Raise NeedsConsent if it would replace a different one unasked."""
        with self.writing:
            path = self.path(name)
            if path.is_file() and not replace and path.read_bytes() != content:
                raise NeedsConsent(f"The workspace already has a different {name}.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as temporary:
                temporary.write_bytes(content)


def _is_link(entry: os.DirEntry[str]) -> bool:
    """Return whether an entry is a symbolic link or, on Windows, a junction."""
    if entry.is_symlink():
        return True
    if not entry.is_dir():
        return False
    return Path(os.path.realpath(entry)) != Path(os.path.realpath(Path(entry).parent), entry.name)


def _links_in(folder: Path, only_data: bool) -> Iterator[str]:
    """Yield each link under a folder. With `only_data`, skip the names that the readers skip."""
    for entry in list(os.scandir(folder)):
        if only_data and reason_to_skip(entry.name) and entry.name != MANIFEST:
            continue
        if _is_link(entry):
            yield entry.path
        elif entry.is_dir():
            yield from _links_in(Path(entry), only_data)


def _link_error(name: str) -> InputError:
    return InputError(
        f"{name} is reached by a link, and the workbench follows no link in its workspace. "
        "Delete the link, and copy the files in instead"
    )
