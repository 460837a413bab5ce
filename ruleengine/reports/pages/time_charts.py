"""Charts prices, and price differences, over time.

Each point's `customdata` holds its Settlement Day and period, which `page.js` reads on a click.
"""

from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from ruleengine.analysis.wording import day_in_words
from ruleengine.reports.summaries import price_sides

from .charts import Chart, PlotlyJson, axis, layout, line_style

MOST_PERIODS = 700
"""A series of more periods than this, about a fortnight's, is drawn as daily means."""
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross")
_DATE_TICKS = (
    {"dtickrange": [None, 27 * 86_400_000], "value": "%-d %b\n%Y"},  # In milliseconds.
    {"dtickrange": ["M1", None], "value": "%b\n%Y"},
)
_PERIOD_AXIS = {"type": "category", "tickangle": 0, "showgrid": False}


class _SeriesLine(NamedTuple):
    """One variant's line in one panel."""

    panel: int
    variant_index: int
    label: str
    values: pl.Series


class _ChartPoints(NamedTuple):
    """The points of several lines that share their times. A None breaks the lines.

    `page.js` reads these fields by name.
    """

    days: list[str | None]
    periods: list[int | None]
    y: list[list[float | None]]
    """Each line's values."""


def price_names(single: bool) -> dict[str, str]:
    """Return the title of each price column to draw."""
    return {f"system_{side}_price": name for side, name in price_sides(single).items()}


def price_series(tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]) -> Chart:
    """Chart each variant's prices. The tables, keyed by label, must have the same periods."""
    return _series("Prices", tables, prices, first=0)


def difference_series(tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]) -> Chart:
    """Chart each variant's difference from the base, which is the first table."""
    columns = {f"{price}_difference": f"{name} change" for price, name in prices.items()}
    return _series("Differences", tables, columns, first=1)


def _series(
    title: str, tables: Mapping[str, pl.DataFrame], columns: Mapping[str, str], first: int
) -> Chart:
    """Chart a panel for each column, with a line for each table from index `first` onwards."""
    lines = [
        _SeriesLine(panel, index, label, table[column])
        for panel, column in enumerate(columns)
        for index, (label, table) in list(enumerate(tables.items()))[first:]
    ]
    rows = next(iter(tables.values())).select(
        *(line.values.alias(str(number)) for number, line in enumerate(lines)),
        time="start_time",
        day="settlement_date",
        period="settlement_period",
    )
    periods = _chart_points(rows, timedelta(minutes=30))
    if len(rows) <= MOST_PERIODS:
        view, zoomed_in = periods, None
        x, x_axis, hover = _by_period(rows, periods)
        has_gaps = any(None in y for y in periods.y)
        caption = "A break in a line is a period with no price." if has_gaps else ""
    else:
        view = _chart_points(_daily_means(rows), timedelta(1))
        x, hover = view.days, "Mean of %{customdata[0]}"
        x_axis = axis("Settlement Day (daily means)", type="date", tickformatstops=_DATE_TICKS)
        zoomed = axis("Settlement Period", nticks=6, **_PERIOD_AXIS)
        zoomed_in = periods._asdict() | {"most": MOST_PERIODS, "xaxis": zoomed}
        caption = (
            "Daily means, over the periods that have every price; a break is a day with none. "
            "On screen, drag across a fortnight or less to see each period."
        )
    if len(tables) > 4:
        caption += " Double-click a name to see it alone."
    points = {
        "x": x,
        "customdata": [list(each) for each in zip(view.days, view.periods, strict=True)],
        "mode": "lines+markers",
        "hovertemplate": hover + "<br>%{y:,.2f} £/MWh",
    }
    traces = [
        line_style(label, index, panel)
        | points
        | {
            "y": y,
            "yaxis": "y2" if panel else "y",
            "marker": {"symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": 6 if len(x) < 99 else 3},
        }
        for (panel, index, label, _), y in zip(lines, view.y, strict=True)
    ]
    y_axes = [axis(f"{name} (£/MWh)") for name in columns.values()]
    figure_layout = layout(
        340, showlegend=True, hovermode="x", hoverdistance=-1, xaxis=x_axis, yaxis=y_axes[0]
    )
    if len(y_axes) > 1:
        figure_layout |= {
            "height": 540,
            "xaxis": x_axis | {"anchor": "y2"},
            "yaxis": y_axes[0] | {"domain": [0.53, 1]},
            "yaxis2": y_axes[1] | {"domain": [0, 0.47], "matches": "y"},
        }
    narrow = {"xaxis": {"nticks": 6 if rows["day"].n_unique() == 1 else 3}}
    return Chart(title, traces, figure_layout, caption.strip(), narrow, zoomed_in)


def _by_period(rows: pl.DataFrame, view: _ChartPoints) -> tuple[list[str | None], PlotlyJson, str]:
    """Return the x values, the x axis and the hover template for a chart of single periods."""
    one_day = rows["day"].n_unique() == 1
    labels = [
        (str(period) if one_day else f"{period}<br>{day}") if period else None
        for day, period in zip(view.days, view.periods, strict=True)
    ]
    title = "Settlement Period"
    if one_day:
        title += f", {day_in_words(rows['day'][0])}"
    x_axis = axis(title, nticks=13 if one_day else 7, **_PERIOD_AXIS)
    return labels, x_axis, "%{customdata[0]} period %{customdata[1]}"


def _daily_means(rows: pl.DataFrame) -> pl.DataFrame:
    """Return each day's means, and its most extreme `period`, which a click on the day selects."""
    values = pl.col(r"^\d+$")
    return (
        rows.group_by("day", maintain_order=True)
        .agg(
            values.filter(pl.all_horizontal(values.is_not_null())).mean(),
            pl.col("period").get(pl.max_horizontal(values.abs(), 0).arg_max()),
        )
        .with_columns(time="day")
    )


def _chart_points(rows: pl.DataFrame, spacing: timedelta) -> _ChartPoints:
    """Return the rows as points, with a blank point in any gap longer than `spacing`."""
    next_time = pl.col("time") + spacing
    gaps = rows.select(next_time.filter(next_time < pl.col("time").shift(-1)))
    rows = pl.concat([rows, gaps], how="diagonal").sort("time")
    return _ChartPoints(
        days=rows["day"].cast(pl.String).to_list(),
        periods=rows["period"].to_list(),
        y=[column.round(2).to_list() for column in rows.select(r"^\d+$")],
    )
