"""Builds the common parts of charts, as the JSON data that Plotly draws.

Plain dictionaries avoid the cost of importing and validating with Plotly's Python classes.
"""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap

import numpy as np

from ruleengine.reports.colours import FALL, GREY, GRID, INK, RISE, TOTAL, colour
from ruleengine.untyped import LibraryValue

PlotlyJson = dict[str, LibraryValue]
"""A trace, layout, axis or other object in Plotly's JSON schema."""

_NAME_WIDTH = 22
_DASHES = ("solid", "dash", "dot", "dashdot")


@dataclass(frozen=True)
class Chart:
    """A Plotly figure, with the text and data that a page shows it with."""

    title: str
    traces: list[PlotlyJson]
    layout: PlotlyJson
    caption: str = ""
    narrow: PlotlyJson | None = None
    """Layout settings that override `layout` on a phone."""
    periods: PlotlyJson | None = None
    """For a chart of daily means, each period's values, which `page.js` shows on zooming in."""

    @property
    def figure(self) -> PlotlyJson:
        return {"data": self.traces, "layout": self.layout}

    @property
    def spec(self) -> PlotlyJson:
        """Everything that `page.js` needs to draw the chart."""
        extras = {"periods": self.periods, "narrow": self.narrow}
        return self.figure | {name: value for name, value in extras.items() if value}


def escape_label(text: object) -> str:
    """Escape text for a chart. Plotly reads labels as HTML, and the text may come from a file."""
    return html.escape(str(text), quote=False)


def axis(title: str, **overrides: object) -> PlotlyJson:
    lines = {"gridcolor": GRID, "zerolinecolor": GREY, "linecolor": GREY, "showline": True}
    text = {"text": title, "standoff": 8, "font": {"size": 14}}
    numbers = {"exponentformat": "none", "separatethousands": True}
    return {"title": text, "automargin": True, **lines, **numbers, **overrides}


def layout(height: int, **overrides: object) -> PlotlyJson:
    return {
        "height": height,
        "font": {
            "family": "Segoe UI, Arial, Liberation Sans, sans-serif",
            "size": 14,
            "color": INK,
        },
        "margin": {"l": 70, "r": 20, "t": 30, "b": 50},
        "showlegend": False,
        "plot_bgcolor": "#fff",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hoverlabel": {"namelength": -1},
        **overrides,
    }


def panel_layout(
    height: int, titles: Sequence[str], x: PlotlyJson, y: PlotlyJson, **overrides: object
) -> PlotlyJson:
    """Return a layout of one panel, or of two side by side with the same vertical scale."""
    top = 0.92 if overrides.get("showlegend") else 1  # The titles go below any legend.
    y = y | {"domain": [0, top]}
    figure_layout = layout(
        height, xaxis=x, yaxis=y, annotations=[_panel_title(titles[0], "")], **overrides
    )
    if len(titles) > 1:
        figure_layout["xaxis"] = x | {"domain": [0, 0.455]}
        figure_layout["xaxis2"] = x | {"domain": [0.545, 1], "anchor": "y2"}
        figure_layout["yaxis2"] = y | {"anchor": "x2", "matches": "y"}
        figure_layout["annotations"].append(_panel_title(titles[1], "2"))
    return figure_layout


def stack_panels(figure_layout: PlotlyJson) -> PlotlyJson:
    """Return the overrides that put two panels one above the other, for `Chart.narrow`."""
    if "xaxis2" not in figure_layout:
        return {}
    plot = min(figure_layout["height"] - 90, 220)
    legend = 150 if figure_layout["showlegend"] else 0
    room = 2 * plot + 120
    return {
        "height": room + legend + 80,
        "xaxis": {"domain": [0, 1]},
        "xaxis2": {"domain": [0, 1]},
        "yaxis": {"domain": [(plot + 95) / room, (2 * plot + 95) / room]},
        "yaxis2": {"domain": [0, plot / room]},
    }


