"""Builds the sentences and small tables that every format of a comparison's report shares."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from ruleengine.analysis.by_change.contributions import SHARES, Breakdown
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.wording import counted, date_range_in_words, listed, pounds
from ruleengine.engine.outputs.settlement import HALF_A_PENNY
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.periods import PRICES
from ruleengine.notes.index import CountedNote
from ruleengine.notes.record import NoteRecord, merged, most_serious_first

TOTAL = "Total"
PRICE_MOVE = pl.max_horizontal(pl.col("^.*_difference$").abs())
"""The size of a row's largest price difference."""
_BEFORE_RESIDUAL = ", before the residual cashflow, which is unknown and can outweigh this"
_NOTES_SCHEMA = {
    "note": pl.String,
    "under": pl.String,
    "periods": pl.UInt32,
    "what_to_do": pl.String,
    "note_id": pl.String,
}


class MoneyChange(NamedTuple):
    """How much more (in £) a party or account receives under a variant than under the base."""

    name: str
    amount: float


def scope(comparison: Comparison) -> str:
    """Describe the days and periods that were compared."""
    periods = comparison.prices.filter(variant=comparison.variants[0])
    systems = periods.filter("comparable")["system"]
    counts = {state: (systems == state).sum() for state in ("short", "long", "balanced")}
    kinds = [f"{count:,} {state}" for state, count in counts.items() if count]
    as_of = comparison.choices[-1].as_of
    return (
        f"{date_range_in_words(periods['settlement_date'])}, "
        f"{counted(len(systems), 'Settlement Period')}"
        + (f" ({', '.join(kinds)})" if kinds else "")
        + (f", with the rules as of {as_of}" if as_of else "")
    )


def merge_single_price(table: pl.DataFrame, single_price: bool) -> pl.DataFrame:
    """If there is a single price, drop a table's sell columns and take `buy` out of the names."""
    if not single_price:
        return table
    return table.drop("^(.*_)?sell(_.*)?$").rename(
        lambda name: (
            "_".join(word for word in name.split("_") if word not in ("buy", "system")) or name
        )
    )


def price_sides(single_price: bool) -> dict[str, str]:
    """Return the title of each side whose price is shown. A single price uses the buy side."""
    return {"buy": "Price"} if single_price else {"buy": "Buy price", "sell": "Sell price"}


def statistics(comparison: Comparison) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """Yield each system state and price, with a table of every variant's statistics for them."""
    summary = comparison.summary
    if comparison.single_price:
        summary = summary.filter(price=PRICES[0]).with_columns(price=pl.lit("price"))
    for (system, price), rows in summary.group_by("system", "price", maintain_order=True):
        yield system, price, rows.drop("system", "price")


def largest_moves(comparison: Comparison) -> pl.DataFrame:
    """Return the periods that moved most, for display.

    With a breakdown, the change with the `largest_share` replaces the first step to differ.
    """
    moves = comparison.largest_moves
    if comparison.contributions is not None:
        size = pl.max_horizontal(pl.col(SHARES).abs())
        causes = (
            comparison.contributions.join(moves, on=DAY_AND_PERIOD, how="semi")
            .group_by(DAY_AND_PERIOD)
            .agg(largest_share=pl.col("change").get(size.arg_max()))
        )
        moves = moves.drop("first_divergence").join(
            causes, on=DAY_AND_PERIOD, maintain_order="left"
        )
    moves = moves.drop("variant") if len(comparison.variants) == 2 else moves
    return merge_single_price(moves, comparison.single_price)


class SharedNote(NamedTuple):
    """A note, with the variants or changes whose results carry it."""

    note: NoteRecord
    under: str
    """The labels. If their numbers of periods differ, each label is followed by its own number."""
    periods: int
    """The most periods that carry the note under any one label."""
    is_background: bool


def shared_notes(counts: Mapping[str, Sequence[CountedNote]]) -> list[SharedNote]:
    """Return each note once, the most serious first, from the notes under each label."""
    by_note: dict[NoteRecord, dict[str, CountedNote]] = {}
    for label, counted_notes in counts.items():
        for each in counted_notes:
            by_note.setdefault(each.note.without_bound, {})[label] = each
    shared = []
    for key in most_serious_first(by_note):
        found = by_note[key]
        (note,) = merged(each.note for each in found.values())
        sizes = {each.rows for each in found.values()}
        labels = [
            label if len(sizes) == 1 else f"{label} ({each.rows:,})"
            for label, each in found.items()
        ]
        is_background = all(each.is_background for each in found.values())
        shared.append(SharedNote(note, ", ".join(labels), max(sizes), is_background))
    return shared


