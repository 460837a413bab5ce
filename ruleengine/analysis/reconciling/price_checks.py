"""Checks the calculated prices, and each step towards them, against Elexon's published values."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ruleengine.engine.batch import Result
from ruleengine.market.periods import PRICES
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.tables.published import PUBLISHED_TOTALS

PRICE_TOLERANCE = 0.00001
VOLUME_TOLERANCE = 0.002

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
PARAGRAPHS = {
    **dict.fromkeys(("actions", "accepted_totals"), "T3.9"),
    "adjustment_totals": "T-1 1.2",
    "de_minimis": "T-1 6",
    "arbitrage": "T-1 13",
    **dict.fromkeys(("imbalance", "niv"), "T-1 14"),
    **dict.fromkeys(("replacement_price", "replacement"), "T-1 15"),
    "par": "T-1 16",
    **dict.fromkeys(("prices", "derivation_code"), "T4.4"),
    **dict.fromkeys(("tagged_totals", "tagged_volumes"), "T-1 17"),
}
"""The paragraph of today's Section T for each step in `CHECKS`."""
_TERM_CHECKS = {
    "accepted_totals": (VOLUME_TOLERANCE, ("TQAO", "TQAB")),
    "adjustment_totals": (VOLUME_TOLERANCE, ("TQBSAB", "TQBSAS")),
    "imbalance": (VOLUME_TOLERANCE, ("net_imbalance_volume",)),
    "replacement_price": (PRICE_TOLERANCE, ("replacement_price",)),
    "tagged_totals": (VOLUME_TOLERANCE, ("TQATO", "TQATB", "TQBSATB", "TQBSATS")),
    "prices": (PRICE_TOLERANCE, PRICES),
}
"""The checks on values published with the system prices: each step's tolerance and terms."""
_BLANK_IS_AN_ANSWER = {"replacement_price": ~pl.col("repricing_flag")}
"""By column, the rows in which a blank means "there is none" rather than "not given"."""
_CHECK_SCHEMA = pl.Schema(
    {
        "half_hour": pl.Int32(),
        "step": pl.String(),
        "item": pl.String(),
        "ours": pl.Float64(),
        "published": pl.Float64(),
        "error": pl.Float64(),
        "agrees": pl.Boolean(),
    }
)


def targets(answers: Mapping[str, pl.DataFrame]) -> list[str]:
    """Return the values to evaluate, besides the prices, to check the published `answers`."""
    prices = answers["published_prices"]
    names = ["ranked_sets"]
    names += [term for term, column in PUBLISHED_TOTALS.items() if prices[column].count()]
    if len(answers["published_pair_volumes"]):
        names.append("pair_volumes")
    return names


def check_prices(result: Result, answers: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Return a row for each published value, saying whether the calculated value `agrees`."""
    return pl.concat(
        [
            pl.DataFrame(schema=_CHECK_SCHEMA),
            *_action_checks(result.values["ranked_sets"], answers["stack"]),
            *_term_checks(result, answers["published_prices"]),
            *_code_checks(result, answers["published_prices"]),
            *_pair_checks(result, answers["published_pair_volumes"]),
        ]
    )


def _compare_columns(
    rows: pl.DataFrame, step: str, item: pl.Expr, calculated: str, published: str, tolerance: float
) -> pl.DataFrame:
    """Compare two columns where Elexon gives a value, or says that there is none."""
    error = (pl.col(calculated) - pl.col(published)).round(9)
    both_blank = pl.col(calculated).is_null() & pl.col(published).is_null()
    return (
        rows.filter(pl.col(published).is_not_null() | _BLANK_IS_AN_ANSWER.get(published, False))
        .select(
            "half_hour",
            step=pl.lit(step),
            item=item,
            ours=calculated,
            published=published,
            error=error,
            agrees=(error.abs() <= tolerance).fill_null(both_blank),
        )
        .cast(_CHECK_SCHEMA)
    )


def _action_checks(sets: RankedSets, stack: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare action by action, in the periods for which Elexon gives any stage volume."""
    has_stage_volumes = sets.periods.having(
        stack.filter(pl.any_horizontal(pl.col(_STAGES.values()).is_not_null()))
    )
    if not has_stage_volumes.any():
        return []
    volume, stages = sets.actions["volume"].to_numpy(), {}
    left = volume - sets.tagged("excluded", "trade")
    for tag in _STAGES:
        stages[tag] = left = left - sets.tagged(tag)
    price = np.full(len(volume), np.nan)
    price[sets.row] = sets.price
    calculated = sets.actions.with_columns(
        _SIDE, actions="volume", **stages, left_at=pl.Series(price, nan_to_null=True)
    )
    calculated = calculated.group_by(_ACTION).agg(
        pl.col("actions", *_STAGES).sum(), pl.col("left_at").max()
    )
    sums = (
        pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum())
        for name in ("volume", *_STAGES.values())
    )
    published_actions = (
        stack.filter(pl.col("volume") != 0)
        .with_columns(_SIDE)
        .group_by(_ACTION)
        .agg(*sums, pl.col("final_price").max())
    )
    both = (
        calculated.join(published_actions, on=_ACTION, how="full", coalesce=True, nulls_equal=True)
        .filter(sets.periods.among(has_stage_volumes))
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
            _compare_columns(both, step, item, step, column, VOLUME_TOLERANCE)
            for step, column in {"actions": "volume", **_STAGES}.items()
        ),
        _compare_columns(surviving, "replacement", item, "left_at", "final_price", PRICE_TOLERANCE),
    ]


def _term_checks(result: Result, prices: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare the prices, and the totals that are published with them."""
    checks = []
    for step, (tolerance, terms) in _TERM_CHECKS.items():
        for term in terms:
            if term in result.values:
                column = PUBLISHED_TOTALS.get(term, term)
                rows = prices.with_columns(ours=result.batch.periods.at(result.values[term]))
                checks.append(
                    _compare_columns(rows, step, pl.lit(column), "ours", column, tolerance)
                )
    return checks


def _code_checks(result: Result, prices: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare derivation codes, where the rules give one."""
    if "price_derivation_code" not in result.values:
        return []
    codes = result.values["price_derivation_code"][result.batch.periods.position(prices)]
    calculated, published = pl.col("ours"), pl.col("price_derivation_code").str.to_uppercase()
    rows = prices.with_columns(ours=pl.Series(codes, dtype=pl.String))
    checks = rows.filter(calculated != "", published != "").select(
        "half_hour",
        step=pl.lit("derivation_code"),
        item=pl.format("code {}, published as {}", calculated, published),
        **dict.fromkeys(("ours", "published", "error"), None),
        agrees=calculated == published,
    )
    return [checks.cast(_CHECK_SCHEMA)]


def _pair_checks(result: Result, published: pl.DataFrame) -> list[pl.DataFrame]:
    """Compare the reporting volumes of each unit's Bid-Offer Pairs."""
    if "pair_volumes" not in result.values:
        return []
    key = ["half_hour", "bm_unit", "bid_offer_pair_id"]
    both = published.join(result.values["pair_volumes"], on=key, how="left", suffix="_ours")
    both = both.with_columns(pl.col("^.*_ours$").fill_null(0))
    return [
        _compare_columns(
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
