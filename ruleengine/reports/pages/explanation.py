"""What the page for one period's explanation says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ruleengine.analysis.explanation import (
    Average,
    Explanation,
    StepAccount,
    Walk,
    figure,
    side_by_side,
)
from ruleengine.api.rules import PRICES

from .charts import Chart
from .page_tables import Table, per_mwh, spread_over, tabulate
from .stack_charts import stack_charts

_SIDE_BY_SIDE = 3
_UNITS = {
    "price": "Price (£/MWh)",
    "volume": "Volume (MWh)",
    "weighted_volume": "Weighted volume (MWh)",
    "cost": "Cost (£)",
}

StepRow = tuple[str, list[StepAccount | None]]


@dataclass(frozen=True)
class ExplanationPage:
    result: Explanation

    @property
    def labels(self) -> list[str]:
        return [walk.label for walk in self.result.walks]

    @property
    def title(self) -> str:
        day = self.result.settlement_date
        return f"The price on {day.day} {day:%B %Y}, period {self.result.settlement_period}"

    @property
    def scope(self) -> str:
        return f"The half-hour from {self.result.walks[0].result['start_time']:%Y-%m-%d %H:%M} UTC"

    @staticmethod
    def finding(walk: Walk) -> str:
        buy, sell = (walk.result[price] for price in PRICES)
        volume = walk.result["net_imbalance_volume"]
        if buy is None and sell is None:
            return "gives no price for this period."
        prices = (
            f"a single price of {per_mwh(buy)}"
            if buy == sell
            else f"a buy price of {per_mwh(buy)} and a sell price of {per_mwh(sell)}"
        )
        if volume is None:
            return f"gives {prices}."
        state = (
            f"{'short' if volume > 0 else 'long'} by {figure(abs(volume))} MWh"
            if volume
            else "in balance"
        )
        return f"gives {prices}, with the system {state}."

    @property
    def stacks(self) -> list[Chart | None]:
        return stack_charts(self.result.walks)

    @property
    def steps(self) -> Iterator[tuple[Sequence[int], list[StepRow]]]:
        """A few walks at a time, by their places, and each step as each of them has it."""
        for group in spread_over(range(len(self.result.walks)), _SIDE_BY_SIDE):
            yield group, side_by_side([self.result.walks[n] for n in group])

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
