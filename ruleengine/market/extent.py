"""Decides whether a day's readings and contracts are the whole market's, or only part of it.

Loss multipliers and the residual cashflow are shares of the market's totals. Calculated from
part of the market they look plausible and are wrong. So one sign of missing data, in any period,
is enough to mark the whole day as partial. These signs are guesses, so none is applied to a
settlement report, which lists every unit that Elexon settled.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from . import calendar
from .exact import NEGLIGIBLE
from .register import (
    IS_INTERCONNECTOR,
    IS_SECONDARY,
    UNIT_PERIOD,
    UNIT_PREFIX,
    combine_readings,
    is_reported,
    units_with_readings,
    with_days,
)
from .row_groups import from_names, has_match
from .tables.stack import ACTION_TYPE

GREATEST_LOSSES = 0.05
"""As a share of generation. A real period loses about 2%, and a made-up one may lose nothing."""
_CONTRACT_ROUNDING = 0.0005
"""The most MWh by which a contract volume, published to the kWh, can have been rounded."""
_INTERCONNECTOR_PERIOD = ["half_hour", "interconnector_id"]
_NO_SIGNS = pl.DataFrame(
    schema={"settlement_date": pl.Date, "of_readings": pl.Boolean, "sign": pl.String}
)


@dataclass(frozen=True, eq=False)
class Extent:
    """How much of the market a batch holds, among the periods that are to be settled."""

    partial: pl.Series
    """The half hours in which the inputs are only part of the market."""
    unmetered: pl.Series
    """The `partial` half hours in which the meter readings, not just contracts, are incomplete."""
    held: pl.DataFrame
    """Each partial `half_hour`, with each `party_id` whose own data the inputs do hold."""
    party: str | None = None
    """The party that the user asked to settle alone, if any."""

    @cached_property
    def is_partial(self) -> pl.Expr:
        """Whether each row's half hour is among `partial`."""
        return pl.col("half_hour").is_in(self.partial.implode())

    @cached_property
    def is_unmetered(self) -> pl.Expr:
        """Whether each row's half hour is among `unmetered`."""
        return pl.col("half_hour").is_in(self.unmetered.implode())

    def holds(self, party: str = "party_id") -> pl.Expr:
        """Return whether the party in the named column can be settled in each row's period."""
        if self.partial.is_empty():
            return pl.col(party).is_not_null()
        pair = pl.struct("half_hour", party_id=party)
        return ~self.is_partial | pair.is_in(self.held.to_struct().implode())


_NO_HALF_HOURS = pl.Series("half_hour", [], pl.Int32)
WHOLE_MARKET = Extent(
    partial=_NO_HALF_HOURS,
    unmetered=_NO_HALF_HOURS,
    held=pl.DataFrame(schema={"half_hour": pl.Int32, "party_id": pl.String}),
)
"""The extent of inputs that hold the whole market in every period."""


def partial_market_signs(
    tables: Mapping[str, pl.DataFrame], party: str | None = None
) -> pl.DataFrame:
    """Return a row for each day whose inputs are not the whole market's, with the first evidence.

    The columns are `settlement_date`; `sign`, which describes the evidence for a message; and
    `of_readings`, which is true if the evidence is in the meter readings and false if it is in
    the contracts. With a `party`, a day is also partial if no other party has readings or
    contracts.
    """
    readings = combine_readings(tables["metered_volumes"], tables["demand_volumes"])
    reported = is_reported(tables["settled_volumes"])
    half_hours = readings.select(pl.col("half_hour").unique().sort()).remove(reported).to_series()
    if half_hours.is_empty():
        return _NO_SIGNS
    settled = pl.col("half_hour").is_in(half_hours.implode())
    units = units_with_readings(tables["units"], readings, half_hours, reported)
    notified = _notifying_units(tables["physical_notifications"]).filter(settled)
    contracts = tables["contracts"].filter(settled)
    flows = tables["interconnector_volumes"].filter(settled)
    read = (readings, tables["asset_volumes"])
    in_readings = [
        _active_but_unread(_accepted_units(tables["stack"]).filter(settled), read, "was accepted"),
        _registered_but_unread(units, flows),
        _implausible_losses(units, flows),
        _active_but_unread(notified, read, "notified a volume"),
    ]
    in_contracts = [_unbalanced_contracts(contracts)]
    if party:
        shared = tables["reallocations"].filter(subsidiary_party_id=party)
        others = units.remove(lead_party_id=party).drop_nulls("metered_volume")
        others = others.join(shared, on=UNIT_PERIOD, how="anti")
        in_readings.insert(
            0, _half_hours_without(half_hours, others, "no other party has readings")
        )
        others = contracts.remove(party_id=party)
        in_contracts.append(_half_hours_without(half_hours, others, "no other party has contracts"))
    signs = pl.concat(
        [_in_order(rows, of_readings=True) for rows in in_readings]
        + [_in_order(rows, of_readings=False) for rows in in_contracts]
    )
    first = with_days(signs).unique("settlement_date", keep="first").sort("half_hour")
    period = calendar.labels(first["half_hour"])["settlement_period"]
    return first.select(
        "settlement_date", "of_readings", sign=pl.format("{} in period {}", "sign", period)
    )


