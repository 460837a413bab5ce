"""`reconcile`: checks calculated results against Elexon's published results, step by step."""

from dataclasses import dataclass, field
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.rulebook.rules import RulesName, require_half_hours
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import report_unused_changes
from ruleengine.market import calendar
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.errors import InputError
from ruleengine.market.periods import PRICES
from ruleengine.notes.index import NOTE_COLUMNS
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

from . import charge_checks, price_checks
from .price_checks import PRICE_TOLERANCE, VOLUME_TOLERANCE

__all__ = ["CHECKS", "PRICE_TOLERANCE", "VOLUME_TOLERANCE", "Reconciliation", "reconcile"]

CHECKS = charge_checks.BEFORE_PRICES | price_checks.CHECKS | charge_checks.AFTER_PRICES
"""The steps that are checked, in the order in which they run. A charge's step is its paragraph."""
_COUNTS = pl.Schema({"compared": pl.UInt32(), "agree": pl.UInt32()})


@dataclass(frozen=True, repr=False)
class Reconciliation(Presentable):
    """The outcome of checking calculated results against Elexon's published results."""

    study: Study
    """The inputs and rules, kept so that a report can look into one period."""
    periods: pl.DataFrame
    """A row for each period that has both actions and an answer from Elexon: `price`'s columns,
    the published values, `price_error`, `matched`, and `first_difference`, the first step
    that disagrees with Elexon."""
    checks: pl.DataFrame
    """For each step: how many values were `compared`, how many `agree`, and the largest error."""
    differences: pl.DataFrame
    """Every value that disagrees. Derivation codes, being text, are given under `item`. A party's
    charge for a whole day has no period."""
    unchecked: int
    """Periods with a published price but no actions to check it from."""
    statements: pl.DataFrame = field(default_factory=charge_checks.STATEMENTS.clear)
    """Given a settlement report: each party's net credit for each whole day, beside Elexon's, and
    whether every charge in it `agrees`."""

    @property
    def headline(self) -> str:
        """How many prices match, and whether anything else differs."""
        text = "No published price to match; only the volumes were checked."
        if self.compared:
            share = 1000 * self.matched // self.compared / 10  # Round down: 100% must mean all.
            text = (
                f"{self.matched:,} of {self.compared:,} published prices match to "
                f"£{PRICE_TOLERANCE:.5f} ({share:.1f}%)."
            )
        if self.charge_checks.height:
            return f"{self._charges_headline()} {text}"
        mismatched = self.compared - self.matched
        if others := self.periods["first_difference"].count() - mismatched:
            text += f" Other figures differ in {counted(others, 'period')}."
        return text

    def _charges_headline(self) -> str:
        if self.ok:
            figures = self.charge_checks["compared"].sum()
            return f"All {figures:,} figures of the Trading Charges agree with Elexon's."
        failed = self.checks.filter(pl.col("agree") < pl.col("compared"))
        step, what = failed.select("step", "what").row(0)
        paragraph = price_checks.PARAGRAPHS.get(step, step)
        day, period = self.differences.filter(step=step).select(DAY_AND_PERIOD).row(0)
        when = f"on {day}" if period is None else f"in {day} period {period}"
        return f"We first differ from Elexon at {paragraph} ({what}), {when}."

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return `periods`, `checks`, `differences` and any `statements`, by name."""
        tables = {"periods": self.periods, "checks": self.checks, "differences": self.differences}
        return tables | ({"statements": self.statements} if len(self.statements) else {})

    @property
    def charge_checks(self) -> pl.DataFrame:
        """The rows of `checks` that concern a settlement report's figures."""
        return self.checks.remove(pl.col("step").is_in(list(price_checks.CHECKS)))

    @property
    def compared(self) -> int:
        """The number of periods with a published price."""
        return self.periods["matched"].count()

    @property
    def matched(self) -> int:
        """The number of periods in which both prices match."""
        return int(self.periods["matched"].sum())

    @property
    def ok(self) -> bool:
        """Whether everything agrees: prices, volumes and all."""
        return self.differences.is_empty()

    @property
    def spread(self) -> dict[str, float | None]:
        """The `mean`, `median`, `p95` and `max` of the absolute price error, in £/MWh."""
        error = pl.col("price_error").abs()
        spread = self.periods.select(
            mean=error.mean(),
            median=error.median(),
            p95=error.quantile(0.95, "linear"),
            max=error.max(),
        )
        return spread.row(0, named=True)


def reconcile(
    *inputs: Source, rules: RulesName | None = None, **options: Unpack[RunOptions]
) -> Reconciliation:
    """Check calculated results against Elexon's published prices, stacks and settlement reports.

    Prices must agree to £0.00001/MWh, and volumes to 0.002 MWh. Any totals, replacement price and
    derivation code that come with the prices are checked too. Given a settlement report (S0142),
    each party's, account's and unit's figures must agree to within the report's rounding.

    Args:
        *inputs: Files, folders or tables, as `load` takes them. They must include both the actions
            and Elexon's results.
        rules: A version's id or a version file. By default, the rules in force on each day.
        **options: The options that `price` takes, such as `start`, `end` and `source`.

    Returns:
        A `Reconciliation`. A disagreement is not an error: `ok` is then false, and `differences`
            lists the values.

    Raises:
        InputError: The inputs are invalid, or no period has both actions and published results.
        RulesError: The version is unknown or invalid.

    Example:
        >>> period = {"settlement_date": "2021-06-01", "settlement_period": 20}
        >>> offer = {"id": "T_MADE-1", "acceptance_id": 1, "bid_offer_pair_id": 1}
        >>> inputs = {
        ...     "stack": [period | offer | {"volume": 10, "original_price": 50}],
        ...     "published_prices": [period | {"system_buy_price": 50, "system_sell_price": 50}],
        ... }
        >>> ruleengine.reconcile(inputs).headline
        '1 of 1 published prices match to £0.00001 (100.0%).'
    """
    return reconcile_study(Study.of(inputs, rules, **options))


