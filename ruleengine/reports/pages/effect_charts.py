"""The charts of a comparison's first page, in which opposite moves cannot cancel."""

from collections.abc import Mapping, Sequence

import polars as pl

from ruleengine.analysis.naming import spelt_out
from ruleengine.reports.answer import Sweep
from ruleengine.reports.colours import FALL, RISE, colour

from .charts import Chart, PlotlyJson, axis, escape_label, on_panel, panel_layout, stack_panels

_HEIGHT = 330
_CELLS = 250
"""Dots are thinned to one in each cell of a grid this many across, to keep a year's page small."""


def change_against_imbalance(
    prices: pl.DataFrame, variants: list[str], sides: Mapping[str, str]
) -> Chart | None:
    """Return a dot for each period and variant: the change in price, against the imbalance.

    `sides` gives the title of each price that has a panel. None means that no variant has a NIV.
    """
    period = ["settlement_date", "settlement_period"]
    imbalance = pl.col("net_imbalance_volume").drop_nulls().first().over(period)
    rows = prices.with_columns(x=imbalance).drop_nulls("x")
    if rows.is_empty():
        return None
    traces = []
    for panel, side in enumerate(sides):
        points = rows.with_columns(y=f"system_{side}_price_difference")
        cell = (pl.col("x", "y") / (pl.col("x", "y").abs().max() + 1e-9) * _CELLS).round()
        points = points.filter(pl.struct(cell, "variant").is_first_distinct())
        for index, name in enumerate(variants[1:], start=1):
            own = points.filter(variant=name)
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": escape_label(name),
                    "legendgroup": str(index),
                    "showlegend": not panel,
                    "x": own["x"].round(1).to_list(),
                    "y": own["y"].to_list(),
                    "customdata": own.select(pl.col(period[0]).cast(pl.String), period[1]).rows(),
                    "marker": {
                        "color": colour(index),
                        "size": 8 if len(own) < 500 else 4,
                        "opacity": 0.7,
                    },
                    "hovertemplate": "%{customdata[0]} period %{customdata[1]}<br>"
                    "NIV %{x:,.0f} MWh: %{y:+,.2f} £/MWh",
                    **on_panel(panel),
                }
            )
    layout = panel_layout(
        _HEIGHT,
        [f"Change in the {title.lower()}" for title in sides.values()],
        axis("← long    Net Imbalance Volume (MWh)    short →"),
        _change_axis(traces),
        showlegend=len(variants) > 2,
    )
    caption = "Each dot is one Settlement Period. A dot above zero is a higher price."
    return Chart("Change against the imbalance", traces, layout, caption, stack_panels(layout))


def effect_against_parameter(
    prices: pl.DataFrame, sweep: Sweep, sides: Mapping[str, str], base: str
) -> Chart:
    """Return the mean change in short and in long periods, at each value of a swept parameter."""
    values = sweep.values
    is_numeric = not any(isinstance(value, str | bool) for value in values.values())
    names = sorted(values, key=lambda name: float(values[name])) if is_numeric else list(values)
    x = [values[name] if is_numeric else escape_label(values[name]) for name in names]
    traces = []
    for panel, side in enumerate(sides):
        for system, line_colour in (("short", FALL), ("long", RISE)):
            change = pl.col(f"system_{side}_price_difference").mean()
            means = dict(prices.filter(system=system).group_by("variant").agg(change).rows())
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines+markers" if is_numeric else "markers",
                    "name": f"When the system is {system}",
                    "legendgroup": system,
                    "showlegend": not panel,
                    "x": x,
                    "y": [means.get(name) for name in names],
                    "line": {"color": line_colour, "width": 2.5},
                    "marker": {"size": 9, "symbol": "circle" if system == "short" else "square"},
                    "hovertemplate": "%{x}: %{y:+,.2f} £/MWh<extra></extra>",
                    **on_panel(panel),
                }
            )
    parameter = sweep.version.parameters.get(sweep.parameter)
    unit = f", {parameter.unit}" if parameter and parameter.unit else ""
    title = sweep.parameter if len(sides) > 1 else spelt_out(sweep.parameter, sweep.version)
    layout = panel_layout(
        _HEIGHT,
        [f"Mean change in the {each.lower()}" for each in sides.values()],
        axis(escape_label(title + unit), type="linear" if is_numeric else "category"),
        _change_axis(traces),
        showlegend=True,
    )
    caption = f"The change is from {base}."
    return Chart("Effect against the parameter", traces, layout, caption, stack_panels(layout))


def _change_axis(traces: Sequence[PlotlyJson]) -> PlotlyJson:
    """Return an axis that shows zero, with a margin so that no dot is cut in half at either end."""
    changes = [0.0, *(y for trace in traces for y in trace["y"] if y is not None)]
    low, high = min(changes), max(changes)
    margin = (high - low) / 20
    return axis("£/MWh", autorangeoptions={"include": [low - margin, high + margin]})