def notes_table(counts: Mapping[str, Sequence[CountedNote]]) -> pl.DataFrame:
    """Return `shared_notes` for display: `note`, `under`, `periods`, `what_to_do`, `note_id`."""
    rows = [
        (note.text, under, periods, "" if is_background else note.remedy, note.id)
        for note, under, periods, is_background in shared_notes(counts)
    ]
    return pl.DataFrame(rows, _NOTES_SCHEMA, orient="row")


def notes(comparison: Comparison) -> pl.DataFrame:
    """Return the `notes_table` of a comparison's variants."""
    return notes_table(comparison.counted_notes)


def intermediate_notes(breakdown: Breakdown) -> pl.DataFrame:
    """Return the `notes_table` of the intermediate versions, each named by its latest change."""
    return notes_table(breakdown.counted_notes)


# Contributions


def shares(breakdown: Breakdown) -> pl.DataFrame:
    """Return a row for each change that moved a price, and then a row for the total.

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
    """Describe the changes that `shares` leaves out or understates."""
    ineffective = breakdown.changes.join(
        breakdown.summary.filter(system="all", changed=0), "change", "semi", maintain_order="left"
    )
    ineffective = ineffective.remove(
        pl.col("change").is_in([*breakdown.joined, *breakdown.unmeasured])
    )
    sentences = []
    if breakdown.joined:
        sentences.append(
            "These changes leave some periods unpriced, so their shares there are counted with "
            f"the next change's: {listed(breakdown.joined)}."
        )
    if names := ineffective.filter("could_act")["change"].to_list():
        sentences.append(f"No price here was moved by {listed(names)}.")
    if names := ineffective.remove("could_act")["change"].to_list():
        sentences.append(f"No step that these prices need was changed by {listed(names)}.")
    return " ".join([*sentences, breakdown.caution]).strip()


def shares_of_money(breakdown: Breakdown) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """Return the parties or accounts, and a column of amounts for each change that moved money."""
    if breakdown.money is None:
        return pl.DataFrame(), {}
    keys = breakdown.money.drop("change", "contribution").unique(maintain_order=True)
    return keys, {
        change: rows["contribution"]
        for (change,), rows in breakdown.money.group_by("change", maintain_order=True)
        if (rows["contribution"].abs() >= HALF_A_PENNY).any()
    }


# Money


def gains_and_losses(money: pl.DataFrame, variant: str) -> list[MoneyChange]:
    """Return each party or account whose money moves, from the greatest gain downwards."""
    name = pl.concat_str(pl.col("^(party|account)$"), separator=" ", ignore_nulls=True)
    moved = money.filter(pl.col("difference").abs() >= HALF_A_PENNY, variant=variant)
    moved = moved.sort("difference", descending=True, maintain_order=True)
    return [MoneyChange(*row) for row in moved.select(name, "difference").rows()]


def money_findings(comparison: Comparison) -> list[str]:
    """Return a sentence for each variant, saying who gains and who loses."""
    money = comparison.money
    if money is None or money.is_empty():
        return []
    lacks_residual = any(note.id == "residual-left-out" for note in comparison.money_notes)
    caveat = _BEFORE_RESIDUAL if lacks_residual else ""
    return [
        f"Under {label}, {_who_gains(money, label)}{caveat}." for label in comparison.variants[1:]
    ]


def money_warnings(comparison: Comparison) -> list[str]:
    """Return the warnings that must be shown beside the money."""
    return [f"Warning: {note.text}." for note in comparison.money_notes]


def _who_gains(money: pl.DataFrame, variant: str) -> str:
    """Describe the total gain and loss under a variant, naming the largest winner and loser."""
    amounts = gains_and_losses(money, variant)
    noun, plural = ("account", "accounts") if "account" in money.columns else ("party", "parties")
    clauses = []
    winners = [change for change in amounts if change.amount > 0]
    losers = [change for change in reversed(amounts) if change.amount < 0]
    for verb, group in (("gain", winners), ("lose", losers)):
        if not group:
            continue
        total, largest = pounds(sum(change.amount for change in group)), group[0]
        if len(group) == 1:
            clauses.append(f"{largest.name} {verb}s {total}")
        else:
            most = f"most of all {largest.name} ({pounds(largest.amount)})"
            clauses.append(f"{counted(len(group), noun, plural)} {verb} {total}, {most}")
    if unknown := money.filter(variant=variant)["difference"].null_count():
        clauses.append(f"the change is unknown for {counted(unknown, noun, plural)}")
    if not clauses and money["party"].n_unique() == 1:
        return f"{money['party'][0]} neither gains nor loses"
    return "; ".join(clauses) or f"no {noun} gains or loses"
