"""Reads and writes baseline files, which are JSON.

Format 2 adds `charges`, and the choices `party` and `whole_market`. A baseline that has none of
these is still written as format 1, which every release can open.
"""

import json
import os
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple, NotRequired, TypedDict, cast

from ruleengine.core.errors import RulesError
from ruleengine.core.schema import violations
from ruleengine.core.version import Scalar
from ruleengine.engine.options import ActionSource
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.market.errors import InputError
from ruleengine.regression.cases.rows import When
from ruleengine.safe_writing import replacing
from ruleengine.untyped import JsonSchema, Parsed

FORMATS = (1, 2)
KIND = "ruleengine baseline"

PathName = str | os.PathLike[str]


class Choices(TypedDict, total=False):
    """The options for reading and pricing the inputs. A check reuses the recorded options."""

    as_of: date | str | None
    settings: Mapping[str, Scalar] | None
    source: ActionSource | None
    start: date | str | None
    end: date | str | None
    party: str | None
    whole_market: bool | None
    month_first: bool | None
    decimal_mark: Literal[".", ","] | None


PeriodResults = dict[str, float | str | None]
"""One period's prices, volume and derivation code, by column name."""


class StoredDay(TypedDict):
    version: str
    """The version that priced the day."""
    rules_fingerprint: str
    """The day's key in `resolved_rules`."""
    periods: dict[str, list[float | str | None]]
    """By period number, a value for each of the baseline's `columns`."""


class StoredCharges(TypedDict):
    columns: list[str]
    days: dict[str, dict[str, list[float | None]]]
    """By date and party, an amount in pounds for each of `columns`."""


class StoredResults(TypedDict):
    """The calculated part of a baseline file. Dates are ISO text."""

    engine: str
    """The release that calculated the results."""
    resolved_rules: dict[str, dict[str, str]]
    """By fingerprint, a set of rules: each step's id, with its name and options as text."""
    input_fingerprints: dict[str, dict[str, str]]
    """By date, the fingerprint of each input table."""
    columns: list[str]
    days: dict[str, StoredDay]
    charges: NotRequired[StoredCharges]


class Baseline(StoredResults):
    """A whole baseline file: the results, and how to calculate them again."""

    inputs: list[str]
    """The input files and folders, relative to the baseline."""
    rules: str
    """A shipped version's id, `in-force`, or a version file relative to the baseline."""
    choices: Choices


class PartyDay(NamedTuple):
    """Identifies a daily statement."""

    day: date
    party: str


def _object_with(**properties: JsonSchema) -> JsonSchema:
    """Return the JSON Schema of an object in which all these properties are required."""
    return {"type": "object", "required": list(properties), "properties": properties}


def _mapping_to(values: JsonSchema, **keys: str) -> JsonSchema:
    """Return the JSON Schema of an object with any keys. `keys` constrains the keys' text."""
    return {"type": "object", "additionalProperties": values, "propertyNames": keys}


_TEXT = {"type": "string"}
_SCHEMA = _object_with(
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
    resolved_rules=_mapping_to(_mapping_to(_TEXT)),
    input_fingerprints=_mapping_to(_mapping_to(_TEXT), pattern=r"^(standing|\d{4}-\d\d-\d\d)$"),
    days=_mapping_to(
        _object_with(rules_fingerprint=_TEXT, periods={"type": "object"}), format="date"
    ),
)
_SCHEMA["properties"]["charges"] = _object_with(
    columns={"type": "array", "items": _TEXT},
    days=_mapping_to(
        _mapping_to({"type": "array", "items": {"type": ["number", "null"]}}), format="date"
    ),
)


def is_baseline(path: Path) -> bool:
    """Return whether a file is a baseline, judging by its first few lines."""
    try:
        with path.open("rb") as file:
            return f'"{KIND}"'.encode() in file.read(200)
    except OSError:
        return False


def relative(path: PathName, folder: Path) -> str:
    """Return a path relative to a folder, with forward slashes so that it works on any system."""
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return Path(path).resolve().as_posix()


def write_baseline(path: Path, baseline: Baseline) -> None:
    choices = baseline["choices"]
    needs_format_2 = "charges" in baseline or "party" in choices or "whole_market" in choices
    text = _as_json({"kind": KIND, "format": 2 if needs_format_2 else 1, **baseline})
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8", newline="\n")


def _as_json(value: object, indent: str = "") -> str:
    """Format JSON with each list on one line, so that a moved period is one line of a diff."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, default=str)
    inner = f"{indent}  "
    lines = (f"{inner}{json.dumps(key)}: {_as_json(each, inner)}" for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def read_baseline(path: Path) -> Baseline:
    """Read and validate a baseline. Raise InputError or RulesError if it cannot be used."""
    try:
        baseline = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the baseline is damaged: {error}") from None
    if not isinstance(baseline, dict) or baseline.get("kind") != KIND:
        raise InputError(
            f"{path}: this is not a baseline; make one with `ruleengine test --record`, "
            "or record_baseline in Python"
        )
    if baseline.get("format") not in FORMATS:
        raise InputError(
            f"{path}: this baseline is format {baseline.get('format')}, and this release reads "
            f"formats up to {FORMATS[-1]}: upgrade ruleengine, or record the baseline again"
        )
    problem = next(_damage(baseline), None)
    if problem:
        raise RulesError(f"{path}: the baseline is damaged: {problem}")
    return cast(Baseline, baseline)


def _damage(parsed: dict[str, Parsed]) -> Iterator[str]:
    """Yield what is wrong with a file. Take only the first: later checks assume earlier ones."""
    for _, message in violations(parsed, _SCHEMA, "the file"):
        yield message
    for day, entry in parsed["days"].items():
        if entry["rules_fingerprint"] not in parsed["resolved_rules"]:
            yield f"it lacks the rules for {day}"
    if charges := parsed.get("charges"):
        for day, parties in charges["days"].items():
            for party, values in parties.items():
                if len(values) != len(charges["columns"]):
                    yield f"the statement of {party} on {day} has too many or too few charges"


def periods_of(results: StoredResults, path: Path) -> dict[When, PeriodResults]:
    """Return the stored results of each period. `path` names the baseline in an error."""
    periods = {}
    for day, entry in results["days"].items():
        for number, values in entry["periods"].items():
            try:
                when = When(date.fromisoformat(day), int(number))
                periods[when] = dict(zip(results["columns"], values, strict=True))
            except (TypeError, ValueError):
                problem = f"the baseline is damaged at {day} period {number}"
                raise InputError(f"{path}: {problem}") from None
    return periods


def statements_of(results: StoredResults) -> dict[PartyDay, dict[str, float | None]]:
    """Return each party's charges on each day, by name. Empty if no charges were stored."""
    if "charges" not in results:
        return {}
    columns = results["charges"]["columns"]
    return {
        PartyDay(date.fromisoformat(day), party): dict(zip(columns, values, strict=True))
        for day, parties in results["charges"]["days"].items()
        for party, values in parties.items()
    }
