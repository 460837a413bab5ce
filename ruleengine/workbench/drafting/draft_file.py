"""Reads and saves a draft's file, and never saves over a change that the page has not seen."""

from hashlib import sha256
from pathlib import Path
from threading import Lock

from ruleengine.core.document import read_text
from ruleengine.market.errors import InputError
from ruleengine.safe_writing import replacing


class ChangedOutside(InputError):
    """Another program has changed the draft's file since the page last read or saved it."""


class DraftFile:
    """A draft's file, which need not exist yet.

    A revision is a hash of the file's content, or empty if there is no file. The page sends back
    the revision that it last saw, so that a save cannot overwrite an edit made elsewhere.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writing = Lock()
        self._line_end = "\n"

    def read(self) -> tuple[str | None, str]:
        """Return the file's text, or None if there is no file, and the file's revision."""
        revision = self.revision()
        if not revision:
            return None, revision
        text = read_text(self.path)
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        return text.replace("\r\n", "\n"), revision

    def save(self, text: str, revision: str) -> str:
        """Write the text with the file's own line endings, and return the new revision.

        Raise ChangedOutside if the file is no longer at `revision`.
        """
        content = text.replace("\n", self._line_end).encode(errors="replace")
        with self.writing, replacing(self.path) as temporary:
            temporary.write_bytes(content)
            if self.revision() != revision:  # Checked last, just before the file is replaced.
                raise ChangedOutside(
                    f"{self.path} was changed outside this page, so it has not been replaced. "
                    "Download your draft to keep it, or load the file as it now is."
                )
        return sha256(content).hexdigest()

    def revision(self) -> str:
        try:
            return sha256(self.path.read_bytes()).hexdigest()
        except FileNotFoundError:
            return ""
