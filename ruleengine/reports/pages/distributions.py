"""Charts the distribution of prices (duration curves) and of price differences (histograms)."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ruleengine.market.exact import Floats
from ruleengine.reports.colours import colour

from .charts import (
    Chart,
    axis,
    count_axis,
    line_style,
    on_panel,
    panel_layout,
    round_step,
    stack_panels,
)

_CURVE_POINTS = 400
_BINS = 30
_MOST_OUTLIERS = 0.02


def duration_curves(tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]) -> Chart:
    """Chart each variant's prices from highest to lowest.

    `tables` has each variant's rows, by label; none may be empty or have a null price. `prices` has
    the title of each column to draw, and each column gets a panel.
    """
    traces = []
    for panel, price in enumerate(prices):
        for index, (label, table) in enumerate(tables.items()):
            ranked = table[price].sort(descending=True).to_numpy()
            # The points crowd towards both ends, where the curve is steep.
            spread = (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS))) / 2
            ranks = np.unique((spread * (len(ranked) - 1)).round().astype(int))
            trace = line_style(label, index, panel) | on_panel(panel)
            trace["line"]["shape"] = "vh"
            traces.append(
                trace
                | {
                    "x": [0, *(100 * (ranks + 1) / len(ranked)).round(3).tolist()],
                    "y": ranked[[0, *ranks]].round(2).tolist(),
                    "mode": "lines",
                    "hovertemplate": "%{y:,.2f} £/MWh or more in %{x:.1f}% of periods",
                }
            )
    values = np.concatenate([table[price] for table in tables.values() for price in prices])
    low, high = _range_without_outliers(values)
    caption = "The share of periods in which the price is at least this high."
    if (low, high) != (values.min(), values.max()):
        caption += f" The scale is cut short: prices run {_range_in_words(values)}."
    room = max(high - low, 1) / 20
    x, y = (
        axis("Share of periods (%)", range=[0, 100]),
        axis("£/MWh", range=[low - room, high + room]),
    )
    figure_layout = panel_layout(400, list(prices.values()), x, y, showlegend=True)
    return Chart("Duration curves", traces, figure_layout, caption, stack_panels(figure_layout))


def difference_histograms(
    tables: Mapping[str, pl.DataFrame], prices: Mapping[str, str]
) -> list[Chart]:
    """Return a histogram of each variant's non-zero differences from the base, with shared bins."""

    def non_zero(table: pl.DataFrame, price: str) -> Floats:
        differences: Floats = table[f"{price}_difference"].to_numpy()
        return differences[np.nonzero(differences)]

    moves = {
        label: {name: non_zero(table, price) for price, name in prices.items()}
        for label, table in tables.items()
    }
    all_moves = np.concatenate([side for sides in moves.values() for side in sides.values()])
    if not len(all_moves):
        return []
    edges = _bin_edges(all_moves)
    return [
        _histogram(label, colour(index), sides, edges, len(tables[label]))
        for index, (label, sides) in enumerate(moves.items())
        if any(map(len, sides.values()))
    ]


def _range_in_words(values: Floats) -> str:
    return f"from {values.min():,.2f} to {values.max():,.2f} £/MWh"


def _bin_edges(moves: Floats) -> Floats:
    low, high = _range_without_outliers(moves)
    low, high = min(low, 0), max(high, 0)
    width = round_step((high - low) / _BINS)
    return np.arange(low // width - 1, high // width + 2) * width


def _histogram(
    label: str, fill: str, sides: Mapping[str, Floats], edges: Floats, periods: int
) -> Chart:
    """Chart one variant's differences, with a panel for each price. End bins hold the outliers."""
    both, caption = np.concatenate(list(sides.values())), ""
    if np.abs(both).max() < edges[1] - edges[0]:
        edges = _bin_edges(both)
        caption = "These differences are small, and have a finer scale of their own. "
    traces = [
        {
            "type": "bar",
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "y": np.histogram(side.clip(edges[0], edges[-1]), edges)[0].tolist(),
            "customdata": np.column_stack([edges[:-1], edges[1:]]).round(6).tolist(),
            "marker": {"color": fill},
            "hovertemplate": "%{customdata[0]} to %{customdata[1]} £/MWh: %{y:,}<extra></extra>",
            **on_panel(panel),
        }
        for panel, side in enumerate(sides.values())
    ]
    titles = [f"{name}: {len(side):,} of {periods:,} changed" for name, side in sides.items()]
    if beyond := int(((both < edges[0]) | (both > edges[-1])).sum()):
        caption += (
            f"The end bars include {beyond:,} beyond the scale: "
            f"differences run {_range_in_words(both)}."
        )
    x = axis("Difference from the base (£/MWh)", range=[edges[0], edges[-1]], nticks=9)
    y = count_axis("Periods", max(max(trace["y"]) for trace in traces))
    figure_layout = panel_layout(220, titles, x, y, bargap=0.08)
    return Chart(label, traces, figure_layout, caption, stack_panels(figure_layout))


def _range_without_outliers(values: Floats) -> tuple[float, float]:
    """Return the least and greatest values, ignoring outliers that would flatten the chart.

    At most the fraction `_MOST_OUTLIERS` of the values is ignored at each end.
    """
    low, high = np.quantile(values, [_MOST_OUTLIERS, 1 - _MOST_OUTLIERS], method="nearest")
    reach = max(high - low, 100)
    usual = values[(values >= low - reach) & (values <= high + reach)]
    return float(usual.min()), float(usual.max())
