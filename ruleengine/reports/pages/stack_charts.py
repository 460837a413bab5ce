"""Charts one period's buy and sell stacks, coloured to show what became of each MWh.

Each action is cut into pieces. A piece's *fate* is the step that removed it, or else whether it was
left in the price average.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.analysis.explanation import explain_period
from ruleengine.analysis.walks import Walk
from ruleengine.analysis.wording import PRICE_NAMES, format_value, per_mwh
from ruleengine.engine.study import Study
from ruleengine.market.periods import PRICES
from ruleengine.reports.colours import GREY, INK, colour

from . import charts
from .charts import Chart, PlotlyJson, axis, escape_label, on_panel

_SIDES = ("buy", "sell")
_VOLUME_AFTER = "volume_after_"
_AVERAGED = "Left in the price average"
_NOT_AVERAGED = "Left, but in no average"
_STEP_COLOURS = ("#ffaabb", "#eedd88", "#c9cdd1", "#99ddff", "#bbcc33", "#44bb99", "#ee8866")
"""Tol's light palette, which is paler than the versions' colours."""
_NOT_AVERAGED_COLOUR = "#ebe3d5"
_OFF_SCALE = {
    "Above the scale": (pl.col("price") > pl.col("top"), "triangle-up"),
    "Below the scale": (pl.col("price") < pl.col("top"), "triangle-down"),
}


class PeriodStacks(NamedTuple):
    """One period in words, and its chart under each variant (None if there is nothing to draw)."""

    period: str
    charts: list[Chart | None]


def stacks_of_largest(study: Study, periods: pl.DataFrame, size: pl.Expr) -> PeriodStacks:
    """Chart each variant's stacks in whichever of the `periods` has the greatest `size`."""
    largest = periods.sort(size, descending=True, nulls_last=True, maintain_order=True)
    day, period = largest.select("settlement_date", "settlement_period").row(0)
    return PeriodStacks(
        f"{day} period {period}", stack_charts(explain_period(study, day, period).walks)
    )


def stack_charts(walks: Sequence[Walk]) -> list[Chart | None]:
    """Return a chart for each walk, or None for a walk with no actions.

    The charts share one price scale, unless sharing would flatten some of them.
    """
    pieces = {index: _pieces(walk) for index, walk in enumerate(walks) if len(walk.actions)}
    if not pieces:
        return [None] * len(walks)
    width = max(float(rows["end"].to_numpy().max()) for rows in pieces.values())
    scales = {index: _price_scale(walks[index], rows["price"]) for index, rows in pieces.items()}
    floors, ceilings = zip(*scales.values(), strict=True)
    if max(ceilings) - min(floors) <= 4 * min(high - low for low, high in scales.values()):
        scales = dict.fromkeys(scales, (min(floors), max(ceilings)))
    fates = dict.fromkeys(fate for walk in walks for fate in _removal_labels(walk).values())
    fills = dict(zip(fates, cycle(_STEP_COLOURS))) | {_NOT_AVERAGED: _NOT_AVERAGED_COLOUR}
    return [
        _chart(walk, pieces[index], fills | {_AVERAGED: colour(index)}, scales[index], width)
        if index in pieces
        else None
        for index, walk in enumerate(walks)
    ]


def _removal_labels(walk: Walk) -> dict[str, str]:
    """Return the legend label for each `volume_after_` column of the walk's actions."""
    columns = (name for name in walk.actions.columns if name.startswith(_VOLUME_AFTER))
    titles = {_VOLUME_AFTER + step.id: step.title for step in walk.steps}
    return {
        name: f"Removed: {titles.get(name, name.removeprefix(_VOLUME_AFTER))}" for name in columns
    }


def _removed(before: str, after: str) -> pl.Expr:
    """Return the volume that a step took from each action. A step that adds volume takes none."""
    return (pl.col(before).abs() - pl.col(after).abs()).clip(lower_bound=0).fill_null(0)


