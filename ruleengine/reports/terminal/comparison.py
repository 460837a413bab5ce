"""A comparison in the terminal."""

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.money import by_account
from ruleengine.api.rules import PRICES
from ruleengine.reports.pages.page_tables import counted

from .console import aside, heading
from .frames import show_frame


def show_comparison(comparison: Comparison) -> None:
    base = comparison.variants[0]
    summary = comparison.summary
    shown = (pl.col("system") == "all") | (
        pl.col("price")
        == pl.when(system="short").then(pl.lit(PRICES[0])).otherwise(pl.lit(PRICES[1]))
    )
    for (system, price), rows in summary.filter(shown).group_by(
        "system", "price", maintain_order=True
    ):
        heading(f"{price.replace('_', ' ').title()} in {system} periods (£/MWh)")
        show_frame(rows.drop("system", "price", "p25", "p75"), 2)
    heading(f"Changes from {base} (£/MWh)")
    show_frame(comparison.changes, 2)
    if len(comparison.divergences):
        heading("Largest moves (£/MWh)")
        show_frame(comparison.largest_moves.filter(pl.int_range(pl.len()).over("variant") < 3), 2)
        heading("The step at which changed periods first diverge")
        show_frame(comparison.divergences)
    if comparison.money is not None:
        _show_money(comparison.money, base)


def _show_money(money: pl.DataFrame, base: str) -> None:
    if "account" in money.columns:
        heading("Imbalance cashflow under each variant (£, a credit positive)")
        show_frame(by_account(money), 2)
        return
    heading(
        f"Net Trading Charges under {base}, and the change under each variant "
        "(£, a credit positive)"
    )
    value = pl.when(variant=base).then("net").otherwise("difference")
    show_frame(money.with_columns(value=value).pivot("variant", index="party", values="value"), 2)


def show_comparison_notes(comparison: Comparison) -> None:
    for variant, note, periods in comparison.notes.iter_rows():
        aside(f"note on {variant} ({counted(periods, 'period')}): {note}")
