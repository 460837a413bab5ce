"""Carries a replaced column of accounts or units into all that the section works out from it.

If steps came between the column's making and the formula, they are taken again with the new
values. No formula for accounts or units is: each keeps what it gave at its own place.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from ruleengine.core.graph import Graph, Node, Source
from ruleengine.core.step import Notes, step
from ruleengine.market.periods import Periods

from . import glossary
from .glossary import ROW_KEYS, ROW_TABLES, Level


class Follower(NamedTuple):
    """A column that moves with another, by a number or a term for each unit of change."""

    column: str
    rate: float | str


FOLLOWERS = {
    ("account", "credited_energy_volume"): Follower("imbalance_volume", 1),
    ("account", "balancing_services_volume"): Follower("imbalance_volume", -1),
    ("account", "contract_volume"): Follower("imbalance_volume", -1),
    ("account", "deviation_volume"): Follower("imbalance_volume", 1),
    ("account", "residual_proportion"): Follower("residual_settlement_cashflow", "TRC"),
    ("unit", "applicable_balancing_services_volume"): Follower("balancing_services_volume", 1),
    ("unit", "disconnection_volume"): Follower("balancing_services_volume", 1),
    ("unit", "non_bm_services_volume"): Follower("balancing_services_volume", 1),
}
"""One step makes both columns, so there is no place between them for a formula."""


def with_column(
    table: pl.DataFrame, level: Level, column: pl.Series, periods: Periods, terms: Mapping[str, Any]
) -> pl.DataFrame:
    """Accounts or units with a new or replaced column, and any follower moved with it."""
    if follower := FOLLOWERS.get((level, column.name)):
        rate = periods.at(terms[follower.rate]) if isinstance(follower.rate, str) else follower.rate
        change = pl.lit(column) - pl.col(column.name)
        table = table.with_columns(pl.col(follower.column) + change * rate)
    return table.with_columns(column)


class Change(NamedTuple):
    """What a formula for accounts or units makes or replaces."""

    step: str
    level: Level
    columns: tuple[str, ...]


def change_of(node: Node) -> Change | None:
    level = node.constants.get("per")
    if node.step.name != "compute" or level not in ROW_TABLES:
        return node.derived.get("change") if node.step is _take_values else None
    name = node.derived.get("result in", node.constants["name"])
    follower = FOLLOWERS.get((level, name))
    return Change(node.entry.id, level, (name, follower.column) if follower else (name,))


def _last_maker(graph: Graph, formula: Node, change: Change) -> Node | None:
    """The step from which a column stood as a formula finds it, within the formula's section."""
    maker = None
    for node in graph.nodes.values():
        is_near = node is not formula and node.entry.section == formula.entry.section
        if is_near and set(node.provides) & set(ROW_TABLES[change.level]):
            other = change_of(node)
            made = other.columns if other else glossary.written(change.level, node.step.name)
            if maker is None or set(made) & set(change.columns[: None if other else 1]):
                maker = node
    return maker


def carry(graph: Graph, formula: Node) -> None:
    """Repeat the steps for which a formula, the last in the graph so far, came too late."""
    change = change_of(formula)
    assert change
    if (maker := _last_maker(graph, formula, change)) is None:
        return
    made = next(name for name in maker.provides if name in ROW_TABLES[change.level])
    start = Source(made, maker.entry.id)
    later = list(_resting_on(start, graph, formula))
    reaches = any(_rows_given(formula).step == node.entry.id for node in (maker, *later))
    if not reaches or all(map(change_of, later)):
        return

    moved: dict[Source, Source] = {}

    def add(node: Node, old: Node) -> None:
        listed = node.repeats or node.entry.id
        entry = replace(node.entry, id=f"{listed} (for {formula.entry.id})")
        graph.nodes[entry.id] = replace(node, entry=entry, repeats=listed)
        moved.update({Source(name, old.entry.id): Source(name, entry.id) for name in node.provides})

    add(_taking(formula, start, graph, moved), maker)
    for node in later:
        if change_of(node):
            add(_taking(node, moved[_rows_given(node)], graph, moved), node)
        else:
            sources = {argument: moved.get(old, old) for argument, old in node.sources.items()}
            add(replace(node, sources=sources), node)
    moved[Source(formula.provides[0], formula.entry.id)] = moved[_rows_given(formula)]
    for sources in (graph.sources, graph.for_needs):
        sources.update({name: moved[old] for name, old in sources.items() if old in moved})


def _rows_given(node: Node) -> Source:
    return node.sources[node.provides[0]]


def _resting_on(start: Source, graph: Graph, formula: Node) -> Iterator[Node]:
    """The steps before a formula whose results still count, and would change with a value."""
    wanted = {*graph.sources.values(), *graph.for_needs.values()}
    current = []
    for id_, node in reversed(graph.nodes.items()):
        if any(Source(name, id_) in wanted for name in node.provides):
            current.append(node)
            wanted.update(_needs(node))
    changed = {start}
    for node in reversed(current):
        if node is not formula and changed.intersection(_needs(node)):
            changed.update(Source(name, node.entry.id) for name in node.provides)
            yield node


def _needs(node: Node) -> list[Source]:
    """What a step would be given afresh. A term of the user's own keeps its values too."""
    if change_of(node):
        return [_rows_given(node)]
    is_own = node.step.name == "compute" and node.provides[0] not in glossary.meanings("terms")
    return [] if is_own else list(node.sources.values())


def _taking(node: Node, rows: Source, graph: Graph, moved: dict[Source, Source]) -> Node:
    """A step that gives some rows the values that a formula worked out on others."""
    change = change_of(node)
    assert change
    formula = graph.nodes[change.step]
    sources = {
        rows.name: rows,
        "periods": graph.for_needs["periods"],
        "before": _rows_given(formula),
        "after": Source(formula.provides[0], change.step),
    }
    follower = FOLLOWERS.get((change.level, change.columns[0]))
    if follower and isinstance(follower.rate, str):
        sources[follower.rate] = moved.get(old := formula.sources[follower.rate], old)
    return Node(formula.entry, _take_values, (rows.name,), sources, derived={"change": change})


@step(provides=lambda options, scope: ())
def _take_values(
    periods: Periods,
    before: pl.DataFrame,
    after: pl.DataFrame,
    notes: Notes,
    **named: Any,
) -> pl.DataFrame:
    """Put back the values that a formula gave."""
    change: Change = named.pop("change")
    table: pl.DataFrame = next(named[each] for each in ROW_TABLES[change.level] if each in named)
    if not table.width:
        return table
    keys = table.select("half_hour", *ROW_KEYS[change.level])

    def aligned(rows: pl.DataFrame, name: str) -> pl.Series:
        rows = rows.select(*keys.columns, name)
        return keys.join(rows, on=keys.columns, how="left", maintain_order="left")[name]

    name = change.columns[0]
    if name in table and name in before:
        notes.assume(
            f"{name} keeps the value that '{change.step}' gave it, though a later formula "
            "would move it: put that formula first",
            periods.having(table.filter(table[name].ne_missing(aligned(before, name)))),
        )
    return with_column(table, change.level, aligned(after, name), periods, named)
