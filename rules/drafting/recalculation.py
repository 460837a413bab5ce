"""Reruns earlier steps when a formula replaces a column of accounts or units that they used.

Suppose that step A makes a column, step B uses it, and a formula then replaces it. The graph gains
a node that puts the formula's values into A's table, and a copy of B that runs on that table.
Later steps read the copy's results. Only steps in the formula's own section start such a chain.

A formula for accounts or units is never evaluated twice. Where one lies among the copied steps, a
`_take_values` node puts back the values that it gave at its own place in the order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from ruleengine.core.graph import Graph, Node, Source
from ruleengine.core.step import Notes, step
from ruleengine.market.periods import Periods
from ruleengine.untyped import StepValue

from . import glossary
from .compiled import ColumnChange, CompiledCompute
from .glossary import ROW_KEYS, ROW_TABLES, RowLevel


class DependentColumn(NamedTuple):
    """A column that changes in proportion to a change in another column."""

    column: str
    rate: float | str
    """The constant of proportion, or the name of the term that holds it."""


DEPENDENT_COLUMNS: dict[tuple[RowLevel, str], DependentColumn] = {
    ("account", "credited_energy_volume"): DependentColumn("imbalance_volume", 1),
    ("account", "balancing_services_volume"): DependentColumn("imbalance_volume", -1),
    ("account", "contract_volume"): DependentColumn("imbalance_volume", -1),
    ("account", "deviation_volume"): DependentColumn("imbalance_volume", 1),
    ("account", "residual_proportion"): DependentColumn("residual_settlement_cashflow", "TRC"),
    ("unit", "applicable_balancing_services_volume"): DependentColumn(
        "balancing_services_volume", 1
    ),
    ("unit", "disconnection_volume"): DependentColumn("balancing_services_volume", 1),
    ("unit", "non_bm_services_volume"): DependentColumn("balancing_services_volume", 1),
}
"""Pairs of columns that one step makes together, so that no rerun could update the second."""


def rate_term(level: RowLevel, column: str) -> str | None:
    """Return the term that is needed to update a column's dependent column, if any is."""
    dependent = DEPENDENT_COLUMNS.get((level, column))
    return dependent.rate if dependent and isinstance(dependent.rate, str) else None


def table_among(arguments: Mapping[str, StepValue], level: RowLevel) -> pl.DataFrame:
    """Return the table of accounts or units that is among a step's arguments."""
    table: pl.DataFrame = next(arguments[name] for name in ROW_TABLES[level] if name in arguments)
    return table


def with_column(
    table: pl.DataFrame,
    level: RowLevel,
    column: pl.Series,
    periods: Periods,
    terms: Mapping[str, StepValue],
) -> pl.DataFrame:
    """Return accounts or units with a new or replaced column, and its dependent column updated."""
    if dependent := DEPENDENT_COLUMNS.get((level, column.name)):
        rate = dependent.rate
        factor = periods.at(terms[rate]) if isinstance(rate, str) else rate
        change = pl.lit(column) - pl.col(column.name)
        table = table.with_columns(pl.col(dependent.column) + change * factor)
    return table.with_columns(column)


def rerun_earlier_steps(graph: Graph, formula: Node) -> None:
    """Add copies of the steps that used a column that `formula`, the latest step, replaces."""
    producer = _last_producer(graph, formula)
    if producer is None:
        return
    level = _required_change(formula).level
    start = next(result for result in producer.results if result.name in ROW_TABLES[level])
    stale = list(_steps_to_rerun(start, graph, formula))
    formula_input = _input_table(formula)
    feeds_formula = any(formula_input.step == node.entry.id for node in (producer, *stale))
    if not feeds_formula or all(column_change(node) for node in stale):
        return

    copied: dict[Source, Source] = {}  # From each stale result to its recalculated counterpart.

    def add(node: Node, in_place_of: Node) -> None:
        original_id = node.entry.id.partition(" (for ")[0] if node.copy_of else node.entry.id
        entry = replace(node.entry, id=f"{original_id} (for {formula.entry.id})")
        graph.nodes[entry.id] = replace(node, entry=entry, copy_of=node.listed_id)
        for name in node.provides:
            copied[Source(name, in_place_of.entry.id)] = Source(name, entry.id)

    add(_restoring_node(formula, start, graph, copied), in_place_of=producer)
    for node in stale:
        if column_change(node):
            table = copied[_input_table(node)]
            add(_restoring_node(node, table, graph, copied), in_place_of=node)
        else:
            sources = {argument: copied.get(old, old) for argument, old in node.sources.items()}
            add(replace(node, sources=sources), in_place_of=node)
    copied[formula.results[0]] = copied[formula_input]
    for latest in (graph.sources, graph.for_needs):
        latest.update({name: copied[old] for name, old in latest.items() if old in copied})


