"""What every report of a comparison says, whatever its medium: sentences and small tables."""

from collections.abc import Iterator

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.contributions import SHARES, Breakdown
from ruleengine.analysis.wording import counted, date_range_in_words, listed, pounds
from ruleengine.api.settlement import HALF_A_PENNY, UNKNOWN_RESIDUAL
from ruleengine.engine.rulebook.rules import PRICES

TOTAL = "Total"
MOVE = pl.max_horizontal(pl.col("^.*_difference$").abs())
_BEFORE_RESIDUAL = ", before the residual cashflow, which is unknown and can outweigh this"
_PERIOD = ["settlement_date", "settlement_period"]


def scope(comparison: Comparison) -> str:
    """The days and periods that were compared."""
    periods = comparison.prices.filter(variant=comparison.variants[0])
    systems = periods.filter("comparable")["system"]
    kinds = [f"{n:,} {k}" for k in ("short", "long", "balanced") if (n := (systems == k).sum())]
    as_of = comparison.choices[0].as_of
    return (
        f"{date_range_in_words(periods['settlement_date'])}, "
        f"{counted(len(systems), 'Settlement Period')}"
        + (f" ({', '.join(kinds)})" if kinds else "")
        + (f", with the rules as of {as_of}" if as_of else "")
    )


def priced_once(table: pl.DataFrame, single: bool) -> pl.DataFrame:
    """With a single price: a table less its sell columns, and with no `buy` in the others."""
    if not single:
        return table
    return table.drop("^(.*_)?sell(_.*)?$").rename(
        lambda name: (
            "_".join(word for word in name.split("_") if word not in ("buy", "system")) or name
        )
    )


def sides(single: bool) -> dict[str, str]:
    """The sides whose prices are shown, and what to call them."""
    return {"buy": "Price"} if single else {"buy": "Buy price", "sell": "Sell price"}


def statistics(comparison: Comparison) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """The system's state, the price, and each variant's statistics of it."""
    summary = comparison.summary
    if comparison.single_price:
        summary = summary.filter(price=PRICES[0]).with_columns(price=pl.lit("price"))
    for (system, price), rows in summary.group_by("system", "price", maintain_order=True):
        yield system, price, rows.drop("system", "price")


def largest_moves(comparison: Comparison) -> pl.DataFrame:
    """With a breakdown, each move has the change with the `largest_share`, not the first step."""
    moves = comparison.largest_moves
    if comparison.contributions is not None:
        size = pl.max_horizontal(pl.col(SHARES).abs())
        causes = (
            comparison.contributions.join(moves, on=_PERIOD, how="semi")
            .group_by(_PERIOD)
            .agg(largest_share=pl.col("change").get(size.arg_max()))
        )
        moves = moves.drop("first_divergence").join(causes, on=_PERIOD, maintain_order="left")
    moves = moves.drop("variant") if len(comparison.variants) == 2 else moves
    return priced_once(moves, comparison.single_price)


def notes(comparison: Comparison) -> pl.DataFrame:
    """Each `note` once, with the variants that it is `under` in as many `periods`."""
    return _grouped(comparison.notes, "variant")


def notes_on_the_way(breakdown: Breakdown) -> pl.DataFrame:
    """The same for the versions between the two, each known by its last change."""
    return _grouped(breakdown.notes, "change")


def _grouped(rows: pl.DataFrame, label: str) -> pl.DataFrame:
    rows = rows.group_by("note", "periods", maintain_order=True).agg(
        under=pl.col(label).str.join(", ")
    )
    return rows.select("note", "under", "periods")


# Contributions


