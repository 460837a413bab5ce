"""Compute by formula, and flag, exclude or reprice the actions that meet a condition."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market import exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets, Status

from .checks.options import (
    action_needs,
    compute_needs,
    compute_provides,
    looks,
)
from .evaluating.evaluator import Evaluator, look_backs
from .evaluating.rows import Rows, action_rows, period_rows, table_rows
from .glossary import ROW_TABLES, acronyms
from .language.operations import Type
from .language.parsing import Call, Formula, Name, parse
from .recalculation import FOLLOWERS, with_column

Text = Annotated[str | float | bool, Accepts(verbatim=True)]


def _evaluator(rows: Rows, named: Mapping[str, Any], notes: Notes, *texts: Text) -> Evaluator:
    """A term that is only looked back at brings none of this period's assumptions."""
    past: set[str] = set()
    present: set[str] = set()
    terms, evaluator = acronyms("period"), Evaluator(rows, named, notes)
    for formula in (parse(str(text)) for text in texts):
        lagged = [call.arguments[0] for call in look_backs(formula)]
        for node in formula.nodes():
            if isinstance(node, Name):
                (past if node in lagged else present).update(
                    {node.name, terms.get(node.name, node.name)}
                )
            elif isinstance(node, Call) and node.function in ("COALESCE", "IS NULL"):
                evaluator.guarded |= {a.name for a in node.arguments[:1] if isinstance(a, Name)}
    if past - present:
        notes.does_without(np.True_, *sorted(past - present))
    return evaluator


def _numbers(values: pl.Series) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        numbers = exact.rounded(values.cast(pl.Float64).to_numpy())
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _met(formula: Formula, evaluator: Evaluator) -> Mask:
    return evaluator.met(formula, formula.tree)


def _computed(formula: Formula, evaluator: Evaluator) -> NDArray[Any]:
    match evaluator.named.get("result is"):
        case Type.CONDITION.name:
            return _met(formula, evaluator)
        case Type.TEXT.name:
            return evaluator.evaluate(formula).cast(pl.String).fill_null("").to_numpy().astype(str)
    return _numbers(evaluator.evaluate(formula))


@step(provides=compute_provides, reads=compute_needs, looks=looks)
def compute(
    periods: Periods,
    notes: Notes,
    *,
    name: str,
    formula: Text,
    per: Literal["period", "account", "unit"] = "period",
    **named: Any,
) -> NDArray[Any] | pl.DataFrame:
    """Compute a term in each period, or a column for each account or unit.

    It may be new, or one that is already there, such as `system_buy_price` or, with
    `per: account`, `energy_imbalance_cashflow`.
    """
    name = named.get("result in", name)
    if per == "period":
        evaluator = _evaluator(period_rows(periods), named, notes, formula)
        values = _computed(parse(str(formula)), evaluator)
        if values.dtype.kind == "f":
            evaluator.explain_gaps(np.isnan(values), f"the formula for {name}")
        elif values.dtype.kind == "b":
            evaluator.show(name, pl.Series(values))
        return values

    table: pl.DataFrame = next(named[each] for each in ROW_TABLES[per] if each in named)
    if not table.width:
        return table
    rows = table_rows(per, table, periods, named.get("whole_market", np.ones(len(periods), bool)))
    values = _computed(parse(str(formula)), _evaluator(rows, named, notes, formula))
    column = pl.Series(name, values, nan_to_null=True)
    if name in table:
        lost = rows.periods_of(column.is_null() & table[name].is_not_null())
        notes.assume(f"the formula for {name} has no value for some {per}s: left blank", lost)
    elif (per, name) in FOLLOWERS:
        raise InputError(f"{name} cannot be replaced: the inputs give imbalance volumes alone")
    return with_column(table, per, column, periods, named)


def _meeting(where: Text, sets: RankedSets, named: Mapping[str, Any], notes: Notes) -> Mask:
    return _met(parse(str(where)), _evaluator(action_rows(sets), named, notes, where))


@step(provides="ranked_sets", reads=action_needs(where=Type.CONDITION), looks=looks)
def flag_actions(
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: Text,
    status: Literal[
        "first_stage_flagged", "second_stage_flagged", "unpriced", "unflagged"
    ] = "first_stage_flagged",
    **named: Any,
) -> RankedSets:
    """Flag the actions that meet a condition.

    A first-stage flag belongs before classification, and a second-stage flag after it. Rules
    before P217 have no flags, but can make an action `unpriced`.
    """
    return ranked_sets.mark(_meeting(where, ranked_sets, named, notes), Status[status.upper()])


@step(provides="ranked_sets", reads=action_needs(where=Type.CONDITION), looks=looks)
def exclude_actions(
    ranked_sets: RankedSets, notes: Notes, *, where: Text, **named: Any
) -> RankedSets:
    """Take the actions that meet a condition out of the ranked sets."""
    return ranked_sets.exclude(_meeting(where, ranked_sets, named, notes), "excluded")


@step(
    provides="ranked_sets", reads=action_needs(where=Type.CONDITION, price=Type.NUMBER), looks=looks
)
def reprice_actions(
    ranked_sets: RankedSets, notes: Notes, *, where: Text, price: Text, **named: Any
) -> RankedSets:
    """Give the actions that meet a condition a new price, and rank the sets again.

    This moves the imbalance price. Units are still paid their own bid and offer prices.
    """
    evaluator = _evaluator(action_rows(ranked_sets), named, notes, where, price)
    chosen = _met(parse(str(where)), evaluator)
    prices = _numbers(evaluator.evaluate(parse(str(price)), chosen).filter(chosen))
    old = evaluator.column("price").filter(chosen).to_numpy()
    moves = prices != old
    changed, unpriced = np.zeros((2, len(chosen)), np.bool_)
    changed[chosen], unpriced[chosen] = moves, np.isnan(prices) & ~np.isnan(old)
    lost = ranked_sets.any(unpriced)
    evaluator.explain_gaps(lost, f"the new price '{' '.join(str(price).split())}'")
    return ranked_sets.reprice(changed, prices[moves]).known_only(~lost)
