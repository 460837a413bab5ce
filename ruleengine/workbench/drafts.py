"""The draft: text to start from, and its file."""

import re
from hashlib import sha256
from pathlib import Path
from threading import Lock

from ruleengine.core.document import read_text
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.market.errors import InputError
from ruleengine.safe_writing import replacing

from .editing import with_value

_BLANK = """\
id: draft
title: Say here what this variant changes
extends: base
"""


class ChangedOutside(InputError):
    """The draft's file is not as the page last saw it."""


def starting_text(name: str, extends: str, recipe: str | None = None) -> str:
    """A draft that changes nothing yet, or else a copy of a shipped variant."""
    if recipe:
        text = re.sub(r"(?m)^status:.*\n", "", read_text(LIBRARY.load(recipe).document.path))
    else:
        text = with_value(_BLANK, ["extends"], extends)
    return with_value(text, ["id"], name)


class DraftFile:
    """The one file that the workbench may write. A revision is a digest of its content."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writing = Lock()
        self._line_end = "\n"

    def read(self) -> tuple[str | None, str]:
        """Its text, if it exists, and its revision."""
        if not (revision := self.revision()):
            return None, revision
        text = read_text(self.path)
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        return text.replace("\r\n", "\n"), revision

    def save(self, text: str, revision: str) -> str:
        """Replace the file if it is still at the revision given, and give the new one."""
        content = text.replace("\n", self._line_end).encode(errors="replace")
        with self.writing, replacing(self.path) as draft:
            draft.write_bytes(content)
            if self.revision() != revision:  # As late as it can be checked.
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
