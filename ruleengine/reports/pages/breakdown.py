"""Prepares each change's share, and who gains and loses, for the pages that show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ruleengine.analysis.by_change.contributions import ORDER_MATTERS, Breakdown
from ruleengine.analysis.money import by_account
from ruleengine.engine.outputs.settlement import HALF_A_PENNY
from ruleengine.reports import summaries
from ruleengine.reports.colours import colour

from .charts import Chart, axis, bar_chart, waterfall
from .page import Page
from .tables import TextTable, split_evenly, tabulate

_MOST_BARS = 8
"""The most winners in a chart, and also the most losers."""
_MOST_COLUMNS = 5


@dataclass(frozen=True)
class SharesView:
    """The charts and tables of a breakdown. The comparison and explanation pages use them too."""

    breakdown: Breakdown

    order_matters = ORDER_MATTERS

    @cached_property
    def rows(self) -> pl.DataFrame:
        return summaries.shares(self.breakdown)

    @property
    def one_period(self) -> bool:
        return len(self.breakdown.systems) == 1

    @property
    def has_several_changes(self) -> bool:
        """Whether several changes move a price. A page draws no waterfall of only one."""
        return len(self.rows.head(-1)) > 1

    @property
    def waterfalls(self) -> dict[str, Chart]:
        """One chart for a single price, or else one for each price on the same scale."""
        if self.rows.is_empty():
            return {}
        running = self.rows.head(-1).select(pl.col("^.*_all$").cum_sum()).to_numpy()
        extent = min(running.min(), 0), max(running.max(), 0)
        x = f"{'Change' if self.one_period else 'Mean change'} in price (£/MWh)"
        sides = summaries.price_sides(self.breakdown.single)
        return {
            (f"waterfall {side}" if len(sides) > 1 else "waterfall"): waterfall(
                title, self.rows.select("change", f"{side}_all").rows(), x, extent
            )
            for side, title in sides.items()
        }

    @property
    def table(self) -> TextTable:
        headers = {"about": "What it does"}
        for side, name in summaries.price_sides(self.breakdown.single).items():
            if self.one_period:
                headers[f"{side}_all"] = name
            else:
                headers |= {f"{side}_{n}": f"{name}, {n}" for n in ("all", "short", "long")}
        if not self.one_period:
            headers["changed"] = "Periods moved"
        rows = self.rows.select("change", *(name for name in headers if name in self.rows))
        return tabulate(rows, 5 if self.one_period else 2, headers=headers)

    @property
    def without_effect(self) -> str:
        return summaries.without_effect(self.breakdown)

    @property
    def money(self) -> Iterator[TextTable]:
        keys, shares = summaries.shares_of_money(self.breakdown)
        yield from _split_into_tables(keys, list(shares.items()))

    @property
    def notes(self) -> TextTable:
        return tabulate(summaries.intermediate_notes(self.breakdown), headers={"under": "After"})


class BreakdownPage(Page[Breakdown]):
    """The page for a breakdown that is shown by itself."""

    template = "breakdown.html"
    parts = ("finding", "waterfall")
    cell_parts = ("finding", "share_table")

    @cached_property
    def shares(self) -> SharesView:
        return SharesView(self.result.in_words())

    @property
    def charts(self) -> dict[str, Chart]:
        return self.shares.waterfalls


@dataclass(frozen=True)
class MoneyView:
    """The charts and tables of who gains and loses, by party or by the user's own accounts."""

    rows: pl.DataFrame
    labels: list[str]

    @property
    def by_party(self) -> bool:
        return "account" not in self.rows.columns

    @property
    def totals(self) -> TextTable | None:
        """Each variant's total gains and losses. None if there is one party, or an unknown net."""
        if len(self.rows) == len(self.labels) or self.rows["net"].has_nulls():
            return None
        change = pl.col("difference")
        gains, loses = change >= HALF_A_PENNY, change <= -HALF_A_PENNY
        return tabulate(
            self.rows.group_by("variant", maintain_order=True).agg(
                better_off=gains.sum(),
                worse_off=loses.sum(),
                total_gained=change.filter(gains).sum(),
                total_lost=0 - change.filter(loses).sum(),
                sum_of_every_net=pl.col("net").sum(),
            )
        )

    @property
    def charts(self) -> Iterator[Chart]:
        ends = [0, *self.rows["difference"].drop_nulls()]
        x = axis("Change from the base (£)", range=[min(ends) * 1.05, max(ends) * 1.05], nticks=6)
        for index, label in enumerate(self.labels):
            amounts, caption = summaries.gains_and_losses(self.rows, label), ""
            if len(amounts) > 2 * _MOST_BARS:
                caption = (
                    f"The top and bottom {_MOST_BARS} of the {len(amounts):,} that gain or lose."
                )
                amounts = amounts[:_MOST_BARS] + amounts[-_MOST_BARS:]
            if amounts:
                yield bar_chart(label, amounts, colour(index), x, caption)

    @property
    def tables(self) -> Iterator[TextTable]:
        """Each party's net under the base and its changes, or each account's under each variant."""
        if not self.by_party:
            yield tabulate(by_account(self.rows))
            return
        base, *others = self.labels
        changes = [(f"Change under {n}", self.rows.filter(variant=n)["difference"]) for n in others]
        nets = self.rows.filter(variant=base).select("party", "net")
        yield from _split_into_tables(nets, changes, net=f"Net under {base}")


def _split_into_tables(
    keys: pl.DataFrame, columns: Sequence[tuple[str, pl.Series]], **headers: str
) -> Iterator[TextTable]:
    """Yield tables narrow enough for a page, each with the keys and a few of the columns."""
    for group in split_evenly(columns, _MOST_COLUMNS):
        rows = keys.with_columns(values.alias(str(n)) for n, (_, values) in enumerate(group))
        titles = headers | {str(n): name for n, (name, _) in enumerate(group)}
        yield tabulate(rows, headers=titles, blank="unknown")
