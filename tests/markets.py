"""Small made-up markets that have every kind of table."""

from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import polars as pl
from hypothesis import Phase

import ruleengine
from ruleengine.example import made_up_day
from ruleengine.market.tables.balancing import LAST_NETTED_DAY
from tests.builders import when

_BEFORE_A_SHORT_DAY, _BEFORE_PAR_FELL, _WINTER = (
    date(2002, 3, 30),
    date(2018, 10, 31),
    date(2023, 1, 9),
)
FAMILIES = {
    **dict.fromkeys(["NETA", "P18A", "P212"], _BEFORE_A_SHORT_DAY),
    **dict.fromkeys(["P194", "P217A", "P305"], _BEFORE_PAR_FELL),
    **dict.fromkeys(["P344", "P467"], _WINTER),
}
"""A version of each shape, and the first day of its market."""
SETTLED = sorted(FAMILIES.keys() - {"P212"}, reverse=True)
"""P212 has no price for the first periods, which have no trade, and so no statement."""
UNSHRUNK = (Phase.explicit, Phase.generate)
"""A failing trial is a few words already, and shrinking one takes minutes."""
RAW = ("physical_notifications", "bid_offer_data", "acceptances")
PROVIDERS = ("APXMIDP", "N2EXMIDP")
METERED = (
    *("metered_volumes", "demand_volumes", "interconnector_volumes", "service_volumes"),
    *("secondary_deliveries", "contracts", "reallocations"),
)


class Market(NamedTuple):
    first: date
    days: int
    seed: int
    actions: str
    """Whether they come as a `stack`, as `raw` data, or as `both`."""
    metered: bool

    def tables(self):
        left_out = {"stack": RAW, "raw": ("stack",), "both": ()}[self.actions]
        left_out += () if self.metered else METERED
        tables = _tables(self.first, self.days, self.seed)
        return {name: rows for name, rows in tables.items() if name not in left_out}


@cache
def _tables(first, days, seed):
    dates = [first + timedelta(n) for n in range(days)]
    made = [made_up_day(day, seed=seed, units=30, parties=6) for day in dates]
    tables = {
        name: pl.concat([day[name] for day in made if name in day]).unique(maintain_order=True)
        for name in {name: None for day in made for name in day}
    }
    if first <= LAST_NETTED_DAY:
        del tables["adjustments"]
        bought = 30 * (pl.col("settlement_period") % 3 == 0)
        tables["net_adjustments"] = tables["net_adjustments"].with_columns(
            net_buy_price_volume_adjustment_energy=bought,
            net_buy_price_cost_adjustment_energy=65 * bought,
        )
    derived = ruleengine.calculate(tables, names=["stack", "metered_units"], source="raw")
    period = ["settlement_date", "settlement_period"]
    multipliers = derived["metered_units"].select(
        *period, "bm_unit", "transmission_loss_multiplier"
    )
    last = dates[-1]
    return tables | {
        "stack": derived["stack"]
        .remove(volume=0)
        .with_columns(pl.col("action_type").cast(pl.String)),
        "loss_multipliers": multipliers,
        "zonal_loss_multipliers": multipliers.group_by(period, maintain_order=True).agg(
            off_taking=pl.col("transmission_loss_multiplier").max(),
            delivering=pl.col("transmission_loss_multiplier").min(),
        ),
        "market_index": tables["market_index"].with_columns(  # Some periods with no trade.
            pl.col("data_provider").replace(["DEMOMIDP1", "DEMOMIDP2"], PROVIDERS),
            pl.col("volume") * ~pl.col("settlement_period").is_in([1, 2, 30]),
        ),
        "liquidity_thresholds": pl.DataFrame(
            [when(9, first) | {"data_provider": PROVIDERS[1], "liquidity_threshold": 500}]
        ),
        "published_prices": tables["net_adjustments"].select(
            *period,
            system_buy_price=0,
            system_sell_price=0,
            buy_price_adjustment="buy_price_price_adjustment",
            sell_price_adjustment="sell_price_price_adjustment",
        ),
        "contingency_periods": pl.DataFrame(
            when(number, last) | {"contingency_start": last, "panel_price": price}
            for number, price in ((43, 70), (44, None))
        ),
        "excluded_periods": pl.DataFrame(
            [when(44, last - timedelta(3)) | {"exclusion_reason": "made up"}]
        ),
        "earlier_prices": pl.DataFrame(
            when(44, last - timedelta(age)) | {"earlier_buy_price": age, "earlier_sell_price": 20}
            for age in range(1, 35)
        ),
    }
