"""Reads a YAML file into plain data, and records the line and column of every value.

The data is built from the parser's events, so no tag is ever constructed and no code can run.
Plain scalars are read as JSON would read them: `010` is ten, and `no` and dates are text.
"""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import yaml

from ruleengine.untyped import LibraryValue, Parsed

from .errors import Place, RawText, RulesError

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000
"""Counted with every alias expanded."""

Keys = tuple[str | int, ...]
"""The path to a value in a document: mapping keys and list indexes, outermost first."""

_BAD_START = " (indent with spaces, not tabs, and quote text that begins with @, % or `)"
_STRAY_COLON = ' (text that holds a colon and a space needs quotes round it, as in title: "A: b")'
_BAD_BLOCK = " (check the indents, and if text begins with a quote, quote the whole of it)"
_SURROGATE = re.compile("[\ud800-\udfff]")
_KEYWORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")


@dataclass(frozen=True)
class Document:
    """A parsed YAML file."""

    path: Path
    data: Parsed
    places: dict[Keys, Place]
    shipped: bool = False
    """Whether the file is one of the library's own, and not a user's."""
    reserved: frozenset[str] = frozenset()
    """For a shipped file, the step ids that a user's step may not take over."""
    later_parameters: Mapping[str, Collection[object]] = field(default_factory=dict)
    """For a shipped file, the values allowed in each parameter that a user's file may predate."""

    def at(self, *keys: str | int) -> Place:
        """Return the place of the value under these keys, or else of its nearest container."""
        while keys not in self.places:
            keys = keys[:-1]
        return self.places[keys]


def scalar(text: str) -> bool | int | float | str | None:
    """Return the value that unquoted text stands for."""
    if text.lower() in _KEYWORDS:
        return _KEYWORDS[text.lower()]
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


def read_document(path: Path, text: str | None = None) -> Document:
    """Parse the one YAML document in a file. If `text` is given, parse that as the file's content.

    Raises:
        RulesError: If the file cannot be read, is not valid YAML, or exceeds a limit on size.
    """
    if text is not None and len(text) > MAX_BYTES:
        raise RulesError(Place(str(path)).says(f"larger than {MAX_BYTES:,} bytes"))
    if text is not None:
        _check_characters(path, text)
    builder = _DataBuilder(path, read_text(path) if text is None else text.removeprefix("\ufeff"))
    try:
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent):
                if () in builder.places:
                    raise builder.error(event, "a file may hold only one YAML document")
                data = builder.value(event, ())
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Place(str(path), mark.line + 1, mark.column + 1) if mark else Place(str(path))
        hint = _syntax_hint(error, builder.text)
        raise RulesError(place.says(f"not valid YAML: {error.problem}{hint}")) from None
    except yaml.YAMLError:
        raise RulesError(f"{path}: not valid YAML: it holds control characters") from None
    if () not in builder.places:
        raise RulesError(f"{path}: the file is empty")
    return Document(path, data, builder.places)


def _syntax_hint(error: yaml.MarkedYAMLError, text: str) -> str:
    """Return advice on a common mistake, judging by the characters at the error's marks."""
    mark, enclosing = error.problem_mark, error.context_mark
    if isinstance(error, yaml.scanner.ScannerError) and mark:
        if text.startswith(("\t", "@", "%", "`"), mark.index):
            return _BAD_START
        if text.startswith(":", mark.index) and not enclosing:
            return _STRAY_COLON
    if isinstance(error, yaml.parser.ParserError) and mark and enclosing:
        is_bracketed = text.startswith(("[", "{"), enclosing.index)
        if enclosing.index < mark.index and not is_bracketed:
            return _BAD_BLOCK
    return ""


def _check_characters(path: Path, text: str) -> None:
    """Refuse a lone surrogate: a browser's text can hold one, but no file or parser can."""
    if found := _SURROGATE.search(text):
        lines = text[: found.start()].split("\n")
        place = Place(str(path), len(lines), len(lines[-1]) + 1)
        code = f"U+{ord(found.group()):04X}"
        raise RulesError(place.says(f"{code} is only half of a character: delete or retype it"))


def read_text(path: Path) -> str:
    """Return a file's text, decoding UTF-8, UTF-16 or Windows-1252."""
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


class _Anchored(NamedTuple):
    """A value with a YAML anchor, and the number of values that an alias of it expands to."""

    value: object
    size: int


class _DataBuilder:
    """Builds plain data from the YAML parser's events, recording the place of each value."""

    def __init__(self, path: Path, text: str) -> None:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[yaml.Event] = yaml.parse(text, loader)
        self.text = text
        self.source = str(path)
        self.places: dict[Keys, Place] = {}
        self.anchors: dict[str | None, _Anchored] = {}
        self.count = 0

    def place(self, event: yaml.Event) -> Place:
        mark: LibraryValue = event.start_mark  # The stubs allow None, which no parser gives.
        return Place(self.source, mark.line + 1, mark.column + 1)

    def raw_text(self, event: LibraryValue) -> RawText:
        start = event.start_mark
        text = self.text[start.index : event.end_mark.index]
        return RawText(start.line + 1, start.column + 1, text)

    def error(self, event: yaml.Event, message: str) -> RulesError:
        return RulesError(self.place(event).says(message))

    def value(self, event: LibraryValue, keys: Keys) -> object:
        """Return the value that starts with this event, consuming the events inside it."""
        if keys not in self.places:  # A mapping's value has the place of its key.
            self.places[keys] = self.place(event)
        count_before = self.count
        value: object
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
            self.places[keys] = replace(self.places[keys], written=self.raw_text(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*keys, i)) for i, item in enumerate(self.children())]
        else:
            value = self.mapping(keys)
        self.count += 1
        if self.count > MAX_VALUES:
            raise self.error(event, f"more than {MAX_VALUES:,} values once aliases are expanded")
        self.anchors[event.anchor] = _Anchored(value, self.count - count_before)
        return value

    def children(self) -> Iterator[yaml.Event]:
        """Yield the first event of each item in the current list or mapping."""
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, keys: Keys) -> dict[str, object]:
        items: dict[str, object] = {}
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
