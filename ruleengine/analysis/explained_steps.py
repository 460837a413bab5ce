"""Describes what each step did in one period, in words and in arithmetic that can be checked.

`period_index` is the period's position in the batch's arrays.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.run import Outcome
from ruleengine.engine.batch import Result
from ruleengine.engine.outputs.action_paths import ActionStates, status_names
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.untyped import CellValue

from .differences import show_value
from .step_wording import formula_in_words, is_formula
from .wording import format_value

_ACTION_KEY = ("id", "acceptance_id", "bid_offer_pair_id")
_MOST_NAMED = 3
_CITATION = re.compile(r" \((?:([A-Z]{2}[^()]*?), )?(?:P194's )?T[-\d](?:[^()]|\(\w\))*\)\.$")


class StepEffects(NamedTuple):
    """What one step did to a period's actions."""

    sentences: list[str]
    actions: pl.DataFrame
    """The affected actions, each with its `price`, `volume` and `outcome`."""


def step_summary(outcome: Outcome) -> str:
    """Return a step's summary without its citation, as paragraph numbers vary by version."""
    if is_formula(outcome.node):
        words = formula_in_words(outcome.node)
        return f"{words[0].upper()}{words[1:]}."
    return _CITATION.sub(
        lambda cited: f" ({cited[1]})." if cited[1] else ".", outcome.node.step.summary
    )


def show_options(result: Result, outcome: Outcome, period_index: int) -> str:
    """Format a step's parameters, non-default options and computed options in one period."""
    node, parameters = outcome.node, result.variant.graph.version.parameters
    texts = [
        f"{name} = {show_value(outcome.options[argument])} {parameters[name].unit}".strip()
        for argument, name in node.parameters.items()
    ]
    if is_formula(node):  # `step_summary` already quotes a formula step's other options.
        return ", ".join(texts)
    texts += [
        f"{name}: {show_value(value)}"
        for name, value in node.constants.items()
        if value != node.step.options[name].default
    ]
    computed = {
        source.name: outcome.needs[name]
        for name, source in node.sources.items()
        if name in node.step.options
    }
    return ", ".join(filter(None, [*texts, show_terms(computed, period_index)]))


def show_terms(values: Mapping[str, object], period_index: int) -> str:
    """Format one period's terms as `name = value`, omitting tables, flags and empty text."""
    return ", ".join(
        f"{name} = {format_value(array[period_index])}"
        for name, array in values.items()
        if isinstance(array, np.ndarray) and array.dtype != bool and array[period_index] != ""
    )


def show_working(outcome: Outcome, period_index: int) -> list[str]:
    """Format the value of each term, look-up, aggregate and look-back in a step's formula."""
    return [
        f"{name} = {_format_working(value(period_index))}"
        for name, value in outcome.working.items()
    ]


def _format_working(value: object) -> str:
    """Format one value, or the first few of a dictionary that has a value for each action."""
    if not isinstance(value, dict):
        return format_value(value)
    texts = [f"{format_value(each)} for {action}" for action, each in value.items()]
    shown = ", ".join(texts[:_MOST_NAMED]) or "none"
    if len(texts) > _MOST_NAMED:
        shown += f" (and {len(texts) - _MOST_NAMED} more)"
    return shown


def _totals_by_side(rows: pl.DataFrame, verb: str, column: str = "volume") -> Iterator[str]:
    """Yield a sentence for each side that has rows, such as `Ranked 2 buy actions: 30 MWh`."""
    volume = rows[column]
    for side, part in (("buy", volume.filter(volume > 0)), ("sell", volume.filter(volume < 0))):
        if len(part):
            noun = "action" if len(part) == 1 else "actions"
            yield f"{verb} {len(part)} {side} {noun}: {format_value(part.abs().sum())} MWh"


