"""The sums that give a period's price, written out for a calculator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ruleengine.api.batch import Result
from ruleengine.market.ranked_sets import RankedSets

from .explained_steps import WHO, gist, show_options, show_terms, show_working
from .wording import figure, is_formula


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
