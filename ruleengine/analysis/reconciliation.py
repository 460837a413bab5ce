"""Our results beside Elexon's published ones, step by step."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
import polars as pl

from ruleengine.api.batch import Batch, Result
from ruleengine.api.idle import report_idle_changes
from ruleengine.api.prices import TERMS, price_rows
from ruleengine.api.rules import PRICES, RulesName
from ruleengine.api.study import Options, Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.tables.published import PUBLISHED_TOTALS
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

PRICE_TOLERANCE = 0.00001
VOLUME_TOLERANCE = 0.002

_PERIOD = ["settlement_date", "settlement_period"]
_ACTION = ["half_hour", "id", "acceptance_id", "bid_offer_pair_id", "side"]
_SIDE = pl.when(pl.col("volume") > 0).then(pl.lit("buy")).otherwise(pl.lit("sell")).alias("side")
_STAGES = {
    "de_minimis": "dmat_adjusted_volume",
    "arbitrage": "arbitrage_adjusted_volume",
    "niv": "niv_adjusted_volume",
    "par": "par_adjusted_volume",
}
"""Each kind of tagging, and the column in which Elexon gives the volume that it leaves."""
CHECKS = {
    "actions": "each action's volume",
    "accepted_totals": "total accepted offers and bids",
    "adjustment_totals": "total buy and sell adjustments",
    "de_minimis": "volume after de minimis tagging",
    "arbitrage": "volume after arbitrage tagging",
    "imbalance": "Net Imbalance Volume",
    "niv": "volume after NIV tagging",
    "replacement_price": "replacement price, or that there is none",
    "replacement": "price of each action that is left",
    "par": "volume after PAR tagging",
    "tagged_totals": "total tagged volumes",
    "prices": "buy and sell price",
    "derivation_code": "price derivation code",
    "tagged_volumes": "reporting terms by unit and pair",
}
"""The steps that are checked, in the order in which they run."""
_TERM_CHECKS = {
    "accepted_totals": (VOLUME_TOLERANCE, ("TQAO", "TQAB")),
    "adjustment_totals": (VOLUME_TOLERANCE, ("TQBSAB", "TQBSAS")),
    "imbalance": (VOLUME_TOLERANCE, ("net_imbalance_volume",)),
    "replacement_price": (PRICE_TOLERANCE, ("replacement_price",)),
    "tagged_totals": (VOLUME_TOLERANCE, ("TQATO", "TQATB", "TQBSATB", "TQBSATS")),
    "prices": (PRICE_TOLERANCE, PRICES),
}
"""The checks on the numbers that come with the system prices: a tolerance, and our terms."""
_STATED_BLANK = {"replacement_price": ~pl.col("repricing_flag")}
"""Where a blank is Elexon's answer, rather than something that the file does not give."""
_CHECK_SCHEMA = pl.Schema(
    {
        "half_hour": pl.Int32(),
        "step": pl.Enum(list(CHECKS)),
        "item": pl.String(),
        "ours": pl.Float64(),
        "published": pl.Float64(),
        "error": pl.Float64(),
        "agrees": pl.Boolean(),
    }
)


@dataclass(frozen=True, repr=False)
class Reconciliation(Presentable):
    study: Study
    """The inputs and rules, kept so that a report can look into one period."""
    periods: pl.DataFrame
    """A row for each period that has both actions and an answer from Elexon: `price`'s columns,
    the published values, `price_error`, `matched`, and `first_difference`, the step at which we
    first part from Elexon."""
    checks: pl.DataFrame
    """For each step: how many values were `compared`, how many `agree`, and the largest error."""
    differences: pl.DataFrame
    """Every value that disagrees. Derivation codes, being text, are given under `item`."""
    unchecked: int
    """Periods with a published price but no actions to check it from."""

    @property
    def headline(self) -> str:
        """How many prices match, and whether anything else differs."""
        text = "No published price to match; only the volumes were checked."
        if self.compared:
            share = 1000 * self.matched // self.compared / 10  # Down, so that only all is 100%.
            text = (
                f"{self.matched:,} of {self.compared:,} published prices match to "
                f"£{PRICE_TOLERANCE:.5f} ({share:.1f}%)."
            )
        if others := self.periods["first_difference"].count() - (self.compared - self.matched):
            text += f" Other figures differ in {others:,} period{'s' * (others > 1)}."
        return text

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
        """The absolute price error, in £/MWh."""
        error = pl.col("price_error").abs()
        spread = self.periods.select(
            mean=error.mean(),
            median=error.median(),
            p95=error.quantile(0.95, "linear"),
            max=error.max(),
        )
        return spread.row(0, named=True)


