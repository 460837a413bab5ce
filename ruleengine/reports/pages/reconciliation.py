"""What the page for a reconciliation says."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import polars as pl

from ruleengine.analysis.comparison import count_notes
from ruleengine.analysis.explanation import figure
from ruleengine.analysis.reconciliation import PRICE_TOLERANCE, VOLUME_TOLERANCE, Reconciliation
from ruleengine.api.rules import PRICES
from ruleengine.reports.terminal.reconciliation import reconciliation_headline

from . import charts
from .charts import Chart
from .page_tables import Table, span_of, tabulate
from .stack_charts import Stacks, stacks_of_largest

_MOST_ROWS = 200
_BANDS = (PRICE_TOLERANCE, 0.01, 0.1, 1, 10, 100)
_PERIOD = ["settlement_date", "settlement_period"]
_PUBLISHED = {price: f"published_{price}" for price in PRICES}
_DOTS_ACROSS = 150


@dataclass(frozen=True)
class ReconciliationPage:
    result: Reconciliation

    title = "Reconciliation with Elexon's published results"
    labels = ("Published", "Ours")
    tolerances = (
        f"Prices must agree to £{PRICE_TOLERANCE:.5f}/MWh, and volumes to {VOLUME_TOLERANCE} MWh."
    )

    @property
    def scope(self) -> str:
        periods = self.result.periods
        rules = ", ".join(periods["rules"].unique(maintain_order=True))
        return f"{span_of(periods['settlement_date'])} · under {rules}"

    @property
    def headline(self) -> str:
        return reconciliation_headline(self.result)

    @property
    def differing(self) -> int:
        """The number of periods in which anything disagrees."""
        return self.result.periods["first_difference"].count()

    @property
    def series(self) -> Chart:
        ours = self.result.periods
        published = ours.with_columns(**_PUBLISHED)
        chart = charts.price_series(dict(zip(self.labels, (published, ours), strict=True)))
        # Where all is well the lines coincide, so the published one is a broad band under ours.
        for trace in chart.traces[::2]:
            trace["line"] |= {"color": "#c9cdd1", "width": 6}
            trace["marker"]["size"] += 4
        return chart

    @property
    def stacks(self) -> Stacks:
        """Of the periods in which anything disagrees, the one whose price is furthest out."""
        differing = self.result.periods.drop_nulls("first_difference")
        return stacks_of_largest(self.result.study, differing, pl.col("price_error").abs())

    @property
    def scatter(self) -> Chart:
        error = (pl.col("ours") - pl.col("published")).round(9)
        points = pl.concat(
            self.result.periods.select(*_PERIOD, ours=price, published=published)
            for price, published in _PUBLISHED.items()
        ).drop_nulls()
        points = points.with_columns(agrees=error.abs() <= PRICE_TOLERANCE)
        values = pl.concat([points["ours"], points["published"]]).sort()
        ends = [values[0], values[-1]] if len(values) else [0, 1]
        # Of the points that would hide one another, one is drawn.
        spot = (pl.col("ours", "published") * _DOTS_ACROSS / max(ends[1] - ends[0], 1)).round()
        points = points.filter(pl.struct(spot, "agrees").is_first_distinct())
        traces: list[charts.Spec] = [
            {
                "x": ends,
                "y": ends,
                "mode": "lines",
                "line": {"color": charts.GREY, "width": 1},
                "showlegend": False,
                "hoverinfo": "skip",
            }
        ]
        for agrees, name, symbol, index in (
            (True, "Matches", "circle", 1),
            (False, "Differs", "x", 2),
        ):
            part = points.filter(agrees=agrees)
            traces.append(
                {
                    "name": name,
                    "x": part["published"].to_list(),
                    "y": part["ours"].to_list(),
                    "text": [
                        f"{day} period {period}" for day, period in part.select(_PERIOD).rows()
                    ],
                    "mode": "markers",
                    "marker": {"symbol": symbol, "size": 7, "color": charts.colour(index)},
                    "hovertemplate": "%{text}<br>ours %{y:,.5f}, published %{x:,.5f} £/MWh",
                }
            )
        x, y = charts.axis("Published (£/MWh)"), charts.axis("Ours (£/MWh)")
        frame = charts.layout(360, xaxis=x, yaxis=y, showlegend=True)
        return Chart(
            "Ours against published",
            traces,
            frame,
            "Buy and sell prices. Points that coincide are drawn once.",
        )

    @property
    def errors(self) -> Chart:
        periods = self.result.periods.filter(pl.col("matched").is_not_null())
        size = periods["price_error"].abs()
        counts = [
            ("A match", (size <= _BANDS[0]).sum()),
            *(
                (f"£{figure(low)} to £{figure(high)}", size.is_between(low, high, "right").sum())
                for low, high in pairwise(_BANDS)
            ),
            (f"Over £{_BANDS[-1]}", (size > _BANDS[-1]).sum()),
            ("We have no price", size.null_count()),
        ]
        x = charts.count_axis("Periods", len(periods))
        named = [(f"{name} ({count:,})", int(count)) for name, count in counts]
        caption = "The larger of each period's two errors."
        return charts.bars(
            "Size of the price error, per MWh", named, charts.colour(1), x, caption, height=360
        )

    @property
    def spread(self) -> Table:
        headers = {"p95": "95th percentile", "max": "Largest"}
        return tabulate(pl.DataFrame([self.result.spread]).cast(pl.Float64), 6, headers=headers)

    @property
    def checks(self) -> Table:
        differ = pl.col("compared") - pl.col("agree")
        rows = self.result.checks.select(
            pl.exclude("largest_error"), differ.alias("differ"), "largest_error"
        )
        return tabulate(rows, 6, headers={"what": "What is checked"})

    @property
    def first_steps(self) -> Table:
        steps = self.result.periods.drop_nulls("first_difference").group_by(step="first_difference")
        counts = steps.agg(periods=pl.len(), of_which_the_price_differs=(~pl.col("matched")).sum())
        return tabulate(
            self.result.checks.select("step", "what").join(counts, "step", maintain_order="left")
        )

    @property
    def mismatches(self) -> Table:
        """Each period's first value to disagree, with the worst prices first."""
        first = self.result.differences.unique(_PERIOD, keep="first", maintain_order=True)
        rows = first.join(
            self.result.periods.select(*_PERIOD, "price_error", "matched"),
            _PERIOD,
            maintain_order="left",
        )
        size = (
            pl.when(~pl.col("matched"))
            .then(pl.col("price_error").abs().fill_null(float("inf")))
            .otherwise(0)
        )
        rows = rows.sort(size, descending=True, maintain_order=True)
        return tabulate(
            rows.select(*_PERIOD, "step", "item", "ours", "published", "price_error"),
            5,
            headers={"step": "First step", "price_error": "Price error (£/MWh)"},
            most=_MOST_ROWS,
        )

    @cached_property
    def notes(self) -> Table:
        return tabulate(count_notes(self.result.periods))
