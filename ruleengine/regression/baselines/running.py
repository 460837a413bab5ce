"""Baselines: results on a user's own data, saved so that a later run can say what moved and why."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal, Unpack

import polars as pl

from ruleengine import __version__
from ruleengine.analysis.wording import counted
from ruleengine.api.prices import TERMS, price
from ruleengine.api.settlement import CHARGES, settle
from ruleengine.engine.notices import announce
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules
from ruleengine.engine.study import optional_date
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.presentable import Presentable
from ruleengine.readers import Inputs, load
from ruleengine.regression.cases.rows import When
from ruleengine.regression.distinguish.formula_inputs import looks_back

from .files import (
    Choices,
    PathName,
    is_baseline,
    periods_of,
    read_baseline,
    relative,
    statements_of,
    write_baseline,
)
from .fingerprints import can_reach, digest, input_fingerprints, resolved_steps, upgraded

Cause = Literal["rules", "data", "rules and data", "engine"]
_Statements = Mapping[tuple[date, str], Mapping[str, float | None]]

_SLACK = 0.001
"""In pounds. Charges are stored to four decimals, and a tenth of a penny is no move."""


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

    @property
    def how(self) -> str:
        """The figures that changed, in words."""
        if self.before is None or self.after is None:
            row = self.before or self.after or {}
            prices = (f"{name} {_shown(row[name])}" for name in row if name.startswith("system_"))
            return f"{self.kind}, with {' and '.join(prices)}"
        return "; ".join(
            f"{name} {_shown(was)} to {_shown(self.after[name])}"
            for name, was in self.before.items()
            if was != self.after[name]
        )


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.6f}".removesuffix("0")
    return "null" if value is None else str(value)


@dataclass(frozen=True)
class ChargeMove:
    """One of a party's charges that is not what it was. One that is missing or unknown is None."""

    day: date
    party: str
    charge: str
    before: float | None
    after: float | None
    cause: Cause


@dataclass(frozen=True, repr=False)
class BaselineReport(Presentable):
    path: Path
    rules: str
    """What it was checked under."""
    periods: int
    """How many the baseline holds."""
    moves: tuple[Move, ...]
    rule_changes: tuple[str, ...]
    data_changes: Mapping[str, Sequence[str]]
    """For each table that changed, the dates on which it did."""
    engines: tuple[str, str]
    """The release that recorded it, and this one."""
    statements: int = 0
    """How many daily statements the baseline holds."""
    charge_moves: tuple[ChargeMove, ...] = ()
    """Each charge in them that moved."""
    files: frozenset[Path] = frozenset()
    """The input files that were read."""

    @property
    def ok(self) -> bool:
        return not self.moves and not self.charge_moves

    @property
    def headline(self) -> str:
        tally = Counter(move.kind for move in self.moves)
        outcome = ", ".join(f"{number:,} {kind}" for kind, number in tally.items()) or "none moved"
        said = f"{self.path}: {counted(self.periods, 'period')}, under {self.rules}: {outcome}."
        moved = len({(move.day, move.party) for move in self.charge_moves})
        money = f" Of {counted(self.statements, 'statement')}, {moved or 'none'} moved."
        return said + money * bool(self.statements)

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (move.when.day, move.when.period, move.kind, move.cause, move.how)
            for move in self.moves
        ]
        columns = ["settlement_date", "settlement_period", "kind", "changed", "result"]
        charges = pl.DataFrame(self.charge_moves, infer_schema_length=None)
        moves = {"moves": pl.DataFrame(rows, columns, orient="row")}
        return moves | ({"charge_moves": charges} if self.charge_moves else {})


def record_baseline(
    path: PathName,
    *inputs: PathName,
    rules: PathName | None = None,
    cache: bool = True,
    **choices: Unpack[Choices],
) -> int:
    """Price some files and folders, save the results as a baseline, and give their number.

    If the inputs can be settled, it holds each party's daily Trading Charges too.
    """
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
    results, _ = _results(inputs, name, choices, cache)
    baseline = {
        "inputs": [relative(each, path.parent) for each in inputs],
        "rules": name if _is_shipped(name) else relative(name, path.parent),
        "choices": {key: value for key, value in choices.items() if value not in (None, {})},
        **results,
    }
    write_baseline(path, baseline)
    return sum(len(day["periods"]) for day in results["days"].values())