def _in_order(signs: pl.DataFrame, of_readings: bool) -> pl.DataFrame:
    """Return one kind of sign, sorted so that the first does not depend on the rows' order."""
    return signs.select("half_hour", "sign", of_readings=of_readings).sort(pl.all())


def _half_hours_without(half_hours: pl.Series, rows: pl.DataFrame, sign: str) -> pl.DataFrame:
    """Return a sign for each half hour that has none of the rows."""
    return (
        half_hours.to_frame().join(rows, on="half_hour", how="anti").with_columns(sign=pl.lit(sign))
    )


def _accepted_units(stack: pl.DataFrame) -> pl.DataFrame:
    """Return each BM Unit and half hour with an accepted volume in the stack."""
    accepted = stack.filter(ACTION_TYPE == "acceptance", pl.col("volume") != 0)
    return accepted.select("half_hour", bm_unit="id")


def _notifying_units(notifications: pl.DataFrame) -> pl.DataFrame:
    """Return each BM Unit and half hour with a physical notification other than zero.

    Public notifications include units that the BSC does not settle. Those have no Elexon prefix,
    and are left out.
    """
    is_running = (pl.col("level_from") != 0) & (pl.col("time_to") > pl.col("time_from"))
    rows = notifications.select("bm_unit", half_hour=calendar.half_hour_at(pl.col("time_from")))
    has_prefix = from_names(rows, pl.col("bm_unit").str.contains(UNIT_PREFIX))
    return rows.filter(has_prefix & notifications.select(is_running).to_series())


def _active_but_unread(
    active: pl.DataFrame, read: Sequence[pl.DataFrame], activity: str
) -> pl.DataFrame:
    """Return a sign for each unit that was active in a half hour and has no reading."""
    unread = active
    for readings in read:
        unread = unread.filter(~has_match(unread, readings))
    return unread.with_columns(sign=pl.col("bm_unit") + f" {activity} but has no reading")


def _registered_but_unread(units: pl.DataFrame, flows: pl.DataFrame) -> pl.DataFrame:
    """Return a sign for each registered unit that needs a reading and has none."""
    unread = units.filter(pl.col("metered_volume").is_null(), ~pl.col("meterless"))
    unread = unread.join(flows, on=_INTERCONNECTOR_PERIOD, how="left").remove(
        pl.col("interconnector_metered_volume").is_not_null()
        & (pl.col("error_administrator_flag") | pl.col("suspended_flag"))
    )
    return unread.with_columns(sign=pl.format("{} is registered but has no reading", "bm_unit"))


def _implausible_losses(units: pl.DataFrame, flows: pl.DataFrame) -> pl.DataFrame:
    """Return a sign for each half hour whose readings do not add up to plausible losses.

    An interconnector's flow, where it is given, replaces the readings of all its units (T4.1).
    Secondary units count for nothing, since their volumes are already in Supplier units'.
    """
    volume = pl.col("metered_volume")
    units = units.select(*_INTERCONNECTOR_PERIOD, "bm_unit_type", volume)
    interconnector_units = units.filter(IS_INTERCONNECTOR)
    primary_volume = pl.when(IS_SECONDARY).then(0.0).otherwise(volume).alias("metered_volume")
    volumes = [
        units.remove(IS_INTERCONNECTOR).select("half_hour", primary_volume),
        interconnector_units.join(flows, on=_INTERCONNECTOR_PERIOD, how="anti").select(
            "half_hour", volume
        ),
        flows.select("half_hour", metered_volume="interconnector_metered_volume"),
    ]
    lost, generated = pl.col("lost"), pl.col("generated")
    return (
        pl.concat(volumes)
        .group_by("half_hour")
        .agg(lost=volume.sum().round(6), generated=volume.clip(lower_bound=0).sum().round(6))
        .filter((generated < NEGLIGIBLE) | ~lost.is_between(0, generated * GREATEST_LOSSES))
        .with_columns(
            sign=pl.when(generated < NEGLIGIBLE)
            .then(pl.lit("the readings show no generation"))
            .otherwise(
                pl.format("the readings imply losses of {}%", (100 * lost / generated).round(1))
            )
        )
    )


def _unbalanced_contracts(contracts: pl.DataFrame) -> pl.DataFrame:
    """Return a sign for each half hour whose sales and purchases do not cancel."""
    net = pl.col("contract_volume")
    return (
        contracts.group_by("half_hour")
        .agg(net.sum().round(6), rows=pl.len())
        .filter(net.abs() > _CONTRACT_ROUNDING * pl.col("rows"))
        .with_columns(sign=pl.format("the contracts sum to {} MWh, not zero,", net.round(3)))
    )
