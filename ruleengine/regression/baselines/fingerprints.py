"""Fingerprints of input tables and of rules, by which a baseline tells what has changed.

Stored baselines hold these fingerprints, so the way in which they are calculated must never change.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta

import numpy as np
import polars as pl

from ruleengine.core.graph import Graph
from ruleengine.core.step_call import StepCall
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Table
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers import Inputs

STANDING = "standing"
"""Takes the place of a date, for standing data and for tables that are given but empty."""

_LOOK_BACK = timedelta(92)
"""How far back a contingency price can reach."""
_LOOK_AROUND = timedelta(2)
"""How many days either side a row that spans time, such as an acceptance, can affect."""
_RENAMED_SINCE_0_1 = {"tag_niv(first=[second_stage_flagged])": "tag_niv(flagged=pooled)"}
"""Steps as release 0.1 wrote them, with the text that the same rule has now."""
_ADDED_SINCE_0_1 = ("judge_extent()", "add_asset_volumes()")
"""Steps added since release 0.1 that make no difference on the inputs which 0.1 could read."""


def digest(parts: Iterable[bytes]) -> str:
    """Return a short hash of some byte strings. The boundaries between the strings count too."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(len(part).to_bytes(8, "little"))
        hashed.update(part)
    return hashed.hexdigest()[:16]


def step_calls(graph: Graph, day: date, targets: Iterable[str]) -> dict[str, StepCall]:
    """Return, by id and in order, the steps that lead to the targets, with a day's options."""
    nodes = graph.plan(name for name in targets if name in graph.sources)
    return {node.entry.id: graph.call(node, day) for node in nodes}


def resolved_steps(graph: Graph, day: date, targets: Iterable[str] = TERMS) -> dict[str, str]:
    """Return the steps that lead to the targets as a baseline stores them: `tag_par(volume=1)`."""
    steps = {}
    for step_id, call in step_calls(graph, day, targets).items():
        options = (
            f"{name}={_option_text(value)}" for name, value in call.non_default_options.items()
        )
        steps[step_id] = f"{call.step.name}({', '.join(options)})"
    return steps


def upgrade_from_0_1(
    recorded: Mapping[str, str], current: Mapping[str, str], day: date
) -> dict[str, str]:
    """Rewrite the steps that release 0.1 recorded for a day, as this release writes the same rules.

    Without this, an old baseline would report changes of spelling as changes of rules.
    """
    # Release 0.1 gave the winter contingency price an end date. A dated parameter now ends it.
    has_ended = day > date(2023, 3, 31)
    winter_options = "(applies=false, price=99999)" if has_ended else "(price=99999)"
    steps = []
    for step_id, text in recorded.items():
        text = _RENAMED_SINCE_0_1.get(text, text).replace(
            "(price=99999, until=2023-03-31)", winter_options
        )
        steps.append((step_id, text))
    for position, (step_id, text) in enumerate(current.items()):
        if text in _ADDED_SINCE_0_1:
            steps.insert(position, (step_id, text))
    return dict(steps)


def _option_text(value: object) -> str:
    """Return an option's value as a baseline stores it, with white space collapsed."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_option_text, value))}]"
    if isinstance(value, bool | int | float):
        return json.dumps(value).removesuffix(".0")
    return " ".join(str(value).split())


def input_fingerprints(
    inputs: Inputs, start: date | None, end: date | None, graphs: Iterable[Graph] = ()
) -> dict[str, dict[str, str]]:
    """Return each table's fingerprint by date, for the dates that can affect `start` to `end`.

    Elexon's published results are left out, because no step reads them. So are export and import
    limits, unless one of the `graphs` reads them.
    """
    nodes = (node for graph in graphs for node in graph.nodes.values())
    read = {source.name for node in nodes for source in node.sources.values()}
    fingerprints: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(inputs.given):
        table = inputs.tables[name]
        holds_only_results = table.results and set(table.by_name) <= {*table.results, *table.key}
        if holds_only_results or (table is LIMITS.get(name) and name not in read):
            continue
        half_hours = pl.Series(inputs.half_hours(name))
        if half_hours.is_empty():
            fingerprints[STANDING][name] = digest(_canonical_bytes(table, inputs.table(name)))
        for day in calendar.labels(half_hours)["settlement_date"].unique().sort():
            too_early = start and not table.history and day < start - _LOOK_BACK
            too_late = end and day > end + _LOOK_AROUND
            if not (too_early or too_late):
                rows = _rows_starting_on(day, table, inputs)
                if len(rows):
                    fingerprints[day.isoformat()][name] = digest(_canonical_bytes(table, rows))
    return dict(sorted(fingerprints.items()))


def can_affect(table: str, changed_on: str, day: date, uses_earlier_days: bool) -> bool:
    """Return whether a change to a table's rows can affect a day's prices.

    `changed_on` is the ISO date of the changed rows, or STANDING.
    """
    if changed_on == STANDING or table not in TABLES:
        return True
    age = day - date.fromisoformat(changed_on)
    margin = _LOOK_AROUND if TABLES[table].timing == "span" else timedelta(0)
    if abs(age) <= margin:
        return True
    return age > timedelta(0) and (TABLES[table].history or uses_earlier_days)


def _rows_starting_on(day: date, table: Table, inputs: Inputs) -> pl.DataFrame:
    span = calendar.half_hours(day, day)
    is_span = table.timing == "span"
    half_hour = calendar.half_hour_at(pl.col("time_from")) if is_span else pl.col("half_hour")
    rows = inputs.window(span, [table.name])[table.name]
    return rows.filter(half_hour.is_between(span.start, span.stop, closed="left"))


def _canonical_bytes(table: Table, rows: pl.DataFrame) -> Iterator[bytes]:
    """Yield a table's content as bytes that do not depend on the order of its rows or columns.

    A column that holds only its default is left out, so that a release can add an optional column
    without changing fingerprints. An unknown flag is priced as unset, and so is hashed as unset.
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
            numbers = present.to_physical().to_numpy().astype(np.float64)
            yield (numbers + 0.0).astype("<f8").tobytes()  # Adding zero turns -0.0 into 0.0.
