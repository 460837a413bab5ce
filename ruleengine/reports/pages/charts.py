"""Charts, as the plain data that Plotly draws."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from ruleengine.api.rules import PRICES

Spec = dict[str, Any]

PRICE_NAMES = dict(zip(PRICES, ("System Buy Price", "System Sell Price"), strict=True))
INK, GREY, GRID = "#1c2630", "#8a949e", "#e4e8ec"
COLOURS = (
    INK,
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#882255",
    "#999933",
    "#332288",
)
"""Okabe and Ito's colours and then Tol's, which were chosen with colour blindness in mind."""
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross")
_DASHES = ("solid", "dash", "dot", "dashdot")
MOST_PERIODS = 700
"""A series of more periods than this, about a fortnight's, is drawn as daily means."""
_DAY = 86_400_000  # In milliseconds.
_DATE_TICKS = (
    {"dtickrange": [None, _DAY - 1], "value": "%H:%M\n%-d %b %Y"},
    {"dtickrange": [_DAY, 27 * _DAY], "value": "%-d %b\n%Y"},
    {"dtickrange": ["M1", None], "value": "%b\n%Y"},
)


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Spec]
    layout: Spec
    caption: str = ""
    extra: Spec = field(default_factory=dict)
    """More for the page's script."""

    @property
    def spec(self) -> Spec:
        return {"data": self.traces, "layout": self.layout, **self.extra}


def inert(text: object) -> str:
    """Plotly reads its labels as HTML, so text from a file must be escaped for it too."""
    return html.escape(str(text), quote=False)


def colour(index: int) -> str:
    """The colour of the version at this place in a report."""
    return COLOURS[index % len(COLOURS)]


def axis(title: str, **more: Any) -> Spec:
    lines = {"gridcolor": GRID, "zerolinecolor": GREY, "linecolor": GREY, "showline": True}
    text = {"text": title, "standoff": 8, "font": {"size": 14}}
    numbers = {"exponentformat": "none", "separatethousands": True}
    return {"title": text, "automargin": True, **lines, **numbers, **more}


def layout(height: int, **more: Any) -> Spec:
    return {
        "height": height,
        "font": {
            "family": "Segoe UI, Arial, Liberation Sans, sans-serif",
            "size": 14,
            "color": INK,
        },
        "margin": {"l": 70, "r": 20, "t": 30, "b": 50},
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hoverlabel": {"namelength": -1},
        **more,
    }


def panel_title(text: str, x: float, y: float) -> Spec:
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "x": x, "y": y, "showarrow": False, **place}


def two_panels(height: int, titles: Sequence[str], x: Spec, y: Spec, **more: Any) -> Spec:
    """A layout of two plots side by side, on one vertical scale."""
    top = 0.92 if more.get("showlegend") else 1  # The titles go below any legend.
    y = y | {"domain": [0, top]}
    return layout(
        height,
        xaxis=x | {"domain": [0, 0.455]},
        xaxis2=x | {"domain": [0.545, 1], "anchor": "y2"},
        yaxis=y,
        yaxis2=y | {"anchor": "x2", "matches": "y"},
        annotations=[panel_title(titles[0], 0, top), panel_title(titles[1], 0.545, top)],
        **more,
    )


def on_panel(panel: int) -> Spec:
    return {"xaxis": "x2", "yaxis": "y2"} if panel else {}


