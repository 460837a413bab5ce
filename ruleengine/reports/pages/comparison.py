"""What the page for a comparison says."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.differences import Line, diff
from ruleengine.analysis.money import by_account
from ruleengine.api.batch import SEPARATOR
from ruleengine.api.rules import PRICES
from ruleengine.api.settlement import HALF_A_PENNY
from ruleengine.core.graph import Graph

from . import charts, distributions
from .charts import PRICE_NAMES, Chart
from .page_tables import Table, counted, pounds, span_of, spread_over, tabulate
from .stack_charts import Stacks, stacks_of_largest

_MOST_ROWS = 100
_MOST_BARS = 8
"""Of the winners, and again of the losers."""
_MOST_COLUMNS = 5
_MOST_STACKS = 4
_MOVE = pl.max_horizontal(pl.col("^.*_difference$").abs())
_HALF_HOUR = timedelta(minutes=30)


@dataclass(frozen=True)
class Variant:
    label: str
    graphs: dict[Graph, date]
    """Each version that it used, with the first day. Only the rules in force have several."""
    changes: dict[date, list[Line]]
    """How it differs from the base, from each day on which either changed."""

    def paragraph(self, step: str | None) -> str:
        refs = [graph.nodes[step].entry.ref for graph in self.graphs if step in graph.nodes]
        return "; ".join(filter(None, dict.fromkeys(refs))) or (
            "none cited" if refs else "no such step"
        )


@dataclass(frozen=True)
class ComparisonPage:
    result: Comparison

    @property
    def labels(self) -> list[str]:
        return self.result.variants

    @property
    def title(self) -> str:
        base, *others = self.labels
        if len(others) > 3:
            return f"{len(others)} variants compared with {base}"
        return f"{_listed(others)} compared with {base}"

    @cached_property
    def periods(self) -> pl.DataFrame:
        return self.result.prices.filter(variant=self.labels[0])

    @cached_property
    def compared(self) -> int:
        return int(self.periods["comparable"].sum())

    @property
    def scope(self) -> str:
        systems = self.periods.filter("comparable")["system"]
        kinds = [
            f"{n:,} {kind}"
            for kind in ("short", "long", "balanced")
            if (n := (systems == kind).sum())
        ]
        dates = span_of(self.periods["settlement_date"])
        text = f"{dates} · {counted(self.compared, 'Settlement Period')} compared"
        as_of = self.result.choices[0].as_of
        return (
            text
            + (f" ({', '.join(kinds)})" if kinds else "")
            + (f" · rules as of {as_of}" if as_of else "")
        )

    @cached_property
    def variants(self) -> list[Variant]:
        days = self.periods["settlement_date"].unique().sort()
        base, variants = self.result.choices[0], []
        for rules in self.result.choices:
            graphs: dict[Graph, date] = {}
            pairs: dict[tuple[Graph, Graph], date] = {}
            for day in days:
                graphs.setdefault(rules.graph_on(day), day)
                pairs.setdefault((base.graph_on(day), rules.graph_on(day)), day)
            changes = {day: diff(a.version, b.version).changes for (a, b), day in pairs.items()}
            variants.append(Variant(rules.label, graphs, changes))
        return variants

    @property
    def findings(self) -> dict[str, str]:
        """For each variant but the base, its effect in a sentence."""
        return {row["variant"]: _finding(row) for row in self.result.changes.iter_rows(named=True)}

    # Prices

    def _by_variant(self, prices: pl.DataFrame) -> dict[str, pl.DataFrame]:
        return {label: prices.filter(variant=label) for label in self.labels}

    @property
    def series(self) -> Chart:
        return charts.price_series(self._by_variant(self.result.prices))

    @property
    def histograms(self) -> list[Chart]:
        return distributions.difference_histograms(self._by_variant(self.result.comparable))

    @property
    def durations(self) -> Chart:
        return distributions.duration_curves(self._by_variant(self.result.comparable))

    @property
    def statistics(self) -> Iterator[tuple[str, Table]]:
        for (system, price), rows in self.result.summary.group_by(
            "system", "price", maintain_order=True
        ):
            yield (
                f"{PRICE_NAMES[price]} in {system} periods",
                tabulate(rows.drop("system", "price")),
            )

    @property
    def changes(self) -> Table:
        share = (100 * pl.col("changed") / pl.col("periods")).alias("share")
        rows = self.result.changes.select(
            "variant", "periods", "changed", share, "^(mean|largest)_.*$"
        )
        return tabulate(rows, places={"share": 1}, headers={"share": "Changed (%)"})

    @property
    def largest_moves(self) -> Table:
        rows = self.result.largest_moves
        # A move must not be rounded to nothing.
        decimals = 5 if len(rows.filter(_MOVE < HALF_A_PENNY)) else 2
        return tabulate(rows, places={f"{price}_difference": decimals for price in PRICES})

    @property
    def stacks(self) -> Stacks:
        """The period that moved most. Of many variants, only the base and the one that moved."""
        moves = self.result.largest_moves
        stacks = stacks_of_largest(self.result.study, moves, _MOVE)
        if len(self.labels) <= _MOST_STACKS:
            return stacks
        shown = self.labels[0], moves.filter(_MOVE.max() == _MOVE)["variant"][0]
        pairs = zip(self.labels, stacks.charts, strict=True)
        return Stacks(stacks.period, [chart if label in shown else None for label, chart in pairs])

    @property
    def divergences(self) -> Table:
        variants = {variant.label: variant for variant in self.variants}
        rows = self.result.divergences
        steps = rows.select("variant", "step").rows()
        return tabulate(
            rows.with_columns(
                paragraph_in_the_base=pl.Series(
                    [self.variants[0].paragraph(step) for _, step in steps]
                ),
                paragraph_in_the_variant=pl.Series(
                    [variants[v].paragraph(step) for v, step in steps]
                ),
            ).select(pl.exclude("periods"), "periods")
        )

    # Money

    @cached_property
    def money(self) -> "Money | None":
        money = self.result.money
        return None if money is None or money.is_empty() else Money(money, self.labels)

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
        return "every variant" if labels == self.labels else _listed(labels)

    @cached_property
    def notes(self) -> Table:
        """Each note once, with the variants that carry it in as many periods."""
        rows = self.result.notes.group_by("note", "periods", maintain_order=True).agg(
            under=pl.col("variant").str.join(", ")
        )
        return tabulate(rows.select("note", "under", "periods"))


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _finding(row: dict[str, Any]) -> str:
    def moves(difference: float) -> str:
        if not difference:
            return "is unchanged"
        size = pounds(abs(difference)) if abs(difference) >= HALF_A_PENNY else "less than £0.01"
        return f"{'rises' if difference > 0 else 'falls'} by {size}/MWh"

    if not row["changed"]:
        return "changes no price."
    buy, sell = moves(row["mean_buy_difference"]), moves(row["mean_sell_difference"])
    means = f"each price {buy}" if buy == sell else f"the buy price {buy} and the sell price {sell}"
    return f"changes {row['changed']:,} of {counted(row['periods'], 'period')}. On average {means}."


@dataclass(frozen=True)
class Money:
    """Winners and losers: the whole market's parties, or else the user's own accounts."""

    rows: pl.DataFrame
    labels: list[str]

    @property
    def whole_market(self) -> bool:
        return "account" not in self.rows.columns

    @property
    def _who(self) -> list[str]:
        return ["party"] if self.whole_market else ["party", "account"]

    @cached_property
    def _totals(self) -> pl.DataFrame:
        change = pl.col("difference")
        gains, loses = change >= HALF_A_PENNY, change <= -HALF_A_PENNY
        return self.rows.group_by("variant", maintain_order=True).agg(
            better_off=gains.sum(),
            worse_off=loses.sum(),
            total_gained=change.filter(gains).sum(),
            total_lost=0 - change.filter(loses).sum(),
            sum_of_every_net=pl.col("net").sum(),
        )

    @property
    def totals(self) -> Table:
        return tabulate(self._totals)

    @property
    def charts(self) -> Iterator[Chart]:
        moved = self.rows.filter(pl.col("difference").abs() >= HALF_A_PENNY).sort(
            "difference", descending=True
        )
        ends = [0, *moved["difference"]]
        x = charts.axis(
            "Change from the base (£)", range=[min(ends) * 1.05, max(ends) * 1.05], nticks=7
        )
        name = pl.concat_str(self._who, separator=" ", ignore_nulls=True)
        for index, label in enumerate(self.labels):
            amounts, caption = moved.filter(variant=label).select(name, "difference").rows(), ""
            if len(amounts) > 2 * _MOST_BARS:
                caption = (
                    f"The top and bottom {_MOST_BARS} of the {len(amounts):,} that gain or lose."
                )
                amounts = amounts[:_MOST_BARS] + amounts[-_MOST_BARS:]
            if amounts:
                yield charts.bars(label, amounts, charts.colour(index), x, caption)

    @property
    def tables(self) -> Iterator[Table]:
        """Each party's net under the base and its changes, or each account's under each variant."""
        if not self.whole_market:
            yield tabulate(by_account(self.rows))
            return
        base = self.rows.filter(variant=self.labels[0]).select(*self._who, "net")
        for group in spread_over(range(1, len(self.labels)), _MOST_COLUMNS):
            changes = {
                str(n): self.rows.filter(variant=self.labels[n])["difference"] for n in group
            }
            headers = {str(n): f"Change under {self.labels[n]}" for n in group}
            yield tabulate(
                base.with_columns(**changes),
                headers=headers | {"net": f"Net under {self.labels[0]}"},
            )
