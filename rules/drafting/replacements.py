"""Notes the periods in which a term or column that a formula replaced does not reach the result.

A note is an assumption where the result may pass for the drafted one but is not: a fallback took
the place of a replaced price, say, or a later step moved a capped volume. It is a remark where the
rules simply have no use for the value, as with the buy price adjuster when the system is long.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.graph import Graph, Source
from ruleengine.core.run import Outcome
from ruleengine.core.step import Level, Note
from ruleengine.market.exact import Mask
from ruleengine.market.periods import PRICES, Periods

from ..stack.tagging import tag_niv
from . import glossary
from .glossary import ROW_KEYS, ROW_TABLES, RowLevel
from .recalculation import column_change

_RESULTS = (*PRICES, "price_derivation_code", "statements")
_ALWAYS_MEANT = (*PRICES, "main_price")
"""The terms that only a fallback or an override can keep from the result."""


class ReplacedTerm(NamedTuple):
    step_id: str
    old: Source
    """The term as it stood before the step."""


class ReplacedColumn(NamedTuple):
    step_id: str
    level: RowLevel
    column: str


def term_notes(
    term: ReplacedTerm, graph: Graph, outcomes: Sequence[Outcome], used: Mapping[Source, Mask]
) -> Iterator[Note]:
    """Yield the notes on a replaced term. `used` has the periods whose result needs each value."""
    name, section = term.old.name, graph.nodes[term.step_id].entry.section
    text = f"{name} from step '{term.step_id}' does not reach the result in this period"
    if _has_earlier_charge(term, graph, outcomes):
        late = f"{name} from step '{term.step_id}' does not reach the charges that come before it"
        yield Note(Level.ASSUMPTION, late, None, "replaced-value-overridden")
    runs = [each for each in outcomes if each.node.listed_id == term.step_id]
    if not runs:
        is_live = any(
            node.listed_id == term.step_id for node in graph.plan(graph.sources.keys() & _RESULTS)
        )
        section_ran = any(each.node.entry.section == section for each in outcomes)
        if section_ran and not is_live and section != "reporting":
            yield Note(Level.ASSUMPTION, text, None, "replaced-value-overridden")
        return
    new = runs[-1].values[name]
    is_used = np.zeros(len(new), np.bool_)
    for run in runs:
        is_used |= used.get(Source(name, run.node.entry.id), False)
    is_overridden = np.full_like(is_used, name in _ALWAYS_MEANT)
    is_unchanged = np.zeros_like(is_used)
    before = next((each for each in outcomes if each.node.entry.id == term.old.step), None)
    if before:
        old = before.values[name]
        is_unchanged = old == new
        if new.dtype.kind == "f":  # A formula that fills a gap is meant as a fallback.
            is_overridden |= np.isnan(old) & ~np.isnan(new)
    yield Note(Level.ASSUMPTION, text, ~is_used & is_overridden, "replaced-value-overridden")
    is_needless = ~is_used & ~is_overridden & ~is_unchanged
    text = f"{name} from step '{term.step_id}' is not needed in this period"
    yield Note(Level.REMARK, text, is_needless, "replaced-value-not-needed")
    if name == "net_imbalance_volume":
        # A formula's results are rounded to nine decimals.
        is_changed = ~np.isclose(new, old, rtol=0, atol=1e-9) if before else np.ones_like(is_used)
        text = (
            f"{name} from step '{term.step_id}' does not reach NIV tagging, "
            "which sets the volumes of the buy and sell actions against each other"
        )
        # With a NIV of zero, no action sets the price.
        is_missed = is_used & is_changed & (new != 0) & _rests_on_niv_tagging(outcomes, used)
        yield Note(Level.ASSUMPTION, text, is_missed, "replaced-value-overridden")


def _rests_on_niv_tagging(outcomes: Sequence[Outcome], used: Mapping[Source, Mask]) -> Mask:
    """Return the periods whose result depends on which actions NIV tagging took."""
    taggings = (each.node.entry.id for each in outcomes if each.node.step is tag_niv)
    periods = [used[key] for step in taggings if (key := Source("ranked_sets", step)) in used]
    return np.asarray(np.any(periods, axis=0))


def _has_earlier_charge(term: ReplacedTerm, graph: Graph, outcomes: Sequence[Outcome]) -> bool:
    """Return whether a shipped charge was worked out from a term before the term was replaced."""
    earlier = graph.listed[: graph.listed.index(term.step_id)]
    return any(
        node.entry.id in earlier and node.entry.section == "charges" and not node.compiled
        for node in (each.node for each in outcomes)
        if term.old.name in node.sources and term.old.name not in node.provides
    )


def column_notes(
    change: ReplacedColumn, stale_result: str | None, outcomes: Sequence[Outcome]
) -> Iterator[Note]:
    """Yield the notes on a replaced column. `stale_result` was derived from the old values."""
    step_id, level, column = change
    listed = [each for each in outcomes if not each.node.copy_of]
    position = next((n for n, each in enumerate(listed) if each.node.entry.id == step_id), None)
    if position is None:
        return
    own = listed[position]
    periods: Periods = own.needs["periods"]
    subject = f"{column} from step '{step_id}' does not reach"
    if own.node.entry.section != "charges":
        text = f"{subject} the result: the inputs give no volumes for any {level}"
        has_rows = periods.having(_table(own.values, level))
        yield Note(Level.ASSUMPTION, text, ~has_rows, "replaced-value-overridden")
    replaced = _changed_rows(own, level, column)
    if stale_result:
        text = f"{subject} {stale_result}, which was worked out from the old values"
        yield Note(Level.ASSUMPTION, text, periods.having(replaced), "replaced-value-overridden")
    for later in listed[position + 1 :]:
        formula = column_change(later.node)
        if formula and (formula.level, formula.column) == (level, column):
            return  # The draft replaces the column again on purpose.
        if formula:
            moves_column = (formula.level, formula.dependent) == (level, column)
        else:
            moves_column = column in glossary.written(level, later.node.step.name)
        if not moves_column:
            continue
        moved = _changed_rows(later, level, column)
        undone = moved if formula else moved.join(replaced, on=moved.columns, how="semi")
        text = f"{column} from step '{step_id}' is then changed by step '{later.node.entry.id}'"
        is_undone = periods.having(undone)
        yield Note(Level.ASSUMPTION, text, is_undone, "replaced-value-overridden")
        yield Note(Level.REMARK, text, periods.having(moved) & ~is_undone, "replaced-value-moved")


def _table(values: Mapping[str, pl.DataFrame], level: RowLevel) -> pl.DataFrame:
    return next((values[name] for name in ROW_TABLES[level] if name in values), pl.DataFrame())


def _changed_rows(outcome: Outcome, level: RowLevel, column: str) -> pl.DataFrame:
    """Return the keys of the accounts or units in which a step changed a column."""
    keys = ["half_hour", *ROW_KEYS[level]]
    before, after = _table(outcome.needs, level), _table(outcome.values, level)
    if column not in before or column not in after:
        return pl.DataFrame(schema=dict.fromkeys(keys, pl.String) | {"half_hour": pl.Int32})
    both = after.select(*keys, new=column).join(before.select(*keys, old=column), on=keys)
    old, new = pl.col("old"), pl.col("new")
    differs = old.ne_missing(new)
    if both.schema["new"].is_float():  # A formula's results are rounded to nine decimals.
        differs = ((new - old).abs() > 1e-9).fill_null(differs)
    return both.filter(differs).select(keys)
