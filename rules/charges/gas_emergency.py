"""T3.9.2A and T3.12A: reports the bids that were accepted in a gas supply emergency."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar
from ruleengine.market.periods import Periods

from ..common import IS_BID, NO_FLAGS
from ..losses.multipliers import KnownMultipliers
from .totals import total

_ACCEPTANCE = ["bm_unit", "acceptance_id"]


@step(provides=("QNGSIA", "TNGSB"))
def report_gas_emergency_bids(
    stack: pl.DataFrame, known_multipliers: KnownMultipliers, periods: Periods, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Total the bids of each Network Gas Supply Emergency Acceptance (T3.9.2A, T3.12A).

    Both results are tables by BM Unit and acceptance. QNGSIA is the bid volume in each period, and
    TNGSB is the bid cashflow over each Settlement Day.
    """
    bids = stack.filter(IS_BID, pl.col("volume") != 0).rename({"id": "bm_unit"})
    unknown = bids.filter(pl.col("gas_emergency_flag").is_null())
    notes.assume(
        NO_FLAGS.format("gas emergency"), periods.having(unknown), id="missing-gas-emergency-flags"
    )
    bids = bids.filter("gas_emergency_flag")
    notes.assume(
        "TNGSB leaves out the periods of this day whose accepted bids are unknown",
        periods.having(bids) & np.isin(periods.days, periods.days[~periods.having(stack)]),
        id="incomplete-gas-emergency-total",
    )
    cashflow = pl.col("volume") * known_multipliers.of(bids, notes) * pl.col("original_price")
    volumes = bids.group_by("half_hour", *_ACCEPTANCE).agg(QNGSIA=total("volume"))
    payments = (
        calendar.labelled(bids.with_columns(cashflow=cashflow))
        .group_by("settlement_date", *_ACCEPTANCE)
        .agg(TNGSB=total("cashflow"))
    )
    return volumes.sort(pl.all()), payments.sort(pl.all())
