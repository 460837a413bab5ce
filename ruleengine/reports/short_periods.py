"""Builds the sentences and tables that every format of a report on short periods shares."""

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.naming import capitalised
from ruleengine.analysis.short_periods import ShortPeriods
from ruleengine.analysis.wording import counted, date_range_in_words
from ruleengine.market.calendar import DAY_AND_PERIOD, TIME_ZONE

LOCAL_START = pl.col("start_time").dt.convert_time_zone(TIME_ZONE).dt.strftime("%H:%M")
"""When a period starts, as a clock in Great Britain shows it."""
_FIGURES = {
    "mean": "Mean price",
    "std": "Standard deviation",
    "min": "Lowest price",
    "max": "Highest price",
    "mean_distance": "Mean distance from the half hour's price",
    "mean_range": "Mean range within a half hour",
    "largest_range": "Widest range within a half hour",
}


def scope(comparison: Comparison) -> str:
    """Describe the days and half hours that were compared."""
    compared = comparison.comparable.select(DAY_AND_PERIOD).n_unique()
    days = date_range_in_words(comparison.prices["settlement_date"])
    return f"{days}, {counted(compared, 'half hour')}"


def figures(short: ShortPeriods, price: str) -> pl.DataFrame:
    """Return one price's figures as text: a row for each figure, and a column for each variant."""
    titles = [
        "Periods",
        *(f"{title} (£/MWh)" for title in _FIGURES.values()),
        "Periods with the system's direction opposite to the half hour's",
    ]
    columns, summary = {"figure": titles}, short.summary.filter(price=price)
    for row in summary.iter_rows(named=True):
        header = capitalised(row["variant"])
        if len(summary.filter(variant=row["variant"])) > 1:
            header += f", {row['minutes']} minutes"
        columns[header] = [
            f"{row['periods']:,}",
            *("–" if row[name] is None else f"{row[name]:,.2f}" for name in _FIGURES),
            "–"
            if row["opposite"] is None
            else f"{row['opposite']:,} ({row['opposite_share']:.0%})",
        ]
    return pl.DataFrame(columns)


def widest_half_hours(short: ShortPeriods, price: str, most: int) -> pl.DataFrame:
    """Return each variant's half hours with the widest range, with every short price in order."""
    half_hours = short.half_hours.filter(pl.col("range") > 0, price=price)
    widest = half_hours.sort("range", descending=True, maintain_order=True).filter(
        pl.int_range(pl.len()).over("variant") < most
    )
    key = ["variant", *DAY_AND_PERIOD]
    in_order = short.rows.join(widest, on=key, how="semi", maintain_order="left")
    texts = pl.Series("short_prices", [f"{value:,.2f}" for value in in_order[price]], pl.String)
    listed = in_order.with_columns(texts).group_by(key).agg(pl.col("short_prices").str.join(" → "))
    return (
        widest.join(listed, on=key, maintain_order="left")
        .sort(pl.col("variant").cast(pl.Enum(short.variants)), maintain_order=True)
        .select(
            *key,
            LOCAL_START.alias("starts"),
            *("system", "half_hour_price", "short_prices", "range"),
        )
    )