def reconcile(
    *inputs: Source, rules: RulesName | None = None, **options: Unpack[Options]
) -> Reconciliation:
    """Check results against Elexon's published prices and stacks, which must be among the inputs.

    Whatever else comes with them is checked too: totals, the replacement price and the derivation
    code. Prices must agree to £0.00001 and volumes to 0.002 MWh.
    """
    study = Study.of(inputs, rules, **options)
    parts = list(study.map(_reconcile, with_answers=True))
    periods, tallies, differences = map(pl.concat, zip(*(part[:3] for part in parts), strict=True))
    if periods.is_empty():
        raise InputError(
            "there is nothing to reconcile: no period has both actions and published results"
        )
    checks = (
        tallies.group_by("step")
        .agg(pl.col("compared", "agree").sum(), pl.col("largest_error").max())
        .sort("step")
    )
    report_idle_changes(study, TERMS)
    as_text = pl.col("step").cast(pl.String)
    return Reconciliation(
        study,
        periods,
        checks.select(as_text, as_text.replace_strict(CHECKS).alias("what"), pl.exclude("step")),
        differences.with_columns(as_text),
        sum(part[3] for part in parts),
    )


def _reconcile(batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame, int]:
    prices, pairs = batch.answers["published_prices"], batch.answers["published_pair_volumes"]
    totals = [term for term, column in PUBLISHED_TOTALS.items() if prices[column].count()]
    reported = [*totals, "pair_volumes"] if len(pairs) else totals
    result = batch.evaluate([*TERMS, "ranked_sets", "known_periods", *reported])
    periods = batch.periods
    known = result.values["known_periods"] | ~np.isnan(result.values[PRICES[0]])
    checks = pl.concat(
        [
            pl.DataFrame(schema=_CHECK_SCHEMA),
            *_action_checks(result.values["ranked_sets"], batch.answers["stack"]),
            *_term_checks(result, prices),
            *_code_checks(result, prices),
            *_pair_checks(result, pairs),
        ]
    ).filter(periods.among(batch.reported & known))

    is_price = pl.col("step") == "prices"
    verdicts = checks.group_by("half_hour").agg(
        price_error=pl.col("error")
        .filter(is_price)
        .sort_by(pl.col("error").filter(is_price).abs())
        .last(),
        matched=pl.when(is_price.any()).then(pl.col("agrees").filter(is_price).all()),
        first_difference=pl.col("step").filter(~pl.col("agrees")).min().cast(pl.String),
    )
    published = prices.select(
        "half_hour",
        pl.col(*PRICES, "net_imbalance_volume", "price_derivation_code").name.prefix("published_"),
    )
    verdicts = calendar.labelled(
        published.join(verdicts, on="half_hour", how="right").select(
            "half_hour", pl.exclude("half_hour")
        )
    )
    rows = (
        price_rows(result)
        .join(verdicts, on=_PERIOD, maintain_order="left")
        .select(pl.exclude("notes"), "notes")
    )
    tally = checks.group_by("step").agg(
        compared=pl.len(), agree=pl.col("agrees").sum(), largest_error=pl.col("error").abs().max()
    )
    differences = calendar.labelled(
        checks.remove("agrees").drop("agrees").sort("half_hour", "step", "item")
    )
    return rows, tally, differences, int((periods.having(prices) & batch.reported & ~known).sum())


def _check(
    rows: pl.DataFrame, step: str, item: pl.Expr, ours: str, published: str, tolerance: float
) -> pl.DataFrame:
    """Compare two columns where Elexon gives a value, or says that there is none."""
    error = (pl.col(ours) - pl.col(published)).round(9)
    both_blank = pl.col(ours).is_null() & pl.col(published).is_null()
    return (
        rows.filter(pl.col(published).is_not_null() | _STATED_BLANK.get(published, False))
        .select(
            "half_hour",
            step=pl.lit(step),
            item=item,
            ours=ours,
            published=published,
            error=error,
            agrees=(error.abs() <= tolerance).fill_null(both_blank),
        )
        .cast(_CHECK_SCHEMA)
    )


