"""Validates data against a JSON Schema, and words each violation for a user."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.untyped import JsonSchema, Parsed

from .document import Document, Keys
from .errors import RulesError, unknown

if TYPE_CHECKING:
    from jsonschema import ValidationError

VERSION_SCHEMA = Path(__file__).with_name("version.schema.json")

_TYPE_NAMES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number",
    "object": "a set of 'key: value' pairs",
    "string": "text",
}


@cache
def load_schema(path: Path) -> JsonSchema:
    schema: JsonSchema = json.loads(path.read_text(encoding="utf-8"))
    return schema


def validate(document: Document, schema: Path) -> None:
    """Raise an error that lists every way in which the document breaks the schema."""
    found = [
        document.at(*keys).says(message)
        for keys, message in violations(document.data, load_schema(schema), "the file")
    ]
    if found:
        raise RulesError(*found)


def violations(data: Parsed, schema: JsonSchema, name: str) -> Iterator[tuple[Keys, str]]:
    """Yield the path and a message for each violation. `name` is what messages call the data."""
    from jsonschema import Draft202012Validator  # Slow to import, and most runs need none.

    checker = Draft202012Validator.FORMAT_CHECKER
    for error in Draft202012Validator(schema, format_checker=checker).iter_errors(data):
        keys = tuple(error.absolute_path)
        if error.validator == "additionalProperties":
            known = error.schema["properties"]
            for key in error.instance:
                if key not in known:
                    yield (*keys, key), unknown("key", key, known)
        else:
            label = next((f"'{key}'" for key in reversed(keys) if isinstance(key, str)), name)
            yield keys, _explain(error, label)


def _explain(error: "ValidationError", label: str) -> str:
    """Return the message for one violation. `label` names the value at fault."""
    rule: Parsed = error.validator_value
    given = json.dumps(error.instance, ensure_ascii=False)[:60]
    match error.validator:
        case "type":
            kinds = [rule] if isinstance(rule, str) else rule
            return (
                f"{label} must be {' or '.join(_TYPE_NAMES[kind] for kind in kinds)}, not {given}"
            )
        case "enum":
            return f"{label}: {unknown('value', str(error.instance), map(str, rule))}"
        case "format":
            return f"{label} must be a date such as 2021-04-01, not {given}"
        case "minItems" | "minProperties" if rule == 1:
            return f"{label} may not be empty"
        case "pattern":
            return f"{label} may not be {given}: use letters, digits and underscores"
        case "minimum" | "exclusiveMinimum" | "maximum":
            bound = {"minimum": "at least", "exclusiveMinimum": "more than", "maximum": "at most"}
            return f"{label} must be {bound[error.validator]} {rule}, not {given}"
    return f"{label}: {error.message}"
