"""Prepares the data for an explanation's page, which `templates/explain.html` lays out."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ruleengine.analysis.explained_steps import Average
from ruleengine.analysis.explanation import Explanation
from ruleengine.analysis.walks import StepAccount, Walk, side_by_side
from ruleengine.analysis.wording import day_in_words
from ruleengine.notes.record import NoteRecord

from .breakdown import SharesView
from .charts import Chart
from .page import Page
from .stack_charts import stack_charts
from .tables import TextTable, split_evenly, tabulate

_SIDE_BY_SIDE = 3
_HEADERS_WITH_UNITS = {
    "price": "Price (£/MWh)",
    "volume": "Volume (MWh)",
    "weighted_volume": "Weighted volume (MWh)",
    "cost": "Cost (£)",
}


class ExplanationPage(Page[Explanation]):
    """One period under each version: the stacks, the steps and the arithmetic."""

    template = "explain.html"
    parts = ("finding", "waterfall", "stacks", "steps", "arithmetic", "actions")
    cell_parts = ("finding", "share_table", "working")

    def __init__(self, result: Explanation, notices: Sequence[NoteRecord] = ()) -> None:
        super().__init__(result.in_words(), notices)

    @property
    def labels(self) -> list[str]:
        return [walk.label for walk in self.result.walks]

    @property
    def title(self) -> str:
        day = day_in_words(self.result.settlement_date)
        minute = "" if self.result.minute is None else f", at minute {self.result.minute}"
        return f"The price on {day}, period {self.result.settlement_period}{minute}"

    @property
    def scope(self) -> str:
        start = max(walk.result["start_time"] for walk in self.result.walks)
        period = "half-hour" if self.result.minute is None else "part of a half hour"
        return f"The {period} from {start:%Y-%m-%d %H:%M} UTC"

    @cached_property
    def shares(self) -> SharesView | None:
        return SharesView(self.result.breakdown.in_words()) if self.result.breakdown else None

    @property
    def charts(self) -> dict[str, Chart]:
        stacks = {f"stacks {chart.title}": chart for chart in self.stacks if chart}
        return (self.shares.waterfalls if self.shares else {}) | stacks

    @property
    def stacks(self) -> list[Chart | None]:
        return stack_charts(self.result.walks)

    @property
    def steps(self) -> Iterator[tuple[Sequence[Walk], list[list[StepAccount | None]]]]:
        """The walks in groups that fit across a page, each group with its steps aligned."""
        for walks in split_evenly(self.result.walks, _SIDE_BY_SIDE):
            yield walks, side_by_side(walks)

    @staticmethod
    def average(average: Average) -> TextTable:
        return tabulate(
            average.rows, 6, places={"loss_multiplier": 7, "price": 5}, headers=_HEADERS_WITH_UNITS
        )

    @staticmethod
    def affected_actions(walk: Walk) -> list[tuple[StepAccount, TextTable]]:
        """Return each step that affected any actions, with a table of the actions."""
        return [
            (step, tabulate(step.actions, places={"volume": 4}, headers=_HEADERS_WITH_UNITS))
            for step in walk.steps
            if step.actions is not None
        ]
