"""Prepares the page for a comparison of short periods, which `short_periods.html` lays out."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.differences import Line, diff
from ruleengine.analysis.naming import is_in_force, parameter_in_words, settings_of
from ruleengine.analysis.short_periods import ShortPeriods, describe_opposites
from ruleengine.analysis.step_wording import redline
from ruleengine.analysis.wording import day_in_words, listed, per_mwh
from ruleengine.engine.rulebook.period_length import PERIOD_MINUTES
from ruleengine.engine.rulebook.rules import RULES_IN_FORCE
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.notes.record import NoteRecord
from ruleengine.reports import short_periods, summaries
from ruleengine.reports.colours import GREY, colour

from .charts import Chart, PlotlyJson, axis, escape_label, layout
from .page import Page
from .tables import TextTable, tabulate
from .time_charts import price_names

_MOST_VARIANTS_DRAWN = 4
_MOST_HALF_HOURS = 5
_RANGE_EDGES = (0.005, 5, 20, 50, 100)
_RANGE_BANDS = ("One price", "Up to £5", "£5 to £20", "£20 to £50", "£50 to £100", "Over £100")
_INSET = 0.001
"""A period's line stops this far short of the next, so that the pointer picks the right period."""
_IS_SHORT = pl.col("minutes") < 30
_DIRECTIONS = {"short": "short of energy", "long": "in surplus"}
_HEADERS = {
    "variant": "With",
    "settlement_period": "Settlement Period",
    "starts": "Starts",
    "system": "System over the half hour",
    "own_system": "System in the period",
    "half_hour_price": "Half hour's price",
    "short_price": "Period's own price",
    "short_prices": "Its periods' prices, in order",
}


