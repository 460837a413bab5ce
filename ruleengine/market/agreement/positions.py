"""Checks that parties' contracts and meter readings use the same sign convention."""

from collections.abc import Iterator

import polars as pl

from ..input_summary import BatchTables
from ..register import combine_readings, registered_on, with_days
from .problems import MANY_PERIODS, DataProblem

_CLEARLY_BETTER = 3
"""How many times smaller the imbalances must be with the signs reversed."""


def check_contracts(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the days on which contracts would offset the readings only if their signs changed.

    A party normally sells what it generates and buys what it uses. Reversed contracts still sum to
    zero across the market, so nothing else shows the mistake. A party to which volume is
    reallocated sells more than its own units generate, so is left out.
    """
    tables = batch.tables
    if tables["contracts"].is_empty() or "contracts" in batch.summary.reported_only:
        return
    readings = with_days(combine_readings(tables["metered_volumes"], tables["demand_volumes"]))
    units = registered_on(tables["units"], readings["settlement_date"])
    leads = units.select("settlement_date", "bm_unit", party_id="lead_party_id")
    subsidiaries = with_days(tables["reallocations"]).select(
        "settlement_date", party_id="subsidiary_party_id"
    )
    leads = leads.join(subsidiaries, on=["settlement_date", "party_id"], how="anti")
    metered, sold = pl.col("metered_volume"), pl.col("contract_volume")
    party_period = ["half_hour", "party_id"]
    reversed_days = (
        readings.join(leads, on=["settlement_date", "bm_unit"])
        .group_by("settlement_date", *party_period)
        .agg(metered.sum())
        .join(tables["contracts"].group_by(party_period).agg(sold.sum()), on=party_period)
        .group_by("settlement_date")
        .agg(
            pl.col("half_hour").min(),
            periods=pl.col("half_hour").n_unique(),
            as_given=(metered - sold).abs().sum().round(6),
            if_reversed=(metered + sold).abs().sum().round(6),
        )
        .filter(
            pl.col("periods") >= MANY_PERIODS,
            pl.col("as_given") > _CLEARLY_BETTER * pl.col("if_reversed"),
        )
    )
    yield DataProblem(
        "the contracts add to the readings instead of offsetting them: is a sign reversed? "
        "Sales and exports are both positive",
        batch.periods.whole_days(batch.periods.having(reversed_days)),
        id="contracts-oppose-readings",
    )