def line(label: str, index: int, panel: int) -> Spec:
    return {
        "name": inert(label),
        "legendgroup": str(index),
        "showlegend": not panel,
        "line": {
            "color": colour(index),
            "width": 1.6 if index else 3,
            "dash": _DASHES[index // 4 % len(_DASHES)],
        },
        **on_panel(panel),
    }


def price_series(tables: Mapping[str, pl.DataFrame]) -> Chart:
    """Both prices over time, from a table for each label. The tables have the same periods."""
    periods = next(iter(tables.values())).select(
        "settlement_date", "settlement_period", "start_time"
    )
    columns = {
        str(number): table[price]
        for number, (price, table) in enumerate((p, t) for p in PRICES for t in tables.values())
    }
    prices = periods.with_columns(**columns)
    values = pl.col(list(columns))
    name = pl.format("{} period {}", "settlement_date", "settlement_period")
    views = [
        _view(prices.select(values, time="start_time", name=name), timedelta(minutes=30), "£/MWh")
    ]
    caption = "A break in a line is a period with no price."
    if len(periods) > MOST_PERIODS:
        days = (
            prices.group_by(time=pl.col("settlement_date").cast(pl.Datetime), maintain_order=True)
            .agg(values.filter(pl.all_horizontal(values.is_not_null())).mean().round(2))
            .with_columns(name=pl.col("time").dt.strftime("Mean of %Y-%m-%d"))
        )
        views.insert(0, _view(days, timedelta(1), "Daily mean (£/MWh)"))
        caption = (
            "Daily means, over the periods that have every price; a break is a day with none. "
            "On screen, drag across a fortnight or less to see each period."
        )
    if len(tables) > 4:
        caption += " Double-click a name to see it alone."
    traces = [
        line(label, index, panel)
        | {
            "mode": "lines+markers",
            "marker": {
                "symbol": _SYMBOLS[index % len(_SYMBOLS)],
                "size": 6 if len(periods) <= 100 else 3,
            },
            "hovertemplate": "%{text}<br>%{y:,.2f} £/MWh",
        }
        for panel in range(2)
        for index, label in enumerate(tables)
    ]
    buy, sell = PRICE_NAMES.values()
    frame = layout(
        560,
        showlegend=True,
        xaxis=axis("", type="date", matches="x2", showticklabels=False),
        xaxis2=axis(
            "Start of the period (UTC)" if len(views) == 1 else "Date and time (UTC)",
            type="date",
            anchor="y2",
            tickformatstops=_DATE_TICKS,
        ),
        yaxis=axis("", domain=[0.54, 0.96]),
        yaxis2=axis("", domain=[0, 0.42], anchor="x2", matches="y"),
        annotations=[panel_title(buy, 0, 0.96), panel_title(sell, 0, 0.42)],
    )
    return Chart("Prices", traces, frame, caption, {"views": views, "mostPeriods": MOST_PERIODS})


def _view(rows: pl.DataFrame, spacing: timedelta, unit: str) -> Spec:
    """Series that share their times, with a null wherever a time is missing."""
    after = pl.col("time") + spacing
    gaps = rows.select(after.filter(after < pl.col("time").shift(-1)))
    rows = pl.concat([rows, gaps], how="diagonal").sort("time")
    return {
        "x": rows["time"].dt.strftime("%Y-%m-%d %H:%M").to_list(),
        "text": rows["name"].to_list(),
        "y": [column.round(2).to_list() for column in rows.drop("time", "name")],
        "unit": unit,
    }


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on, at any power of ten, that is large enough."""
    power = 10.0 ** np.floor(np.log10(max(least, 1e-5)))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= least))


def count_axis(title: str, most: int) -> Spec:
    """An axis that has no tick at a fraction."""
    return axis(title, dtick=max(round_step(most / 5), 1), rangemode="tozero")


def bars(
    title: str,
    amounts: Sequence[tuple[str, float]],
    fill: str,
    x: Spec,
    caption: str = "",
    height: int = 0,
) -> Chart:
    """A horizontal bar for each name, the first at the top."""
    names, places = [inert(name) for name, _ in amounts], list(range(len(amounts)))
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [amount for _, amount in amounts],
        "y": places,
        "hovertext": names,
        "marker": {"color": fill},
        "hovertemplate": "%{hovertext}: %{x:,.2~f}<extra></extra>",
    }
    ticks = [inert(name if len(name) <= 32 else f"{name[:31]}…") for name, _ in amounts]
    y = axis(
        "",
        tickvals=places,
        ticktext=ticks,
        autorange="reversed",
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=6,
    )
    return Chart(
        title, [trace], layout(height or 90 + 22 * len(amounts), xaxis=x, yaxis=y), caption
    )
