"""A reconciliation in the terminal."""

from ruleengine.analysis.reconciliation import PRICE_TOLERANCE, VOLUME_TOLERANCE, Reconciliation

from .console import heading, say
from .frames import show_frame


def reconciliation_headline(result: Reconciliation) -> str:
    if not result.compared:
        return "No published price to match; only the stacks were checked."
    share = 1000 * result.matched // result.compared / 10  # Down, so that only all is 100%.
    return (
        f"{result.matched:,} of {result.compared:,} published prices match to "
        f"£{PRICE_TOLERANCE:.5f} ({share:.1f}%)."
    )


def show_reconciliation(result: Reconciliation) -> None:
    say(reconciliation_headline(result), "bold")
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
