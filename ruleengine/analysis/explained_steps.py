"""What each step did in one period, in words and in sums that a calculator can check."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.run import Outcome
from ruleengine.engine.action_paths import State, status_names
from ruleengine.engine.batch import Result
from ruleengine.market.ranked_sets import RankedSets

from .differences import show_value
from .wording import figure, formula_in_words, is_formula

WHO = ("id", "acceptance_id", "bid_offer_pair_id")
_MOST_NAMED = 3
_CITATION = re.compile(r" \((?:([A-Z]{2}[^()]*?), )?(?:P194's )?T[-\d](?:[^()]|\(\w\))*\)\.$")


def gist(outcome: Outcome) -> str:
    """A step's summary without its paragraphs, which may be another version's."""
    if is_formula(outcome.node):
        words = formula_in_words(outcome.node)
        return f"{words[0].upper()}{words[1:]}."
    return _CITATION.sub(
        lambda cited: f" ({cited[1]})." if cited[1] else ".", outcome.node.step.summary
    )


def show_options(result: Result, outcome: Outcome, at: int) -> str:
    node, parameters = outcome.node, result.variant.graph.version.parameters
    texts = [
        f"{name} = {show_value(outcome.options[argument])} {parameters[name].unit}".strip()
        for argument, name in node.parameters.items()
    ]
    if is_formula(node):  # Its gist has the rest.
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
    return ", ".join(filter(None, [*texts, show_terms(computed, at)]))


def show_terms(values: Mapping[str, Any], at: int) -> str:
    terms = {
        name: v[at]
        for name, v in values.items()
        if isinstance(v, np.ndarray) and v.dtype.kind != "b" and v[at] != ""
    }
    return ", ".join(f"{name} = {figure(value)}" for name, value in terms.items())


def show_working(outcome: Outcome, at: int) -> list[str]:
    """What each part of a formula came to: its terms, look-ups, aggregates and look-backs."""
    return [f"{name} = {_worked(value(at))}" for name, value in outcome.working.items()]


def _worked(value: Any) -> str:
    if not isinstance(value, dict):
        return figure(value)
    found = [f"{figure(each)} for {action}" for action, each in value.items()]
    more = f" (and {len(found) - _MOST_NAMED} more)" * (len(found) > _MOST_NAMED)
    return ", ".join(found[:_MOST_NAMED]) + more or "none"


def _count(rows: pl.DataFrame, verb: str, column: str = "volume") -> Iterator[str]:
    volume = rows[column]
    for side, part in (("buy", volume.filter(volume > 0)), ("sell", volume.filter(volume < 0))):
        if len(part):
            yield (
                f"{verb} {len(part)} {side} action{'s' * (len(part) > 1)}: "
                f"{figure(part.abs().sum())} MWh"
            )


def set_changes(
    before: State | None, after: State, half_hour: int
) -> tuple[list[str], pl.DataFrame]:
    """What a step did to the ranked sets."""
    earlier = before or after
    rows = (
        after.sets.actions.select("half_hour", *WHO)
        .with_columns(
            price=pl.Series(earlier.price, nan_to_null=True),
            volume=earlier.volume,
            left=after.volume,
            taken=earlier.volume - after.volume,
            new_price=pl.Series(after.price, nan_to_null=True),
            status=status_names(after).str.replace_all("_", " "),
            restated=earlier.status != after.status,
        )
        .filter(pl.col("volume") != 0, half_hour=half_hour)
        .sort(
            pl.col("volume") < 0, pl.col("price") * pl.col("volume").sign(), *WHO, nulls_last=True
        )
    )
    if before is None:
        return [*_count(rows, "Ranked")] or ["There are no actions"], rows.clear()
    tagged = rows.filter(pl.col("taken") != 0)
    repriced = rows.filter(
        pl.col("price").ne_missing(pl.col("new_price"))
        | (pl.col("restated") & (pl.col("status") == "repriced"))
    )
    flagged = rows.filter("restated", pl.col("status") != "repriced")
    effects = [*_count(tagged, "Took from", "taken"), *_count(repriced, "Repriced")]
    if after.sets.loss_multiplier is not None and before.sets.loss_multiplier is None:
        weighted = after.sets.frame().filter(pl.col("loss_multiplier") != 1, half_hour=half_hour)
        effects += _count(weighted, "Weighted")
    for (status,), part in flagged.group_by("status", maintain_order=True):
        effects += _count(part, f"Marked as {status}")
    outcomes = (
        (tagged, [f"{figure(left)} MWh left" if left else "tagged out" for left in tagged["left"]]),
        (repriced, [f"repriced to {figure(price)}" for price in repriced["new_price"]]),
        (flagged, flagged["status"].to_list()),
    )
    return effects, pl.concat(
        part.select(*WHO, "price", "volume", outcome=pl.Series(texts, dtype=pl.String))
        for part, texts in outcomes
    )


def table_changes(outcome: Outcome, half_hour: int) -> tuple[list[str], pl.DataFrame]:
    """What a step did to the list of actions, before they were ranked."""
    name = next((name for name in ("actions", "stack") if name in outcome.values), None)
    if name is None:
        return [], pl.DataFrame()
    source = outcome.needs.get(name, outcome.needs.get("stack", outcome.values[name].clear()))
    old, new = (
        table.filter(pl.col("volume") != 0, half_hour=half_hour).select(
            *WHO, "volume", price="price" if "price" in table else "original_price"
        )
        for table in (source, outcome.values[name])
    )
    key = [*WHO, "volume"]
    both = old.join(new, on=key, nulls_equal=True, maintain_order="left")
    repriced = both.filter(pl.col("price").ne_missing(pl.col("price_right")))
    parts = {
        "Left out": (old.join(new, on=key, how="anti", nulls_equal=True), pl.lit("left out")),
        "Added": (new.join(old, on=key, how="anti", nulls_equal=True), pl.lit("added")),
        "Repriced": (
            repriced,
            pl.Series(
                [f"repriced to {figure(p)}" for p in repriced["price_right"]], dtype=pl.String
            ),
        ),
    }
    effects = [text for verb, (rows, _) in parts.items() for text in _count(rows, verb)]
    return effects, pl.concat(
        rows.with_columns(outcome=what).select(*WHO, "price", "volume", "outcome")
        for rows, what in parts.values()
    )


@dataclass(frozen=True)
class Average:
    """A weighted average, written out."""

    title: str
    """Which average it is."""
    rows: pl.DataFrame
    """Each action's `volume`, `loss_multiplier`, `weighted_volume`, `price` and `cost`."""
    working: str
    """The division."""

    def __repr__(self) -> str:
        return f"<Average: {self.working}>"


