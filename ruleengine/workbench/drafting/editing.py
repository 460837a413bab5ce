"""Changes one value or amendment in a draft's text, and leaves every other character alone.

A YAML writer would not do: it lays the whole file out again, and drops the comments that follow
a key which is removed.
"""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

import yaml

from ruleengine.core.document import read_document, scalar
from ruleengine.core.errors import RulesError
from ruleengine.untyped import Parsed

_PLAIN = re.compile(r"[\w.£][\w./£ -]*(?<! )")
"""Text that YAML can hold without quotes."""
_CANNOT_EDIT = "the form cannot edit this draft: make the change in the text"


def with_parameter(text: str, name: str, typed: str) -> str:
    """Return the draft with a parameter set to the typed value. A blank removes the setting."""
    value, keys = scalar(typed.strip()), ["parameters", name]
    with suppress(KeyError, TypeError):
        if value is not None and isinstance(_parse(text)["parameters"][name], dict):
            keys.append("value")
    return with_value(text, keys, value)


def with_value(text: str, keys: Sequence[str], value: object) -> str:
    """Return the draft with a value set at a path of keys. None removes the last key.

    The edited text is parsed again and compared with the intended data. If anything else changed,
    or the draft's layout is not understood, raise RulesError.
    """
    expected = _parse(text)
    with suppress(AttributeError, TypeError, RulesError, yaml.YAMLError):
        mapping = expected
        for key in keys[:-1]:
            mapping[key] = mapping.get(key) or {}
            mapping = mapping[key]
        if value is not None:
            mapping[keys[-1]] = value
        elif mapping.pop(keys[-1], None) is None:
            return text
        root = cast(yaml.MappingNode, yaml.compose(text, yaml.SafeLoader))
        changed = _splice(text, root, keys, value)
        if _without_blanks(_parse(changed)) == _without_blanks(expected):
            return changed
    raise RulesError(_CANNOT_EDIT)


def with_amendment(text: str, amendment: Mapping[str, object]) -> str:
    """Return the draft with an amendment after any others. It raises as `with_value` does."""
    expected = _parse(text)
    with suppress(AttributeError, TypeError, RulesError, yaml.YAMLError):
        expected["amend"] = [*(expected.get("amend") or ()), amendment]
        changed = _append_amendment(text, amendment)
        if _parse(changed) == expected:
            return changed
    raise RulesError(_CANNOT_EDIT)


def without_amendment(text: str, index: int) -> str:
    """Return the draft without one of its amendments, which must be on lines of its own."""
    expected = _parse(text)
    with suppress(AttributeError, TypeError, LookupError, RulesError, yaml.YAMLError):
        del expected["amend"][index]
        _, amendments = _top_level_entries(text)["amend"]
        item = amendments.value[index]
        line_start = text.rfind("\n", 0, item.start_mark.index) + 1
        changed = text[:line_start] + text[_end_of_value(text, item) :].partition("\n")[2]
        if _without_blanks(_parse(changed)) == _without_blanks(expected):
            return changed
    raise RulesError(_CANNOT_EDIT)


def _top_level_entries(text: str) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    root = cast(yaml.MappingNode, yaml.compose(text, yaml.SafeLoader))
    return {key.value: (key, node) for key, node in root.value}


def _append_amendment(text: str, amendment: Mapping[str, object]) -> str:
    entries = _top_level_entries(text)
    if "amend" not in entries:
        return f"{text.rstrip()}\namend:\n{_format_item(amendment, 2)}\n"
    key, node = entries["amend"]
    if not isinstance(node, yaml.SequenceNode):
        return _insert_below(text, key.end_mark.index, _format_item(amendment, 2))
    if node.flow_style:
        bracket = node.end_mark.index - 1
        separator = ", " if node.value else ""
        return f"{text[:bracket]}{separator}{_format_inline(amendment)}{text[bracket:]}"
    item = _format_item(amendment, node.start_mark.column)
    return _insert_below(text, _end_of_value(text, node), item)


def _format_item(mapping: Mapping[str, object], indent: int) -> str:
    """Format a mapping as an item of a block list, with a line for each key at any depth."""
    lines = yaml.safe_dump([mapping], sort_keys=False, allow_unicode=True, width=1000).splitlines()
    return "\n".join(" " * indent + line for line in lines)


def _parse(text: str) -> Parsed:
    return read_document(Path("the draft"), text).data


def _without_blanks(data: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in data.items() if value not in (None, {}, [])}


def _splice(text: str, mapping: yaml.MappingNode, keys: Sequence[str], value: object) -> str:
    """Edit the text of a YAML mapping: add, replace or remove the value at `keys`."""
    entries = {key.value: (key, node) for key, node in mapping.value}
    name, *deeper = keys
    if name not in entries:
        if mapping.flow_style:
            after_brace = mapping.start_mark.index + 1
            entry = _format_entry(keys, value, None)
            if entries:
                entry += ", "
            return text[:after_brace] + entry + text[after_brace:]
        key, node = entries.get("extends") or mapping.value[-1]
        return _insert_below(
            text, _end_of_value(text, node), _format_entry(keys, value, key.start_mark.column)
        )

    key, node = entries[name]
    if deeper and isinstance(node, yaml.MappingNode):
        return _splice(text, node, deeper, value)
    if deeper:
        return _insert_below(
            text, key.end_mark.index, _format_entry(deeper, value, key.start_mark.column + 2)
        )
    start, end = key.start_mark.index, _end_of_value(text, node)
    if value is not None:
        return f"{text[: key.end_mark.index]}: {_format_inline(value)}{text[end:]}"
    if mapping.flow_style:
        return text[:start] + text[end:].lstrip(", ")
    return text[: start - key.start_mark.column] + text[end:].partition("\n")[2]


def _end_of_value(text: str, node: yaml.Node) -> int:
    """Return the index just past a value. A block's own end mark lies past any later comments."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        if isinstance(node, yaml.MappingNode):
            _, node = node.value[-1]
        else:
            node = node.value[-1]
    return len(text[: node.end_mark.index].rstrip())


def _insert_below(text: str, index: int, lines: str) -> str:
    """Insert lines below the line that contains `index`."""
    line, _, rest = text[index:].partition("\n")
    return f"{text[:index]}{line}\n{lines}\n{rest}"


def _format_entry(keys: Sequence[str], value: object, indent: int | None) -> str:
    """Format a value under nested keys: as indented lines, or in braces if `indent` is None."""
    name, *deeper = keys
    start = f"{' ' * (indent or 0)}{_format_inline(name)}:"
    if not deeper:
        return f"{start} {_format_inline(value)}"
    if indent is None:
        return f"{start} {{{_format_entry(deeper, value, None)}}}"
    return f"{start}\n{_format_entry(deeper, value, indent + 2)}"


def _format_inline(value: object) -> str:
    """Format any value on one line."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(_format_entry([key], each, None) for key, each in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_format_inline, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and scalar(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)
