"""Charts, as the plain data that Plotly draws."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import numpy as np

from ruleengine.reports.colours import FALL, GREY, GRID, INK, RISE, TOTAL, colour

Spec = dict[str, Any]

_NAME_WIDTH = 22
_DASHES = ("solid", "dash", "dot", "dashdot")


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Spec]
    layout: Spec
    caption: str = ""
    extra: Spec = field(default_factory=dict)
    """More for the page's script: `narrow`, to lay over the layout on a phone, or `periods`."""

    @property
    def figure(self) -> Spec:
        return {"data": self.traces, "layout": self.layout}

    @property
    def spec(self) -> Spec:
        return self.figure | self.extra


def inert(text: object) -> str:
    """Plotly reads its labels as HTML, so text from a file must be escaped for it too."""
    return html.escape(str(text), quote=False)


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
        "plot_bgcolor": "#fff",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hoverlabel": {"namelength": -1},
        **more,
    }


def panels(height: int, titles: Sequence[str], x: Spec, y: Spec, **more: Any) -> Spec:
    """A layout of one plot, or of two side by side on one vertical scale."""
    top = 0.92 if more.get("showlegend") else 1  # The titles go below any legend.
    y = y | {"domain": [0, top]}
    frame = layout(height, xaxis=x, yaxis=y, annotations=[_title(titles[0], "")], **more)
    if len(titles) > 1:
        frame["xaxis"] = x | {"domain": [0, 0.455]}
        frame["xaxis2"] = x | {"domain": [0.545, 1], "anchor": "y2"}
        frame["yaxis2"] = y | {"anchor": "x2", "matches": "y"}
        frame["annotations"].append(_title(titles[1], "2"))
    return frame


def stacked(frame: Spec) -> Spec:
    """What puts one of two `panels` above the other on a phone."""
    if "xaxis2" not in frame:
        return {}
    plot, legend = min(frame["height"] - 90, 220), 150 * frame["showlegend"]
    room = 2 * plot + 120
    return {
        "narrow": {
            "height": room + legend + 80,
            "xaxis": {"domain": [0, 1]},
            "xaxis2": {"domain": [0, 1]},
            "yaxis": {"domain": [(plot + 95) / room, (2 * plot + 95) / room]},
            "yaxis2": {"domain": [0, plot / room]},
        }
    }


def _title(text: str, panel: str) -> Spec:
    place = {"xref": f"x{panel} domain", "yref": f"y{panel} domain", "x": 0, "y": 1}
    anchors = {"xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, **place, **anchors}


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
    y = _names_axis([name for name, _ in amounts])
    return Chart(
        title, [trace], layout(height or 90 + 22 * len(amounts), xaxis=x, yaxis=y), caption
    )


def waterfall(
    title: str, shares: Sequence[tuple[str, float]], x_title: str, reach: tuple[float, float]
) -> Chart:
    """Each share from where the one before left off, and last their total.

    `reach` is the least and the greatest running total that the scale must show.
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
        "hovertext": list(map(inert, names)),
        "hovertemplate": "%{hovertext}: %{text} £/MWh<extra></extra>",
        "increasing": {"marker": {"color": RISE}},
        "decreasing": {"marker": {"color": FALL}},
        "totals": {"marker": {"color": TOTAL}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }

    def scale(title: str, room: float) -> Spec:
        """`room` is for the figures beside the bars, as a share of the reach."""
        room *= max(reach[1] - reach[0], 0.01)
        return axis(title, range=[reach[0] - room, reach[1] + room], nticks=7)

    margin = {"l": 70, "r": 20, "t": 10, "b": 50}
    lines = min(max(len(wrap(name, _NAME_WIDTH)) for name in names), 3)
    height, y = 70 + max(30, 19 * lines) * len(shares), _names_axis(names, lines)
    frame = layout(height, xaxis=scale(x_title, 0.3), yaxis=y, margin=margin)
    return Chart(title, [trace], frame, extra={"narrow": {"xaxis": scale("£/MWh", 0.65)}})


def _names_axis(names: Sequence[str], lines: int = 1) -> Spec:
    """Each name on about so many lines."""
    most = _NAME_WIDTH * lines
    short = [name if len(name) <= most else f"{name[: most - 1]}…" for name in names]
    return axis(
        "",
        tickvals=list(range(len(names))),
        ticktext=["<br>".join(map(inert, wrap(name, _NAME_WIDTH))) for name in short],
        range=[len(names) - 0.4, -0.6],
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=6,
    )
