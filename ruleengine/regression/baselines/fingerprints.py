"""Fingerprints of inputs and of rules. Baselines store them, so their recipe may never change."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from ruleengine.api.prices import TERMS
from ruleengine.core.graph import Graph
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Table
from ruleengine.readers import Inputs

STANDING = "standing"
"""In place of a date, for the tables that hold for all time and those that are given but empty."""

_LOOK_BACK = timedelta(92)
"""How far back a contingency price can reach."""
_LOOK_AROUND = timedelta(2)
"""How far the widest margin of a table reaches."""
_RESPELT = {"tag_niv(first=[second_stage_flagged])": "tag_niv(flagged=pooled)"}
_ADDED = ("judge_extent()", "add_asset_volumes()")
"""Steps that came after release 0.1, and change no rule for the inputs that it could read."""


def digest(parts: Iterable[bytes]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(len(part).to_bytes(8, "little"))
        hashed.update(part)
    return hashed.hexdigest()[:16]


def resolved_steps(graph: Graph, day: date, targets: Iterable[str] = TERMS) -> dict[str, str]:
    """The steps that lead to some results, by id, each with its options on a day."""
    steps = {}
    for node in graph.plan(name for name in targets if name in graph.sources):
        declared = node.step.options
        options = {name: _spelt(value) for name, value in graph.options(node, day).items()}
        options |= {name: f"${s.name}" for name, s in node.sources.items() if name in declared}
        changed = (
            f"{name}={value}"
            for name, value in sorted(options.items())
            if name not in declared or value != _spelt(declared[name].default)
        )
        steps[node.entry.id] = f"{node.step.name}({', '.join(changed)})"
    return steps


def upgraded(then: Mapping[str, str], now: Mapping[str, str], day: date) -> dict[str, str]:
    """Steps that release 0.1 resolved, as the same rules are now spelt."""
    steps = [(id_, _RESPELT.get(step, step)) for id_, step in then.items()]
    scheme = "(applies=false, price=99999)" if day > date(2023, 3, 31) else "(price=99999)"
    steps = [(id_, step.replace("(price=99999, until=2023-03-31)", scheme)) for id_, step in steps]
    for position, (id_, step) in enumerate(now.items()):
        if step in _ADDED:
            steps.insert(position, (id_, step))
    return dict(steps)


def _spelt(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelt, value))}]"
    if isinstance(value, bool | int | float):
        return json.dumps(value).removesuffix(".0")
    return " ".join(str(value).split())


def input_fingerprints(
    inputs: Inputs, start: date | None, end: date | None
) -> dict[str, dict[str, str]]:
    """By day, each table's fingerprint, for the days that can bear on those from start to end.

    Elexon's own answers are left out, since no step sees them.
    """
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(inputs.given):
        table = inputs.tables[name]
        if table.results and set(table.by_name) <= {*table.results, *table.key}:
            continue
        half_hours = pl.Series(inputs.half_hours(name))
        if half_hours.is_empty():
            found[STANDING][name] = digest(_content(table, inputs.table(name)))
        for day in calendar.labels(half_hours)["settlement_date"].unique().sort():
            too_early = start and not table.history and day < start - _LOOK_BACK
            if not (too_early or (end and day > end + _LOOK_AROUND)):
                rows = _starting_on(day, table, inputs)
                if len(rows):
                    found[day.isoformat()][name] = digest(_content(table, rows))
    return dict(sorted(found.items()))


def can_reach(table: str, changed: str, day: date, draws_on_the_past: bool) -> bool:
    """Whether a table's rows for one date, or its standing rows, can bear on a day's prices."""
    if changed == STANDING or table not in TABLES:
        return True
    age = day - date.fromisoformat(changed)
    if abs(age) <= (_LOOK_AROUND if TABLES[table].timing == "span" else timedelta(0)):
        return True
    return age > timedelta(0) and (TABLES[table].history or draws_on_the_past)


def _starting_on(day: date, table: Table, inputs: Inputs) -> pl.DataFrame:
    span = calendar.half_hours(day, day)
    is_span = table.timing == "span"
    half_hour = calendar.half_hour_at(pl.col("time_from")) if is_span else pl.col("half_hour")
    rows = inputs.window(span, [table.name])[table.name]
    return rows.filter(half_hour.is_between(span.start, span.stop, closed="left"))


def _content(table: Table, rows: pl.DataFrame) -> Iterator[bytes]:
    """A table's values, in an order of their own.

    A column that holds only its default says nothing, so that a new optional one changes nothing.
    A flag that is unknown is priced as one that is not set, and so counts as the same.
    """
    unset = dict.fromkeys(table.public_flags, False)
    defaults = {column.name: column.default for column in table.columns} | unset
    rows = rows.with_columns(pl.col(name).fill_null(False) for name in unset)
    names = sorted(
        name
        for name in rows.columns
        if name not in table.results and not rows[name].eq_missing(defaults.get(name)).all()
    )
    for column in rows.select(names).sort(names, nulls_last=True) if names else ():
        yield column.name.encode()
        yield np.packbits(column.is_null().to_numpy()).tobytes()
        present = column.drop_nulls()
        if column.dtype == pl.String:
            yield json.dumps(present.to_list()).encode()
        else:
            yield (
                (present.to_physical().to_numpy().astype(np.float64) + 0.0).astype("<f8").tobytes()
            )
