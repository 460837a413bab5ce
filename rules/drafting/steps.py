"""The drafting steps: compute by formula, and flag, exclude or reprice chosen actions.

Each step's first argument is the record that its checks left. `**arguments` holds the terms,
tables and `$PARAMETERS` that its formulas name. The steps' docstrings are shown to users.
"""

from typing import Annotated, Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market import exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, TermValues
from ruleengine.market.periods import PRICES, Periods
from ruleengine.market.ranked_sets import RankedSets, Status
from ruleengine.untyped import StepValue

from .checks.options import (
    check_compute,
    check_formulas,
    check_set_prices,
    compute_provides,
    look_back_reach,
)
from .compiled import CompiledCompute, CompiledFormulas
from .evaluating.context import StepContext
from .evaluating.evaluator import Evaluator
from .evaluating.rows import action_rows, period_rows
from .evaluating.sources import level_rows
from .language.mutations import formula_edits
from .language.operations import Type
from .language.parsing import parse
from .language.tree import Formula
from .recalculation import DEPENDENT_COLUMNS, table_among, with_column
from .vocabulary import formula_words

FormulaText = Annotated[
    str | float | bool, Accepts(verbatim=True, edits=formula_edits, words=formula_words)
]
"""An option that holds a formula. YAML reads a formula such as `50` as a number."""


@step(provides=compute_provides, reads=check_compute, looks=look_back_reach("formula"))
def compute(
    compiled: CompiledCompute,
    /,
    periods: Periods,
    notes: Notes,
    *,
    name: str,
    formula: FormulaText,
    per: Literal["period", "account", "unit"] = "period",
    **arguments: StepValue,
) -> TermValues | pl.DataFrame:
    """Compute a term in each period, or a column for each account or unit.

    It may be new, or one that is already there, such as `system_buy_price` or, with
    `per: account`, `energy_imbalance_cashflow`.
    """
    name, parsed = compiled.target, parse(str(formula))
    context = StepContext(compiled, arguments, notes, [parsed])
    if per == "period":
        values = _typed_values(Evaluator(period_rows(periods), context), parsed, compiled)
        if values.dtype.kind == "f":
            context.explain_gaps(np.isnan(values), f"the formula for {name}")
        elif values.dtype.kind == "b":
            context.show(name, pl.Series(values))
        return values

    table = table_among(arguments, per)
    if not table.width:
        return table
    rows = level_rows(per, periods, context)
    evaluator = Evaluator(rows, context)
    column = pl.Series(name, _typed_values(evaluator, parsed, compiled), nan_to_null=True)
    if name in table:
        notes.assume(
            f"the formula for {name} has no value for some {per}s: left blank",
            rows.periods_of(column.is_null() & table[name].is_not_null()),
            id="formula-leaves-blanks",
        )
    elif (per, name) in DEPENDENT_COLUMNS:
        raise InputError(f"{name} cannot be replaced: the inputs give imbalance volumes alone")
    return with_column(table, per, column, periods, arguments)


@step(provides=PRICES, reads=check_set_prices, looks=look_back_reach("formula"))
def set_prices(
    compiled: CompiledFormulas,
    /,
    system_buy_price: Floats,
    system_sell_price: Floats,
    periods: Periods,
    notes: Notes,
    *,
    formula: FormulaText,
    **arguments: StepValue,
) -> tuple[Floats, Floats]:
    """Set both final prices by one formula, in which `price` is each price in turn.

    After the step `contingency`, `LEAST(price, 150)` caps the prices however they were derived.
    """
    parsed = parse(str(formula))
    old_prices = dict(zip(PRICES, (system_buy_price, system_sell_price), strict=True))
    new_prices = []
    for name, old in old_prices.items():
        context = StepContext(compiled, arguments | old_prices | {"price": old}, notes, [parsed])
        new = as_numbers(Evaluator(period_rows(periods), context).evaluate(parsed))
        context.explain_gaps(np.isnan(new), f"the formula for {name}")
        new_prices.append(new)
    notes.working.pop("price", None)  # The step's own arguments show both prices.
    buy, sell = new_prices
    return buy, sell