def reconcile_study(study: Study) -> Reconciliation:
    """Do the work of `reconcile`, for rules that are already chosen and inputs already loaded."""
    require_half_hours(
        study.choices, study.half_hours, "Elexon's published results are half-hourly"
    )
    parts = list(study.map(_reconcile_batch, with_answers=True))
    periods = pl.concat(part.periods for part in parts)
    if periods.is_empty():
        needs = "no period has both actions and published results"
        if "reported_totals" in study.inputs.given:
            needs = "a settlement report needs its day's published stack beside it"
        raise InputError(f"there is nothing to reconcile: {needs}")
    checks = (
        pl.concat(part.tallies for part in parts)
        .group_by("step")
        .agg(pl.col("compared", "agree").sum(), pl.col("largest_error").max())
        .sort("step")
    )
    report_unused_changes(study, [*TERMS, "pair_volumes"])
    as_text = pl.col("step").cast(pl.String)
    return Reconciliation(
        study,
        periods,
        checks.select(as_text, as_text.replace_strict(CHECKS).alias("what"), pl.exclude("step")),
        pl.concat(part.differences for part in parts).with_columns(as_text),
        sum(part.unchecked for part in parts),
        pl.concat(part.statements for part in parts),
    )


class _BatchReconciliation(NamedTuple):
    """One batch's part of a `Reconciliation`. The `tallies` add up to the `checks`."""

    periods: pl.DataFrame
    tallies: pl.DataFrame
    differences: pl.DataFrame
    statements: pl.DataFrame
    unchecked: int


def _reconcile_batch(batch: Batch) -> _BatchReconciliation:
    """Check one batch's prices and, in the periods that have a settlement report, its charges."""
    periods, answers = batch.periods, batch.answers
    in_report = periods.having(answers["reported_totals"])
    if in_report.any():  # A report is the whole market, even if a figure in it says otherwise.
        batch = batch.as_whole_market()
    prices = answers["published_prices"]
    targets = [*TERMS, "known_periods", *price_checks.targets(answers)]
    result = batch.evaluate(targets)
    is_priced = ~np.isnan(result.values[PRICES[0]])
    known = result.values["known_periods"] | is_priced
    checks = price_checks.check_prices(result, answers).filter(
        periods.among(batch.reported & known)
    )
    tally = checks.group_by("step").agg(
        compared=pl.len(), agree=pl.col("agrees").sum(), largest_error=pl.col("error").abs().max()
    )
    differences = checks.remove("agrees").drop("agrees")

    settled = batch.reported & is_priced & in_report
    statements = charge_checks.STATEMENTS
    if settled.any():
        result = batch.evaluate([*targets, *charge_checks.TARGETS])
        charge_results, statements = charge_checks.check_charges(result, settled)
        tally = pl.concat([tally, *charge_results.tallies], how="vertical_relaxed")
        differences = pl.concat([differences, *charge_results.differences])

    step = pl.col("step").cast(pl.Enum(list(CHECKS)))
    is_daily = pl.col("item").str.contains(f" {charge_checks.WHOLE_DAY} ", literal=True)
    differences = differences.with_columns(step)
    first_differences = (
        differences.remove(is_daily).group_by("half_hour").agg(first_difference=step.min())
    )
    rows = _period_rows(result, checks, first_differences.cast({"first_difference": pl.String}))
    differences = (
        calendar.labelled(differences.sort("half_hour", "step", "item"))
        .with_columns(pl.when(~is_daily).then("settlement_period").name.keep())
        .sort(DAY_AND_PERIOD, nulls_last=True, maintain_order=True)
    )
    unchecked = int((periods.having(prices) & batch.reported & ~known).sum())
    tallies = tally.with_columns(step).cast(_COUNTS)
    return _BatchReconciliation(rows, tallies, differences, statements, unchecked)


def _period_rows(
    result: Result, checks: pl.DataFrame, first_differences: pl.DataFrame
) -> pl.DataFrame:
    """Return `price`'s rows for the checked periods, with the published values and the verdicts."""
    is_price = pl.col("step") == "prices"
    errors = pl.col("error").filter(is_price)
    verdicts = checks.group_by("half_hour").agg(
        price_error=errors.sort_by(errors.abs()).last(),
        matched=pl.when(is_price.any()).then(pl.col("agrees").filter(is_price).all()),
    )
    published = result.batch.answers["published_prices"].select(
        "half_hour",
        pl.col(*PRICES, "net_imbalance_volume", "price_derivation_code").name.prefix("published_"),
    )
    verdicts = (
        published.join(verdicts, on="half_hour", how="right")
        .join(first_differences, on="half_hour", how="left")
        .select("half_hour", pl.exclude("half_hour"))
    )
    return (
        price_rows(result)
        .join(calendar.labelled(verdicts), on=DAY_AND_PERIOD, maintain_order="left")
        .select(pl.exclude(NOTE_COLUMNS), *NOTE_COLUMNS)
    )
