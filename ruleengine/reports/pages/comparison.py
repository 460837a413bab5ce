"""Prepares the data for a comparison's page, which `templates/compare.html` lays out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.differences import Line, diff
from ruleengine.analysis.step_wording import outline, redline, step_title
from ruleengine.analysis.wording import PRICE_NAMES
from ruleengine.core.graph import Graph, Node
from ruleengine.engine.outputs.settlement import HALF_A_PENNY
from ruleengine.market.periods import PRICES
from ruleengine.notes.record import NoteRecord
from ruleengine.reports import summaries
from ruleengine.reports.answer import Answer
from ruleengine.reports.summaries import PRICE_MOVE, merge_single_price

from . import distributions, effect_charts, time_charts
from .breakdown import MoneyView, SharesView
from .charts import Chart
from .page import Page
from .stack_charts import PeriodStacks, stacks_of_largest
from .tables import TextTable, tabulate

_MOST_ROWS = 100
_MOST_MOVES = 20
_MOST_STACKS = 4
_MOST_ANSWER_ROWS = 12
_HALF_HOUR = timedelta(minutes=30)


class Redlines(NamedTuple):
    """How a variant's rules differ from the base's, at two levels of detail."""

    full: list[Line]
    outline: list[Line]


@dataclass(frozen=True)
class VariantRules:
    """The versions that one variant used over the days compared."""

    label: str
    graphs: dict[Graph, date]
    """Each version used, with its first day. The rules in force may span several versions."""
    changes: dict[date, Redlines]
    """The differences from the base, by the first day on which they hold."""

    def nodes(self, step: str | None) -> list[Node]:
        return [graph.nodes[step] for graph in self.graphs if step in graph.nodes]

    def paragraph(self, step: str | None) -> str:
        """Return the paragraphs that a step cites in any of the versions used."""
        refs = dict.fromkeys(node.entry.ref for node in self.nodes(step))
        return "; ".join(filter(None, refs)) or ("none cited" if refs else "no such step")


class ComparisonPage(Page[Comparison]):
    """What changes in the rules, and the effect on prices and on money."""

    template = "compare.html"
    first_page = ("finding", "effect", "who_pays")
    """The parts that give the answer. Together they fit on one A4 sheet."""
    parts = (
        *first_page,
        *("redline", "waterfall", "money", "prices", "differences", "moves"),
        *("stacks", "statistics", "divergences", "notes"),
    )
    cell_parts = ("finding", "effect_table", "share_table", "who_pays", "folded_notes")

    def __init__(self, result: Comparison, notices: Sequence[NoteRecord] = ()) -> None:
        super().__init__(result.in_words(), notices)
        self.answer = Answer(self.result)

    @property
    def labels(self) -> list[str]:
        return self.result.variants

    @property
    def title(self) -> str:
        return self.answer.title

    @cached_property
    def periods(self) -> pl.DataFrame:
        """The base's rows: one for each period, comparable or not."""
        return self.result.prices.filter(variant=self.labels[0])

    @cached_property
    def compared(self) -> int:
        """The number of periods that every variant priced."""
        return int(self.periods["comparable"].sum())

    @property
    def scope(self) -> str:
        return summaries.scope(self.result)

    # The first page

    @property
    def effect_table(self) -> TextTable:
        prices = self.answer.leading_prices(_MOST_ANSWER_ROWS)
        return tabulate(prices, most=_MOST_ANSWER_ROWS, blank="")

    @cached_property
    def effect(self) -> Chart | None:
        """The chart of the first page. There is none if no price changes."""
        result, sweep = self.result, self.answer.sweep
        if result.largest_moves.is_empty():
            return None
        sides = summaries.price_sides(result.single_price)
        if sweep and len(self.labels) > 2:
            return effect_charts.effect_against_parameter(
                result.comparable, sweep, sides, self.labels[0]
            )
        return effect_charts.change_against_imbalance(result.comparable, self.labels, sides)

    @property
    def most_serious_note(self) -> NoteRecord | None:
        shared = summaries.shared_notes(self.result.counted_notes)
        return shared[0].note if shared else None

    # The rules

    @property
    def redlined_variants(self) -> list[VariantRules]:
        """The variants that have a redline. A sweep has one, which lists the parameter's values."""
        sweep, others = self.answer.sweep, self.variants[1:]
        if sweep is None or len(others) == 1:
            return others
        values = f"{sweep.parameter} = {sweep.in_words(self.answer.others)}"

        def with_all_values(lines: list[Line]) -> list[Line]:
            return [
                replace(x, new=values)
                if x.name == sweep.parameter and x.section == "parameters"
                else x
                for x in lines
            ]

        # One of the values may be the base's own, and that variant's redline lacks the parameter.
        fullest = max(others, key=lambda each: sum(len(r.full) for r in each.changes.values()))
        changes = {
            day: Redlines(*map(with_all_values, both)) for day, both in fullest.changes.items()
        }
        return [replace(fullest, changes=changes)]

    @cached_property
    def variants(self) -> list[VariantRules]:
        """The versions behind each variant, and their differences from the base."""
        days = self.periods["settlement_date"].unique().sort()
        base, variants = self.result.choices[0], []
        for label, rules in zip(self.labels, self.result.choices, strict=True):
            graphs: dict[Graph, date] = {}
            pairs: dict[tuple[Graph, Graph], list[date]] = {}
            for day in days:
                graphs.setdefault(rules.graph_on(day), day)
                pairs.setdefault((base.graph_on(day), rules.graph_on(day)), []).append(day)
            changes = {}
            for (old, new), dates in pairs.items():
                difference = diff(old.version, new.version)
                value_days = ([each.as_of] if each.as_of else dates for each in (base, rules))
                changes[dates[0]] = Redlines(redline(difference), outline(difference, *value_days))
            variants.append(VariantRules(label, graphs, changes))
        return variants

    @property
    def charts(self) -> dict[str, Chart]:
        charts = {"effect": self.effect} if self.effect else {}
        charts |= self.shares.waterfalls if self.shares else {}
        if self.money:
            charts |= {f"money {chart.title}": chart for chart in self.money.charts}
        charts["prices"] = self.series
        if self.compared:
            charts |= {"differences": self.differences, "durations": self.durations}
            charts |= {f"histogram {chart.title}": chart for chart in self.histograms}
        if len(self.result.largest_moves):
            charts |= {f"stacks {chart.title}": chart for chart in self.stacks.charts if chart}
        return charts

    @cached_property
    def shares(self) -> SharesView | None:
        return SharesView(self.result.breakdown) if self.result.breakdown else None

    @cached_property
    def money(self) -> MoneyView | None:
        money = self.result.money
        return None if money is None or money.is_empty() else MoneyView(money, self.labels)

    @property
    def money_findings(self) -> list[str]:
        return summaries.money_findings(self.result)

    @property
    def money_warnings(self) -> list[str]:
        return summaries.money_warnings(self.result)

    # Prices

    @property
    def _price_names(self) -> dict[str, str]:
        return time_charts.price_names(self.result.single_price)

    def _by_variant(self, prices: pl.DataFrame) -> dict[str, pl.DataFrame]:
        return {label: prices.filter(variant=label) for label in self.labels}

    @property
    def series(self) -> Chart:
        return time_charts.price_series(self._by_variant(self.result.prices), self._price_names)

    @property
    def differences(self) -> Chart:
        return time_charts.difference_series(
            self._by_variant(self.result.prices), self._price_names
        )

    @property
    def histograms(self) -> list[Chart]:
        tables = self._by_variant(self.result.comparable)
        return distributions.difference_histograms(tables, self._price_names)

    @property
    def durations(self) -> Chart:
        return distributions.duration_curves(
            self._by_variant(self.result.comparable), self._price_names
        )

    @property
    def statistics(self) -> Iterator[tuple[str, TextTable]]:
        for system, price, rows in summaries.statistics(self.result):
            yield f"{PRICE_NAMES.get(price, 'The price')} in {system} periods", tabulate(rows)

    @property
    def changes(self) -> TextTable:
        share = (100 * pl.col("changed") / pl.col("periods")).alias("share")
        rows = merge_single_price(self.result.changes, self.result.single_price)
        rows = rows.select("variant", "periods", "changed", share, "^(mean|largest)_.*$")
        return tabulate(rows, places={"share": 1}, headers={"share": "Changed (%)"})

    @property
    def largest_moves(self) -> TextTable:
        rows = summaries.largest_moves(self.result)
        if "first_divergence" in rows:
            steps = self.result.largest_moves.select("variant", "first_divergence").rows()
            rows = rows.with_columns(first_divergence=self._step_titles(steps))
        if "variant" in rows:
            each = max(_MOST_MOVES // (len(self.labels) - 1), 1)
            rows = rows.filter(pl.int_range(pl.len()).over("variant") < each)
        # A move must not be rounded to nothing.
        decimals = 5 if len(rows.filter(PRICE_MOVE < HALF_A_PENNY)) else 2
        return tabulate(rows, places={n: decimals for n in rows.columns if "difference" in n})

    def _step_titles(self, steps: Sequence[tuple[str, str | None]]) -> pl.Series:
        """Return the title for each variant label and step id. A removed step is the base's."""
        variants = {variant.label: variant for variant in self.variants}
        titles = []
        for label, step_id in steps:
            nodes = variants[label].nodes(step_id) or self.variants[0].nodes(step_id)
            titles.append(step_title(nodes[0]) if nodes else None)
        return pl.Series(titles, dtype=pl.String)

    @property
    def stacks(self) -> PeriodStacks:
        """The stacks in the period that moved most.

        With many variants, only the base and the variant that moved are drawn.
        """
        moves = self.result.largest_moves
        stacks = stacks_of_largest(self.result.study, moves, PRICE_MOVE)
        if len(self.labels) <= _MOST_STACKS:
            return stacks
        shown = self.labels[0], moves.filter(PRICE_MOVE.max() == PRICE_MOVE)["variant"][0]
        pairs = zip(self.labels, stacks.charts, strict=True)
        return PeriodStacks(
            stacks.period, [chart if label in shown else None for label, chart in pairs]
        )

    @property
    def divergences(self) -> TextTable:
        """The steps at which changed periods first differ, with each side's paragraphs."""
        variants = {variant.label: variant for variant in self.variants}
        rows = self.result.divergences
        steps = rows.select("variant", "step").rows()
        return tabulate(
            rows.with_columns(
                step=self._step_titles(steps),
                paragraph_in_the_base=pl.Series(
                    [self.variants[0].paragraph(step) for _, step in steps]
                ),
                paragraph_in_the_variant=pl.Series(
                    [variants[v].paragraph(step) for v, step in steps]
                ),
            ).select(pl.exclude("periods"), "periods")
        )

    # What is missing or assumed

    @cached_property
    def left_out(self) -> TextTable:
        """Runs of periods that a variant could not price, with the reason."""
        unpriced = self.result.prices.filter(pl.any_horizontal(pl.col(PRICES).is_null()))
        index = self.result.study.note_index
        reasons = [
            next((note.message for note in index[cell] if note.withholds_price), "")
            for cell in unpriced["notes"]
        ]
        period = pl.format("{} period {}", "settlement_date", "settlement_period")
        run = (pl.col("start_time").diff() != _HALF_HOUR).fill_null(True).cum_sum()
        runs = (
            unpriced.with_columns(reason=pl.Series(reasons, dtype=pl.String), run=run)
            .group_by("variant", "reason", "run", maintain_order=True)
            .agg(
                pl.col("start_time").first(),
                first=period.first(),
                last=period.last(),
                periods=pl.len(),
            )
            .group_by("start_time", "first", "last", "periods", "reason", maintain_order=True)
            .agg(under=pl.col("variant").str.join(", "))
            .sort("start_time", maintain_order=True)
        )
        return tabulate(runs.drop("start_time"), most=_MOST_ROWS)

    @property
    def absent_periods(self) -> int:
        """The number of periods between the first and the last that have no row at all."""
        times = self.periods["start_time"]
        return int((times[-1] - times[0]) / _HALF_HOUR) + 1 - len(times)

    @cached_property
    def notes(self) -> TextTable:
        return tabulate(summaries.notes(self.result))
