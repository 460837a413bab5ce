"""The drafting steps that change which volumes are in the ranked sets: add, resize and tag.

All three move the imbalance price alone. Units are still paid for what was really accepted. A
period in which a formula gives no usable volume is not priced. As in `steps`, the first argument is
the record that the checks left, and `**arguments` holds whatever the formulas name.
"""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets, Status
from ruleengine.market.ranks import PRICE_LIMIT
from ruleengine.market.tables import Kind
from ruleengine.untyped import StepValue

from ..stack.tagging import both_sides
from .checks.action_options import (
    added_actions_provide,
    check_add_actions,
    check_resize_actions,
    check_tag_actions,
)
from .checks.options import look_back_reach
from .compiled import CompiledFormulas
from .evaluating.context import StepContext
from .evaluating.evaluator import Evaluator
from .evaluating.rows import FormulaRows, action_rows, period_rows
from .evaluating.sources import rows_of
from .language.parsing import parse
from .language.tree import Formula
from .steps import FormulaText, as_numbers

_VOLUME_LIMIT = Kind.VOLUME.limit or 0
_TAG = "excluded"
"""The kind of tagging under which `reconcile` expects whatever a draft takes out."""
_ID_COLUMNS = ("id", "bm_unit", "party", "party_id")
"""An added action takes its id from the first of these that its table has."""


@step(
    provides=added_actions_provide,
    reads=check_add_actions,
    looks=look_back_reach("where", "volume", "price", "flagged"),
)
def add_actions(
    compiled: CompiledFormulas,
    /,
    periods: Periods,
    notes: Notes,
    *,
    from_: Annotated[str, Accepts(written_as="from", verbatim=True)],
    volume: FormulaText,
    price: FormulaText,
    where: FormulaText = True,
    flagged: FormulaText = False,
    **arguments: StepValue,
) -> RankedSets | tuple[pl.DataFrame, Mask]:
    """Add an action for each row of a table in the period. A positive volume is a buy.

    The formulas read that row. Each action is an adjustment: it has no loss multiplier, and nobody
    is paid for it. One that is `flagged` counts as flagged by the system operator.

    Below 30 minutes, the volume of a declared table's row is taken as the half hour's and is
    spread evenly, unless the `volume` formula reads `$PERIOD_MINUTES`.
    """
    formulas = [parse(str(each)) for each in (where, volume, price, flagged)]
    condition, volume_formula, price_formula, flag_formula = formulas
    context = StepContext(compiled, arguments, notes, formulas)
    rows = rows_of(from_, periods, context)
    notes.gap(f"{from_} is unknown in this period", ~rows.known, id="added-rows-unknown")
    evaluator = Evaluator(rows, context)
    sets: RankedSets | None = arguments.get("ranked_sets")
    known = rows.known & (sets.known if sets else arguments["known_periods"])

    chosen = evaluator.holds(condition) & known[rows.position]
    volumes = as_numbers(evaluator.evaluate(volume_formula, chosen))
    is_half_hourly = from_ in compiled.table_keys and "$PERIOD_MINUTES" not in volume_formula.text
    if is_half_hourly and periods.length.is_short:
        volumes = volumes / periods.length.parts
        notes.assume(
            f"the volume {volume_formula.quoted} is taken as the half hour's, "
            f"and divided among its {periods.length.parts} periods",
            rows.periods_of(chosen),
            id="added-volume-spread",
        )
    known &= _periods_with_usable(volumes, chosen, rows, volume_formula, context)
    chosen &= known[rows.position] & (np.abs(volumes) >= exact.NEGLIGIBLE)
    prices = as_numbers(evaluator.evaluate(price_formula, chosen))
    is_flagged = evaluator.condition(flag_formula, flag_formula.tree, chosen)
    notes.assume(
        f"the price {price_formula.quoted} has no value for a row of {from_}: "
        "that action is added with a null price",
        rows.periods_of(chosen & np.isnan(prices)),
        id="added-action-has-no-price",
    )
    notes.assume(
        f"prices of ±{PRICE_LIMIT:,} £/MWh and beyond are ranked as equal",
        rows.periods_of(chosen & (np.abs(prices) > PRICE_LIMIT)),
        id="extreme-prices-tied",
    )

    id_column = next((name for name in _ID_COLUMNS if name in rows.columns), None)
    added = pl.DataFrame(
        {
            "half_hour": periods.half_hour.gather(rows.position),
            "volume": volumes,
            "price": pl.Series(prices, nan_to_null=True),
            "so_flag": is_flagged,
        }
    ).with_columns(id=rows.columns[id_column]() if id_column else pl.lit(from_))
    existing = sets.actions if sets else arguments["actions"]
    added = _as_adjustments(added.filter(chosen), existing.schema)
    if sets:
        return _including(sets, added).known_only(known)
    return pl.concat([existing, added], rechunk=True), known


