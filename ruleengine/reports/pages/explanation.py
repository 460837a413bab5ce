"""What the page for one period's explanation says."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ruleengine.analysis.explanation import Average, Explanation, StepAccount, Walk, side_by_side
from ruleengine.analysis.wording import day_in_words

from .breakdown import Shares
from .charts import Chart
from .page import Page
from .stack_charts import stack_charts
from .tables import Table, spread_over, tabulate

_SIDE_BY_SIDE = 3
_UNITS = {
    "price": "Price (£/MWh)",
    "volume": "Volume (MWh)",
    "weighted_volume": "Weighted volume (MWh)",
    "cost": "Cost (£)",
}


class ExplanationPage(Page[Explanation]):
    template = "explain.html"
    parts = ("finding", "waterfall", "stacks", "steps", "arithmetic", "actions")
    brief = ("finding", "share_table", "working")

    @property
    def labels(self) -> list[str]:
        return [walk.label for walk in self.result.walks]

    @property
    def title(self) -> str:
        day = day_in_words(self.result.settlement_date)
        return f"The price on {day}, period {self.result.settlement_period}"

    @property
    def scope(self) -> str:
        return f"The half-hour from {self.result.walks[0].result['start_time']:%Y-%m-%d %H:%M} UTC"

    @cached_property
    def shares(self) -> Shares | None:
        return Shares(self.result.breakdown) if self.result.breakdown else None

    @property
    def charts(self) -> dict[str, Chart]:
        stacks = {f"stacks {chart.title}": chart for chart in self.stacks if chart}
        return (self.shares.waterfalls if self.shares else {}) | stacks

    @property
    def stacks(self) -> list[Chart | None]:
        return stack_charts(self.result.walks)

    @property
    def steps(self) -> Iterator[tuple[Sequence[Walk], list[list[StepAccount | None]]]]:
        """A few walks at a time, and each step that did something in any of them."""
        for walks in spread_over(self.result.walks, _SIDE_BY_SIDE):
            yield walks, side_by_side(walks)

    @staticmethod
    def average(average: Average) -> Table:
        return tabulate(average.rows, 6, places={"loss_multiplier": 7, "price": 5}, headers=_UNITS)

    @staticmethod
    def touched(walk: Walk) -> list[tuple[StepAccount, Table]]:
        """The steps that did something to some actions, and those actions."""
        return [
            (step, tabulate(step.actions, places={"volume": 4}, headers=_UNITS))
            for step in walk.steps
            if step.actions is not None
        ]
