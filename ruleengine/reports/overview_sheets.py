"""The sheets that a reader opens a workbook for: the finding, and the prices side by side."""

from collections.abc import Iterator

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.explanation import Explanation
from ruleengine.presentable import Presentable

from . import summaries
from .colours import FALL, RISE, TOTAL, colour
from .provenance import cautions
from .workbook import Plot, Sheet

_MOST_LINES = 8


def overview(result: Presentable) -> Iterator[Sheet]:
    lines = [result.headline, *cautions(result)]
    if isinstance(result, Comparison):
        lines[:1] = (f"{label} {finding}" for label, finding in result.findings.items())
        lines += [f"{summaries.scope(result)}.", *summaries.money_findings(result)]
        lines += summaries.money_warnings(result)
        if notes := len(summaries.notes(result)):
            lines.append(f"The sheet 'notes' lists what was assumed or missing: {notes:,} in all.")
    breakdown = result.breakdown if isinstance(result, Comparison | Explanation) else result
    if isinstance(breakdown, Breakdown):
        yield _waterfall(lines, breakdown)
    else:
        yield Sheet("finding", pl.DataFrame(), lines)
    if isinstance(result, Comparison):
        yield _side_by_side(result)


def _waterfall(lines: list[str], breakdown: Breakdown) -> Sheet:
    shares = summaries.shares(breakdown)
    lines = [*lines, *filter(None, [summaries.without_effect(breakdown)]), ORDER_MATTERS]
    if shares.is_empty():
        return Sheet("finding", pl.DataFrame(), lines)
    columns = {"Change": pl.col("change"), "What it does": pl.col("about")}
    hidden: dict[str, pl.Expr] = {}
    plots = []
    for side, name in summaries.sides(breakdown.single).items():
        for system in ("all", "short", "long"):
            if f"{side}_{system}" in shares:
                columns[f"{name}, {system} periods (£/MWh)"] = pl.col(f"{side}_{system}")
        series = {}
        for piece, size, fill in _pieces(pl.col(f"{side}_all")):
            hidden[f"{name}: {piece}"], series[f"{name}: {piece}"] = size, fill
        plots.append(Plot(f"{name}: each change's mean share", "Change", series, bars=True))
    return Sheet("finding", shares.select(**columns, **hidden), lines, plots)


def _pieces(share: pl.Expr) -> Iterator[tuple[str, pl.Expr, str | None]]:
    """A waterfall as stacked bars, which every spreadsheet can draw: each name, size and colour.

    A bar stands on a blank that reaches from zero. One that crosses zero is in two pieces.
    """
    is_total = pl.int_range(pl.len()) == pl.len() - 1
    end = share.cum_sum()
    low, high = pl.min_horizontal(end - share, end), pl.max_horizontal(end - share, end)
    blank = low.clip(lower_bound=0) + high.clip(upper_bound=0)
    above = high.clip(lower_bound=0) - low.clip(lower_bound=0)
    below = low.clip(upper_bound=0) - high.clip(upper_bound=0)
    yield "blank", pl.when(~is_total).then(blank), None
    for way, fill, goes in (("rise", RISE, share > 0), ("fall", FALL, share < 0)):
        yield f"{way} above 0", pl.when(goes & ~is_total).then(above), fill
        yield f"{way} below 0", pl.when(goes & ~is_total).then(below), fill
    yield "total", pl.when(is_total).then(share), TOTAL


def _side_by_side(comparison: Comparison) -> Sheet:
    base, *others = labels = comparison.variants
    tables = {label: comparison.prices.filter(variant=label) for label in labels}
    columns: dict[str, pl.Series] = {}
    time = "Period" if tables[base]["settlement_date"].n_unique() == 1 else "Date"
    plots = []
    for side, name in summaries.sides(comparison.single_price).items():
        prices = {f"{name} under {n} (£/MWh)": tables[n][f"system_{side}_price"] for n in labels}
        columns |= prices | {
            f"{name} change under {n} (£/MWh)": tables[n][f"system_{side}_price_difference"]
            for n in others
        }
        series = {title: colour(n) for n, title in enumerate(prices) if n < _MOST_LINES}
        plots.append(Plot(name, time, series))
    periods = tables[base].select(
        Date="settlement_date", Period="settlement_period", System="system"
    )
    return Sheet("side by side", periods.with_columns(**columns), plots=plots)
