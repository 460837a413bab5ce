"""Decides whether the inputs are the whole market, which losses and the residual both need."""

from collections import ChainMap

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.extent import WHOLE_MARKET, Extent, partial_market_signs
from ruleengine.market.periods import Periods
from ruleengine.market.register import (
    READINGS,
    combine_readings,
    is_reported,
    units_with_readings,
    with_days,
)


@step(provides=("extent", "whole_market"))
def judge_extent(
    units: pl.DataFrame,
    metered_volumes: pl.DataFrame,
    demand_volumes: pl.DataFrame,
    stack: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    party: str | None = None,
    vouched_whole: bool = False,
) -> tuple[Extent, Mask]:
    """Find the days on which the meter readings and contracts are only part of the market.

    Loss multipliers (T2) and the residual cashflow (T4.10) are shares of the whole market's totals,
    so they cannot be calculated on such days. Any one of these signs marks a day:

    - a BM Unit is accepted, notified or registered, but has no reading;
    - losses are below zero or above 5%;
    - contracts do not sum to zero.

    `whole_market` is true in the periods that have readings, on days with none of these signs. A
    settlement report is always the whole market, whatever its figures.
    """
    has_readings = periods.having(metered_volumes) | periods.having(demand_volumes)
    if party and not any(len(coverage.half_hours(table)) for table in READINGS):
        # A party that leads no unit has only its contracts.
        half_hours = periods.length.repeat_rows(coverage.tables["contracts"])["half_hour"]
        half_hours = half_hours.unique().sort()
        held = half_hours.to_frame().with_columns(party_id=pl.lit(party))
        return Extent(half_hours, half_hours, held, party), has_readings
    if vouched_whole or not has_readings.any():
        return WHOLE_MARKET, has_readings

    # The other tables are read only now, so that a price without readings does not wait for them.
    # Those tables are half-hourly, whatever the length of the periods.
    stack = stack.with_columns(periods.length.half_hour_of(pl.col("half_hour")))
    tables = ChainMap[str, pl.DataFrame]({"stack": stack}, coverage.tables)  # type: ignore[arg-type]
    signs = partial_market_signs(tables, party)
    if signs.is_empty():
        return WHOLE_MARKET, has_readings
    reported = is_reported(periods.length.repeat_rows(tables["settled_volumes"]))
    judged = periods.half_hour.filter(has_readings).to_frame().remove(reported)
    partial = with_days(judged).join(signs, on="settlement_date")
    if party is None:
        for (sign,), rows in partial.group_by("sign"):
            notes.remark(
                f"the inputs are only part of the market: {sign}",
                periods.having(rows),
                id="part-of-market",
            )

    if party:
        held = partial.select("half_hour", party_id=pl.lit(party))
    else:
        fully_metered_days = signs.remove("of_readings")["settlement_date"].implode()
        readings = combine_readings(metered_volumes, demand_volumes)
        led_units = units_with_readings(units, readings, partial["half_hour"], reported).filter(
            pl.col("metered_volume").is_not_null()
            | pl.col("settlement_date").is_in(fully_metered_days)
        )
        parties_present = [
            led_units.select("settlement_date", party_id="lead_party_id"),
            with_days(tables["contracts"]).select("settlement_date", "party_id"),
        ]
        held = partial.join(pl.concat(parties_present).unique(), on="settlement_date")
    extent = Extent(
        partial["half_hour"],
        partial.filter("of_readings")["half_hour"],
        held.select("half_hour", "party_id"),
        party,
    )
    return extent, has_readings & ~periods.having(partial)
