"""What one step did in one period, in words."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from ruleengine.api.batch import Result
from ruleengine.api.paths import State, status_names
from ruleengine.core.run import Outcome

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
        effects += _count(part, f"Made {status}")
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