def ranked_set_effects(
    before: ActionStates | None, after: ActionStates, half_hour: int
) -> StepEffects:
    """Describe what a step did to the ranked sets. `before` is None for the ranking step."""
    earlier = before or after
    rows = (
        after.actions.select("half_hour", *_ACTION_KEY)
        .with_columns(
            price=pl.Series(earlier.price, nan_to_null=True),
            volume=np.where(earlier.exists, earlier.volume, after.volume),
            is_new=~earlier.exists,
            left=after.volume,
            taken=earlier.volume - after.volume,
            new_price=pl.Series(after.price, nan_to_null=True),
            status=status_names(after).str.replace_all("_", " "),
            status_changed=earlier.status != after.status,
        )
        .filter(pl.col("volume") != 0, half_hour=half_hour)
        .sort(
            pl.col("volume") < 0,
            pl.col("price") * pl.col("volume").sign(),
            *_ACTION_KEY,
            nulls_last=True,
        )
    )
    if before is None:
        return StepEffects(
            [*_totals_by_side(rows, "Ranked")] or ["There are no actions"], rows.clear()
        )
    added, rows = rows.filter("is_new"), rows.remove("is_new")
    tagged = rows.filter(pl.col("taken") * pl.col("volume") > 0)
    enlarged = rows.filter(pl.col("taken") * pl.col("volume") < 0)
    repriced = rows.filter(
        pl.col("price").ne_missing(pl.col("new_price"))
        | (pl.col("status_changed") & (pl.col("status") == "repriced"))
    )
    flagged = rows.filter("status_changed", pl.col("status") != "repriced")
    effects = [
        *_totals_by_side(added, "Added"),
        *_totals_by_side(enlarged.with_columns(-pl.col("taken")), "Added to", "taken"),
        *_totals_by_side(tagged, "Took from", "taken"),
        *_totals_by_side(repriced, "Repriced"),
    ]
    if after.sets.loss_multiplier is not None and before.sets.loss_multiplier is None:
        weighted = after.sets.frame().filter(pl.col("loss_multiplier") != 1, half_hour=half_hour)
        effects += _totals_by_side(weighted, "Weighted")
    for (status,), part in flagged.group_by("status", maintain_order=True):
        effects += _totals_by_side(part, f"Marked as {status}")
    outcomes = (
        (added, [f"added, {status}" for status in added["status"]]),
        (enlarged, [f"enlarged to {format_value(left)} MWh" for left in enlarged["left"]]),
        (
            tagged,
            [f"{format_value(left)} MWh left" if left else "tagged out" for left in tagged["left"]],
        ),
        (repriced, [f"repriced to {format_value(price)}" for price in repriced["new_price"]]),
        (flagged, flagged["status"].to_list()),
    )
    actions = pl.concat(
        part.select(*_ACTION_KEY, "price", "volume", outcome=pl.Series(texts, dtype=pl.String))
        for part, texts in outcomes
    )
    return StepEffects(effects, actions)


def action_table_effects(outcome: Outcome, half_hour: int) -> StepEffects:
    """Describe what a step did to the table of actions, before the actions were ranked."""
    name = next((name for name in ("actions", "stack") if name in outcome.values), None)
    if name is None:
        return StepEffects([], pl.DataFrame())
    source = outcome.needs.get(name, outcome.needs.get("stack", outcome.values[name].clear()))
    old, new = (
        table.filter(pl.col("volume") != 0, half_hour=half_hour).select(
            *_ACTION_KEY, "volume", price="price" if "price" in table else "original_price"
        )
        for table in (source, outcome.values[name])
    )
    key = [*_ACTION_KEY, "volume"]
    both = old.join(new, on=key, nulls_equal=True, maintain_order="left")
    repriced = both.filter(pl.col("price").ne_missing(pl.col("price_right")))
    parts = {
        "Left out": (old.join(new, on=key, how="anti", nulls_equal=True), pl.lit("left out")),
        "Added": (new.join(old, on=key, how="anti", nulls_equal=True), pl.lit("added")),
        "Repriced": (
            repriced,
            pl.Series(
                [f"repriced to {format_value(p)}" for p in repriced["price_right"]], dtype=pl.String
            ),
        ),
    }
    effects = [text for verb, (rows, _) in parts.items() for text in _totals_by_side(rows, verb)]
    actions = pl.concat(
        rows.with_columns(outcome=what).select(*_ACTION_KEY, "price", "volume", "outcome")
        for rows, what in parts.values()
    )
    return StepEffects(effects, actions)


@dataclass(frozen=True)
class Average:
    """A weighted average, written out."""

    title: str
    """The average's name, such as `Average buy price`."""
    rows: pl.DataFrame
    """Each action's `volume`, `loss_multiplier`, `weighted_volume`, `price` and `cost`."""
    working: str
    """The total cost divided by the total weighted volume, as text."""

    def __repr__(self) -> str:
        return f"<Average: {self.working}>"


