"""Prepares the data for a reconciliation's page, which `templates/reconcile.html` lays out."""

from functools import cached_property
from itertools import pairwise

import polars as pl

from ruleengine.analysis.reconciling.price_checks import PARAGRAPHS
from ruleengine.analysis.reconciling.reconciliation import (
    PRICE_TOLERANCE,
    VOLUME_TOLERANCE,
    Reconciliation,
)
from ruleengine.analysis.wording import date_range_in_words, format_value
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.periods import PRICES
from ruleengine.reports.colours import GREY, colour
from ruleengine.reports.summaries import notes_table

from .charts import Chart, PlotlyJson, axis, bar_chart, count_axis, layout
from .page import Page
from .stack_charts import PeriodStacks, stacks_of_largest
from .tables import TextTable, tabulate
from .time_charts import price_names, price_series

_PARAGRAPH = pl.col("step").replace(PARAGRAPHS).alias("paragraph")
_MOST_ROWS = 200
_ERROR_BANDS = (PRICE_TOLERANCE, 0.01, 0.1, 1, 10, 100)
_PUBLISHED = {price: f"published_{price}" for price in PRICES}
_DOTS_ACROSS = 150


class ReconciliationPage(Page[Reconciliation]):
    """The calculated results beside Elexon's, with the checks and any mismatches."""

    template = "reconcile.html"
    parts = ("finding", "statements", "prices", "errors", "checks", "mismatches", "stacks", "notes")
    cell_parts = ("finding", "checks", "notes")
    title = "Reconciliation with Elexon's published results"
    labels = ("Published", "Ours")

    @property
    def tolerances(self) -> str:
        charges = " Trading Charges must agree to within Elexon's rounding."
        return (
            f"Prices must agree to £{PRICE_TOLERANCE:.5f}/MWh, and volumes to "
            f"{VOLUME_TOLERANCE} MWh.{charges if len(self.result.charge_checks) else ''}"
        )

    @property
    def statements(self) -> TextTable:
        """Each party's net for each day, with the statements that disagree first."""
        rows = self.result.statements.sort("agrees", maintain_order=True)
        return tabulate(rows, headers={"agrees": "Every charge agrees"}, most=_MOST_ROWS)

    @property
    def scope(self) -> str:
        periods = self.result.periods
        rules = ", ".join(periods["rules"].unique(maintain_order=True))
        return f"{date_range_in_words(periods['settlement_date'])}, under {rules}"

    @property
    def differing(self) -> int:
        """The number of periods in which anything disagrees."""
        return self.result.periods["first_difference"].count()

    @property
    def charts(self) -> dict[str, Chart]:
        if not self.result.compared:
            return {}
        return {"prices": self.series, "scatter": self.scatter, "errors": self.errors}

    @property
    def series(self) -> Chart:
        calculated = self.result.periods
        published = calculated.with_columns(**_PUBLISHED)
        tables = dict(zip(self.labels, (published, calculated), strict=True))
        single = all(table[PRICES[0]].equals(table[PRICES[1]]) for table in tables.values())
        chart = price_series(tables, price_names(single))
        # Matching lines coincide, so draw the published line as a broad band underneath.
        for trace in chart.traces[::2]:
            trace["line"] |= {"color": "#c9cdd1", "width": 6}
            trace["marker"]["size"] += 4
        return chart

    @property
    def stacks(self) -> PeriodStacks:
        """The stacks in the disagreeing period that has the largest price error."""
        differing = self.result.periods.drop_nulls("first_difference")
        return stacks_of_largest(self.result.study, differing, pl.col("price_error").abs())

    @property
    def scatter(self) -> Chart:
        """A chart of each calculated price against the published price."""
        error = (pl.col("ours") - pl.col("published")).round(9)
        points = pl.concat(
            self.result.periods.select(*DAY_AND_PERIOD, ours=price, published=published)
            for price, published in _PUBLISHED.items()
        ).drop_nulls()
        points = points.with_columns(agrees=error.abs() <= PRICE_TOLERANCE)
        values = pl.concat([points["ours"], points["published"]]).sort()
        ends = [values[0], values[-1]] if len(values) else [0, 1]
        # Keep the page small by drawing only one of any points that would overlap.
        grid_cell = (pl.col("ours", "published") * _DOTS_ACROSS / max(ends[1] - ends[0], 1)).round()
        points = points.filter(pl.struct(grid_cell, "agrees").is_first_distinct())
        traces: list[PlotlyJson] = [
            {
                "x": ends,
                "y": ends,
                "mode": "lines",
                "line": {"color": GREY, "width": 1},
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
                        f"{day} period {period}"
                        for day, period in part.select(DAY_AND_PERIOD).rows()
                    ],
                    "mode": "markers",
                    "marker": {"symbol": symbol, "size": 7, "color": colour(index)},
                    "hovertemplate": "%{text}<br>ours %{y:,.5f}, published %{x:,.5f} £/MWh",
                }
            )
        x, y = axis("Published (£/MWh)"), axis("Ours (£/MWh)")
        figure_layout = layout(360, xaxis=x, yaxis=y, showlegend=True)
        return Chart(
            "Ours against published",
            traces,
            figure_layout,
            "Buy and sell prices. Points that coincide are drawn once.",
        )

    @property
    def errors(self) -> Chart:
        """A chart of the number of periods in each band of price error."""
        periods = self.result.periods.filter(pl.col("matched").is_not_null())
        size = periods["price_error"].abs()
        counts = [
            ("A match", (size <= _ERROR_BANDS[0]).sum()),
            *(
                (
                    f"£{format_value(low)} to £{format_value(high)}",
                    size.is_between(low, high, "right").sum(),
                )
                for low, high in pairwise(_ERROR_BANDS)
            ),
            (f"Over £{_ERROR_BANDS[-1]}", (size > _ERROR_BANDS[-1]).sum()),
            ("We have no price", size.null_count()),
        ]
        x = count_axis("Periods", len(periods))
        named = [(f"{name} ({count:,})", int(count)) for name, count in counts]
        caption = "The larger of each period's two errors."
        return bar_chart(
            "Size of the price error, per MWh", named, colour(1), x, caption, height=360
        )

    @property
    def spread(self) -> TextTable:
        headers = {"p95": "95th percentile", "max": "Largest"}
        return tabulate(pl.DataFrame([self.result.spread]).cast(pl.Float64), 6, headers=headers)

    @property
    def checks(self) -> TextTable:
        differ = pl.col("compared") - pl.col("agree")
        rows = self.result.checks.select(
            _PARAGRAPH, pl.exclude("step", "largest_error"), differ.alias("differ"), "largest_error"
        )
        return tabulate(rows, 6, headers={"what": "What is checked"})

    @property
    def first_steps(self) -> TextTable:
        """The number of periods that first disagree at each step."""
        steps = self.result.periods.drop_nulls("first_difference").group_by(step="first_difference")
        counts = steps.agg(periods=pl.len(), of_which_the_price_differs=(~pl.col("matched")).sum())
        return tabulate(
            self.result.checks.select("step", "what")
            .join(counts, "step", maintain_order="left")
            .select(_PARAGRAPH, pl.exclude("step"))
        )

    @property
    def mismatches(self) -> TextTable:
        """Each period's first value to disagree, with the worst prices first."""
        first = self.result.differences.unique(DAY_AND_PERIOD, keep="first", maintain_order=True)
        rows = first.join(
            self.result.periods.select(*DAY_AND_PERIOD, "price_error", "matched"),
            DAY_AND_PERIOD,
            how="left",  # A party's charge for a whole day has no period.
            maintain_order="left",
        )
        size = (
            pl.when(~pl.col("matched"))
            .then(pl.col("price_error").abs().fill_null(float("inf")))
            .otherwise(0)
        )
        words = dict(self.result.checks.select("step", "what").rows())
        rows = rows.sort(size, descending=True, maintain_order=True)
        return tabulate(
            rows.select(
                *DAY_AND_PERIOD,
                pl.col("step").replace(words),
                "item",
                "ours",
                "published",
                "price_error",
            ),
            5,
            headers={"step": "First to differ", "price_error": "Price error (£/MWh)"},
            most=_MOST_ROWS,
        )

    @cached_property
    def notes(self) -> TextTable:
        counts = self.result.study.note_index.count(self.result.periods)
        return tabulate(notes_table({"": counts}).drop("under"))
