"""Prints a comparison: the findings, each change's share, the money and the price statistics."""

import polars as pl

from ruleengine.analysis.by_change.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.money import by_account
from ruleengine.analysis.naming import capitalised
from ruleengine.analysis.wording import PRICE_NAMES, counted
from ruleengine.reports import summaries
from ruleengine.reports.provenance import cautions

from .console import heading, say, say_on_stderr
from .frames import show_frame
from .notes import NoteLine, note_lines, say_notes
from .short_periods import show_short_periods

_MOST_MOVES = 3
_REVERSE_PRICES = {("short", "system_sell_price"), ("long", "system_buy_price")}
"""Each system state's reverse price. The terminal omits its statistics, to save space."""


def show_comparison(comparison: Comparison, brief: bool = False) -> None:
    """Print a comparison. `brief` keeps to about one screen, for when a report has the rest."""
    if comparison.short_periods:
        show_short_periods(comparison, comparison.short_periods, brief)
        return
    for label, finding in comparison.findings.items():
        say(f"{capitalised(label)} {finding}", "bold")
    for line in (*summaries.money_findings(comparison), f"{summaries.scope(comparison)}."):
        say(line)
    for caution in cautions(comparison):
        say(caution, "yellow")
    if comparison.breakdown:
        show_shares(comparison.breakdown, brief)
    if not (brief and comparison.breakdown):
        heading(f"Changes from {comparison.variants[0]} (£/MWh)")
        show_frame(summaries.merge_single_price(comparison.changes, comparison.single_price), 2)
    if not brief:
        _show_money(comparison)
        _show_moves(comparison)
        _show_statistics(comparison)


def show_shares(breakdown: Breakdown, brief: bool = False) -> None:
    """Print each change's share of the price difference."""
    shares = summaries.shares(breakdown)
    if shares.is_empty():
        return
    sides = ["buy"] if breakdown.single else ["buy", "sell"]
    means = {f"{side}_all": "all" if breakdown.single else side for side in sides}
    states = {
        f"{side}_{system}": system if breakdown.single else f"{side} when {system}"
        for system in ("short", "long")
        for side in sides
        if f"{side}_{system}" in shares
    }
    about = {"change": "change", "about": "what it does"}
    if len(breakdown.systems) == 1:
        heading("Each change's share (£/MWh)")
        _show_columns(shares, about | ({"buy_all": "share"} if breakdown.single else means), 5)
    else:
        heading("Each change's mean share (£/MWh)")
        _show_columns(shares, about | means | (states if breakdown.single else {}))
        if states and not (brief or breakdown.single):
            say()
            _show_columns(shares, {"change": "change", "changed": "periods moved"} | states)
    say(f"{summaries.without_effect(breakdown)} {ORDER_MATTERS}".strip())


def _show_columns(table: pl.DataFrame, headers: dict[str, str], decimals: int = 2) -> None:
    show_frame(table.select(list(headers)), decimals, headers=headers, keys=1)


def _show_money(comparison: Comparison) -> None:
    """Print each party's or account's money under each variant, and each change's share."""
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
    for warning in note_lines(NoteLine("Warning", note) for note in comparison.money_notes):
        say(warning, "yellow")
    if comparison.breakdown:
        keys, shares = summaries.shares_of_money(comparison.breakdown)
        if shares:
            heading("Each change's share of that (£)")
            # The leading space stops a change's name from clashing with a key column's.
            rows = keys.with_columns(share.alias(f" {name}") for name, share in shares.items())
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
        if (system, price) not in _REVERSE_PRICES:
            heading(f"{PRICE_NAMES.get(price, 'The price')} in {system} periods (£/MWh)")
            show_frame(rows.drop("periods", "p25", "p75"), 2)


def show_comparison_notes(comparison: Comparison, kept_in: str = "") -> None:
    """Print each note once, or only point to the report `kept_in` if that lists the notes."""
    tables = {"under": summaries.shared_notes(comparison.counted_notes)}
    if comparison.breakdown:
        tables["after"] = summaries.shared_notes(comparison.breakdown.counted_notes)
    if kept_in and any(map(len, tables.values())):
        say_on_stderr(f"These figures rest on assumptions: see the notes in {kept_in}.")
        return
    lines = []
    for preposition, notes in tables.items():
        for note, labels, periods, is_background in notes:
            extent = "whole run" if is_background else counted(periods, "period")
            lines.append(NoteLine(f"note ({extent} {preposition} {labels})", note, is_background))
    say_notes(lines)