def _action_checks(sets: RankedSets, stack: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare action by action, in the periods for which Elexon gives any stage volume."""
    staged = sets.periods.having(
        stack.filter(pl.any_horizontal(pl.col(_STAGES.values()).is_not_null()))
    )
    if not staged.any():
        return []
    volume, stages = sets.actions["volume"].to_numpy(), {}
    left = volume - sets.tagged("excluded", "trade")
    for tag in _STAGES:
        stages[tag] = left = left - sets.tagged(tag)
    price = np.full(len(volume), np.nan)
    price[sets.row] = sets.price
    ours = sets.actions.with_columns(
        _SIDE, actions="volume", **stages, left_at=pl.Series(price, nan_to_null=True)
    )
    ours = ours.group_by(_ACTION).agg(pl.col("actions", *_STAGES).sum(), pl.col("left_at").max())
    sums = (
        pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum())
        for name in ("volume", *_STAGES.values())
    )
    theirs = (
        stack.filter(pl.col("volume") != 0)
        .with_columns(_SIDE)
        .group_by(_ACTION)
        .agg(*sums, pl.col("final_price").max())
    )
    both = (
        ours.join(theirs, on=_ACTION, how="full", coalesce=True, nulls_equal=True)
        .filter(sets.periods.among(staged))
        .with_columns(pl.col("actions", "volume", *_STAGES).fill_null(0))
    )
    item = pl.concat_str(
        "side",
        "id",
        "acceptance " + pl.col("acceptance_id").cast(pl.String),
        "pair " + pl.col("bid_offer_pair_id").cast(pl.String),
        separator=" ",
        ignore_nulls=True,
    )
    # Elexon gives no real final price where no volume is left.
    surviving = both.filter(pl.col("par").abs() > 0, pl.col("par_adjusted_volume").abs() > 0)
    return [
        *(
            _check(both, step, item, step, column, VOLUME_TOLERANCE)
            for step, column in {"actions": "volume", **_STAGES}.items()
        ),
        _check(surviving, "replacement", item, "left_at", "final_price", PRICE_TOLERANCE),
    ]


def _term_checks(result: Result, prices: pl.DataFrame) -> list[pl.DataFrame]:
    return [
        _check(
            prices.with_columns(ours=result.batch.periods.at(result.values[term])),
            step,
            pl.lit(column := PUBLISHED_TOTALS.get(term, term)),
            "ours",
            column,
            tolerance,
        )
        for step, (tolerance, terms) in _TERM_CHECKS.items()
        for term in terms
        if term in result.values
    ]


def _code_checks(result: Result, prices: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare derivation codes, where the rules give one."""
    if "price_derivation_code" not in result.values:
        return []
    codes = result.values["price_derivation_code"][result.batch.periods.position(prices)]
    ours, published = pl.col("ours"), pl.col("price_derivation_code").str.to_uppercase()
    rows = prices.with_columns(ours=pl.Series(codes, dtype=pl.String))
    checks = rows.filter(ours != "", published != "").select(
        "half_hour",
        step=pl.lit("derivation_code"),
        item=pl.format("code {}, published as {}", ours, published),
        **dict.fromkeys(("ours", "published", "error"), None),
        agrees=ours == published,
    )
    return [checks.cast(_CHECK_SCHEMA)]


def _pair_checks(result: Result, published: pl.DataFrame) -> list[pl.DataFrame]:
    if "pair_volumes" not in result.values:
        return []
    key = ["half_hour", "bm_unit", "bid_offer_pair_id"]
    both = published.join(result.values["pair_volumes"], on=key, how="left", suffix="_ours")
    both = both.with_columns(pl.col("^.*_ours$").fill_null(0))
    return [
        _check(
            both,
            "tagged_volumes",
            pl.format(f"{{}} pair {{}} {name}", *key[1:]),
            f"{name}_ours",
            name,
            VOLUME_TOLERANCE,
        )
        for name in published.drop(key).columns
        if f"{name}_ours" in both.columns
    ]
