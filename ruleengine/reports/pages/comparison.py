"""What the page for a comparison says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.differences import Line, diff
from ruleengine.analysis.wording import PRICE_NAMES, listed, outline, per_mwh, redline, step_title
from ruleengine.api.settlement import HALF_A_PENNY
from ruleengine.core.graph import Graph, Node
from ruleengine.engine.batch import SEPARATOR
from ruleengine.engine.rulebook.rules import PRICES
from ruleengine.reports import summaries
from ruleengine.reports.summaries import MOVE, priced_once

from . import distributions, time_charts
from .breakdown import Money, Shares
from .charts import Chart
from .page import Page
from .stack_charts import Stacks, stacks_of_largest
from .tables import Table, tabulate

_MOST_ROWS = 100
_MOST_MOVES = 20
_MOST_STACKS = 4
_HALF_HOUR = timedelta(minutes=30)


@dataclass(frozen=True)
class Variant:
    label: str
    graphs: dict[Graph, date]
    """Each version that it used, with the first day. Dated rules may have several."""
    changes: dict[date, tuple[list[Line], list[Line]]]
    """How it differs from the base, in full and in outline, from each day of a change."""

    def nodes(self, step: str | None) -> list[Node]:
        return [graph.nodes[step] for graph in self.graphs if step in graph.nodes]

    def paragraph(self, step: str | None) -> str:
        refs = dict.fromkeys(node.entry.ref for node in self.nodes(step))
        return "; ".join(filter(None, refs)) or ("none cited" if refs else "no such step")


class ComparisonPage(Page[Comparison]):
    template = "compare.html"
    parts = (
        *("finding", "redline", "waterfall", "money", "prices", "differences", "moves"),
        *("stacks", "statistics", "divergences", "notes"),
    )
    brief = ("finding", "share_table", "changes_table", "folded_notes")

    @property
    def labels(self) -> list[str]:
        return self.result.variants

    @property
    def title(self) -> str:
        base, *others = self.labels
        if len(others) > 3:
            return f"{len(others)} variants compared with {base}"
        return f"{listed(others)} compared with {base}"

    @cached_property
    def periods(self) -> pl.DataFrame:
        return self.result.prices.filter(variant=self.labels[0])

    @cached_property
    def compared(self) -> int:
        return int(self.periods["comparable"].sum())

    @property
    def scope(self) -> str:
        return summaries.scope(self.result)

    @property
    def levels(self) -> str:
        """With two versions, the mean prices that the finding's changes lie between."""
        if len(self.labels) > 2 or self.result.largest_moves.is_empty():
            return ""
        means = self.result.summary.filter(system="all")
        clauses = []
        for side, name in summaries.sides(self.result.single_price).items():
            old, new = means.filter(price=f"system_{side}_price")["mean"].round(2)
            clauses.append(f"{name.lower()} goes from {per_mwh(old)} to {per_mwh(new)}")
        return f"The mean {', and the mean '.join(clauses)}."

    @cached_property
    def variants(self) -> list[Variant]:
        days = self.periods["settlement_date"].unique().sort()
        base, variants = self.result.choices[0], []
        for rules in self.result.choices:
            graphs: dict[Graph, date] = {}
            pairs: dict[tuple[Graph, Graph], list[date]] = {}
            for day in days:
                graphs.setdefault(rules.graph_on(day), day)
                pairs.setdefault((base.graph_on(day), rules.graph_on(day)), []).append(day)
            changes = {}
            for (old, new), dates in pairs.items():
                difference = diff(old.version, new.version)
                valued = [rules.as_of] if rules.as_of else dates
                changes[dates[0]] = redline(difference), outline(difference, valued)
            variants.append(Variant(rules.label, graphs, changes))
        return variants

    @cached_property
    def swept(self) -> bool:
        """Whether the variants are all one version, and differ only in their settings."""
        return len({graph.version.id for each in self.variants for graph in each.graphs}) == 1

    @property
    def charts(self) -> dict[str, Chart]:
        charts = self.shares.waterfalls if self.shares else {}
        charts |= {f"money {c.title}": c for c in (self.money.charts if self.money else ())}
        charts["prices"] = self.series
        if self.compared:
            charts |= {"differences": self.differences, "durations": self.durations}
            charts |= {f"histogram {chart.title}": chart for chart in self.histograms}
        if len(self.result.largest_moves):
            charts |= {f"stacks {chart.title}": chart for chart in self.stacks.charts if chart}
        return charts

    @cached_property
    def shares(self) -> Shares | None:
        return Shares(self.result.breakdown) if self.result.breakdown else None

    @cached_property
    def money(self) -> Money | None:
        money = self.result.money
        return None if money is None or money.is_empty() else Money(money, self.labels)

    @property
    def money_findings(self) -> list[str]:
        return summaries.money_findings(self.result)

    @property
    def money_warnings(self) -> list[str]:
        return summaries.money_warnings(self.result)

    # Prices

    @property
    def _names(self) -> dict[str, str]:
        return time_charts.price_names(self.result.single_price)

    def _by_variant(self, prices: pl.DataFrame) -> dict[str, pl.DataFrame]:
        return {label: prices.filter(variant=label) for label in self.labels}

    @property
    def series(self) -> Chart:
        return time_charts.price_series(self._by_variant(self.result.prices), self._names)

    @property
    def differences(self) -> Chart:
        return time_charts.difference_series(self._by_variant(self.result.prices), self._names)

    @property
    def histograms(self) -> list[Chart]:
        tables = self._by_variant(self.result.comparable)
        return distributions.difference_histograms(tables, self._names)

    @property
    def durations(self) -> Chart:
        return distributions.duration_curves(self._by_variant(self.result.comparable), self._names)

    @property
    def statistics(self) -> Iterator[tuple[str, Table]]:
        for system, price, rows in summaries.statistics(self.result):
            yield f"{PRICE_NAMES.get(price, 'The price')} in {system} periods", tabulate(rows)

    @property
    def changes(self) -> Table:
        share = (100 * pl.col("changed") / pl.col("periods")).alias("share")
        rows = priced_once(self.result.changes, self.result.single_price)
        rows = rows.select("variant", "periods", "changed", share, "^(mean|largest)_.*$")
        return tabulate(rows, places={"share": 1}, headers={"share": "Changed (%)"})

    @property
    def largest_moves(self) -> Table:
        rows = summaries.largest_moves(self.result)
        if "first_divergence" in rows:
            steps = self.result.largest_moves.select("variant", "first_divergence").rows()
            rows = rows.with_columns(first_divergence=self._in_words(steps))
        if "variant" in rows:
            each = max(_MOST_MOVES // (len(self.labels) - 1), 1)
            rows = rows.filter(pl.int_range(pl.len()).over("variant") < each)
        # A move must not be rounded to nothing.
        decimals = 5 if len(rows.filter(MOVE < HALF_A_PENNY)) else 2
        return tabulate(rows, places={n: decimals for n in rows.columns if "difference" in n})

    def _in_words(self, steps: Sequence[tuple[str, str | None]]) -> pl.Series:
        """The title of each step, from a variant's label and the step's id there or in the base."""
        variants = {variant.label: variant for variant in self.variants}
        nodes = (variants[label].nodes(id_) or self.variants[0].nodes(id_) for label, id_ in steps)
        return pl.Series([step_title(each[0]) if each else None for each in nodes], dtype=pl.String)

    @property
    def stacks(self) -> Stacks:
        """The period that moved most. Of many variants, only the base and the one that moved."""
        moves = self.result.largest_moves
        stacks = stacks_of_largest(self.result.study, moves, MOVE)
        if len(self.labels) <= _MOST_STACKS:
            return stacks
        shown = self.labels[0], moves.filter(MOVE.max() == MOVE)["variant"][0]
        pairs = zip(self.labels, stacks.charts, strict=True)
        return Stacks(stacks.period, [chart if label in shown else None for label, chart in pairs])

    @property
    def divergences(self) -> Table:
        variants = {variant.label: variant for variant in self.variants}
        rows = self.result.divergences
        steps = rows.select("variant", "step").rows()
        return tabulate(
            rows.with_columns(
                step=self._in_words(steps),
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
    def left_out(self) -> Table:
        """Runs of periods that a variant could not price, with the reason."""
        reason = (
            pl.col("notes")
            .str.split(SEPARATOR)
            .list.filter(pl.element().str.starts_with("not priced"))
        )
        period = pl.format("{} period {}", "settlement_date", "settlement_period")
        run = (pl.col("start_time").diff() != _HALF_HOUR).fill_null(True).cum_sum()
        runs = (
            self.result.prices.filter(pl.any_horizontal(pl.col(PRICES).is_null()))
            .with_columns(reason=reason.list.join(SEPARATOR), run=run)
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
    def absent(self) -> int:
        """Periods between the first and the last that are not in the results at all."""
        times = self.periods["start_time"]
        return int((times[-1] - times[0]) / _HALF_HOUR) + 1 - len(times)

    @property
    def noted(self) -> str:
        """The variants that carry any note."""
        labels = self.result.notes["variant"].unique(maintain_order=True).to_list()
        return "every variant" if labels == self.labels else listed(labels)

    @cached_property
    def notes(self) -> Table:
        return tabulate(summaries.notes(self.result))
