"""`compare`: prices the same inputs under several versions, and summarises the differences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar
from ruleengine.engine.batch import Batch
from ruleengine.engine.notices import announce, announce_note, collected
from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.outputs.settlement import no_such_party
from ruleengine.engine.outputs.statements import in_released_order
from ruleengine.engine.rulebook.rules import IN_FORCE, PRICES, Rules, RulesName
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import report_unused_changes
from ruleengine.engine.variants import choose_variants
from ruleengine.market import calendar, exact
from ruleengine.notes.index import CountedNote, counts_frame
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

from .contributions import Breakdown
from .findings import describe_effect
from .first_divergence import DivergenceFinder
from .history import FIRST_DAY
from .measuring_changes import BatchBreakdown, ChangePlan, rounded_prices, short_or_long
from .money import (
    BatchMoney,
    batch_money,
    changes_charges,
    money_notes,
    money_targets,
    total_money,
)
from .naming import capitalised, variant_names
from .short_periods import (
    HALF_HOUR_KEY,
    ShortPeriods,
    announce_limits,
    compare_short_periods,
    has_short_periods,
)
from .wording import counted

_DIFFERENCES = [f"{name}_difference" for name in PRICES]
_PERCENTILES = (5, 25, 50, 75, 95)
_MOST_MOVES = 10
_UNSEEN_CHARGES = "It alters the Trading Charges, which could not be calculated from these inputs"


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
    whether it is `comparable`. With short periods, each row also has its length in `minutes`, its
    half hour's prices, and whether it has the `opposite_direction` to its half hour."""
    money: pl.DataFrame | None
    """What each party (or each account, from its imbalance volumes alone) receives under each
    variant, with a credit positive, and the `difference` in its `net` from the base. What
    cannot be known is null, and the difference is then in the charges that are known."""
    money_notes: Sequence[NoteRecord] = ()
    """What a reader of `money` must know, such as that it does not balance."""
    breakdown: Breakdown | None = None
    """With `by_change`, each change's share of the difference."""
    run_notes: Sequence[NoteRecord] = ()
    """The notes that apply to the whole run."""
    names: Sequence[str] = ()
    """What the variants are called in place of their labels. See `in_words`."""

    @property
    def imbalances(self) -> list[str]:
        """A sentence for each variant under which the money does not balance in some period."""
        return [note.text for note in self.money_notes if note.id == "money-does-not-balance"]

    @property
    def caveats(self) -> list[str]:
        """The text of the other `money_notes`, such as that a charge is unknown."""
        return [note.text for note in self.money_notes if note.id != "money-does-not-balance"]

    @property
    def notices(self) -> list[str]:
        """The text of each of the `run_notes`."""
        return [note.text for note in self.run_notes]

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
        """How the short prices behave, if any variant prices periods of less than 30 minutes."""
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
        """Each variant's effect in words, to follow its label. The base has no entry."""
        base, findings = self.variants[0], {}
        for label in self.variants[1:]:
            rows = self.comparable.filter(variant=label)
            findings[label] = describe_effect(rows, label, base, self.single_price)
            if label in self.variants_with_unseen_charges:
                findings[label] += f" {_UNSEEN_CHARGES}."
            if self.breakdown and rows["changed"].any() and len(self.breakdown.changes) > 1:
                findings[label] += f" {self.breakdown.headline}"
        return findings | (self.short_periods.findings if self.short_periods else {})

    def in_words(self) -> "Comparison":
        """Return this comparison with its variants and changes named for a person to read.

        For example, `in-force PAR=100` becomes `PAR 100 MWh`.
        """
        if self.names or self.short_periods:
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
            self._variant_rows.filter("changed")
            .sort(self._variant_order, -size, maintain_order=True)
            .filter(pl.int_range(pl.len()).over("variant") < _MOST_MOVES)
            .select(
                "variant",
                "settlement_date",
                "settlement_period",
                "system",
                *PRICES,
                *_DIFFERENCES,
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


def compare(
    *inputs: Source,
    rules: Sequence[RulesName] | RulesName | None = None,
    sweep: Mapping[str, Sequence[Scalar]] | None = None,
    by_change: bool = False,
    history: bool = False,
    **options: Unpack[RunOptions],
) -> Comparison:
    """Price the same inputs under several versions, and compare each with the first.

    Steps that the versions share run only once.

    Args:
        *inputs: Files, folders or tables, as `load` takes them.
        rules: Version ids or version files, the base first. A single version with no sweep is
            compared with the rules in force.
        sweep: Values to try for some parameters, by name. Each version runs with each combination.
        by_change: Go from the first of two versions to the second one change at a time, and give
            each change's share as `contributions`. The shares depend on the order of the changes.
        history: Do the same for each dated change to the rules in force, from 27 March 2001 up to
            the day priced. It takes no `rules` or `sweep`.
        **options: The options that `price` takes, such as `start`, `end` and `settings`.

    Returns:
        A `Comparison`, with the `prices`, their summaries and, if the inputs allow, the `money`.

    Raises:
        InputError: The inputs are invalid, or do not contain the `party` asked for.
        RulesError: A version is unknown or invalid, there is nothing to compare it with, or
            `by_change` is given more than two variants.

    Example:
        >>> offer = {"settlement_date": "2021-06-01", "settlement_period": 20, "volume": 10}
        >>> offer |= {"acceptance_id": 1, "bid_offer_pair_id": 1}
        >>> stack = [
        ...     offer | {"id": "T_MADE-1", "original_price": 50},
        ...     offer | {"id": "T_MADE-2", "original_price": 100},
        ... ]
        >>> result = ruleengine.compare({"stack": stack}, rules="P344", sweep={"PAR": [1, 20]})
        >>> result.prices.select("variant", "system_buy_price").rows()
        [('P344 PAR=1', 100.0), ('P344 PAR=20', 75.0)]
    """
    choices = choose_variants(rules, sweep, options)
    if history:
        if rules or sweep:
            raise RulesError("the history is of the rules in force, so it takes no rules or sweep")
        choices.insert(0, replace(choices[0], as_of=FIRST_DAY))
        if choices[0].label == choices[1].label:
            raise RulesError(f"the history starts from {choices[0].label}: choose a later day")
    elif len(choices) == 1:
        choices.insert(0, Rules.choose(IN_FORCE, choices[0].as_of))
        if choices[0].label == choices[1].label:
            raise RulesError("a comparison needs two or more versions, or a sweep")
    if by_change and len(choices) > 2:
        raise RulesError(
            f"a comparison by change is of two versions, and there are {len(choices):,} here"
        )
    with collected() as notices:
        study = Study(inputs, choices, **options)
        comparison = _run_comparison(study, by_change or history, history, notices)
        _announce_warnings(comparison, swept=list(sweep or ()))
    return comparison


class _BatchComparison(NamedTuple):
    prices: list[pl.DataFrame]
    """A table for each variant."""
    money: BatchMoney | None
    breakdown: BatchBreakdown | None


def _run_comparison(
    study: Study, by_change: bool, history: bool, notices: Sequence[NoteRecord]
) -> Comparison:
    """Compare every batch of a study, and join the batches' tables."""
    if has_short_periods(study):
        announce_limits(by_change)
        return Comparison(study, compare_short_periods(study), money=None, run_notes=notices)
    labels = [choice.label for choice in study.choices]
    plan, extended = ChangePlan.between(study, history) if by_change else (None, study)
    extended.options = study.options
    parts = list(extended.map(partial(_compare_batch, labels, plan)))
    prices = pl.concat(part.prices[index] for index in range(len(labels)) for part in parts)
    batch_totals = [part.money for part in parts if part.money]
    money = in_released_order(total_money(batch_totals, labels)) if batch_totals else None
    party = study.options.get("party")
    if party is not None and (money is None or money.is_empty()):
        raise no_such_party(party, study.inputs)
    breakdown = None
    if plan:
        breakdown = plan.breakdown([part.breakdown for part in parts if part.breakdown], study)
    return Comparison(
        study,
        prices,
        money,
        money_notes(batch_totals),
        breakdown,
        notices,
    )


def _announce_warnings(comparison: Comparison, swept: Sequence[str]) -> None:
    """Warn of doubtful money, unpriced periods, and variants or settings that had no effect."""
    study = comparison.study
    for note in comparison.money_notes:
        announce_note(note)
    if left_out := comparison.prices.remove("comparable").n_unique(HALF_HOUR_KEY):
        periods = counted(left_out, "period")
        announce(
            f"{periods} could not be priced under every variant: left out of the summaries",
            id="periods-left-out",
        )
    targets = list(TERMS)
    if comparison.money is not None:
        targets.append("imbalance_by_account" if "account" in comparison.money else "party_periods")
    report_unused_changes(study, targets, ignore=swept, drafts=comparison.breakdown is None)
    named = comparison.in_words()
    for variant in named.changes.filter(changed=0)["variant"]:
        if variant in named.variants_with_unseen_charges:
            announce(f"{variant} changed no price. {_UNSEEN_CHARGES}", id="charges-not-calculated")
        else:
            announce(f"{variant} changed no price", id="change-without-effect")


def _compare_batch(
    labels: Sequence[str], plan: ChangePlan | None, batch: Batch
) -> _BatchComparison:
    """Evaluate one batch under every variant, and compare each variant with the base."""
    money = money_targets(batch)
    results = [batch.evaluate([*TERMS, *money], index) for index in range(len(labels))]
    prices = rounded_prices(results)
    differences = exact.rounded(prices - prices[0], 5)
    comparable = np.asarray(~np.isnan(prices).any(axis=(0, 1)))
    priced_by_one_only = np.isnan(prices) != np.isnan(prices[0])
    changed = ((np.nan_to_num(differences) != 0) | priced_by_one_only).any(axis=1)
    divergence = DivergenceFinder(results[0])
    shared = [short_or_long(results), pl.Series("comparable", comparable)]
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
    return _BatchComparison(
        tables,
        batch_money(by_label, comparable & batch.reported) if money else None,
        plan.measure(batch, money) if plan else None,
    )