class ShortPeriodsPage(Page[Comparison]):
    """What the price would be in shorter periods, beside the price of each half hour."""

    template = "short_periods.html"
    parts = ("finding", "figures", "prices", "ranges", "directions", "method", "notes")
    cell_parts = ("finding", "figures")
    first_page = ("finding", "prices", "figures")

    def __init__(self, result: Comparison, notices: Sequence[NoteRecord] = ()) -> None:
        super().__init__(result.in_words(), notices)

    @cached_property
    def short(self) -> ShortPeriods:
        assert self.result.short_periods
        return self.result.short_periods

    @property
    def labels(self) -> list[str]:
        return self.result.variants

    @cached_property
    def lengths(self) -> list[int]:
        """The lengths of the short periods, longest first."""
        minutes = self.result.prices.filter(_IS_SHORT)["minutes"]
        return sorted(minutes.unique(), reverse=True)

    @property
    def minutes(self) -> str:
        """The `lengths` in words, such as `15 and 5 minutes`."""
        return f"{listed(list(map(str, self.lengths)))} minutes"

    @property
    def title(self) -> str:
        return f"The imbalance price in periods of {self.minutes}"

    @property
    def scope(self) -> str:
        return short_periods.scope(self.result)

    @property
    def price_names(self) -> dict[str, str]:
        return price_names(self.result.single_price)

    @property
    def lead(self) -> list[tuple[str, str]]:
        """For each short variant and price: how the mean and the spread move, and then the rest."""
        sentences = []
        for row in self.short.summary.filter(_IS_SHORT).iter_rows(named=True):
            subject, length = row["variant"], f"{row['minutes']}-minute periods"
            if length not in subject:
                subject += f" with {length}"
            subject = f"With {length}" if subject == length else f"Under {subject}"
            if row["variant"] in self.other_changes:
                subject += f", against half hours under {self.versions}"
            mean = _movement(row["half_hour_mean"], row["mean"])
            text = f"{subject}, the mean {self.price_names[row['price']].lower()} {mean}"
            if row["half_hour_std"] is not None:
                text += (
                    f", and its standard deviation {_movement(row['half_hour_std'], row['std'])}"
                )
            spread = per_mwh(round(row["mean_range"], 2))
            detail = (
                f"Within a half hour, the highest and lowest prices are {spread} apart on average."
            )
            if row["opposite"] is not None:
                detail += f" {describe_opposites(row['opposite'], row['periods'])}"
            sentences.append((f"{text}.", detail))
        return sentences

    @property
    def left_out(self) -> int:
        """The number of half hours in which some variant has a period with no price."""
        return self.result.prices.remove("comparable").select(DAY_AND_PERIOD).n_unique()

    def figures(self, price: str) -> TextTable:
        rows = short_periods.figures(self.short, price)
        table = tabulate(rows, headers={name: name for name in rows.columns[1:]})
        table.is_numeric[1:] = [True] * (rows.width - 1)
        return table

    @property
    def charts(self) -> dict[str, Chart]:
        charts = [*self.day_charts, *self.range_charts] if len(self.short.rows) else []
        return {chart.title: chart for chart in charts}

    @cached_property
    def days(self) -> int:
        return self.short.rows["settlement_date"].n_unique()

    @cached_property
    def day_drawn(self) -> date:
        """The day whose prices range most widely within their half hours."""
        by_day = self.short.half_hours.group_by("settlement_date").agg(pl.col("range").sum())
        day: date = by_day.sort("range", "settlement_date")["settlement_date"][-1]
        return day

    @cached_property
    def short_variants(self) -> list[str]:
        return list(self.short.findings)

    @cached_property
    def day_charts(self) -> list[Chart]:
        """A chart for each short variant and price, all on one scale."""
        rows = self.short.rows.filter(settlement_date=self.day_drawn)
        values = rows.select(pl.col("^(half_hour_)?system_(buy|sell)_price$")).to_numpy()
        room = max(values.max() - values.min(), 1) / 20
        scale = [float(values.min() - room), float(values.max() + room)]
        return [
            self._day_chart(rows.filter(variant=label), label, price, scale)
            for label in self.short_variants[:_MOST_VARIANTS_DRAWN]
            for price in self.short.prices
        ]

    def _day_chart(self, rows: pl.DataFrame, label: str, price: str, scale: list[float]) -> Chart:
        own_colour = colour(self.labels.index(label))
        traces = [
            _steps(rows, f"half_hour_{price}", "The half hour's price", GREY, width=4),
            _steps(rows, price, label, own_colour, width=1.6),
        ]
        x_title = f"Settlement Period and time, {day_in_words(self.day_drawn)}"
        starts = rows.filter(pl.col("start_time").dt.minute() % 30 == 0)
        ticks = starts.gather_every(max(len(starts) // 8, 1)).select(
            "settlement_period",
            text=pl.format("{}<br>{}", "settlement_period", short_periods.LOCAL_START),
        )
        values, texts = (column.to_list() for column in ticks)
        x = axis(x_title, tickvals=values, ticktext=texts, showgrid=False, zeroline=False)
        y = axis(f"{self.price_names[price]} (£/MWh)", range=scale)
        figure_layout = layout(340, showlegend=True, hovermode="x", xaxis=x, yaxis=y)
        title = f"{self.price_names[price]}: {label}"
        return Chart(title, traces, figure_layout)

    @cached_property
    def range_charts(self) -> list[Chart]:
        """For each price, the share of half hours whose range falls in each band."""
        charts = []
        for price, name in self.price_names.items():
            traces = []
            for label in self.short_variants:
                ranges = self.short.half_hours.filter(_IS_SHORT, variant=label, price=price)[
                    "range"
                ]
                band = pl.Series(_RANGE_EDGES, dtype=pl.Float64).search_sorted(ranges)
                shares = [100 * (band == n).sum() / len(band) for n in range(len(_RANGE_BANDS))]
                traces.append(
                    {
                        "type": "bar",
                        "name": escape_label(label),
                        "x": _RANGE_BANDS,
                        "y": shares,
                        "texttemplate": "%{y:.0f}%",
                        "textposition": "outside",
                        "cliponaxis": False,
                        "marker": {"color": colour(self.labels.index(label))},
                        "hovertemplate": "%{y:.1f}% of half hours",
                    }
                )
            x = axis(f"Highest {name.lower()} in the half hour less the lowest (per MWh)")
            y = axis("Share of half hours (%)")
            figure_layout = layout(300, showlegend=True, xaxis=x, yaxis=y)
            narrow = {"xaxis": {"title": {"text": "Range (per MWh)"}}}
            charts.append(Chart(f"{name}: range", traces, figure_layout, narrow=narrow))
        return charts

    def widest(self, price: str) -> TextTable:
        rows = short_periods.widest_half_hours(self.short, price, _MOST_HALF_HOURS)
        return _table_of(rows)

    def directions(self, price: str) -> TextTable:
        """The short periods and their mean prices, by their own direction and their half hour's."""
        volume = pl.col("net_imbalance_volume")
        own = pl.when(volume > 0).then(pl.lit("short")).when(volume < 0).then(pl.lit("long"))
        rows = (
            self.short.rows.filter(_IS_SHORT)
            .group_by("variant", "system", own_system=own.otherwise(pl.lit("balanced")))
            .agg(
                periods=pl.len(),
                half_hour_price=pl.col(f"half_hour_{price}").mean(),
                short_price=pl.col(price).mean(),
            )
            .sort(
                pl.col("variant").cast(pl.Enum(self.labels)),
                "system",
                pl.col("own_system") == pl.col("system"),
                "own_system",
                descending=[False, True, True, False],
            )
        )
        return _table_of(rows)

    @cached_property
    def other_changes(self) -> dict[str, Sequence[Line]]:
        """For each variant, how its rules differ from the base's, apart from the length."""
        day = self.result.prices["settlement_date"][-1]
        base, *others = self.result.choices
        changes = {}
        for label, rules in zip(self.labels[1:], others, strict=True):
            lines = redline(diff(base.graph_on(day).version, rules.graph_on(day).version))
            changes[label] = [line for line in lines if line.name != PERIOD_MINUTES]
        return {label: lines for label, lines in changes.items() if lines}

    @property
    def versions(self) -> str:
        """The rules of the half hours' prices: the base's versions, and any other settings."""
        base, days = self.result.choices[0], self.result.prices["settlement_date"].unique().sort()
        versions = [base.graph_on(day).version for day in days]
        name = listed(list(dict.fromkeys(version.id for version in versions)))
        if is_in_force(base, days.to_list()):
            name = f"{RULES_IN_FORCE} ({name})"
        settings = [
            parameter_in_words(parameter, value, versions[-1])
            for parameter, value in settings_of(base).items()
            if parameter != PERIOD_MINUTES
        ]
        return f"{name} with {listed(settings)}" if settings else name

    @cached_property
    def notes(self) -> TextTable:
        rows = summaries.notes(self.result).drop("note_id")
        has_remedy = (rows["what_to_do"] != "").any()
        return tabulate(
            rows if has_remedy else rows.drop("what_to_do"), headers={"periods": "Most periods"}
        )


def _table_of(rows: pl.DataFrame) -> TextTable:
    """Return a table in which "short" and "long" cannot be taken for lengths of time."""
    return tabulate(
        rows.with_columns(pl.col("^(own_)?system$").cast(pl.String).replace(_DIRECTIONS)),
        headers=_HEADERS,
    )


def _movement(before: float, after: float) -> str:
    before, after = round(before, 2), round(after, 2)
    if before == after:
        return f"stays at {per_mwh(before)}"
    return f"{'rises' if after > before else 'falls'} from {per_mwh(before)} to {per_mwh(after)}"


def _steps(rows: pl.DataFrame, column: str, name: str, fill: str, width: float) -> PlotlyJson:
    """Return a line that is level across each period, and breaks where half hours are left out.

    Each point's `customdata` is the day, the half hour and the minute, which `page.js` reads.
    """
    minute = pl.col("start_time").dt.minute() % 30
    points = rows.select(
        pl.col("settlement_date").cast(pl.String),
        *("settlement_period", minute, "minutes", pl.col(column).round(2)),
        clock=short_periods.LOCAL_START,
    )
    x: list[float | None] = []
    y: list[float | None] = []
    places: list[list[object] | None] = []
    for day, period, start_minute, minutes, value, clock in points.rows():
        start, end = period + start_minute / 30, period + (start_minute + minutes) / 30
        if x and start - (x[-1] or 0) > 2 * _INSET:
            x, y, places = [*x, None], [*y, None], [*places, None]
        x += [round(start, 4), round(end - _INSET, 4)]
        y += [value, value]
        places += [[day, period, start_minute, clock]] * 2
    return {
        "name": escape_label(name),
        "x": x,
        "y": y,
        "customdata": places,
        "mode": "lines",
        "line": {"color": fill, "width": width},
        "hovertemplate": "From %{customdata[3]}: %{y:,.2f} £/MWh",
    }
