"""Prints a reconciliation of prices against Elexon's published prices and stacks."""

from ruleengine.analysis.reconciling.reconciliation import VOLUME_TOLERANCE, Reconciliation

from .console import heading, say
from .frames import show_frame


def show_reconciliation(result: Reconciliation) -> None:
    """Print the verdict, each step's tally, and each period's first value to disagree."""
    say(result.headline, "bold")
    say(f"Rules: {', '.join(result.periods['rules'].unique(maintain_order=True))}")
    if result.spread["max"] is not None:
        say(
            "Price error in £/MWh: "
            + ", ".join(f"{name} {value:.6f}" for name, value in result.spread.items())
        )
    heading(f"Step by step (volumes to {VOLUME_TOLERANCE} MWh)")
    show_frame(result.checks, 6)
    if not result.ok:
        heading("Where each period first parts from Elexon")
        period = ["settlement_date", "settlement_period"]
        first = result.differences.unique(period, keep="first", maintain_order=True)
        prices = result.periods.select(*period, "price_error")
        show_frame(first.join(prices, on=period, maintain_order="left"))