def _panel_title(text: str, panel: str) -> PlotlyJson:
    place = {"xref": f"x{panel} domain", "yref": f"y{panel} domain", "x": 0, "y": 1}
    anchors = {"xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, **place, **anchors}


def on_panel(panel: int) -> PlotlyJson:
    """Return the settings that put a trace on the first panel (0) or the second (1)."""
    return {"xaxis": "x2", "yaxis": "y2"} if panel else {}


def line_style(label: str, index: int, panel: int) -> PlotlyJson:
    """Return the name and style of a variant's line. The base, at index 0, is the thickest."""
    return {
        "name": escape_label(label),
        "legendgroup": str(index),
        "showlegend": not panel,
        "line": {
            "color": colour(index),
            "width": 1.6 if index else 3,
            "dash": _DASHES[index // 4 % len(_DASHES)],
        },
    }


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** np.floor(np.log10(max(least, 1e-5)))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= least))


def count_axis(title: str, most: int) -> PlotlyJson:
    """Return an axis for counts up to `most`, with ticks only at whole numbers."""
    return axis(title, dtick=max(round_step(most / 5), 1), rangemode="tozero")


def bar_chart(
    title: str,
    amounts: Sequence[tuple[str, float]],
    fill: str,
    x: PlotlyJson,
    caption: str = "",
    height: int = 0,
) -> Chart:
    """Return a chart with a horizontal bar for each name, the first at the top."""
    names, places = [escape_label(name) for name, _ in amounts], list(range(len(amounts)))
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [amount for _, amount in amounts],
        "y": places,
        "hovertext": names,
        "marker": {"color": fill},
        "hovertemplate": "%{hovertext}: %{x:,.2~f}<extra></extra>",
    }
    y = _names_axis([name for name, _ in amounts])
    return Chart(
        title, [trace], layout(height or 90 + 22 * len(amounts), xaxis=x, yaxis=y), caption
    )


def waterfall(
    title: str, shares: Sequence[tuple[str, float]], x_title: str, extent: tuple[float, float]
) -> Chart:
    """Return a chart in which each bar starts where the last ended. The last share is the total.

    `extent` is the least and the greatest running total that the scale must show.
    """
    names, amounts = [name for name, _ in shares], [amount for _, amount in shares]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "measure": [*["relative"] * (len(shares) - 1), "total"],
        "x": amounts,
        "y": list(range(len(shares))),
        "text": [f"{round(amount, 2) + 0.0:+,.2f}".replace("-", "−") for amount in amounts],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": list(map(escape_label, names)),
        "hovertemplate": "%{hovertext}: %{text} £/MWh<extra></extra>",
        "increasing": {"marker": {"color": RISE}},
        "decreasing": {"marker": {"color": FALL}},
        "totals": {"marker": {"color": TOTAL}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }

    def scale(title: str, room: float) -> PlotlyJson:
        """Return the axis, with `room` (a fraction of the extent) for the bars' labels."""
        room *= max(extent[1] - extent[0], 0.01)
        return axis(title, range=[extent[0] - room, extent[1] + room], nticks=7)

    margin = {"l": 70, "r": 20, "t": 10, "b": 50}
    lines = min(max(len(wrap(name, _NAME_WIDTH)) for name in names), 3)
    height, y = 70 + max(30, 19 * lines) * len(shares), _names_axis(names, lines)
    figure_layout = layout(height, xaxis=scale(x_title, 0.3), yaxis=y, margin=margin)
    return Chart(title, [trace], figure_layout, narrow={"xaxis": scale("£/MWh", 0.65)})


def _names_axis(names: Sequence[str], lines: int = 1) -> PlotlyJson:
    """Return a vertical axis of names, each wrapped and shortened to about `lines` lines."""
    most = _NAME_WIDTH * lines
    short = [name if len(name) <= most else f"{name[: most - 1]}…" for name in names]
    return axis(
        "",
        tickvals=list(range(len(names))),
        ticktext=["<br>".join(map(escape_label, wrap(name, _NAME_WIDTH))) for name in short],
        range=[len(names) - 0.4, -0.6],
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=6,
    )