@step(
    provides="ranked_sets",
    reads=check_formulas("action", where=Type.CONDITION),
    looks=look_back_reach("where"),
)
def flag_actions(
    compiled: CompiledFormulas,
    /,
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: FormulaText,
    status: Literal[
        "first_stage_flagged", "second_stage_flagged", "unpriced", "unflagged"
    ] = "first_stage_flagged",
    **arguments: StepValue,
) -> RankedSets:
    """Flag the actions that meet a condition.

    A first-stage flag belongs before classification, and a second-stage flag after it. Rules
    before P217 have no flags, but can make an action `unpriced`.
    """
    condition = parse(str(where))
    context = StepContext(compiled, arguments, notes, [condition])
    chosen = Evaluator(action_rows(ranked_sets), context).holds(condition)
    return ranked_sets.mark(chosen, Status[status.upper()])


@step(
    provides="ranked_sets",
    reads=check_formulas("action", where=Type.CONDITION),
    looks=look_back_reach("where"),
)
def exclude_actions(
    compiled: CompiledFormulas,
    /,
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: FormulaText,
    **arguments: StepValue,
) -> RankedSets:
    """Take the actions that meet a condition out of the ranked sets."""
    condition = parse(str(where))
    context = StepContext(compiled, arguments, notes, [condition])
    chosen = Evaluator(action_rows(ranked_sets), context).holds(condition)
    return ranked_sets.exclude(chosen, "excluded")


@step(
    provides="ranked_sets",
    reads=check_formulas("action", where=Type.CONDITION, price=Type.NUMBER),
    looks=look_back_reach("where", "price"),
)
def reprice_actions(
    compiled: CompiledFormulas,
    /,
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: FormulaText,
    price: FormulaText,
    **arguments: StepValue,
) -> RankedSets:
    """Give the actions that meet a condition a new price, and rank the sets again.

    This moves the imbalance price. Units are still paid their own bid and offer prices.
    """
    condition, new_price = parse(str(where)), parse(str(price))
    context = StepContext(compiled, arguments, notes, [condition, new_price])
    evaluator = Evaluator(action_rows(ranked_sets), context)
    chosen = evaluator.holds(condition)
    new_prices = as_numbers(evaluator.evaluate(new_price, chosen).filter(chosen))
    old_prices = evaluator.column("price").filter(chosen).to_numpy()
    differs = new_prices != old_prices
    repriced, loses_price = np.zeros_like(chosen), np.zeros_like(chosen)
    repriced[chosen] = differs
    loses_price[chosen] = np.isnan(new_prices) & ~np.isnan(old_prices)
    unknown_periods = ranked_sets.any(loses_price)
    context.explain_gaps(unknown_periods, f"the new price {new_price.quoted}")
    return ranked_sets.reprice(repriced, new_prices[differs]).known_only(~unknown_periods)


def _typed_values(evaluator: Evaluator, formula: Formula, compiled: CompiledCompute) -> TermValues:
    """Evaluate a formula into an array, in which a null becomes false, empty text or NaN."""
    match compiled.result_type:
        case Type.CONDITION:
            return evaluator.holds(formula)
        case Type.TEXT:
            return evaluator.evaluate(formula).cast(pl.String).fill_null("").to_numpy().astype(str)
    return as_numbers(evaluator.evaluate(formula))


def as_numbers(values: pl.Series) -> Floats:
    """Return values rounded as the shipped steps round theirs, with NaN for any not finite."""
    with np.errstate(over="ignore", invalid="ignore"):
        numbers = exact.rounded(values.cast(pl.Float64).to_numpy())
    return np.where(np.isfinite(numbers), numbers, np.nan)
