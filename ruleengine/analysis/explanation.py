"""Why one period has its price: what each step did, in figures that a calculator can check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date as Date
from functools import partial
from typing import Any, Unpack

import numpy as np
import polars as pl

from ruleengine.api.batch import SEPARATOR, Batch, Result
from ruleengine.api.idle import report_idle_changes
from ruleengine.api.paths import State, action_paths, states, status_names
from ruleengine.api.prices import TERMS, price_rows
from ruleengine.api.rules import RulesName
from ruleengine.api.study import Options, Study
from ruleengine.core.run import Outcome
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.readers import Source

from .comparison import choose_variants
from .differences import show_value

_WHO = ("id", "acceptance_id", "bid_offer_pair_id")


@dataclass(frozen=True)
class StepAccount:
    id: str
    ref: str
    about: str
    options: str
    """Its options, with the parameters' values on the day."""
    effects: tuple[str, ...]
    """What it did in this period, a sentence each. There are none if it did nothing."""
    actions: pl.DataFrame | None
    """The actions that it touched: each one's `price`, `volume` and `outcome`."""


@dataclass(frozen=True)
class Average:
    """A weighted average, written out."""

    title: str
    rows: pl.DataFrame
    """Each action's `volume`, `loss_multiplier`, `weighted_volume`, `price` and `cost`."""
    working: str


@dataclass(frozen=True)
class Walk:
    """One version's way to the price."""

    label: str
    title: str
    result: Mapping[str, Any]
    """The period's row from `price`."""
    steps: tuple[StepAccount, ...]
    averages: tuple[Average, ...]
    arithmetic: tuple[str, ...]
    """From the averages to the prices."""
    actions: pl.DataFrame
    """The period's rows from `actions`."""

    @property
    def notes(self) -> list[str]:
        return [note for note in self.result["notes"].split(SEPARATOR) if note]


@dataclass(frozen=True)
class Explanation:
    settlement_date: Date
    settlement_period: int
    walks: tuple[Walk, ...]

    def tables(self) -> dict[str, pl.DataFrame]:
        """The steps, results, averages and actions of every walk, for a file."""
        steps = [
            (walk.label, step.id, step.ref, step.options, ". ".join(step.effects), step.about)
            for walk in self.walks
            for step in walk.steps
        ]
        averages = [
            average.rows.select(
                pl.lit(walk.label).alias("rules"), pl.lit(average.title).alias("average"), pl.all()
            )
            for walk in self.walks
            for average in walk.averages
        ]
        lines = [
            (w.label, line)
            for w in self.walks
            for line in (*(a.working for a in w.averages), *w.arithmetic)
        ]
        return {
            "steps": pl.DataFrame(
                steps, ["rules", "step", "paragraph", "options", "effect", "about"], orient="row"
            ),
            "prices": pl.DataFrame([dict(walk.result) for walk in self.walks]),
            "averages": pl.concat(averages) if averages else pl.DataFrame(),
            "arithmetic": pl.DataFrame(lines, ["rules", "working"], orient="row"),
            "actions": pl.concat((walk.actions for walk in self.walks), how="diagonal"),
        }


def explain(
    *inputs: Source,
    date: Date | str,
    period: int,
    rules: Sequence[RulesName] | RulesName | None = None,
    **options: Unpack[Options],
) -> Explanation:
    """Walk through one period's price, under each of the versions given."""
    day = calendar.as_date(date)
    study = Study(
        inputs, choose_variants(rules, None, options), **(options | {"start": day, "end": day})
    )
    if not 1 <= period <= calendar.periods_in(day):
        raise InputError(
            f"{day} has periods 1 to {calendar.periods_in(day)}, and no period {period}"
        )
    study.half_hours = study.half_hours[period - 1 : period]
    (walks,) = study.map(partial(_walks, period - 1))
    report_idle_changes(study, TERMS)
    return Explanation(day, period, walks)


def figure(value: Any) -> str:
    """A value for reading: numbers to six decimals at most."""
    if isinstance(value, str):
        return value or "none"
    return (
        "none"
        if value is None or np.isnan(value)
        else f"{round(float(value), 6) + 0.0:,.6f}".rstrip("0").rstrip(".")
    )


def _walks(at: int, batch: Batch) -> tuple[Walk, ...]:
    return tuple(_walk(batch.evaluate(TERMS, index), at) for index in range(len(batch.variants)))


def _walk(result: Result, at: int) -> Walk:
    half_hour = result.batch.periods.half_hours[at]
    changes: dict[str, tuple[list[str], pl.DataFrame]] = {}
    before = None
    for state in states(result):
        changes[state.outcome.node.entry.id] = _set_changes(before, state, half_hour)
        before = state
    steps = []
    for outcome in result.outcomes:
        entry = outcome.node.entry
        effects, touched = changes.get(entry.id) or _table_changes(outcome, half_hour)
        fresh = {k: v for k, v in outcome.values.items() if v is not outcome.needs.get(k)}
        if terms := _terms(fresh, at):
            effects.append(terms)
        if effects or entry.section == "pricing":
            actions = touched if len(touched) else None
            steps.append(
                StepAccount(
                    entry.id,
                    entry.ref,
                    outcome.node.step.summary,
                    _options(result, outcome, at),
                    tuple(effects),
                    actions,
                )
            )
    return Walk(
        result.label,
        result.variant.graph.version.title,
        price_rows(result).row(0, named=True),
        tuple(steps),
        tuple(_averages(result, at)),
        tuple(_arithmetic(result, at)),
        result.batch.cut(action_paths(result)),
    )


