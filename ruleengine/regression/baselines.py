"""Baselines: results on a user's own data, saved so that a later run can say what moved and why."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from ruleengine import __version__
from ruleengine.api.catalogue import LIBRARY
from ruleengine.api.notices import announce
from ruleengine.api.outputs import replacing
from ruleengine.api.prices import TERMS, price
from ruleengine.api.rules import IN_FORCE, Rules
from ruleengine.api.schedule import Origin
from ruleengine.api.study import optional_date
from ruleengine.core.errors import RulesError
from ruleengine.core.schema import violations
from ruleengine.core.version import Scalar
from ruleengine.market.errors import InputError
from ruleengine.readers import load

from .case_rows import When
from .fingerprints import can_reach, digest, input_fingerprints, resolved_steps

FORMAT = 1
KIND = "ruleengine baseline"

PathName = str | os.PathLike[str]
Cause = Literal["rules", "data", "rules and data", "engine"]


class Choices(TypedDict, total=False):
    """How the inputs are read and priced. A baseline keeps these, and is checked with them."""

    as_of: date | str | None
    settings: Mapping[str, Scalar] | None
    source: Origin | None
    start: date | str | None
    end: date | str | None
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
        | {"settings": {"type": "object"}, "month_first": {"type": "boolean"}},
    },
    columns={"type": "array", "items": {"enum": list(TERMS)}},
    resolved_rules=_keyed(_keyed(_TEXT)),
    input_fingerprints=_keyed(_keyed(_TEXT), pattern=r"^(standing|\d{4}-\d\d-\d\d)$"),
    days=_keyed(_record(rules_fingerprint=_TEXT, periods={"type": "object"}), format="date"),
)


@dataclass(frozen=True)
class Move:
    """A period whose results are not what they were. One that is missing has none."""

    when: When
    before: Mapping[str, Any] | None
    after: Mapping[str, Any] | None
    cause: Cause
    """What changed that could bear on this day. If neither rules nor data did, the engine has."""

    @property
    def kind(self) -> str:
        return "appeared" if self.before is None else "vanished" if self.after is None else "moved"


@dataclass(frozen=True)
class BaselineReport:
    path: Path
    rules: str
    periods: int
    """How many the baseline holds."""
    moves: tuple[Move, ...]
    rule_changes: tuple[str, ...]
    data_changes: Mapping[str, Sequence[str]]
    """For each table that changed, the dates on which it did."""
    engines: tuple[str, str]
    """The release that recorded it, and this one."""

    @property
    def ok(self) -> bool:
        return not self.moves


def is_baseline(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return f'"{KIND}"'.encode() in file.read(200)
    except OSError:
        return False


def record_baseline(
    path: PathName, *inputs: PathName, rules: PathName | None = None, **choices: Unpack[Choices]
) -> int:
    """Price some files and folders, save the results as a baseline, and give their number."""
    path = Path(path)
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: a baseline is JSON, so its name must end in .json")
    if path.exists() and not is_baseline(path):
        raise InputError(f"{path}: this is not a baseline, and would be overwritten")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if not inputs:
        raise InputError("a baseline needs inputs: name some files or folders")
    name = os.fspath(rules or IN_FORCE)
    results = _results(inputs, name, choices)
    baseline = {
        "kind": KIND,
        "format": FORMAT,
        "inputs": [relative(each, path.parent) for each in inputs],
        "rules": name if _is_shipped(name) else relative(name, path.parent),
        "choices": {key: value for key, value in choices.items() if value not in (None, {})},
        **results,
    }
    with replacing(path) as draft:
        draft.write_text(_as_json(baseline) + "\n", encoding="utf-8", newline="\n")
    return sum(len(day["periods"]) for day in results["days"].values())


def check_baseline(
    path: PathName, *inputs: PathName, rules: PathName | None = None
) -> BaselineReport:
    """Price a baseline's inputs again, and report each period that moved, appeared or vanished.

    `inputs` and `rules` take the place of those that it was recorded with.
    """
    path = Path(path)
    then = _read(path)
    before = dict(_periods(then, path))
    if not inputs:
        inputs = tuple(os.path.normpath(path.resolve().parent / each) for each in then["inputs"])
        for missing in (each for each in inputs if not Path(each).exists()):
            raise InputError(f"{path}: its input {missing} is gone; say where with --inputs")
    name = then["rules"] if _is_shipped(then["rules"]) else path.parent / then["rules"]
    now = _results(inputs, os.fspath(rules or name), then["choices"])
    after = {
        when: {column: row[column] for column in then["columns"]}
        for when, row in _periods(now, path)
    }
    data_changes = _data_changes(then["input_fingerprints"], now["input_fingerprints"])
    rule_changes = {
        day: list(_rule_changes(_steps_on(day, then), _steps_on(day, now)))
        for day in then["days"]
        if day in now["days"]
    }

    def cause(day: date) -> Cause:
        contingency = "contingency_periods" in now["input_fingerprints"].get(str(day), ())
        by_data = any(
            str(day) not in rule_changes or can_reach(table, changed, day, contingency)
            for table, dates in data_changes.items()
            for changed in dates
        )
        if rule_changes.get(str(day)):
            return "rules and data" if by_data else "rules"
        return "data" if by_data else "engine"

    moved = [w for w in sorted(before.keys() | after.keys()) if before.get(w) != after.get(w)]
    causes = {day: cause(day) for day in {when.day for when in moved}}
    return BaselineReport(
        path=path,
        rules=_rules(os.fspath(rules or name), then["choices"]).label,
        periods=len(before),
        moves=tuple(Move(w, before.get(w), after.get(w), causes[w.day]) for w in moved),
        rule_changes=tuple(dict.fromkeys(text for each in rule_changes.values() for text in each)),
        data_changes=data_changes,
        engines=(then["engine"], now["engine"]),
    )


def relative(path: PathName, folder: Path) -> str:
    """A path as a file in this folder should give it, on any system."""
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return Path(path).resolve().as_posix()


def _is_shipped(name: str) -> bool:
    return name == IN_FORCE or any(listing.id == name for listing in LIBRARY.listings)


def _rules(name: str, choices: Choices) -> Rules:
    return Rules.choose(name, optional_date(choices.get("as_of")), choices.get("settings"))


def _results(paths: Sequence[PathName], name: str, choices: Choices) -> dict[str, Any]:
    """The part of a baseline that is calculated."""
    rules = _rules(name, choices)
    options: dict[str, Any] = dict(choices)
    reading = {key: options.pop(key, None) for key in ("month_first", "decimal_mark")}
    inputs = load(paths, **reading)
    prices = price(inputs, rules=name, **options)
    if unpriced := prices["system_buy_price"].null_count():
        announce(f"{unpriced:,} of the {len(prices):,} periods have no price; `price` says why")
    resolved, days = {}, {}
    for (day,), rows in prices.group_by("settlement_date", maintain_order=True):
        steps = resolved_steps(rules.graph_on(day), rules.as_of or day)
        resolved[fingerprint := digest(text.encode() for text in steps.values())] = steps
        periods = rows.select("settlement_period", *TERMS).iter_rows()
        days[day.isoformat()] = {
            "version": rows["rules"][0],
            "rules_fingerprint": fingerprint,
            "periods": {str(number): values for number, *values in periods},
        }
    start, end = optional_date(choices.get("start")), optional_date(choices.get("end"))
    return {
        "engine": __version__,
        "resolved_rules": resolved,
        "input_fingerprints": input_fingerprints(inputs, start, end),
        "columns": list(TERMS),
        "days": days,
    }


def _as_json(value: Any, indent: str = "") -> str:
    """JSON with each list on one line, so that a period that moves is one line of a diff."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, default=str)
    inner = f"{indent}  "
    lines = (f"{inner}{json.dumps(key)}: {_as_json(each, inner)}" for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _read(path: Path) -> dict[str, Any]:
    try:
        baseline = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the baseline is damaged: {error}") from None
    if not isinstance(baseline, dict) or baseline.get("kind") != KIND:
        raise InputError(f"{path}: this is not a baseline; make one with test --record")
    if baseline.get("format") != FORMAT:
        raise InputError(
            f"{path}: this baseline is format {baseline.get('format')}, and this release reads "
            f"format {FORMAT}: upgrade ruleengine, or record the baseline again"
        )
    problems = [message for _, message in violations(baseline, _SCHEMA, "the file")] or [
        f"it lacks the rules for {day}"
        for day, entry in baseline["days"].items()
        if entry["rules_fingerprint"] not in baseline["resolved_rules"]
    ]
    if problems:
        raise RulesError(f"{path}: the baseline is damaged: {problems[0]}")
    return baseline


def _periods(baseline: Mapping[str, Any], path: Path) -> Iterator[tuple[When, dict[str, Any]]]:
    for day, entry in baseline["days"].items():
        for number, values in entry["periods"].items():
            try:
                row = dict(zip(baseline["columns"], values, strict=True))
                yield When(date.fromisoformat(day), int(number)), row
            except (TypeError, ValueError):
                problem = f"the baseline is damaged at {day} period {number}"
                raise InputError(f"{path}: {problem}") from None


def _steps_on(day: str, baseline: Mapping[str, Any]) -> dict[str, str]:
    steps: dict[str, str] = baseline["resolved_rules"][baseline["days"][day]["rules_fingerprint"]]
    return steps


def _rule_changes(then: Mapping[str, str], now: Mapping[str, str]) -> Iterator[str]:
    if list(then.values()) == list(now.values()):
        return
    if then == now:
        yield "the steps are in another order"
    for step in {**then, **now}:
        if step not in now:
            yield f"{step}: removed"
        elif step not in then:
            yield f"{step}: added, as {now[step]}"
        elif then[step] != now[step]:
            yield f"{step}: was {then[step]}, and is now {now[step]}"


def _data_changes(
    then: Mapping[str, Mapping[str, str]], now: Mapping[str, Mapping[str, str]]
) -> dict[str, list[str]]:
    changes: dict[str, list[str]] = {}
    for day in sorted({*then, *now}):
        before, after = then.get(day, {}), now.get(day, {})
        for table in sorted({*before, *after}):
            if before.get(table) != after.get(table):
                changes.setdefault(table, []).append(day)
    return changes