def _pieces(walk: Walk) -> pl.DataFrame:
    """Split each action into pieces by `fate`, and lay the pieces end to end in ranked order."""
    averaged = [
        side for side in _SIDES if any(a.title == f"Average {side} price" for a in walk.averages)
    ]
    is_averaged = (
        pl.col("side").is_in(averaged)
        & pl.col("final_price").is_not_null()
        & (pl.col("status") != "unpriced")
    )
    tags = _removal_labels(walk)
    sizes = [
        (pl.lit(fate), _removed(before, after))
        for before, (after, fate) in zip(["volume", *tags], tags.items(), strict=False)
    ]
    sizes.append(
        (
            pl.when(is_averaged).then(pl.lit(_AVERAGED)).otherwise(pl.lit(_NOT_AVERAGED)),
            pl.col("final_volume"),
        )
    )
    name = pl.concat_str(
        pl.col("id").fill_null("no id"),
        "acceptance " + pl.col("acceptance_id").cast(pl.String),
        "pair " + pl.col("bid_offer_pair_id").cast(pl.String),
        separator=", ",
        ignore_nulls=True,
    )
    actions = walk.actions.with_columns(name=name, tie=pl.struct("side", "price").rle_id())
    size = pl.col("size")
    # Among equal prices, order the fates by their mean position, so each colour stays together.
    mean_position = ((pl.col("tie") * size).sum() / size.sum()).over("side", "fate")
    return (
        pl.concat(
            actions.select(
                "side", "tie", "name", "price", "final_price", "status", fate=fate, size=part.abs()
            )
            for fate, part in sizes
        )
        .filter(size > 0)
        .sort("tie", mean_position, "fate", maintain_order=True)
        .with_columns(end=size.cum_sum().over("side"))
        .with_columns(middle=pl.col("end") - size / 2)
    )


def _price_scale(walk: Walk, prices: pl.Series) -> tuple[float, float]:
    """Return a price range that includes the resulting prices but not outliers such as 99,999."""
    results = [walk.result[price] for price in PRICES if walk.result[price] is not None]
    known = prices.drop_nulls().to_numpy()
    if len(known):
        # Measure outliers from the resulting price, so that this works with very few actions.
        anchors = np.array(results or [np.quantile(known, 0.5, method="lower")])
        distance = np.abs(known[:, None] - anchors).min(axis=1)
        known = known[distance <= max(5 * np.quantile(distance, 0.5, method="lower"), 300)]
    ends = [0.0, *results, *known.tolist()]
    room = max(max(ends) - min(ends), 10)
    return min(ends) - room * 0.08, max(ends) + room * 0.18


def _chart(
    walk: Walk,
    pieces: pl.DataFrame,
    fills: Mapping[str, str],
    scale: tuple[float, float],
    width: float,
) -> Chart:
    """Chart one walk's buy and sell stacks. `scale` is the price range, and `width` is in MWh."""
    floor, ceiling = scale
    edge = (ceiling - floor) * 0.03
    pieces = pieces.with_columns(
        top=pl.col("price").clip(floor + edge, ceiling - edge).fill_null(ceiling)
    )
    x = axis("Cumulative volume (MWh)", range=[0, width * 1.02], showgrid=False)
    y = axis("£/MWh", range=scale, zerolinelayer="above traces")
    titles = ("Buy actions, cheapest first", "Sell actions, highest price first")
    figure_layout = charts.panel_layout(
        420, titles, x, y, showlegend=True, barmode="overlay", shapes=[]
    )
    traces: list[PlotlyJson] = []
    for panel, (side, price) in enumerate(zip(_SIDES, PRICES, strict=True)):
        rows = pieces.filter(side=side)
        for rank, (fate, fill) in enumerate(fills.items()):
            if len(part := rows.filter(fate=fate)):
                traces.append(
                    _action_bars(part, fill, floor)
                    | _legend_entry(fate, rank, traces)
                    | on_panel(panel)
                )
        traces.append(_price_outline(rows) | on_panel(panel))
        for name, marks in _markers(rows).items():
            if marks["x"]:
                traces.append(marks | _legend_entry(name, len(fills), traces) | on_panel(panel))
        axes = (
            {"xref": f"x{panel + 1}", "yref": f"y{panel + 1}"}
            if panel
            else {"xref": "x", "yref": "y"}
        )
        figure_layout["annotations"] += [
            label | axes for label in _annotations(rows, side, width, scale)
        ]
        if (level := walk.result[price]) is not None:
            figure_layout["shapes"].append(_price_line(level, width) | axes)
    return Chart(
        walk.label,
        traces,
        figure_layout,
        _caption(walk, pieces),
        charts.stack_panels(figure_layout),
    )


def _price_line(price: float, width: float) -> PlotlyJson:
    """Return a dashed line across a panel, at the price that was set."""
    ends = {"x0": 0, "x1": width * 1.02, "y0": price, "y1": price}
    return {"type": "line", **ends, "line": {"color": INK, "width": 1, "dash": "dash"}}


def _legend_entry(name: str, rank: int, earlier: Sequence[PlotlyJson]) -> PlotlyJson:
    """Return a trace's legend settings. Traces with one name share an entry across the panels."""
    first = all(trace["name"] != escape_label(name) for trace in earlier)
    return {
        "name": escape_label(name),
        "legendgroup": escape_label(name),
        "legendrank": rank,
        "showlegend": first,
    }


