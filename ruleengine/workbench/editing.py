"""Changes one value in a draft's text, and leaves every other character as it was typed.

A YAML writer would not do: it lays the whole file out again, and drops the comments that follow
a key which is removed.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from ruleengine.core.document import read_document, scalar
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar

_PLAIN = re.compile(r"[\w.][\w./-]*")


def with_parameter(text: str, name: str, typed: str) -> str:
    """Give a parameter the value that was typed, or with none, let it be inherited."""
    value, keys = scalar(typed.strip()), ["parameters", name]
    with suppress(KeyError, TypeError):
        if value is not None and isinstance(_data(text)["parameters"][name], dict):
            keys.append("value")
    return with_value(text, keys, value)


def with_value(text: str, keys: Sequence[str], value: Scalar | None) -> str:
    """The text with this value under some keys, or with None, without the last of them."""
    wanted = _data(text)
    with suppress(AttributeError, TypeError, RulesError, yaml.YAMLError):
        holder = wanted
        for key in keys[:-1]:
            holder[key] = holder.get(key) or {}
            holder = holder[key]
        if value is not None:
            holder[keys[-1]] = value
        elif holder.pop(keys[-1], None) is None:
            return text
        changed = _spliced(text, yaml.compose(text, yaml.SafeLoader), keys, value)
        if _less_blanks(_data(changed)) == _less_blanks(wanted):
            return changed
    raise RulesError("the form cannot edit this draft: make the change in the text")


def _data(text: str) -> Any:
    return read_document(Path("the draft"), text).data


def _less_blanks(data: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value not in (None, {})}


def _spliced(text: str, mapping: Any, keys: Sequence[str], value: Scalar | None) -> str:
    entries = {key.value: (key, node) for key, node in mapping.value}
    name, *deeper = keys
    if name not in entries:
        if mapping.flow_style:
            at = mapping.start_mark.index + 1
            entry = _entry(keys, value, None) + ", " * bool(entries)
            return text[:at] + entry + text[at:]
        key, node = entries.get("extends") or mapping.value[-1]
        return _below(text, _end(text, node), _entry(keys, value, key.start_mark.column))

    key, node = entries[name]
    if deeper and isinstance(node, yaml.MappingNode):
        return _spliced(text, node, deeper, value)
    if deeper:
        return _below(text, key.end_mark.index, _entry(deeper, value, key.start_mark.column + 2))
    start, end = key.start_mark.index, _end(text, node)
    if value is not None:
        return f"{text[: key.end_mark.index]}: {_written(value)}{text[end:]}"
    if mapping.flow_style:
        return text[:start] + text[end:].lstrip(", ")
    return text[: start - key.start_mark.column] + text[end:].partition("\n")[2]


def _end(text: str, node: Any) -> int:
    """Where a value's last character is. A block's own end lies past the comments after it."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return len(text[: node.end_mark.index].rstrip())


def _below(text: str, index: int, lines: str) -> str:
    line, _, rest = text[index:].partition("\n")
    return f"{text[:index]}{line}\n{lines}\n{rest}"


def _entry(keys: Sequence[str], value: Scalar | None, indent: int | None) -> str:
    """A value under its keys: on lines with this indent, or with none, within braces."""
    name, *deeper = keys
    start = f"{' ' * (indent or 0)}{_written(name)}:"
    if not deeper:
        return f"{start} {_written(value)}"
    if indent is None:
        return f"{start} {{{_entry(deeper, value, None)}}}"
    return f"{start}\n{_entry(deeper, value, indent + 2)}"


def _written(value: Scalar | None) -> str:
    if isinstance(value, str) and _PLAIN.fullmatch(value) and scalar(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)
