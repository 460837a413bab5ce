"""Designs a workbook's opening sheets: the finding, and the variants' prices side by side."""

from collections.abc import Iterator

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.explanation import Explanation
from ruleengine.presentable import Presentable

from . import summaries
from .colours import FALL, RISE, TOTAL, colour
from .provenance import cautions
from .workbook import SheetChart, SheetContent

_MOST_LINES = 8


def overview_sheets(result: Presentable) -> Iterator[SheetContent]:
    """Yield the `finding` sheet and, for a comparison, the `side by side` sheet."""
    if isinstance(result, Comparison):
        lines = [f"{label} {finding}" for label, finding in result.findings.items()]
        lines += cautions(result)
        lines += [f"{summaries.scope(result)}.", *summaries.money_findings(result)]
        lines += summaries.money_warnings(result)
        if notes := len(summaries.notes(result)):
            lines.append(f"The sheet 'notes' lists what was assumed or missing: {notes:,} in all.")
    else:
        lines = [result.headline, *cautions(result)]
    breakdown = result.breakdown if isinstance(result, Comparison | Explanation) else result
    if isinstance(breakdown, Breakdown):
        yield _waterfall_sheet(lines, breakdown)
    else:
        yield SheetContent("finding", pl.DataFrame(), lines)
    if isinstance(result, Comparison):
        yield _side_by_side_sheet(result)


def _waterfall_sheet(lines: list[str], breakdown: Breakdown) -> SheetContent:
    """Return the `finding` sheet with each change's share, as a table and as a waterfall chart."""
    shares = summaries.shares(breakdown)
    lines = [*lines, *filter(None, [summaries.without_effect(breakdown)]), ORDER_MATTERS]
    if shares.is_empty():
        return SheetContent("finding", pl.DataFrame(), lines)
    columns = {"Change": pl.col("change"), "What it does": pl.col("about")}
    hidden: dict[str, pl.Expr] = {}
    plots = []
    for side, name in summaries.price_sides(breakdown.single).items():
        for system in ("all", "short", "long"):
            if f"{side}_{system}" in shares:
                columns[f"{name}, {system} periods (£/MWh)"] = pl.col(f"{side}_{system}")
        series = {}
        for segment, size, fill in _waterfall_segments(pl.col(f"{side}_all")):
            hidden[f"{name}: {segment}"] = size
            series[f"{name}: {segment}"] = fill
        plots.append(SheetChart(f"{name}: each change's mean share", "Change", series, bars=True))
    return SheetContent("finding", shares.select(**columns, **hidden), lines, plots)


def _waterfall_segments(share: pl.Expr) -> Iterator[tuple[str, pl.Expr, str | None]]:
    """Yield the name, size and colour of each segment of a waterfall drawn as stacked bars.

    Every spreadsheet can draw stacked bars. Each visible bar sits on an invisible segment that
    starts at zero. A bar that crosses zero is split into two segments.
    """
    is_total = pl.int_range(pl.len()) == pl.len() - 1
    end = share.cum_sum()
    low, high = pl.min_horizontal(end - share, end), pl.max_horizontal(end - share, end)
    blank = low.clip(lower_bound=0) + high.clip(upper_bound=0)
    above = high.clip(lower_bound=0) - low.clip(lower_bound=0)
    below = low.clip(upper_bound=0) - high.clip(upper_bound=0)
    yield "blank", pl.when(~is_total).then(blank), None
    for direction, fill, applies in (("rise", RISE, share > 0), ("fall", FALL, share < 0)):
        yield f"{direction} above 0", pl.when(applies & ~is_total).then(above), fill
        yield f"{direction} below 0", pl.when(applies & ~is_total).then(below), fill
    yield "total", pl.when(is_total).then(share), TOTAL


def _side_by_side_sheet(comparison: Comparison) -> SheetContent:
    """Return a sheet with a row for each period, and each variant's prices and differences."""
    base, *others = labels = comparison.variants
    tables = {label: comparison.prices.filter(variant=label) for label in labels}
    columns: dict[str, pl.Series] = {}
    x_column = "Period" if tables[base]["settlement_date"].n_unique() == 1 else "Date"
    plots = []
    for side, name in summaries.price_sides(comparison.single_price).items():
        prices = {
            f"{name} under {label} (£/MWh)": tables[label][f"system_{side}_price"]
            for label in labels
        }
        columns |= prices | {
            f"{name} change under {label} (£/MWh)": tables[label][f"system_{side}_price_difference"]
            for label in others
        }
        series = {title: colour(index) for index, title in enumerate(prices) if index < _MOST_LINES}
        plots.append(SheetChart(name, x_column, series))
    periods = tables[base].select(
        Date="settlement_date", Period="settlement_period", System="system"
    )
    return SheetContent("side by side", periods.with_columns(**columns), plots=plots)