def _action_bars(rows: pl.DataFrame, fill: str, floor: float) -> PlotlyJson:
    """Return bars that rise from the bottom of the plot, so that zero and negative prices show."""
    hovers = [
        f"{escape_label(row['name'])}<br>{format_value(row['size'])} MWh, "
        f"price {format_value(row['price'])}<br>{row['status'].replace('_', ' ')}"
        for row in rows.iter_rows(named=True)
    ]
    pattern = {
        "shape": ["/" if price is None else "" for price in rows["price"]],
        "fillmode": "overlay",
        "fgcolor": GREY,
    }
    return {
        "type": "bar",
        "x": rows["middle"].to_list(),
        "width": rows["size"].to_list(),
        "base": floor,
        "y": (rows["top"] - floor).to_list(),
        "marker": {"color": fill, "line": {"color": fill, "width": 0.6}}
        | ({"pattern": pattern} if rows["price"].has_nulls() else {}),
        "hovertext": hovers,
        "hovertemplate": "%{hovertext}",
    }


def _price_outline(rows: pl.DataFrame) -> PlotlyJson:
    """Return a stepped line along the tops of the priced actions."""
    priced = rows.drop_nulls("price")
    return {
        "name": "",
        "x": [0, *priced["end"]],
        # With no point at all, the panel would have no axes to draw the price against.
        "y": [*priced["top"].head(1), *priced["top"]] or [0],
        "mode": "lines",
        "line": {"shape": "vh", "color": INK, "width": 1},
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _markers(rows: pl.DataFrame) -> dict[str, PlotlyJson]:
    """Return marker traces, by legend label, for off-scale prices and repriced actions."""

    def marker_trace(
        part: pl.DataFrame, y_column: str, price_column: str, symbol: str
    ) -> PlotlyJson:
        return {
            "x": part["middle"].to_list(),
            "y": part[y_column].to_list(),
            "hovertext": [
                f"{escape_label(name)}: {format_value(price)} £/MWh"
                for name, price in part.select("name", price_column).rows()
            ],
            "hovertemplate": "%{hovertext}",
            "mode": "markers",
            "marker": {
                "symbol": symbol,
                "size": 10,
                "color": "#fff",
                "line": {"color": INK, "width": 1.5},
            },
        }

    repriced = rows.filter(pl.col("final_price").ne_missing(pl.col("price")), fate=_AVERAGED)
    return {
        name: marker_trace(rows.filter(beyond), "top", "price", symbol)
        for name, (beyond, symbol) in _OFF_SCALE.items()
    } | {"Price after repricing": marker_trace(repriced, "final_price", "final_price", "diamond")}


def _annotations(
    rows: pl.DataFrame, side: str, width: float, scale: tuple[float, float]
) -> list[PlotlyJson]:
    """Return an arrow to the volume that set the price, which may be too thin to see."""
    if rows.is_empty():
        return [
            {
                "text": f"No {side} actions",
                "x": width / 2,
                "y": scale[1],
                "yanchor": "top",
                "showarrow": False,
            }
        ]
    left = rows.filter(fate=_AVERAGED)
    if left.is_empty():
        return []
    largest = left.sort("size").row(-1, named=True)
    return [
        {
            "text": f"{format_value(round(left['size'].sum(), 3))} MWh averaged",
            "x": largest["middle"],
            "y": largest["final_price"]
            if scale[0] < largest["final_price"] < scale[1]
            else largest["top"],
            "ax": 70 if largest["middle"] < width / 2 else -70,
            "ay": -30,
            "arrowhead": 2,
            "arrowwidth": 1.2,
            "arrowcolor": INK,
            "bgcolor": "rgba(255,255,255,0.85)",
        }
    ]


def _caption(walk: Walk, pieces: pl.DataFrame) -> str:
    """Explain the chart's dashed line, and any action that is off the scale or has no price."""
    names = PRICE_NAMES
    if walk.result[PRICES[0]] == walk.result[PRICES[1]]:
        names = {PRICES[0]: "price"}
    lines = [
        f"the {name}, {per_mwh(walk.result[price])}"
        for price, name in names.items()
        if walk.result[price] is not None
    ]
    sentences = [f"Dashed: {', and '.join(lines)}."] if lines else []
    for name, (beyond, _) in _OFF_SCALE.items():
        if len(off := pieces.filter(beyond)["price"].sort()):
            sentences.append(
                f"{name}: {' to '.join(dict.fromkeys(map(per_mwh, (off[0], off[-1]))))}."
            )
    if pieces["price"].has_nulls():
        sentences.append("Hatched actions have no price.")
    if _AVERAGED not in pieces["fate"]:
        sentences.append("No action's price was averaged.")
    return " ".join(sentences)