@step(provides="ranked_sets", reads=check_resize_actions, looks=look_back_reach("where", "volume"))
def resize_actions(
    compiled: CompiledFormulas,
    /,
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: FormulaText,
    volume: FormulaText,
    **arguments: StepValue,
) -> RankedSets:
    """Give the actions that meet a condition a new signed volume, on the same side.

    A volume of zero takes the action out. Units are still paid for their accepted volumes.
    """
    condition, formula = parse(str(where)), parse(str(volume))
    arguments["ranked_sets"] = ranked_sets
    context = StepContext(compiled, arguments, notes, [condition, formula])
    rows = action_rows(ranked_sets)
    evaluator = Evaluator(rows, context)
    chosen = evaluator.holds(condition)
    signed = as_numbers(evaluator.evaluate(formula, chosen))
    usable = _periods_with_usable(signed, chosen, rows, formula, context)
    unsigned = np.where(ranked_sets.is_buy, signed, -signed)
    changes_side = rows.periods_of(chosen & (unsigned <= -exact.NEGLIGIBLE))
    notes.gap(
        f"the volume {formula.quoted} would move an action to the other side: "
        "a buy is positive and a sell negative",
        changes_side,
        id="drafted-volume-unusable",
    )
    usable &= ~changes_side
    # A formula's result is rounded, so an action that the formula leaves alone may seem to differ.
    differs = chosen & usable[rows.position] & (unsigned != exact.rounded(ranked_sets.volume))
    new_volumes = np.where(differs, unsigned, ranked_sets.volume)
    new_volumes[new_volumes < exact.NEGLIGIBLE] = 0
    exact.check_total(new_volumes)
    share = 1 - new_volumes / ranked_sets.volume  # Negative for an action that grows.
    return ranked_sets.exclude(share, _TAG).known_only(usable)


@step(provides="ranked_sets", reads=check_tag_actions, looks=look_back_reach("where", "volume"))
def tag_actions(
    compiled: CompiledFormulas,
    /,
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    take: Literal["cheapest", "dearest"],
    volume: FormulaText,
    where: FormulaText = True,
    keep: bool = False,
    **arguments: StepValue,
) -> RankedSets:
    """Tag the cheapest or dearest volume out of each side, pro rata among equal prices.

    `volume` is a formula for the period. Only the actions that meet `where` are counted or tagged.
    With `keep`, that volume stays, and the rest of those actions is tagged out. The cheapest sell
    is the one with the highest price, and a null price is the dearest on either side.
    """
    condition, formula = parse(str(where)), parse(str(volume))
    arguments["ranked_sets"] = ranked_sets
    context = StepContext(compiled, arguments, notes, [condition, formula])
    among = Evaluator(action_rows(ranked_sets), context).holds(condition)
    matters = ranked_sets.any(among)
    amounts = as_numbers(
        Evaluator(period_rows(ranked_sets.periods), context).evaluate(formula, matters)
    )
    context.explain_gaps(matters & np.isnan(amounts), f"the volume {formula.quoted}")
    notes.gap(
        f"the volume to tag, {formula.quoted}, is negative",
        matters & (amounts < 0),
        id="drafted-volume-unusable",
    )
    usable = amounts >= 0
    by_set = both_sides(np.where(usable, np.minimum(amounts, exact.MAX_VOLUME), 0))
    choose = ranked_sets.cheapest if take == "cheapest" else ranked_sets.dearest
    share = choose(by_set, among)
    return ranked_sets.exclude(among - share if keep else share, _TAG).known_only(usable | ~matters)


def _periods_with_usable(
    volumes: Floats, chosen: Mask, rows: FormulaRows, formula: Formula, context: StepContext
) -> Mask:
    """Return the periods in which each chosen row has a volume within range, and note the rest."""
    missing = rows.periods_of(chosen & np.isnan(volumes))
    context.explain_gaps(missing, f"the volume {formula.quoted}")
    too_large = rows.periods_of(chosen & (np.abs(volumes) > _VOLUME_LIMIT))
    context.notes.gap(
        f"the volume {formula.quoted} is beyond ±{_VOLUME_LIMIT:,} MWh",
        too_large,
        id="drafted-volume-unusable",
    )
    return ~missing & ~too_large


def _as_adjustments(added: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Give new actions every column of the existing ones. Flags are unset, and the rest null."""
    added = added.with_columns(original_price="price", action_type=pl.lit("adjustment"))
    absent = {
        name: pl.lit(False if dtype == pl.Boolean else None)
        for name, dtype in schema.items()
        if name not in added
    }
    return added.with_columns(**absent).select(schema.names()).cast(schema)


def _including(sets: RankedSets, added: pl.DataFrame) -> RankedSets:
    """Return the sets with more actions, each ranked in its place. Existing rows do not move."""
    if added.is_empty():
        return sets
    new = RankedSets.of(added, sets.periods, sets.known)
    new = new.mark(new.where(pl.col("so_flag")), Status.FIRST_STAGE_FLAGGED)
    at = np.searchsorted(sets.rank, new.rank, "right")
    volume, multiplier = np.insert(sets.volume, at, new.volume), sets.loss_multiplier
    exact.check_total(volume)
    return replace(
        sets,
        actions=pl.concat([sets.actions, added], rechunk=True),
        earlier_actions=(*sets.earlier_actions, sets.actions),
        row=np.insert(sets.row, at, new.row + len(sets.actions)),
        rank=np.insert(sets.rank, at, new.rank),
        volume=volume,
        status=np.insert(sets.status, at, new.status),
        loss_multiplier=None if multiplier is None else np.insert(multiplier, at, 1.0),
    )
