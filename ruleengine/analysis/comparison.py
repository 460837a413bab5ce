"""`Comparison`: prices and money under several versions, with summaries of the differences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from ruleengine.analysis.by_change.contributions import Breakdown
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.periods import PRICES
from ruleengine.notes.index import CountedNote, counts_frame
from ruleengine.notes.record import NoteRecord, records_for
from ruleengine.presentable import Presentable

from .money import (
    changes_charges,
)
from .naming import capitalised, is_plural, variant_names
from .short_periods import (
    ShortPeriods,
)
from .wording import counted, rises_and_falls

DIFFERENCES = [f"{name}_difference" for name in PRICES]
_PERCENTILES = (5, 25, 50, 75, 95)
_MOST_MOVES = 10
UNSEEN_CHARGES = "It alters the Trading Charges, which could not be calculated from these inputs"


@dataclass(frozen=True, repr=False)
class Comparison(Presentable):
    """Prices and money under several variants of the rules. The first variant is the base.

    Every summary covers only the periods that all the variants could price.
    """

    study: Study
    """The inputs and rules, kept so that a report can look into one period."""
    prices: pl.DataFrame
    """`price`'s rows for each `variant`, with the differences from the base, whether the period
    `changed`, the step of its `first_divergence`, whether the `system` was short or long, and
    whether it is `comparable`. With a PERIOD_MINUTES below 30, each row also has its length in
    `minutes`, its half hour's prices, and whether it has the `opposite_direction` to its half
    hour."""
    money: pl.DataFrame | None
    """What each party (or each account, from its imbalance volumes alone) receives under each
    variant, with a credit positive, and the `difference` in its `net` from the base. What
    cannot be known is null, and the difference is then in the charges that are known."""
    imbalances: Sequence[str]
    """A sentence for each variant under which the money does not balance in some period."""
    caveats: Sequence[str] = ()
    """What else a reader of `money` must know, such as that a charge is unknown."""
    breakdown: Breakdown | None = None
    """With `by_change`, each change's share of the difference."""
    notices: Sequence[str] = ()
    """The text of each note that applies to the whole run."""
    note_records: Sequence[NoteRecord] = ()
    """The records behind `imbalances`, `caveats` and `notices`."""
    names: Sequence[str] = ()
    """What the variants are called in place of their labels. See `in_words`."""

    @property
    def money_notes(self) -> list[NoteRecord]:
        """The `imbalances` and `caveats`, as records."""
        return records_for([*self.imbalances, *self.caveats], self.note_records)

    @property
    def run_notes(self) -> list[NoteRecord]:
        """The `notices`, as records."""
        return records_for(self.notices, self.note_records)

    @cached_property
    def variants_with_unseen_charges(self) -> list[str]:
        """The variants that change no price, but alter charges that the inputs cannot give."""
        if self.money is not None:
            return []
        unchanged = self.changes.filter(changed=0)["variant"].to_list()
        base, days = self.choices[0], calendar.days(self.study.half_hours)
        return [
            label
            for label, rules in zip(self.variants, self.choices, strict=True)
            if label in unchanged and changes_charges(base, rules, days)
        ]

    @property
    def contributions(self) -> pl.DataFrame | None:
        """With `by_change`, a row for each period and `change`, with its share of each price."""
        return self.breakdown.contributions if self.breakdown else None

    @cached_property
    def short_periods(self) -> ShortPeriods | None:
        """How prices move within each half hour, if any variant has a PERIOD_MINUTES below 30."""
        if "minutes" not in self.prices.columns:
            return None
        prices = PRICES[:1] if self.single_price else PRICES
        return ShortPeriods(self.comparable, self.variants, prices)

    @property
    def headline(self) -> str:
        findings = self.in_words().findings
        return " ".join(f"{capitalised(name)} {finding}" for name, finding in findings.items())

    @cached_property
    def findings(self) -> dict[str, str]:
        """Each variant's effect in words, to follow its label. A half-hourly base has none."""
        base, findings = self.variants[0], {}
        for label in self.variants[1:]:
            rows = self.comparable.filter(variant=label)
            findings[label] = _describe_effect(rows, label, base, self.single_price)
            if label in self.variants_with_unseen_charges:
                findings[label] += f" {UNSEEN_CHARGES}."
            if self.breakdown and rows["changed"].any() and len(self.breakdown.changes) > 1:
                findings[label] += f" {self.breakdown.headline}"
        if self.short_periods:
            findings |= self.short_periods.findings
        return {label: findings[label] for label in self.variants if label in findings}

    def in_words(self) -> "Comparison":
        """Return this comparison with its variants and changes named for a person to read.

        For example, `in-force PAR=100` becomes `PAR 100 MWh`.
        """
        if self.names:
            return self
        names = variant_names(self.choices, calendar.days(self.study.half_hours))
        named = pl.col("variant").replace(self.variants, names)
        return replace(
            self,
            prices=self.prices.with_columns(named),
            money=None if self.money is None else self.money.with_columns(named),
            breakdown=self.breakdown.in_words() if self.breakdown else None,
            names=names,
        )

    @cached_property
    def single_price(self) -> bool:
        """Whether the buy and sell prices are the same, in every period of every variant."""
        return self.prices[PRICES[0]].equals(self.prices[PRICES[1]])

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return the result's tables by name, with any breakdown's tables first."""
        names = ("prices", "summary", "changes", "largest_moves", "divergences", "money", "notes")
        tables = {name: table for name in names if (table := getattr(self, name)) is not None}
        if self.short_periods:
            tables["short_periods"] = self.short_periods.summary
            tables["half_hour_ranges"] = self.short_periods.half_hours
        return (self.breakdown.tables() if self.breakdown else {}) | tables

    @property
    def choices(self) -> Sequence[Rules]:
        """The rules behind each variant. The first is the base."""
        return self.study.choices

    @property
    def variants(self) -> list[str]:
        """Each variant's label. The first is the base."""
        return [*self.names] or [rules.label for rules in self.choices]

    @cached_property
    def comparable(self) -> pl.DataFrame:
        """The rows of `prices` for the periods that every variant could price."""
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
        return self._variant_rows.group_by("variant", maintain_order=True).agg(
            periods=pl.len(),
            changed=pl.col("changed").sum(),
            mean_buy_difference=pl.col(DIFFERENCES[0]).mean(),
            mean_sell_difference=pl.col(DIFFERENCES[1]).mean(),
            largest_rise=pl.max_horizontal(*DIFFERENCES, 0).max(),
            largest_fall=pl.min_horizontal(*DIFFERENCES, 0).min(),
        )

    @cached_property
    def largest_moves(self) -> pl.DataFrame:
        """Each variant's ten periods that moved most."""
        size = pl.max_horizontal(pl.col(DIFFERENCES).abs())
        return (
            self._variant_rows.filter("changed")
            .sort(self._variant_order, -size, maintain_order=True)
            .filter(pl.int_range(pl.len()).over("variant") < _MOST_MOVES)
            .select(
                "variant",
                "settlement_date",
                "settlement_period",
                "system",
                *PRICES,
                *DIFFERENCES,
                "first_divergence",
                *(["start_time"] if self.short_periods else []),
            )
        )

    @cached_property
    def divergences(self) -> pl.DataFrame:
        """The number of each variant's changed periods that first differ at each step."""
        return (
            self._variant_rows.filter("changed")
            .group_by("variant", step="first_divergence")
            .agg(periods=pl.len())
            .sort(self._variant_order, "periods", "step", descending=[False, True, False])
        )

    @cached_property
    def notes(self) -> pl.DataFrame:
        """Each `variant`'s notes: the `note`, the number of `periods` that carry it, and its
        `note_id`, `kind`, largest `bound` and `remedy`."""
        return counts_frame(self.counted_notes, "variant")

    @cached_property
    def counted_notes(self) -> dict[str, list[CountedNote]]:
        """Each variant's notes as records, the most serious first."""
        index = self.study.note_index
        return {label: index.count(self.prices.filter(variant=label)) for label in self.variants}

    @property
    def _variant_rows(self) -> pl.DataFrame:
        """The comparable rows of every variant except the base."""
        return self.comparable.filter(pl.col("variant") != self.variants[0])

    @property
    def _variant_order(self) -> pl.Expr:
        return pl.col("variant").cast(pl.Enum(self.variants))


