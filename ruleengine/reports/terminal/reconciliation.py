"""Prints a reconciliation: of prices, or of the Trading Charges against a settlement report."""

import polars as pl

from ruleengine.analysis.reconciling.price_checks import PARAGRAPHS
from ruleengine.analysis.reconciling.reconciliation import VOLUME_TOLERANCE, Reconciliation
from ruleengine.market.calendar import DAY_AND_PERIOD

from .console import heading, say
from .frames import show_frame

_MOST_ROWS = 10
_HEADERS = {"published": "Elexon's", "error": "difference", "step": "paragraph"}


def show_reconciliation(result: Reconciliation) -> None:
    """Print the verdict, and then the checks of the charges if there are any, or else of prices."""
    say(result.headline, "bold")
    say(f"Rules: {', '.join(result.periods['rules'].unique(maintain_order=True))}")
    if len(result.charge_checks):
        _show_charge_checks(result)
    else:
        _show_price_checks(result)


def _show_price_checks(result: Reconciliation) -> None:
    """Print each step's tally, and each period's first value to disagree."""
    if result.spread["max"] is not None:
        say(
            "Price error in £/MWh: "
            + ", ".join(f"{name} {value:.6f}" for name, value in result.spread.items())
        )
    heading(f"Step by step (volumes to {VOLUME_TOLERANCE} MWh)")
    show_frame(result.checks, 6)
    if not result.ok:
        heading("Where each period first differs from Elexon")
        first = result.differences.unique(DAY_AND_PERIOD, keep="first", maintain_order=True)
        prices = result.periods.select(*DAY_AND_PERIOD, "price_error")
        show_frame(first.join(prices, on=DAY_AND_PERIOD, maintain_order="left"))


def _show_charge_checks(result: Reconciliation) -> None:
    """Print how many statements agree, then the first figures to differ and every failed check."""
    statements = result.statements
    if len(statements):
        say(
            f"{statements['agrees'].sum():,} of {len(statements):,} daily statements agree. "
            f"The furthest net is £{statements.select(pl.col('error').abs().max()).item():,.2f} "
            "from Elexon's."
        )
    if result.ok:
        return

    failed = result.checks.filter(pl.col("agree") < pl.col("compared"))
    first = result.differences.filter(step=failed["step"][0])
    is_ratio = first["item"].str.contains("(multiplier|proportion)$").any()
    _show_first_rows(
        "The first figures to differ", first.drop("step", "error"), 7 if is_ratio else 3
    )
    heading("Every check that fails, each after those that it rests on")
    counts = failed.select(
        pl.col("step").replace(PARAGRAPHS),
        "what",
        differ=pl.col("compared") - pl.col("agree"),
        of="compared",
    )
    show_frame(counts, headers=_HEADERS)
    differing = statements.remove("agrees").drop("agrees")
    if len(differing):
        differing = differing.sort(pl.col("error").abs(), descending=True, maintain_order=True)
        _show_first_rows("Statements that differ: net credit in £", differing, 2)


def _show_first_rows(title: str, rows: pl.DataFrame, decimals: int) -> None:
    heading(title)
    show_frame(rows.head(_MOST_ROWS), decimals, headers=_HEADERS)
    if len(rows) > _MOST_ROWS:
        say(f"And {len(rows) - _MOST_ROWS:,} more. For all of them, use -o FILE.xlsx.")
