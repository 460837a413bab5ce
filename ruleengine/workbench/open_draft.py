"""The draft that the page has open: where it is saved, and which base it starts from."""

from datetime import date
from pathlib import Path

from ruleengine.core.graph import Graph
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE
from ruleengine.regression.baselines.files import relative

from .drafting.draft_file import DraftFile
from .drafting.editing import with_value
from .loaded_data import LoadedData, LoadedDays
from .start import Start
from .versions import ReachableVersions

_UNNAMED = "draft.yaml"


class OpenDraft:
    """The page holds the draft's text, and sends it with each request. This holds the rest.

    Attributes:
        file: Where the draft is saved, or None if the draft has not been named yet.
        versions: The versions that the draft may extend, or be compared with.
    """

    def __init__(self, start: Start, data: LoadedData) -> None:
        self._data = data
        self._folder = start.workspace.root if start.workspace else Path()
        self.file = DraftFile(start.draft) if start.draft else None
        self.versions = ReachableVersions(start)

    @property
    def path(self) -> Path:
        """The path that messages give, and from which `extends` is followed."""
        return self.file.path if self.file else self._folder / _UNNAMED

    @property
    def days(self) -> LoadedDays:
        """The loaded days, or today until there are any."""
        return self._data.days or LoadedDays(date.today(), date.today())

    def check(self, text: str) -> Graph:
        return self.versions.draft(text, self.path)

    def parent_of(self, text: str) -> str | None:
        return self.versions.parent_of(text, self.path)

    def spans_versions(self) -> bool:
        """Return whether more than one version was in force during the loaded days."""
        first, last = map(LIBRARY.in_force, self.days)
        return first is not None and first is not last

    def last_in_force(self) -> str:
        """Return the id of the version in force on the last loaded day."""
        return self.version_of(IN_FORCE).id

    def usual_base(self) -> str:
        """Return the rules in force: by their id, if one version covers all the loaded days."""
        return IN_FORCE if self.spans_versions() else self.last_in_force()

    def version_of(self, base: str) -> Version:
        """Return the version that a draft of a base extends."""
        if base == IN_FORCE:
            return LIBRARY.in_force(self.days.last) or LIBRARY.latest_in_force()
        return self.versions.named(base).version

    def extending(self, text: str, base: str, path: Path | None = None) -> str:
        """Return a draft's text, changed to extend a base from a path: by default, its own."""
        version = self.version_of(base)
        folder = (path or self.path).parent
        name = version.id if version.document.shipped else relative(base, folder)
        return with_value(text, ["extends"], name)

    def named(self, text: str, path: Path | None = None) -> str:
        """Return a draft's text, with the id that suits a path: by default, its own."""
        stem = (path or self.path).stem if path or self.file else "Draft"
        return with_value(text, ["id"], f"{stem}-draft" if stem in LIBRARY.ids else stem)