def _options(result: Result, outcome: Outcome, at: int) -> str:
    node, parameters = outcome.node, result.variant.graph.version.parameters
    texts = [
        f"{name} = {show_value(outcome.options[argument])} {parameters[name].unit}".strip()
        for argument, name in node.parameters.items()
    ]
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
    return ", ".join(filter(None, [*texts, _terms(computed, at)]))


def _terms(values: Mapping[str, Any], at: int) -> str:
    terms = {
        name: v[at]
        for name, v in values.items()
        if isinstance(v, np.ndarray) and v.dtype.kind != "b" and v[at] != ""
    }
    return ", ".join(f"{name} = {figure(value)}" for name, value in terms.items())


def _count(rows: pl.DataFrame, verb: str, column: str = "volume") -> Iterator[str]:
    volume = rows[column]
    for side, part in (("buy", volume.filter(volume > 0)), ("sell", volume.filter(volume < 0))):
        if len(part):
            yield f"{verb} {len(part)} {side} action{'s' * (len(part) > 1)}: {figure(part.abs().sum())} MWh"


def _set_changes(
    before: State | None, after: State, half_hour: int
) -> tuple[list[str], pl.DataFrame]:
    """What a step did to the ranked sets."""
    earlier = before or after
    rows = (
        after.sets.actions.select("half_hour", *_WHO)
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
            pl.col("volume") < 0, pl.col("price") * pl.col("volume").sign(), *_WHO, nulls_last=True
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
        part.select(*_WHO, "price", "volume", outcome=pl.Series(texts, dtype=pl.String))
        for part, texts in outcomes
    )


def _table_changes(outcome: Outcome, half_hour: int) -> tuple[list[str], pl.DataFrame]:
    """What a step did to the list of actions, before they were ranked."""
    name = next((name for name in ("actions", "stack") if name in outcome.values), None)
    if name is None:
        return [], pl.DataFrame()
    source = outcome.needs.get(name, outcome.needs.get("stack", outcome.values[name].clear()))
    old, new = (
        table.filter(pl.col("volume") != 0, half_hour=half_hour).select(
            *_WHO, "volume", price="price" if "price" in table else "original_price"
        )
        for table in (source, outcome.values[name])
    )
    key = [*_WHO, "volume"]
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
        rows.with_columns(outcome=what).select(*_WHO, "price", "volume", "outcome")
        for rows, what in parts.values()
    )


def _averages(result: Result, at: int) -> Iterator[Average]:
    half_hour = result.batch.periods.half_hours[at]
    for outcome in result.outcomes:
        if "qualifying_actions" in outcome.values and not np.isnan(
            outcome.values["replacement_price"][at]
        ):
            yield from _written_out(
                "replacement price", outcome.values["qualifying_actions"], half_hour
            )
        if "average_buy_price" in outcome.values:
            yield from _written_out("average {} price", outcome.needs["ranked_sets"], half_hour)


def _written_out(title: str, sets: RankedSets, half_hour: int) -> Iterator[Average]:
    rows = sets.frame().filter(~sets.unpriced, half_hour=half_hour).sort("price", *_WHO)
    for side, part in (
        ("buy", rows.filter(pl.col("volume") > 0)),
        ("sell", rows.filter(pl.col("volume") < 0)),
    ):
        if len(part):
            multiplier = pl.col("loss_multiplier").fill_null(1)
            weight = pl.col("volume") * multiplier
            table = part.select(
                *_WHO,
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


def _arithmetic(result: Result, at: int) -> Iterator[str]:
    """Each step that leads from the averages to the prices, with the terms that went in and out."""
    for outcome in result.outcomes:
        given = {
            name: value[at]
            for name, value in outcome.needs.items()
            if isinstance(value, np.ndarray)
        }
        made = {
            name: value for name, value in outcome.values.items() if isinstance(value, np.ndarray)
        }
        if "main_price" in made and not np.isnan(made["main_price"][at]):
            short = given["net_imbalance_volume"] > 0
            side, adjuster = ("buy", "BPA") if short else ("sell", "SPA")
            yield (
                f"NIV is {figure(given['net_imbalance_volume'])} MWh, so the system is {'short' if short else 'long'}: "
                f"main price = average {side} price + {adjuster} = {figure(given[f'average_{side}_price'])} + "
                f"{figure(given[f'{side}_price_adjustment'])} = {figure(made['main_price'][at])}"
            )
        elif any(
            name.startswith(("system_", "default_"))
            and figure(value[at]) != figure(given.get(name))
            for name, value in made.items()
        ):
            used = ", ".join(
                filter(None, [_terms(outcome.needs, at), _options(result, outcome, at)])
            )
            yield f"{outcome.node.step.summary} With {used or 'these inputs'}: {_terms(made, at)}"
