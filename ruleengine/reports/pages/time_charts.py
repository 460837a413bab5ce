"""Prices and differences over time, by Settlement Period.

Each point's `customdata` is its Settlement Day and period, which is how a click is understood.
"""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from ruleengine.analysis.wording import day_in_words
from ruleengine.reports.summaries import sides

from .charts import Chart, Spec, axis, layout, line

MOST_PERIODS = 700
"""A series of more periods than this, about a fortnight's, is drawn as daily means."""
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross")
_DATE_TICKS = (
    {"dtickrange": [None, 27 * 86_400_000], "value": "%-d %b\n%Y"},  # In milliseconds.
    {"dtickrange": ["M1", None], "value": "%b\n%Y"},
)
_PERIOD_AXIS = {"type": "category", "tickangle": 0, "showgrid": False}


def price_names(single: bool) -> dict[str, str]:
    """The price columns to draw, and their names."""
    return {f"system_{side}_price": name for side, name in sides(single).items()}


def price_series(tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]) -> Chart:
    """Prices from a table for each label. The tables have the same periods."""
    return _series("Prices", tables, prices, first=0)


def difference_series(tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]) -> Chart:
    """The difference of each label but the first."""
    columns = {f"{price}_difference": f"{name} change" for price, name in prices.items()}
    return _series("Differences", tables, columns, first=1)


def _series(
    title: str, tables: Mapping[str, pl.DataFrame], columns: Mapping[str, str], first: int
) -> Chart:
    """A panel for each column, and in it a line for each table from the `first`."""
    lines = [
        (panel, index, label, table[column])
        for panel, column in enumerate(columns)
        for index, (label, table) in list(enumerate(tables.items()))[first:]
    ]
    rows = next(iter(tables.values())).select(
        *(each[-1].alias(str(number)) for number, each in enumerate(lines)),
        time="start_time",
        day="settlement_date",
        period="settlement_period",
    )
    periods = _view(rows, timedelta(minutes=30))
    if len(rows) <= MOST_PERIODS:
        view, extra = periods, {}
        x, bottom, hover = _by_period(rows, periods)
        broken = any(None in y for y in periods["y"])
        caption = "A break in a line is a period with no price." if broken else ""
    else:
        view = _view(_daily(rows), timedelta(1))
        x, hover = view["days"], "Mean of %{customdata[0]}"
        bottom = axis("Settlement Day (daily means)", type="date", tickformatstops=_DATE_TICKS)
        zoomed = axis("Settlement Period", nticks=6, **_PERIOD_AXIS)
        extra = {"periods": periods | {"most": MOST_PERIODS, "xaxis": zoomed}}
        caption = (
            "Daily means, over the periods that have every price; a break is a day with none. "
            "On screen, drag across a fortnight or less to see each period."
        )
    if len(tables) > 4:
        caption += " Double-click a name to see it alone."
    points = {
        "x": x,
        "customdata": [list(each) for each in zip(view["days"], view["periods"], strict=True)],
        "mode": "lines+markers",
        "hovertemplate": hover + "<br>%{y:,.2f} £/MWh",
    }
    traces = [
        line(label, index, panel)
        | points
        | {
            "y": y,
            "yaxis": "y2" if panel else "y",
            "marker": {"symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": 6 if len(x) < 99 else 3},
        }
        for (panel, index, label, _), y in zip(lines, view["y"], strict=True)
    ]
    ys = [axis(f"{name} (£/MWh)") for name in columns.values()]
    frame = layout(340, showlegend=True, hovermode="x", hoverdistance=-1, xaxis=bottom, yaxis=ys[0])
    if len(ys) > 1:
        frame |= {
            "height": 540,
            "xaxis": bottom | {"anchor": "y2"},
            "yaxis": ys[0] | {"domain": [0.53, 1]},
            "yaxis2": ys[1] | {"domain": [0, 0.47], "matches": "y"},
        }
    narrow = {"xaxis": {"nticks": 6 if rows["day"].n_unique() == 1 else 3}}
    return Chart(title, traces, frame, caption.strip(), extra | {"narrow": narrow})


def _by_period(rows: pl.DataFrame, view: Spec) -> tuple[list[str | None], Spec, str]:
    """Each period's label, their axis, and what a point says of itself."""
    one_day = rows["day"].n_unique() == 1
    labels = [
        period and (str(period) if one_day else f"{period}<br>{day}")
        for day, period in zip(view["days"], view["periods"], strict=True)
    ]
    title = "Settlement Period" + f", {day_in_words(rows['day'][0])}" * one_day
    bottom = axis(title, nticks=13 if one_day else 7, **_PERIOD_AXIS)
    return labels, bottom, "%{customdata[0]} period %{customdata[1]}"


def _daily(rows: pl.DataFrame) -> pl.DataFrame:
    """Each day's means. It stands for the period whose value is furthest from zero."""
    values = pl.col(r"^\d+$")
    return (
        rows.group_by("day", maintain_order=True)
        .agg(
            values.filter(pl.all_horizontal(values.is_not_null())).mean(),
            pl.col("period").get(pl.max_horizontal(values.abs(), 0).arg_max()),
        )
        .with_columns(time="day")
    )


def _view(rows: pl.DataFrame, spacing: timedelta) -> Spec:
    """Series that share their times, with a null wherever some are missing."""
    after = pl.col("time") + spacing
    gaps = rows.select(after.filter(after < pl.col("time").shift(-1)))
    rows = pl.concat([rows, gaps], how="diagonal").sort("time")
    return {
        "days": rows["day"].cast(pl.String).to_list(),
        "periods": rows["period"].to_list(),
        "y": [column.round(2).to_list() for column in rows.select(r"^\d+$")],
    }