def shares(breakdown: Breakdown) -> pl.DataFrame:
    """Each change that moved a price, and then their total.

    The mean shares are in columns such as `buy_all`, `buy_short` and `sell_long`.
    """
    summary = breakdown.summary
    moved = summary.filter(pl.col("changed") > 0, system="all").select("change", "changed")
    rows = breakdown.changes.select("change", "about").join(moved, "change", maintain_order="left")
    for side in ("buy", "sell"):
        for system in ("all", "short", "long"):
            if len(part := summary.filter(system=system)):
                mean = pl.col(f"mean_{side}_contribution").alias(f"{side}_{system}")
                rows = rows.join(part.select("change", mean), "change", maintain_order="left")
    total = rows.select(pl.col(pl.Float64).sum(), change=pl.lit(TOTAL), about=pl.lit(""))
    return pl.concat([rows, total], how="diagonal") if len(rows) else rows


def without_effect(breakdown: Breakdown) -> str:
    """The changes that `shares` leaves out or understates, in a few sentences."""
    idle = breakdown.changes.join(
        breakdown.summary.filter(system="all", changed=0), "change", "semi", maintain_order="left"
    )
    idle = idle.remove(pl.col("change").is_in([*breakdown.joined, *breakdown.unmeasured]))
    sentences = []
    if breakdown.joined:
        sentences.append(f"Counted with the next, where unpriced: {listed(breakdown.joined)}.")
    if names := idle.filter("could_act")["change"].to_list():
        sentences.append(f"Moved no price here: {listed(names)}.")
    if names := idle.remove("could_act")["change"].to_list():
        sentences.append(f"Changed no step that these prices need: {listed(names)}.")
    return " ".join([*sentences, breakdown.caution]).strip()


def shares_of_money(breakdown: Breakdown) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """The parties or accounts, and each one's share from each change that moved any money."""
    if breakdown.money is None:
        return pl.DataFrame(), {}
    who = breakdown.money.drop("change", "contribution").unique(maintain_order=True)
    return who, {
        change: rows["contribution"]
        for (change,), rows in breakdown.money.group_by("change", maintain_order=True)
        if (rows["contribution"].abs() >= HALF_A_PENNY).any()
    }


# Money


def gains_and_losses(money: pl.DataFrame, variant: str) -> list[tuple[str, float]]:
    """Each party or account whose money moves, and by how much, from the greatest gain down."""
    name = pl.concat_str(pl.col("^(party|account)$"), separator=" ", ignore_nulls=True)
    moved = money.filter(pl.col("difference").abs() >= HALF_A_PENNY, variant=variant)
    moved = moved.sort("difference", descending=True, maintain_order=True)
    return [(who, amount) for who, amount in moved.select(name, "difference").rows()]


def money_findings(comparison: Comparison) -> list[str]:
    """Who gains and who loses under each variant, in a sentence."""
    money = comparison.money
    if money is None or money.is_empty():
        return []
    but = _BEFORE_RESIDUAL if UNKNOWN_RESIDUAL.format("change") in comparison.caveats else ""
    return [f"Under {n}, {_who_gains(money, n)}{but}." for n in comparison.variants[1:]]


def money_warnings(comparison: Comparison) -> list[str]:
    """What must go beside the money."""
    return [f"Warning: {text}." for text in (*comparison.imbalances, *comparison.caveats)]


def _who_gains(money: pl.DataFrame, variant: str) -> str:
    amounts = gains_and_losses(money, variant)
    nouns = ("account", "accounts") if "account" in money.columns else ("party", "parties")
    clauses = []
    for verb, some in (
        ("gain", [each for each in amounts if each[1] > 0]),
        ("lose", [each for each in reversed(amounts) if each[1] < 0]),
    ):
        total = pounds(sum(amount for _, amount in some))
        if len(some) == 1:
            clauses.append(f"{some[0][0]} {verb}s {total}")
        elif some:
            most = f"most of all {some[0][0]} ({pounds(some[0][1])})"
            clauses.append(f"{counted(len(some), *nouns)} {verb} {total}, {most}")
    if unknown := money.filter(variant=variant)["difference"].null_count():
        clauses.append(f"the change is unknown for {counted(unknown, *nouns)}")
    if not clauses and money["party"].n_unique() == 1:
        return f"{money['party'][0]} neither gains nor loses"
    return "; ".join(clauses) or f"no {nouns[0]} gains or loses"
