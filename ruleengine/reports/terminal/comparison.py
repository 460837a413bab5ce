"""A comparison in the terminal."""

from typing import Any

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.money import by_account
from ruleengine.analysis.wording import PRICE_NAMES, counted
from ruleengine.reports import summaries
from ruleengine.reports.provenance import cautions

from .console import aside, heading, say
from .frames import show_frame

_MOST_MOVES = 3
_REVERSE = {("short", "system_sell_price"), ("long", "system_buy_price")}
"""With two prices, those whose statistics are left to the files."""


def show_comparison(comparison: Comparison, brief: bool = False) -> None:
    """`brief` keeps to about a screen, for when a report has the rest."""
    for label, finding in comparison.findings.items():
        say(f"{label} {finding}", "bold")
    for line in (*summaries.money_findings(comparison), f"{summaries.scope(comparison)}."):
        say(line)
    for caution in cautions(comparison):
        say(caution, "yellow")
    if comparison.breakdown:
        show_shares(comparison.breakdown, brief)
    if not (brief and comparison.breakdown):
        heading(f"Changes from {comparison.variants[0]} (£/MWh)")
        show_frame(summaries.priced_once(comparison.changes, comparison.single_price), 2)
    if not brief:
        _show_money(comparison)
        _show_moves(comparison)
        _show_statistics(comparison)


def show_shares(breakdown: Breakdown, brief: bool = False) -> None:
    shares = summaries.shares(breakdown)
    if shares.is_empty():
        return
    sides = ["buy"] if breakdown.single else ["buy", "sell"]
    means = {f"{side}_all": "all" if breakdown.single else side for side in sides}
    states = {
        name: f"{side} when {system}" if len(sides) > 1 else system
        for system in ("short", "long")
        for side in sides
        if (name := f"{side}_{system}") in shares
    }
    about = {"change": "change", "about": "what it does"}
    if len(breakdown.systems) == 1:
        heading("Each change's share (£/MWh)")
        _show(shares, about | ({"buy_all": "share"} if breakdown.single else means), 5)
    else:
        heading("Each change's mean share (£/MWh)")
        _show(shares, about | means | (states if breakdown.single else {}))
        if states and not (brief or breakdown.single):
            say()
            _show(shares, {"change": "change", "changed": "periods moved"} | states)
    say(f"{summaries.without_effect(breakdown)} {ORDER_MATTERS}".strip())


def _show(table: pl.DataFrame, headers: dict[str, str], decimals: int = 2) -> None:
    show_frame(table.select(list(headers)), decimals, headers=headers, keys=1)


def _show_money(comparison: Comparison) -> None:
    money, base = comparison.money, comparison.variants[0]
    if money is None:
        return
    if "account" in money.columns:
        heading("Imbalance cashflow under each variant (£, a credit positive)")
        show_frame(by_account(money), 2)
    else:
        heading("Net Trading Charges (£, a credit positive)")
        value = pl.when(variant=base).then("net").otherwise("difference")
        rows = money.with_columns(value=value).pivot("variant", index="party", values="value")
        headers = {label: f"change under {label}" for label in comparison.variants}
        show_frame(rows, 2, headers=headers | {base: f"under {base}"})
        if money["net"].has_nulls():
            say("A blank is unknown.")
    for warning in summaries.money_warnings(comparison):
        say(warning, "yellow")
    if comparison.breakdown:
        who, shares = summaries.shares_of_money(comparison.breakdown)
        if shares:
            heading("Each change's share of that (£)")
            rows = who.with_columns(share.alias(f" {name}") for name, share in shares.items())
            show_frame(rows, 2, headers={f" {name}": name for name in shares})


def _show_moves(comparison: Comparison) -> None:
    moves = summaries.largest_moves(comparison)
    if moves.is_empty():
        return
    heading("Largest moves (£/MWh)")
    place = pl.int_range(pl.len())
    moves = moves.filter((place.over("variant") if "variant" in moves else place) < _MOST_MOVES)
    show_frame(moves.select(pl.exclude("^system_(buy|sell)_price$")), 2)
    if not comparison.breakdown:
        heading("The step at which changed periods first diverge")
        show_frame(comparison.divergences)
        say("A later step may move the price more: --by-change gives each change's share.")


def _show_statistics(comparison: Comparison) -> None:
    for system, price, rows in summaries.statistics(comparison):
        if (system, price) not in _REVERSE:
            heading(f"{PRICE_NAMES.get(price, 'The price')} in {system} periods (£/MWh)")
            show_frame(rows.drop("periods", "p25", "p75"), 2)


def show_comparison_notes(comparison: Comparison, kept_in: str = "") -> None:
    """Each note once. If a report keeps them, only how many there are."""
    notes: list[tuple[Any, ...]] = [("under", *row) for row in summaries.notes(comparison).rows()]
    if comparison.breakdown:
        notes += [("after", *r) for r in summaries.notes_on_the_way(comparison.breakdown).rows()]
    if kept_in and notes:
        aside(f"These figures rest on assumptions: see the notes in {kept_in}.")
        return
    for word, note, labels, periods in notes:
        aside(f"note ({counted(periods, 'period')} {word} {labels}): {note}")
