"""The draft: text to start from, edits that the form makes to it, and its file."""

import re
from collections.abc import MutableMapping
from hashlib import sha256
from io import StringIO
from pathlib import Path
from threading import Lock
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from ruleengine.api.catalogue import LIBRARY
from ruleengine.api.outputs import replacing
from ruleengine.core.document import read_document, read_text, scalar
from ruleengine.core.errors import RulesError
from ruleengine.market.errors import InputError

_BLANK = """\
id: draft
title: Say here what this variant changes
extends: base
"""


class ChangedOutside(InputError):
    """The draft's file is not as the page last saw it."""


def starting_text(name: str, extends: str, recipe: str | None = None) -> str:
    """A draft that changes nothing yet, or else a copy of a shipped variant."""
    text = read_text(LIBRARY.load(recipe).document.path) if recipe else _BLANK
    text = re.sub(r"(?m)^status:.*\n", "", text)
    return with_key(text if recipe else with_key(text, "extends", extends), "id", name)


def with_key(text: str, key: str, value: str) -> str:
    editor = _Editor(text)
    editor.data[key] = value
    return editor.text()


def with_parameter(text: str, name: str, typed: str) -> str:
    """Give a parameter the value that was typed, or with none, let it be inherited."""
    editor, value = _Editor(text), scalar(typed.strip())
    if not isinstance(parameters := editor.data.get("parameters"), MutableMapping):
        keys = list(editor.data)
        at = next((keys.index(key) for key in ("parameters", "amend") if key in keys), len(keys))
        editor.data.pop("parameters", None)
        editor.data.insert(at, "parameters", parameters := {})
    if value is None:
        parameters.pop(name, None)
    elif isinstance(parameters.get(name), MutableMapping):
        parameters[name].pop("values", None)
        parameters[name]["value"] = value
    else:
        parameters[name] = value
    if not parameters:
        del editor.data["parameters"]
    return editor.text()


class _Editor:
    """YAML that keeps its comments and quotes when it is written again."""

    def __init__(self, text: str) -> None:
        read_document(Path("the draft"), text)  # It has limits, and allows no tags.
        self._yaml = YAML()
        self._yaml.preserve_quotes, self._yaml.width = True, 10_000
        self._yaml.indent(mapping=2, sequence=4, offset=2)
        try:
            self.data: Any = self._yaml.load(text)
        except (YAMLError, ValueError):
            self.data = None
        if not isinstance(self.data, MutableMapping):
            raise RulesError("the form cannot edit this draft: make the change in the text")

    def text(self) -> str:
        self._yaml.dump(self.data, written := StringIO())
        return written.getvalue()


class DraftFile:
    """The one file that the workbench may write. A revision is a digest of its content."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writing = Lock()

    def read(self) -> tuple[str | None, str]:
        """Its text, if it exists, and its revision."""
        revision = self._revision()
        return read_text(self.path) if revision else None, revision

    def save(self, text: str, revision: str) -> str:
        """Replace the file if it is still at the revision given, and give the new one."""
        content = text.encode(errors="replace")
        with self.writing, replacing(self.path) as draft:
            draft.write_bytes(content)
            if self._revision() != revision:  # As late as it can be checked.
                raise ChangedOutside(
                    f"{self.path} was changed outside this page, so it has not been replaced. "
                    "Download your draft to keep it, or load the file as it now is."
                )
        return sha256(content).hexdigest()

    def _revision(self) -> str:
        try:
            return sha256(self.path.read_bytes()).hexdigest()
        except FileNotFoundError:
            return ""
