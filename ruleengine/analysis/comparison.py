"""The same inputs under several versions, summed up as a modification report would."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from typing import Unpack

import numpy as np
import polars as pl

from ruleengine.api.batch import SEPARATOR, Batch, Result
from ruleengine.api.idle import report_idle_changes
from ruleengine.api.notices import announce
from ruleengine.api.prices import TERMS, price_rows
from ruleengine.api.rules import IN_FORCE, PRICES, Rules, RulesName
from ruleengine.api.study import Options, Study, optional_date
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar
from ruleengine.market import exact
from ruleengine.readers import Source

from .divergence import Divergence
from .money import Share, imbalance_warnings, money_targets, share_of, total_money

_DIFFERENCES = [f"{name}_difference" for name in PRICES]
_PERCENTILES = (5, 25, 50, 75, 95)
_LARGEST = 10


@dataclass(frozen=True)
class Comparison:
    """Every summary is over the periods that all the variants could price."""

    study: Study = field(repr=False)
    """The inputs and rules, kept so that a report can look into one period."""
    prices: pl.DataFrame
    """`price`'s rows for each `variant`, with the differences from the base, whether the period
    `changed`, the step of its `first_divergence`, whether the `system` was short or long, and
    whether it is `comparable`."""
    money: pl.DataFrame | None
    """What each party (or each account, from its imbalance volumes alone) receives under each
    variant, with a credit positive, and the `difference` in its `net` from the base."""
    imbalances: Sequence[str]
    """A sentence for each variant under which the money does not balance in some period."""

    @property
    def choices(self) -> Sequence[Rules]:
        """The rules behind each variant. The first is the base."""
        return self.study.choices

    @property
    def variants(self) -> list[str]:
        return [rules.label for rules in self.choices]

    @cached_property
    def comparable(self) -> pl.DataFrame:
        return self.prices.filter("comparable")

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each price's mean, standard deviation and percentiles in short, long and all periods."""
        long = self.comparable.unpivot(PRICES, index=["variant", "system"], variable_name="price")
        value = pl.col("value")
        return (
            pl.concat(
                [
                    long.filter(pl.col("system").is_in(["short", "long"])),
                    long.with_columns(system=pl.lit("all")),
                ]
            )
            .group_by("system", "price", "variant", maintain_order=True)
            .agg(
                periods=pl.len(),
                mean=value.mean(),
                std=value.std(),
                min=value.min(),
                **{f"p{n}": value.quantile(n / 100, "linear") for n in _PERCENTILES},
                max=value.max(),
            )
            .sort(
                pl.col("system").cast(pl.Enum(["short", "long", "all"])),
                "price",
                maintain_order=True,
            )
        )

    @cached_property
    def changes(self) -> pl.DataFrame:
        """For each other variant: the periods changed, and the mean and extreme differences."""
        return self._others.group_by("variant", maintain_order=True).agg(
            periods=pl.len(),
            changed=pl.col("changed").sum(),
            mean_buy_difference=pl.col(_DIFFERENCES[0]).mean(),
            mean_sell_difference=pl.col(_DIFFERENCES[1]).mean(),
            largest_rise=pl.max_horizontal(*_DIFFERENCES, 0).max(),
            largest_fall=pl.min_horizontal(*_DIFFERENCES, 0).min(),
        )

    @cached_property
    def largest_moves(self) -> pl.DataFrame:
        """Each variant's ten periods that moved most."""
        size = pl.max_horizontal(pl.col(_DIFFERENCES).abs())
        return (
            self._others.filter("changed")
            .sort(self._rank, -size, maintain_order=True)
            .filter(pl.int_range(pl.len()).over("variant") < _LARGEST)
            .select(
                "variant",
                "settlement_date",
                "settlement_period",
                "system",
                *PRICES,
                *_DIFFERENCES,
                "first_divergence",
            )
        )

    @cached_property
    def divergences(self) -> pl.DataFrame:
        """How many of each variant's changed periods first part from the base at each step."""
        return (
            self._others.filter("changed")
            .group_by("variant", step="first_divergence")
            .agg(periods=pl.len())
            .sort(self._rank, "periods", "step", descending=[False, True, False])
        )

    @cached_property
    def notes(self) -> pl.DataFrame:
        """Each note, and the number of periods of each variant that carry it."""
        return count_notes(self.prices, "variant")

    @property
    def _others(self) -> pl.DataFrame:
        return self.comparable.filter(pl.col("variant") != self.variants[0])

    @property
    def _rank(self) -> pl.Expr:
        return pl.col("variant").cast(pl.Enum(self.variants))


