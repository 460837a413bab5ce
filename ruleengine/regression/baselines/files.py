"""A baseline as it is stored.

Format 2 adds `charges`. A baseline with none is still written as format 1, which any release opens.
"""

import json
import os
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypedDict

from ruleengine.api.prices import TERMS
from ruleengine.core.errors import RulesError
from ruleengine.core.schema import violations
from ruleengine.core.version import Scalar
from ruleengine.engine.schedule import Origin
from ruleengine.market.errors import InputError
from ruleengine.regression.cases.rows import When
from ruleengine.safe_writing import replacing

FORMATS = (1, 2)
KIND = "ruleengine baseline"

PathName = str | os.PathLike[str]


class Choices(TypedDict, total=False):
    """How the inputs are read and priced. A baseline keeps these, and is checked with them."""

    as_of: date | str | None
    settings: Mapping[str, Scalar] | None
    source: Origin | None
    start: date | str | None
    end: date | str | None
    party: str | None
    whole_market: bool | None
    month_first: bool | None
    decimal_mark: Literal[".", ","] | None


def _record(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "required": list(properties), "properties": properties}


def _keyed(values: dict[str, Any], **keys: str) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": values, "propertyNames": keys}


_TEXT = {"type": "string"}
_SCHEMA = _record(
    engine=_TEXT,
    inputs={"type": "array", "items": _TEXT},
    rules=_TEXT,
    choices={
        "type": "object",
        "additionalProperties": False,
        "properties": dict.fromkeys(Choices.__annotations__, _TEXT)
        | {"month_first": {"type": "boolean"}, "whole_market": {"type": "boolean"}}
        | {"settings": {"type": "object"}},
    },
    columns={"type": "array", "items": {"enum": list(TERMS)}},
    resolved_rules=_keyed(_keyed(_TEXT)),
    input_fingerprints=_keyed(_keyed(_TEXT), pattern=r"^(standing|\d{4}-\d\d-\d\d)$"),
    days=_keyed(_record(rules_fingerprint=_TEXT, periods={"type": "object"}), format="date"),
)
_SCHEMA["properties"]["charges"] = _record(
    columns={"type": "array", "items": _TEXT},
    days=_keyed(_keyed({"type": "array", "items": {"type": ["number", "null"]}}), format="date"),
)


def is_baseline(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return f'"{KIND}"'.encode() in file.read(200)
    except OSError:
        return False


def relative(path: PathName, folder: Path) -> str:
    """A path as a file in this folder should give it, on any system."""
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return Path(path).resolve().as_posix()


def write_baseline(path: Path, baseline: Mapping[str, Any]) -> None:
    is_plain = not {"charges", "party", "whole_market"} & {*baseline, *baseline["choices"]}
    text = _as_json({"kind": KIND, "format": 1 if is_plain else 2, **baseline})
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8", newline="\n")


def _as_json(value: Any, indent: str = "") -> str:
    """JSON with each list on one line, so that a period that moves is one line of a diff."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, default=str)
    inner = f"{indent}  "
    lines = (f"{inner}{json.dumps(key)}: {_as_json(each, inner)}" for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def read_baseline(path: Path) -> dict[str, Any]:
    try:
        baseline = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the baseline is damaged: {error}") from None
    if not isinstance(baseline, dict) or baseline.get("kind") != KIND:
        raise InputError(f"{path}: this is not a baseline; make one with test --record")
    if baseline.get("format") not in FORMATS:
        raise InputError(
            f"{path}: this baseline is format {baseline.get('format')}, and this release reads "
            f"formats up to {FORMATS[-1]}: upgrade ruleengine, or record the baseline again"
        )
    problems = [message for _, message in violations(baseline, _SCHEMA, "the file")] or [
        f"it lacks the rules for {day}"
        for day, entry in baseline["days"].items()
        if entry["rules_fingerprint"] not in baseline["resolved_rules"]
    ]
    if not problems and (charges := baseline.get("charges")):
        problems = [
            f"the statement of {party} on {day} has too many or too few charges"
            for day, parties in charges["days"].items()
            for party, values in parties.items()
            if len(values) != len(charges["columns"])
        ]
    if problems:
        raise RulesError(f"{path}: the baseline is damaged: {problems[0]}")
    return baseline


def periods_of(baseline: Mapping[str, Any], path: Path) -> Iterator[tuple[When, dict[str, Any]]]:
    for day, entry in baseline["days"].items():
        for number, values in entry["periods"].items():
            try:
                row = dict(zip(baseline["columns"], values, strict=True))
                yield When(date.fromisoformat(day), int(number)), row
            except (TypeError, ValueError):
                problem = f"the baseline is damaged at {day} period {number}"
                raise InputError(f"{path}: {problem}") from None


def statements_of(baseline: Mapping[str, Any]) -> Iterator[tuple[tuple[date, str], dict[str, Any]]]:
    """Each party's charges on each day."""
    charges = baseline.get("charges", {"days": {}})
    for day, parties in charges["days"].items():
        for party, values in parties.items():
            yield (
                (date.fromisoformat(day), party),
                dict(zip(charges["columns"], values, strict=True)),
            )