def written_averages(result: Result, period_index: int) -> Iterator[Average]:
    """Yield the averages behind one period's replacement price and main price."""
    half_hour = result.batch.periods.half_hours[period_index]
    for outcome in result.outcomes:
        if "qualifying_actions" in outcome.values and not np.isnan(
            outcome.values["replacement_price"][period_index]
        ):
            yield from _averages_by_side(
                "replacement price", outcome.values["qualifying_actions"], half_hour
            )
        if outcome.node.entry.use == "average_prices":
            yield from _averages_by_side(
                "average {} price", outcome.needs["ranked_sets"], half_hour
            )


def _averages_by_side(title: str, sets: RankedSets, half_hour: int) -> Iterator[Average]:
    """Yield the average of each side's priced actions. `{}` in the title stands for the side."""
    rows = sets.frame().filter(~sets.unpriced, half_hour=half_hour).sort("price", *_ACTION_KEY)
    for side, part in (
        ("buy", rows.filter(pl.col("volume") > 0)),
        ("sell", rows.filter(pl.col("volume") < 0)),
    ):
        if len(part):
            multiplier = pl.col("loss_multiplier").fill_null(1)
            weight = pl.col("volume") * multiplier
            table = part.select(
                *_ACTION_KEY,
                "volume",
                multiplier,
                weighted_volume=weight,
                price="price",
                cost=weight * pl.col("price"),
            )
            cost, volume = float(table["cost"].sum()), float(table["weighted_volume"].sum())
            name = title.format(side)
            division = f"{format_value(cost)} / {format_value(volume)}"
            working = f"{name} = {division} = {format_value(cost / volume)}"
            yield Average(name.capitalize(), table, working)


def final_arithmetic(result: Result, period_index: int) -> Iterator[str]:
    """Yield a line of arithmetic for each step that leads from the averages to the prices."""
    for outcome in result.outcomes:
        inputs = _period_values(outcome.needs, period_index)
        outputs = _period_values(outcome.values, period_index)
        changed = [
            name
            for name in outputs
            if format_value(outputs[name]) != format_value(inputs.get(name))
        ]
        if outcome.node.entry.use == "main_price" and "main_price" in changed:
            yield _main_price_arithmetic(inputs, outputs["main_price"])
        elif is_formula(outcome.node) and "formula" in outcome.options and outputs:
            for name in outputs:
                yield _formula_arithmetic(result, outcome, name, period_index)
        elif any(name.startswith(("main_price", "system_", "default_")) for name in changed):
            used = [
                show_terms(outcome.needs, period_index),
                show_options(result, outcome, period_index),
            ]
            given = ", ".join(filter(None, used)) or "these inputs"
            made = show_terms(outcome.values, period_index)
            yield f"{step_summary(outcome)} With {given}: {made}"


def _formula_arithmetic(result: Result, outcome: Outcome, name: str, period_index: int) -> str:
    """Return a term's formula and value, with the values that went into the formula."""
    parts = show_working(outcome, period_index)
    if outcome.node.entry.use == "set_prices":
        parts.insert(0, f"price = {format_value(outcome.needs[name][period_index])}")
    elif name not in outcome.needs:  # A condition's working includes the condition's own value.
        parts = [part for part in parts if not part.startswith(f"{name} = ")]
    where = ", ".join(filter(None, [*parts, show_options(result, outcome, period_index)]))
    formula = " ".join(str(outcome.options["formula"]).split())
    line = f"{name} = {formula} = {format_value(outcome.values[name][period_index])}"
    return f"{line}, where {where}" if where else line


def _period_values(values: Mapping[str, object], period_index: int) -> dict[str, CellValue]:
    return {
        name: array[period_index] for name, array in values.items() if isinstance(array, np.ndarray)
    }


def _main_price_arithmetic(inputs: Mapping[str, float], main_price: float) -> str:
    niv = inputs["net_imbalance_volume"]
    system, side, adjuster = ("short", "buy", "BPA") if niv > 0 else ("long", "sell", "SPA")
    average, adjustment = inputs[f"average_{side}_price"], inputs[f"{side}_price_adjustment"]
    return (
        f"NIV is {format_value(niv)} MWh, so the system is {system}: "
        f"main price = average {side} price + {adjuster} = "
        f"{format_value(average)} + {format_value(adjustment)} = {format_value(main_price)}"
    )