def count_notes(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Each distinct `note` in a `notes` column, with the number of rows that carry it."""
    return (
        rows.filter(pl.col("notes") != "")
        .group_by(*by, "notes", maintain_order=True)
        .len("periods")
        .with_columns(note=pl.col("notes").str.split(SEPARATOR))
        .explode("note")
        .group_by(*by, "note", maintain_order=True)
        .agg(pl.col("periods").sum())
    )


def choose_variants(
    rules: Sequence[RulesName] | RulesName | None,
    sweep: Mapping[str, Sequence[Scalar]] | None,
    options: Options,
) -> list[Rules]:
    """Each version with each combination of the swept values that it has a parameter for."""
    names: list[RulesName | None] = [None]
    if isinstance(rules, str) or not isinstance(rules, Sequence):
        names = [rules]
    elif rules:
        names = [*rules]
    sweep, settings = dict(sweep or {}), dict(options.get("settings") or {})
    for name, values in sweep.items():
        if name in settings or not len(values) or len(set(values)) < len(values):
            raise RulesError(
                f"the sweep of {name} needs one or more different values, and no setting too"
            )
    as_of = optional_date(options.get("as_of"))
    choices: list[Rules] = []
    for version in names:
        points = (dict(zip(sweep, values, strict=True)) for values in product(*sweep.values()))
        choices += {
            r.label: r for r in (Rules.choose(version, as_of, settings | p) for p in points)
        }.values()
    labels = [choice.label for choice in choices]
    for label in labels:
        if labels.count(label) > 1:
            raise RulesError(f"two of the versions are both called '{label}'; give each its own id")
    return choices


def compare(
    *inputs: Source,
    rules: Sequence[RulesName] | RulesName | None = None,
    sweep: Mapping[str, Sequence[Scalar]] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Price the same inputs under several versions, the first being the base.

    `sweep` tries each version with each of some parameter values. A lone version is compared with
    the rules in force. Steps that the versions share run once.
    """
    choices = choose_variants(rules, sweep, options)
    if len(choices) == 1:
        choices.insert(0, Rules.choose(IN_FORCE, choices[0].as_of))
        if choices[0].label == choices[1].label:
            raise RulesError("a comparison needs two or more versions, or a sweep")
    study = Study(inputs, choices, **options)
    labels = [choice.label for choice in study.choices]
    parts = list(study.map(partial(_compare, labels)))
    prices = pl.concat(part[0][index] for index in range(len(labels)) for part in parts)
    shares = [share for _, share in parts if share]
    money = total_money(shares, labels) if shares else None
    comparison = Comparison(study, prices, money, imbalance_warnings(shares))

    for warning in comparison.imbalances:
        announce(warning)
    if left_out := len(prices.remove("comparable")) // len(labels):
        periods = f"{left_out:,} period{'s' * (left_out > 1)}"
        announce(f"{periods} could not be priced under every variant: left out of the summaries")
    targets = [*TERMS, *(["party_periods"] if "metered_volumes" in study.inputs.given else [])]
    report_idle_changes(study, targets, ignore=list(sweep or ()))
    for variant in comparison.changes.filter(changed=0)["variant"]:
        announce(f"{variant} changed no price")
    return comparison


def _compare(labels: Sequence[str], batch: Batch) -> tuple[list[pl.DataFrame], Share | None]:
    money = money_targets(batch)
    results = [batch.evaluate([*TERMS, *money], index) for index in range(len(labels))]
    prices = exact.rounded(
        np.array([[result.values[name] for name in PRICES] for result in results]), 5
    )
    differences = exact.rounded(prices - prices[0], 5)
    comparable = np.asarray(~np.isnan(prices).any(axis=(0, 1)))
    came_or_went = np.isnan(prices) != np.isnan(prices[0])
    changed = ((np.nan_to_num(differences) != 0) | came_or_went).any(axis=1)
    divergence = Divergence(results[0])
    shared = [_system(results), pl.Series("comparable", comparable)]
    tables = []
    for label, result, difference, moved in zip(labels, results, differences, changed, strict=True):
        extra = [
            *(
                pl.Series(name, values, nan_to_null=True)
                for name, values in zip(_DIFFERENCES, difference, strict=True)
            ),
            pl.Series("changed", moved),
            divergence.first_step(result, moved),
            *shared,
            batch.periods.constant("variant", label, pl.String),
        ]
        tables.append(price_rows(result, extra=extra))
    by_label = dict(zip(labels, results, strict=True))
    return tables, share_of(by_label, comparable & batch.reported) if money else None


def _system(results: Sequence[Result]) -> pl.Series:
    """Short or long, by the first variant that has a NIV, so that like meets like."""
    volumes = (result.values.get("net_imbalance_volume") for result in results)
    volume = next(
        (v for v in volumes if v is not None), np.full(len(results[0].batch.periods), np.nan)
    )
    words = pl.Series("system", ["long", "balanced", "short", None])
    return words.gather(np.nan_to_num(np.sign(volume) + 1, nan=3).astype(np.uint32))
