"""The sheets that a reader opens a workbook for: the finding, and the prices side by side."""

from collections.abc import Iterator

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.explanation import Explanation
from ruleengine.presentable import Presentable

from . import summaries
from .provenance import cautions
from .workbook import Sheet

_MOST_LINES = 8


def overview(result: Presentable) -> Iterator[Sheet]:
    lines = [result.headline, *cautions(result)]
    if isinstance(result, Comparison):
        lines[:1] = (f"{label} {finding}" for label, finding in result.findings.items())
        lines += [f"{summaries.scope(result)}.", *summaries.money_findings(result)]
        lines += summaries.money_warnings(result)
        if notes := len(summaries.notes(result)):
            lines.append(f"The sheet 'notes' lists what was assumed or missing: {notes:,} in all.")
    breakdown = result.breakdown if isinstance(result, Comparison | Explanation) else None
    yield _waterfall(lines, breakdown) if breakdown else Sheet("finding", pl.DataFrame(), lines)
    if isinstance(result, Comparison):
        yield _side_by_side(result)


def _waterfall(lines: list[str], breakdown: Breakdown) -> Sheet:
    shares = summaries.shares(breakdown)
    lines = [*lines, *filter(None, [summaries.without_effect(breakdown)]), ORDER_MATTERS]
    if shares.is_empty():
        return Sheet("finding", pl.DataFrame(), lines)
    columns = {"Change": pl.col("change"), "What it does": pl.col("about")}
    bars: dict[str, pl.Expr] = {}
    charts = {}
    for side, name in summaries.sides(breakdown.single).items():
        for system in ("all", "short", "long"):
            if f"{side}_{system}" in shares:
                columns[f"{name}, {system} periods (£/MWh)"] = pl.col(f"{side}_{system}")
        share = pl.col(f"{side}_all")
        start = pl.when(change=summaries.TOTAL).then(0).otherwise(share.cum_sum() - share)
        ends = {f"{name}: bar from": start, f"{name}: bar to": start + share}
        bars |= ends
        charts[f"{name}: each change's mean share"] = list(ends)
    return Sheet("finding", shares.select(**columns, **bars), lines, charts, waterfall=True)


def _side_by_side(comparison: Comparison) -> Sheet:
    base, *others = labels = comparison.variants
    tables = {label: comparison.prices.filter(variant=label) for label in labels}
    columns: dict[str, pl.Series] = {}
    charts = {}
    for side, name in summaries.sides(comparison.single_price).items():
        prices = {f"{name} under {n} (£/MWh)": tables[n][f"system_{side}_price"] for n in labels}
        columns |= prices | {
            f"{name} change under {n} (£/MWh)": tables[n][f"system_{side}_price_difference"]
            for n in others
        }
        charts[name] = list(prices)[:_MOST_LINES]
    periods = tables[base].select(
        Date="settlement_date", Period="settlement_period", System="system"
    )
    return Sheet("side by side", periods.with_columns(**columns), charts=charts, keys=2)