def written_averages(result: Result, at: int) -> Iterator[Average]:
    half_hour = result.batch.periods.half_hours[at]
    for outcome in result.outcomes:
        if "qualifying_actions" in outcome.values and not np.isnan(
            outcome.values["replacement_price"][at]
        ):
            yield from _written_out(
                "replacement price", outcome.values["qualifying_actions"], half_hour
            )
        if outcome.node.entry.use == "average_prices":
            yield from _written_out("average {} price", outcome.needs["ranked_sets"], half_hour)


def _written_out(title: str, sets: RankedSets, half_hour: int) -> Iterator[Average]:
    rows = sets.frame().filter(~sets.unpriced, half_hour=half_hour).sort("price", *WHO)
    for side, part in (
        ("buy", rows.filter(pl.col("volume") > 0)),
        ("sell", rows.filter(pl.col("volume") < 0)),
    ):
        if len(part):
            multiplier = pl.col("loss_multiplier").fill_null(1)
            weight = pl.col("volume") * multiplier
            table = part.select(
                *WHO,
                "volume",
                multiplier,
                weighted_volume=weight,
                price="price",
                cost=weight * pl.col("price"),
            )
            cost, volume = float(table["cost"].sum()), float(table["weighted_volume"].sum())
            name = title.format(side)
            yield Average(
                name.capitalize(),
                table,
                f"{name} = {figure(cost)} / {figure(volume)} = {figure(cost / volume)}",
            )


def final_arithmetic(result: Result, at: int) -> Iterator[str]:
    """Each step that leads from the averages to the prices, with the terms that went in and out."""
    for outcome in result.outcomes:
        given, made = (
            {name: value[at] for name, value in values.items() if isinstance(value, np.ndarray)}
            for values in (outcome.needs, outcome.values)
        )
        changed = [name for name in made if figure(made[name]) != figure(given.get(name))]
        if outcome.node.entry.use == "main_price" and "main_price" in changed:
            short = given["net_imbalance_volume"] > 0
            side, adjuster = ("buy", "BPA") if short else ("sell", "SPA")
            sums = (given[f"average_{side}_price"], given[f"{side}_price_adjustment"])
            yield (
                f"NIV is {figure(given['net_imbalance_volume'])} MWh, so the system is "
                f"{'short' if short else 'long'}: main price = average {side} price + {adjuster} = "
                f"{' + '.join(map(figure, sums))} = {figure(made['main_price'])}"
            )
        elif is_formula(outcome.node) and made:
            ((name, value),) = made.items()
            parts = show_working(outcome, at)
            if name not in given:  # A condition's working ends with itself.
                parts = [part for part in parts if not part.startswith(f"{name} = ")]
            where = ", ".join(filter(None, [*parts, show_options(result, outcome, at)]))
            formula = " ".join(str(outcome.options["formula"]).split())
            yield f"{name} = {formula} = {figure(value)}" + f", where {where}" * bool(where)
        elif any(name.startswith(("main_price", "system_", "default_")) for name in changed):
            used = [show_terms(outcome.needs, at), show_options(result, outcome, at)]
            listed = ", ".join(filter(None, used)) or "these inputs"
            yield f"{gist(outcome)} With {listed}: {show_terms(outcome.values, at)}"