def check_baseline(
    path: PathName, *inputs: PathName, rules: PathName | None = None, cache: bool = True
) -> BaselineReport:
    """Price a baseline's inputs again, and report each period that moved, appeared or vanished.

    `inputs` and `rules` take the place of those that it was recorded with.
    """
    path = Path(path)
    then = read_baseline(path)
    before = dict(periods_of(then, path))
    if not inputs:
        inputs = tuple(os.path.normpath(path.resolve().parent / each) for each in then["inputs"])
        for missing in (each for each in inputs if not Path(each).exists()):
            raise InputError(f"{path}: its input {missing} is gone; say where with --inputs")
    name = then["rules"] if _is_shipped(then["rules"]) else path.parent / then["rules"]
    now, files = _results(inputs, os.fspath(rules or name), then["choices"], cache, then)
    after = {
        when: {column: row[column] for column in then["columns"]}
        for when, row in periods_of(now, path)
    }
    data_changes = _data_changes(then["input_fingerprints"], now["input_fingerprints"])
    if rules:  # A table that only one of the two versions declares was read for that one alone.
        held, read = (set().union(*each["input_fingerprints"].values()) for each in (then, now))
        declared_once = (held ^ read) - TABLES.keys()
        data_changes = {t: days for t, days in data_changes.items() if t not in declared_once}
    rule_changes = {}
    for both in (each for each in then["days"] if each in now["days"]):
        was, steps = _steps_on(both, then), _steps_on(both, now)
        if then["engine"].startswith("0.1."):
            was = upgraded(was, steps, date.fromisoformat(both))
        rule_changes[both] = list(_rule_changes(was, steps))

    chosen = _rules(os.fspath(rules or name), then["choices"])

    def cause(day: date) -> Cause:
        contingency = "contingency_periods" in now["input_fingerprints"].get(str(day), ())
        draws_on_the_past = contingency or looks_back([chosen.graph_on(day)]) > 0
        by_data = any(
            str(day) not in rule_changes or can_reach(table, changed, day, draws_on_the_past)
            for table, dates in data_changes.items()
            for changed in dates
        )
        if rule_changes.get(str(day)):
            return "rules and data" if by_data else "rules"
        return "data" if by_data else "engine"

    moved = [w for w in sorted(before.keys() | after.keys()) if before.get(w) != after.get(w)]
    charges = list(_moved_charges(dict(statements_of(then)), dict(statements_of(now))))
    days = {*(when.day for when in moved), *(each[0] for each in charges)}
    causes = {day: cause(day) for day in days}
    return BaselineReport(
        path=path,
        rules=chosen.label,
        periods=len(before),
        moves=tuple(Move(w, before.get(w), after.get(w), causes[w.day]) for w in moved),
        rule_changes=tuple(dict.fromkeys(text for each in rule_changes.values() for text in each)),
        data_changes=data_changes,
        engines=(then["engine"], now["engine"]),
        files=files,
        statements=len(list(statements_of(then))),
        charge_moves=tuple(ChargeMove(*each, causes[each[0]]) for each in charges),
    )


def _moved_charges(
    before: _Statements, after: _Statements
) -> Iterator[tuple[date, str, str, float | None, float | None]]:
    """A charge that was not recorded is not compared: if it matters, `net` shows it."""
    for key in sorted(before.keys() | after.keys()):
        was, now = before.get(key, {}), after.get(key, {})
        for charge in was if was and now else ["net"]:
            one, other = was.get(charge), now.get(charge)
            is_same = one is other if one is None or other is None else abs(one - other) < _SLACK
            if not (is_same and was and now):
                yield *key, charge, one, other


def _is_shipped(name: str) -> bool:
    return name == IN_FORCE or any(listing.id == name for listing in LIBRARY.listings)


def _rules(name: str, choices: Choices) -> Rules:
    return Rules.choose(name, optional_date(choices.get("as_of")), choices.get("settings"))


def _results(
    paths: Sequence[PathName],
    name: str,
    choices: Choices,
    cache: bool,
    like: Mapping[str, Any] | None = None,
) -> tuple[dict[str, Any], frozenset[Path]]:
    """The part of a baseline that is calculated, and the files read for it.

    If it is to be `like` another, it has charges only if that one has.
    """
    rules = _rules(name, choices)
    options: dict[str, Any] = dict(choices)
    reading = {key: options.pop(key, None) for key in ("month_first", "decimal_mark")}
    inputs = load(paths, tables=rules.tables, cache=cache, **reading)
    prices = price(inputs, rules=name, **options)
    if unpriced := prices["system_buy_price"].null_count():
        announce(f"{unpriced:,} of the {len(prices):,} periods have no price; `price` says why")
    charges = _charges(inputs, name, options) if like is None or "charges" in like else {}
    targets = [*TERMS, "statements"] if charges else TERMS
    resolved, days = {}, {}
    for (day,), rows in prices.group_by("settlement_date", maintain_order=True):
        steps = resolved_steps(rules.graph_on(day), rules.as_of or day, targets)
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
        **charges,
    }, inputs.files


def _charges(inputs: Inputs, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    if not len(inputs.half_hours("metered_volumes")):
        return {}
    try:
        statements = settle(inputs, rules=name, **options)
    except InputError as error:
        announce(f"no Trading Charges could be worked out: {error}")
        return {}
    columns = [column for column in CHARGES if column in statements.columns]
    days: dict[str, dict[str, list[float | None]]] = {}
    rows = statements.select("settlement_date", "party", pl.col(columns).round(4) + 0.0)
    for day, party, *values in rows.iter_rows():
        days.setdefault(day.isoformat(), {})[party] = values
    return {"charges": {"columns": columns, "days": days}}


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
