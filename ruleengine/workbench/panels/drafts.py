"""Opens, names and saves drafts: in the workspace, or in the file that was named at the start."""

from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from ruleengine.core.errors import RulesError
from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.market.errors import InputError

from ..drafting.draft_file import DraftFile
from ..open_draft import OpenDraft
from ..requests import NeedsConsent, request
from ..start import Start


class OpenedDraft(TypedDict):
    text: str
    revision: str
    file: str
    is_named: bool
    """Whether the draft has a file to be saved to."""
    base: str
    is_base_chosen: bool
    """Whether the user chose the base. Otherwise it follows the days that are loaded."""


class SavedDraft(TypedDict):
    text: str
    """The text as it was saved, which has a new id if the draft was given a new name."""
    revision: str
    file: str


class DraftsPanel:
    def __init__(self, start: Start, draft: OpenDraft) -> None:
        self._start, self._draft = start, draft
        self._file_at_start = draft.file

    @request
    def names(self) -> list[str]:
        """Return the name of each draft that can be opened."""
        names = [path.name for path in self._draft.versions.saved_drafts()]
        if self._start.draft and self._start.draft.exists():
            names.insert(0, self._start.draft.name)
        return list(dict.fromkeys(names))

    @request
    def current(self) -> OpenedDraft:
        """Return the open draft as its file now is, or a new draft if there is no file."""
        draft = self._draft
        text, revision = self._checked_file().read() if draft.file else (None, "")
        chosen = self._start.base if draft.file is self._file_at_start else None
        base = chosen or draft.parent_of(text or "")
        if base == draft.last_in_force() and draft.file is not self._file_at_start:
            base = draft.usual_base()  # A reopened draft gives the answer that it gave when saved.
        if text is None:
            text = draft.extending(draft.named("id: draft\n"), base or draft.usual_base())
        return {
            "text": text,
            "revision": revision,
            "file": draft.path.name,
            "is_named": draft.file is not None,
            "base": base or draft.usual_base(),
            "is_base_chosen": base is not None,
        }

    @request
    def open(self, name: str) -> OpenedDraft:
        """Open a saved draft or, if the name is blank, start a new one."""
        if name and name not in self.names():
            raise InputError(f"there is no draft called {name}")
        self._draft.file = self._file_called(name) if name else None
        return self.current()

    @request
    def save(self, text: str, revision: str) -> SavedDraft:
        file = self._checked_file()
        return {"text": text, "revision": file.save(text, revision), "file": file.path.name}

    @request
    def save_as(self, text: str, name: str, replace: bool = False) -> SavedDraft:
        """Save the draft in the workspace under a name, which becomes the draft's id."""
        name = name.strip()
        if Path(name).suffix not in YAML_SUFFIXES:
            name += ".yaml"
        if "/" in name or name.startswith("."):
            raise InputError("a draft needs a plain name, such as par-100")
        if Path(name).stem in LIBRARY.ids:
            raise InputError(f"{Path(name).stem} is a shipped version: choose another name")
        file = self._file_called(name)
        if parent := self._draft.parent_of(text):
            lineage = self._draft.version_of(parent).lineage
            if any(each.document.path.resolve() == file.path.resolve() for each in lineage):
                raise InputError(f"the draft extends {name}, so it cannot replace that file")
            text = self._draft.extending(text, parent, file.path)
        with suppress(RulesError):  # A draft with a mistake may still be saved, with its old id.
            text = self._draft.named(text, file.path)
        revision = file.revision()
        if revision and not replace:
            raise NeedsConsent(f"There is already a file called {name}.")
        saved: SavedDraft = {"text": text, "revision": file.save(text, revision), "file": name}
        self._draft.file = file
        return saved

    def _file_called(self, name: str) -> DraftFile:
        if self._file_at_start and name == self._file_at_start.path.name:
            return self._file_at_start
        return DraftFile(self._start.require_workspace().path(name))

    def _checked_file(self) -> DraftFile:
        """Return the open draft's file, unless a link has taken its place in the workspace."""
        file = self._draft.file
        if file is None:
            raise InputError("the draft has no name yet")
        if file is not self._file_at_start:
            self._start.require_workspace().path(file.path.name)
        return file
