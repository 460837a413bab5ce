"""Each change's share of the difference between two versions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.api.prices import TERMS
from ruleengine.core.errors import RulesError
from ruleengine.engine.batch import SEPARATOR, Batch, Result
from ruleengine.engine.rulebook.rules import PRICES
from ruleengine.engine.study import Study
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.presentable import Presentable

from .change_sequence import merged, routes
from .money import Share, share_of, total_money
from .wording import listed, movement

SHARES = ("buy_contribution", "sell_contribution")
ORDER_MATTERS = (
    "Each share is what a change adds to those before it. So the shares add up exactly, "
    "but they depend on the order."
)
_JOINED = "so this change's share is counted with the next"
_START = ""
"""The label of the money before any change."""
_PERIOD = ["settlement_date", "settlement_period"]
_NOTES = {"change": pl.String, "note": pl.String, "periods": pl.UInt32}


@dataclass(frozen=True, repr=False)
class Breakdown(Presentable):
    """A difference, split among the changes that make it. The shares depend on their order."""

    contributions: pl.DataFrame
    """A row for each period and `change`, with its `buy_contribution` and `sell_contribution` in
    £/MWh. They are null where either version has no price."""
    changes: pl.DataFrame
    """Each `change` in order, what it is `about`, and whether it `could_act`: whether any step
    that these inputs' prices need is different after it. It is `skipped` if it alters a step that
    a published stack stood in for."""
    money: pl.DataFrame | None
    """Each change's `contribution` to each party's (or account's) net, in £, a credit positive."""
    notes: pl.DataFrame
    """What the rules after a `change` assumed or lacked, where neither version says so itself."""
    systems: pl.DataFrame
    """The periods that both versions priced, and whether the `system` was short or long."""
    study: Study
    """The inputs, and the two versions."""

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each change's mean share in short, long and all periods, and how many it `changed`."""
        rows = self.contributions.join(self.systems, on=_PERIOD, maintain_order="left")
        return (
            pl.concat(
                [
                    *(rows.filter(system=kind) for kind in ("short", "long")),
                    rows.with_columns(system=pl.lit("all")),
                ]
            )
            .group_by("system", "change", maintain_order=True)
            .agg(
                pl.len().alias("periods"),
                pl.any_horizontal(pl.col(SHARES) != 0).sum().alias("changed"),
                (pl.col(SHARES).mean().round(9) + 0.0).name.prefix("mean_"),
            )
        )

    @property
    def single(self) -> bool:
        """Whether every change moves the two prices alike."""
        return self.contributions[SHARES[0]].equals(self.contributions[SHARES[1]])

    @property
    def joined(self) -> list[str]:
        """The changes after which some period has no price: there, the next has their share."""
        notes = self.notes.filter(pl.col("note").str.ends_with(_JOINED))
        return notes["change"].unique(maintain_order=True).to_list()

    @property
    def unmeasured(self) -> list[str]:
        """The changes that have no share only because a published stack was used."""
        return self.changes.filter("skipped").remove("could_act")["change"].to_list()

    @property
    def caution(self) -> str:
        names = self.unmeasured
        return f"{listed(names)} cannot be measured from a stack: try --from raw." if names else ""

    @property
    def headline(self) -> str:
        means = self.summary.filter(pl.col("changed") > 0, system="all")
        if means.is_empty():
            return f"No change moves a price. {self.caution}".strip()
        size = pl.sum_horizontal(pl.col("^mean_.*$").abs())
        name, buy, sell = means.select(pl.col("change", "^mean_.*$").get(size.arg_max())).row(0)
        text = f"The largest share is that of {name}, which {movement(buy, sell, self.single)}."
        if self.joined:
            return (
                f"{text} But {listed(self.joined)} could not price every period, "
                "and such a share is counted with the next change's."
            )
        if len(means) > 1:
            return text
        return f"{text} {self.caution}" if self.caution else f"It is all due to {name}."

    def tables(self) -> dict[str, pl.DataFrame]:
        summary = self.summary.join(self.changes, on="change", maintain_order="left")
        tables = {
            "contributions": self.contributions,
            "contribution_summary": summary,
            "contribution_money": self.money,
            "contribution_notes": self.notes,
        }
        return {name: table for name, table in tables.items() if table is not None}


class Part(NamedTuple):
    """One batch's part of a breakdown."""

    contributions: pl.DataFrame
    systems: pl.DataFrame
    could_act: set[str]
    skipped: set[str]
    money: list[Share]
    notes: list[tuple[str, str, int]]


@dataclass(frozen=True)
class Itinerary:
    """The changes between a study's two versions, and which of its choices follows each."""

    about: Mapping[str, str]
    """Every change's name, in order, and what it does."""
    stops: Mapping[date, Mapping[str, int]]

    @classmethod
    def between(cls, study: Study) -> tuple["Itinerary", Study]:
        """The itinerary, and a study that has the versions on the way among its choices too."""
        days = calendar.days(study.half_hours)
        start, end = study.choices
        by_day = routes(start, end, days)
        distinct = list({id(route): route for route in by_day.values()}.values())
        changes = [change for route in distinct for change in route]
        choices = list(dict.fromkeys([start, end, *(change.after for change in changes)]))
        about = {change.name: change.about for change in changes}
        names = merged([[change.name for change in route] for route in distinct])
        stops = {
            day: {change.name: choices.index(change.after) for change in route}
            for day, route in by_day.items()
        }
        return cls({name: about[name] for name in names}, stops), study.aside(choices)

    def measure(self, batch: Batch, money: Sequence[str] = ()) -> Part:
        """Price a batch after each change. `money` is what else to work out."""
        stops = self.stops[calendar.day_of(batch.periods.half_hours[0])]
        results, refusals = _evaluated(batch, stops, [*TERMS, *money])
        prices = rounded_prices(results)
        priced = ~np.isnan(prices.sum(axis=1))
        counted = batch.reported & priced[0] & priced[-1]
        standing = self._standing(stops, priced)
        walked = np.take_along_axis(prices, standing[:, None], axis=0)
        unknown = (prices[-1] - prices[0]) * 0
        shares = exact.rounded(np.diff(walked, axis=0) + unknown, 5)
        systems = batch.periods.labels.select(*_PERIOD, short_or_long([results[0], results[-1]]))

        def altering(steps: Callable[[Result], object]) -> set[str]:
            pairs = pairwise(map(steps, results))
            return {name for name, (a, b) in zip(stops, pairs, strict=True) if a != b}

        return Part(
            _rows(batch, list(self.about), shares),
            systems.filter(counted),
            {*refusals, *altering(_steps)},
            altering(_skipped) if (counted & batch.periods.from_stack).any() else set(),
            [
                share_of({label: results[n]}, counted & (stands == n))
                for label, stands in zip((_START, *self.about), standing, strict=True)
                for n in (np.unique(stands[counted]) if money else ())
            ],
            [
                *((name, why, int(counted.sum())) for name, why in refusals.items()),
                *_notes(list(stops), results, counted),
            ],
        )

    def _standing(self, stops: Mapping[str, int], priced: Mask) -> NDArray[np.intp]:
        """Which result stands in each period, at the start and after each change.

        A change leaves the one before standing if it is not on this day's route, or if the rules
        after it have no price. The last result always stands at the end.
        """
        places = {name: place for place, name in enumerate(stops, start=1)}
        rows = [np.zeros(priced.shape[1], np.intp)]
        for place in (places.get(name, 0) for name in self.about):
            rows.append(np.where(priced[place] | (place == len(stops)), place, 0))
        return np.maximum.accumulate(rows)

    def breakdown(self, parts: Sequence[Part], study: Study) -> Breakdown:
        names = pl.Series("change", list(self.about), pl.String)
        acted = set().union(*(part.could_act for part in parts))
        shares = [share for part in parts for share in part.money]
        notes = pl.DataFrame([note for part in parts for note in part.notes], _NOTES, orient="row")
        return Breakdown(
            pl.concat(part.contributions for part in parts),
            names.to_frame().with_columns(
                about=pl.Series(list(self.about.values()), dtype=pl.String),
                could_act=names.is_in(list(acted)),
                skipped=names.is_in([name for part in parts for name in part.skipped]),
            ),
            _money(shares, [_START, *names]) if shares else None,
            notes.group_by("change", "note", maintain_order=True).sum(),
            pl.concat(part.systems for part in parts),
            study,
        )


def rounded_prices(results: Sequence[Result]) -> Floats:
    """Prices as they are settled, by result, side and period."""
    prices = [[result.values[name] for name in PRICES] for result in results]
    return exact.rounded(np.array(prices), 5)


def short_or_long(results: Sequence[Result]) -> pl.Series:
    """The state of the system by the first result that has a NIV, so that like meets like."""
    volumes = (result.values.get("net_imbalance_volume") for result in results)
    volume = next(
        (v for v in volumes if v is not None), np.full(len(results[0].batch.periods), np.nan)
    )
    words = pl.Series("system", ["long", "balanced", "short", None])
    return words.gather(np.nan_to_num(np.sign(volume) + 1, nan=3).astype(np.uint32))


def _evaluated(
    batch: Batch, stops: Mapping[str, int], targets: Sequence[str]
) -> tuple[list[Result], dict[str, str]]:
    """The result at the start and after each change, and why any on the way could not be run."""
    results, refusals = [batch.evaluate(targets, 0)], {}
    for name, choice in stops.items():
        try:
            results.append(batch.evaluate(targets, choice))
        except (InputError, RulesError) as error:
            if len(results) == len(stops):
                raise
            refusals[name] = f"cannot be run ({error}), {_JOINED}"
            results.append(results[-1])
    return results, refusals


def _steps(result: Result) -> list[object]:
    needed = result.variant.graph.plan(PRICES, result.batch.supplied)
    ids = {node.entry.id for node in needed}
    return [(o.node.step, o.options) for o in result.outcomes if o.node.entry.id in ids]


def _skipped(result: Result) -> list[object]:
    graph, day = result.variant.graph, result.variant.day
    return [(n.step, graph.options(n, day)) for n in graph.nodes.values() if n.step.if_skipped]


def _rows(batch: Batch, changes: Sequence[str], shares: Floats) -> pl.DataFrame:
    """Shares by change, side and period as a row for each period and change."""
    periods = batch.periods.labels.select(_PERIOD).filter(batch.reported)
    names = pl.Series("change", changes, pl.String).to_frame()
    values = shares[..., batch.reported]
    return periods.join(names, how="cross", maintain_order="left_right").with_columns(
        pl.Series(name, values[:, side].T.ravel() + 0.0, nan_to_null=True)
        for side, name in enumerate(SHARES)
    )


def _notes(
    names: Sequence[str], results: Sequence[Result], counted: Mask
) -> list[tuple[str, str, int]]:
    """Each note on a version on the way that is on neither end, with its number of periods."""
    if len(names) < 2:
        return []
    first, *between, last = (result.notes().filter(counted) for result in results)
    found: list[tuple[str, str, int]] = []
    for name, notes in zip(names, between, strict=False):
        texts = pl.DataFrame({"own": notes, "ends": first + SEPARATOR + last})
        for own, ends, periods in texts.group_by("own", "ends", maintain_order=True).len().rows():
            found += [
                (name, f"{note}, {_JOINED}" if note.startswith("not priced") else note, periods)
                for note in own.split(SEPARATOR)
                if note and note not in ends.split(SEPARATOR)
            ]
    return found


def _money(shares: Sequence[Share], labels: Sequence[str]) -> pl.DataFrame:
    totals = total_money(shares, labels)
    who = [name for name in ("party", "account") if name in totals.columns]
    return totals.select(
        pl.col("variant").alias("change"),
        *who,
        contribution=pl.col("difference").diff().over(who).round(6) + 0.0,
    ).filter(pl.col("change") != _START)
