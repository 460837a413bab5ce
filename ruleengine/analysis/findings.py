"""Says in words what one variant does to the price, when the system is short and when long.

A change often lowers the price when the system is short and raises it when the system is long, so
a mean over all periods would hide the effect.
"""

import polars as pl

from .naming import is_plural
from .wording import counted, rises_and_falls


def describe_effect(rows: pl.DataFrame, name: str, base: str, single_price: bool) -> str:
    """Return the sentences that follow a variant's name, from its comparable rows of prices."""
    changes = "change" if is_plural(name) else "changes"
    if rows.is_empty():
        return f"{'have' if is_plural(name) else 'has'} no period to compare with {base}."
    changed = int(rows["changed"].sum())
    if not changed:
        return f"{changes} no price against {base}."
    sentences = [f"{changes} {changed:,} of {counted(len(rows), 'period')} against {base}."]
    for system in ("short", "long", "balanced", None):
        part = rows.filter(pl.col("system").eq_missing(system))
        if part["changed"].any() or (len(part) and system in ("short", "long")):
            sentences.append(_mean_effect(part, system, single_price))
    return " ".join(sentences)


def _mean_effect(rows: pl.DataFrame, system: str | None, single_price: bool) -> str:
    differences = rows.select("system_buy_price_difference", "system_sell_price_difference")
    buy, sell = differences.mean().row(0)
    when = f"When the system is {system}" if system else "Where the imbalance is not known"
    if not rows["changed"].any():
        return f"{when}, no price changes."
    return f"{when}, {rises_and_falls(buy, sell, single_price)} on average."
