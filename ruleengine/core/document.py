"""YAML as plain data that remembers where each value was written.

The data is built from the parser's events, so no tag is ever constructed and no code can run.
Plain scalars are read as JSON would read them: `010` is ten, and `no` and dates are text.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from .errors import Place, RulesError

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000
"""Counted with every alias expanded."""

Keys = tuple[str | int, ...]

_BAD_START = " (indent with spaces, not tabs, and quote text that begins with @, % or `)"
_STRAY_COLON = ' (text that holds a colon and a space needs quotes round it, as in title: "A: b")'
_HINTS = {
    "start any token": _BAD_START,
    "mapping values are not allowed": _STRAY_COLON,
    "expected key": " (check the indents, and if text begins with a quote, quote the whole of it)",
}
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")


@dataclass(frozen=True)
class Document:
    path: Path
    data: Any
    places: dict[Keys, Place]
    shipped: bool = False
    """Whether it is one of the library's own files, rather than a user's."""
    reserved: frozenset[str] = frozenset()
    """If so, the step ids that a user's step may not take from it."""

    def at(self, *keys: str | int) -> Place:
        """Where the value under these keys was written, or else its nearest container."""
        while keys not in self.places:
            keys = keys[:-1]
        return self.places[keys]


def scalar(text: str) -> bool | int | float | str | None:
    """The value of unquoted text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


def read_document(path: Path, text: str | None = None) -> Document:
    """Read a file that holds one YAML document, or else this text as though the file held it."""
    if text is not None and len(text) > MAX_BYTES:
        raise RulesError(Place(str(path)).says(f"larger than {MAX_BYTES:,} bytes"))
    builder = _Builder(path, read_text(path) if text is None else text.removeprefix("\ufeff"))
    try:
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent):
                if () in builder.places:
                    raise builder.error(event, "a file may hold only one YAML document")
                data = builder.value(event, ())
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Place(str(path), mark.line + 1, mark.column + 1) if mark else Place(str(path))
        hint = "".join(hint for words, hint in _HINTS.items() if words in str(error.problem))
        raise RulesError(place.says(f"not valid YAML: {error.problem}{hint}")) from None
    except yaml.YAMLError:
        raise RulesError(f"{path}: not valid YAML: it holds control characters") from None
    if () not in builder.places:
        raise RulesError(f"{path}: the file is empty")
    return Document(path, data, builder.places)


def read_text(path: Path) -> str:
    """A file's text, in any of the encodings in which Windows saves one."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise RulesError(f"{path}: larger than {MAX_BYTES:,} bytes")
        if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return raw.decode("utf-16")
        try:
            return raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            return raw.decode("cp1252")
    except OSError as error:
        raise RulesError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise RulesError(f"{path}: not a text file; save it as UTF-8") from None


class _Builder:
    def __init__(self, path: Path, text: str) -> None:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[yaml.Event] = yaml.parse(text, loader)
        self.text = text
        self.source = str(path)
        self.places: dict[Keys, Place] = {}
        self.anchors: dict[str | None, tuple[Any, int]] = {}
        self.count = 0

    def place(self, event: yaml.Event) -> Place:
        mark: Any = event.start_mark
        return Place(self.source, mark.line + 1, mark.column + 1)

    def written(self, event: Any) -> tuple[int, int, str]:
        start = event.start_mark
        return start.line + 1, start.column + 1, self.text[start.index : event.end_mark.index]

    def error(self, event: yaml.Event, message: str) -> RulesError:
        return RulesError(self.place(event).says(message))

    def value(self, event: Any, keys: Keys) -> Any:
        self.places.setdefault(keys, self.place(event))
        before = self.count
        value: Any
        if len(keys) > MAX_DEPTH:
            raise self.error(event, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"the alias *{event.anchor} has no anchor before it")
            value, size = self.anchors[event.anchor]
            self.count += size
        elif event.tag:
            raise self.error(event, f"tags such as {event.tag} are not allowed")
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else scalar(event.value)
            self.places[keys] = replace(self.places[keys], written=self.written(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*keys, i)) for i, item in enumerate(self.children())]
        else:
            value = self.mapping(keys)
        self.count += 1
        if self.count > MAX_VALUES:
            raise self.error(event, f"more than {MAX_VALUES:,} values once aliases are expanded")
        self.anchors[event.anchor] = value, self.count - before
        return value

    def children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, keys: Keys) -> dict[str, Any]:
        items: dict[str, Any] = {}
        for event in self.children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be plain text")
            here = (*keys, event.value)
            if event.value in items:
                first = self.places[here].line
                raise self.error(event, f"duplicate key '{event.value}', first on line {first}")
            self.places[here] = self.place(event)
            items[event.value] = self.value(next(self.events), here)
        return items