def column_change(node: Node) -> ColumnChange | None:
    """Return the column that a node sets, if it is a formula for accounts or units or its copy."""
    if isinstance(node.compiled, ColumnChange):
        return node.compiled
    level = node.constants.get("per")
    if not isinstance(node.compiled, CompiledCompute) or level not in ROW_TABLES:
        return None
    column = node.compiled.target
    dependent = DEPENDENT_COLUMNS.get((level, column))
    return ColumnChange(node.entry.id, level, column, dependent.column if dependent else None)


def _required_change(node: Node) -> ColumnChange:
    change = column_change(node)
    assert change
    return change


def _input_table(formula: Node) -> Source:
    """Return the source of the accounts or units on which a formula works."""
    return formula.sources[formula.provides[0]]


def _last_producer(graph: Graph, formula: Node) -> Node | None:
    """Return the last step in a formula's section to write the column that the formula replaces.

    If no step there writes the column, return the first step there to provide the table.
    """
    change = _required_change(formula)
    producer = None
    for node in graph.nodes.values():
        if node is formula or node.entry.section != formula.entry.section:
            continue
        if set(node.provides).isdisjoint(ROW_TABLES[change.level]):
            continue
        if other := column_change(node):
            writes_column = not set(other.columns).isdisjoint(change.columns)
        else:
            writes_column = change.column in glossary.written(change.level, node.step.name)
        if producer is None or writes_column:
            producer = node
    return producer


def _steps_to_rerun(start: Source, graph: Graph, formula: Node) -> Iterator[Node]:
    """Yield the steps before a formula that depend on `start`, and whose results are still used."""
    wanted = {*graph.sources.values(), *graph.for_needs.values()}
    in_use = []
    for node in reversed(graph.nodes.values()):
        if wanted.intersection(node.results):
            in_use.append(node)
            wanted.update(_refreshed_sources(node))
    changed = {start}
    for node in reversed(in_use):
        if node is not formula and changed.intersection(_refreshed_sources(node)):
            changed.update(node.results)
            yield node


def _refreshed_sources(node: Node) -> list[Source]:
    """Return the sources that a copy of a step would read again.

    A formula for a column keeps its values, and so reads only the table. A formula for a term of
    the user's own keeps its values too, and reads nothing.
    """
    if column_change(node):
        return [_input_table(node)]
    is_compute = isinstance(node.compiled, CompiledCompute)
    if is_compute and node.provides[0] not in glossary.meanings("terms"):
        return []
    return list(node.sources.values())


def _restoring_node(
    node: Node, table: Source, graph: Graph, copied: Mapping[Source, Source]
) -> Node:
    """Return a node that puts into `table` the values that a formula gave at its own place."""
    change = _required_change(node)
    formula = graph.nodes[change.step_id]
    sources = {
        table.name: table,
        "periods": graph.for_needs["periods"],
        "before": _input_table(formula),
        "after": formula.results[0],
    }
    if term := rate_term(change.level, change.column):
        original = formula.sources[term]
        sources[term] = copied.get(original, original)
    return Node(formula.entry, _take_values, (table.name,), sources, compiled=change)


# Stored baselines hold this step's name. A function for `provides` marks a step that amends its
# input, which must run even if that input is supplied: see `Graph.is_input`.
@step(provides=lambda options, scope: ())
def _take_values(
    change: ColumnChange,
    /,
    periods: Periods,
    before: pl.DataFrame,
    after: pl.DataFrame,
    notes: Notes,
    **arguments: StepValue,
) -> pl.DataFrame:
    """Put back the values that a formula gave."""
    table, name = table_among(arguments, change.level), change.column
    if not table.width:
        return table
    keys = table.select("half_hour", *ROW_KEYS[change.level])

    def aligned(other: pl.DataFrame) -> pl.Series:
        """Return the column from another table, in the order of this table's rows."""
        other = other.select(*keys.columns, name)
        return keys.join(other, on=keys.columns, how="left", maintain_order="left")[name]

    if name in table and name in before:
        notes.assume(
            f"{name} keeps the value that '{change.step_id}' gave it, though a later formula "
            "would move it: put that formula first",
            periods.having(table.filter(table[name].ne_missing(aligned(before)))),
            id="formula-not-recalculated",
        )
    return with_column(table, change.level, aligned(after), periods, arguments)
