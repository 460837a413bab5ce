"""Prints a comparison of short periods: the findings, the figures and the widest half hours."""

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.naming import capitalised
from ruleengine.analysis.short_periods import ShortPeriods
from ruleengine.analysis.wording import PRICE_NAMES
from ruleengine.reports.provenance import cautions
from ruleengine.reports.short_periods import figures, scope, widest_half_hours

from .console import heading, say
from .frames import show_frame

_MOST_HALF_HOURS = 3


def show_short_periods(comparison: Comparison, short: ShortPeriods, brief: bool) -> None:
    """Print the comparison. `brief` leaves out the widest half hours, which a report has."""
    for label, finding in comparison.findings.items():
        say(f"{capitalised(label)} {finding}", "bold")
    say(f"{scope(comparison)}.")
    for caution in cautions(comparison):
        say(caution, "yellow")
    if short.rows.is_empty():
        return
    for price in short.prices:
        heading(PRICE_NAMES[price] if len(short.prices) > 1 else "The price")
        table = figures(short, price)
        show_frame(table, headers={name: name for name in table.columns}, keys=1)
        widest = widest_half_hours(short, price, _MOST_HALF_HOURS)
        if len(widest) and not brief:
            heading("The half hours with the widest range (£/MWh)")
            show_frame(widest.drop("short_prices", "system"), 2)