def _describe_effect(rows: pl.DataFrame, name: str, base: str, single_price: bool) -> str:
    """Return the sentences that follow a variant's name, from its comparable rows of prices.

    A change often lowers the price when the system is short and raises it when the system is long,
    so a mean over all periods would hide the effect.
    """
    changes = "change" if is_plural(name) else "changes"
    if rows.is_empty():
        return f"{'have' if is_plural(name) else 'has'} no period to compare with {base}."
    changed = int(rows["changed"].sum())
    if not changed:
        return f"{changes} no price against {base}."
    sentences = [f"{changes} {changed:,} of {counted(len(rows), 'period')} against {base}."]
    for system in ("short", "long", "balanced", None):
        part = rows.filter(pl.col("system").eq_missing(system))
        if part["changed"].any() or (len(part) and system in ("short", "long")):
            sentences.append(_mean_effect(part, system, single_price))
    return " ".join(sentences)


def _mean_effect(rows: pl.DataFrame, system: str | None, single_price: bool) -> str:
    differences = rows.select("system_buy_price_difference", "system_sell_price_difference")
    buy, sell = differences.mean().row(0)
    when = f"When the system is {system}" if system else "Where the imbalance is not known"
    if not rows["changed"].any():
        return f"{when}, no price changes."
    return f"{when}, {rises_and_falls(buy, sell, single_price)} on average."
