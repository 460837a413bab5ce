"""Designs a workbook's opening sheets: the finding, and the variants' prices side by side."""

from collections.abc import Iterator
from textwrap import wrap

import polars as pl

from ruleengine.analysis.by_change.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.explanation import Explanation
from ruleengine.analysis.naming import capitalised
from ruleengine.legal.affected import AffectedParagraph
from ruleengine.legal.impact_report import Impact
from ruleengine.legal.wording import as_markdown
from ruleengine.presentable import Presentable

from . import short_periods, summaries
from .answer import Answer
from .colours import FALL, RISE, TOTAL, colour
from .provenance import cautions
from .workbook import SheetChart, SheetContent

_MOST_LINES = 8
_DETAIL_WIDTH = 110


def overview_sheets(result: Presentable) -> Iterator[SheetContent]:
    """Yield the `finding` sheet and, for a comparison, the `side by side` sheet."""
    if isinstance(result, Impact):
        yield _impact_sheet(result)
    elif isinstance(result, Comparison):
        sheets = _short_period_sheets if result.short_periods else _comparison_sheets
        yield from sheets(result.in_words())
    else:
        yield _headline_sheet(result)


def _headline_sheet(result: Presentable) -> SheetContent:
    """Return the `finding` sheet of any other result, with a waterfall if it has a breakdown."""
    lines = [result.headline, *cautions(result)]
    breakdown = result.breakdown if isinstance(result, Explanation) else result
    if isinstance(breakdown, Breakdown):
        return _waterfall_sheet(lines, breakdown.in_words())
    return SheetContent("finding", pl.DataFrame(), lines)


def _comparison_sheets(comparison: Comparison) -> Iterator[SheetContent]:
    answer = Answer(comparison)
    lines = [f"{capitalised(name)} {finding}" for name, finding in answer.findings.items()]
    lines += [*cautions(comparison), f"{summaries.scope(comparison)}.", answer.extremes]
    lines += [*answer.who_pays, *summaries.money_warnings(comparison), *answer.definitions]
    if notes := len(summaries.notes(comparison)):
        lines.append(f"The sheet 'notes' lists what was assumed or missing: {notes:,} in all.")
    if comparison.breakdown:
        yield _waterfall_sheet(lines, comparison.breakdown)
    else:
        prices = answer.prices.with_columns(pl.col(pl.Float64).round(2))
        yield SheetContent("finding", prices.rename({"variant": "Prices in £/MWh"}), lines)
    yield _side_by_side_sheet(comparison)


def _short_period_sheets(comparison: Comparison) -> Iterator[SheetContent]:
    """Yield the findings, and a row for each of the shortest periods with every price in it."""
    short = comparison.short_periods
    assert short
    lines = [f"{capitalised(name)} {finding}" for name, finding in comparison.findings.items()]
    lines += [*cautions(comparison), f"{short_periods.scope(comparison)}.", *comparison.notices]
    lines.append("The sheet 'notes' lists what was assumed or missing.")
    yield SheetContent("finding", short.summary, lines)
    sheet, plots = pl.DataFrame(), []
    for side, name in summaries.price_sides(comparison.single_price).items():
        rows = short.side_by_side(f"system_{side}_price")
        prices = {f"{name} under {label} (£/MWh)": rows[label] for label in short.variants}
        if not sheet.width:
            sheet = rows.select(
                Date="settlement_date", Period="settlement_period", Starts=short_periods.LOCAL_START
            )
        sheet = sheet.with_columns(**prices)
        x_column = "Starts" if sheet["Date"].n_unique() == 1 else "Date"
        plots.append(_line_chart(name, x_column, list(prices)))
    if len(sheet):
        yield SheetContent("side by side", sheet, plots=plots)


def _line_chart(title: str, x_column: str, columns: list[str]) -> SheetChart:
    """Return a chart with a line for each of the first few columns, in the variants' colours."""
    series = {column: colour(index) for index, column in enumerate(columns[:_MOST_LINES])}
    return SheetChart(title, x_column, series)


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
    if len(shares.head(-1)) < 2:  # A waterfall of one change would show nothing more.
        return SheetContent("finding", shares.select(**columns), lines)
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
        plots.append(_line_chart(name, x_column, list(prices)))
    periods = tables[base].select(
        Date="settlement_date", Period="settlement_period", System="system"
    )
    return SheetContent("side by side", periods.with_columns(**columns), plots=plots)


def _impact_sheet(impact: Impact) -> SheetContent:
    """Return the `finding` sheet, with each changed paragraph's text, steps and cases."""
    warnings = (warning.text for warning in impact.warnings)
    lines = [impact.headline, *warnings, "Text is marked {--deleted--} or {++inserted++}."]
    if impact.sign_off and impact.sign_off.baseline:
        lines.append(impact.sign_off.baseline.headline)
    further = [name for name in impact.tables() if name != "paragraphs"]
    lines.append(f"See also the sheets {', '.join(further)}.")
    rows = []
    for paragraph in impact.paragraphs:
        rows.append((str(paragraph.number), "change", paragraph.change.summary))
        for item, detail in _paragraph_details(paragraph, impact):
            wrapped = (text for line in detail.splitlines() for text in wrap(line, _DETAIL_WIDTH))
            rows += [("", "" if index else item, text) for index, text in enumerate(wrapped)]
        rows.append(("", "", ""))
    schema = dict.fromkeys(("Paragraph", "Item", "Detail"), pl.String)
    return SheetContent("finding", pl.DataFrame(rows, schema, orient="row"), lines)


def _paragraph_details(paragraph: AffectedParagraph, impact: Impact) -> Iterator[tuple[str, str]]:
    yield "text", as_markdown(paragraph.change.old_text, paragraph.change.new_text)
    yield "values", "; ".join(map(str, paragraph.values))
    cells = paragraph.dependents.cells()
    yield "steps", cells["steps"] or "none"
    yield "parameters", cells["parameters"]
    if impact.sign_off is None:
        yield "cases", cells["cases"] or "none"
        return
    finding = impact.sign_off.findings[paragraph]
    yield "the draft", "\n".join(map(str, finding.changes))
    yield "finding", f"{finding.status.upper()}: {finding.reason}"
    for case in finding.cases:
        results = f"{case.under_base} under the base, {case.under_draft} under the draft"
        yield "case", f"{case.name}: {results}"
