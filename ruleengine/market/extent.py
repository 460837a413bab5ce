"""Whether a day's readings and contracts are the whole market's, or only part of it.

Loss multipliers and the residual cashflow are shares of totals. Worked out from part of the
market they look plausible and are wrong, so one sign in any period is enough to mark its day.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from . import calendar
from .exact import NEGLIGIBLE
from .register import (
    IS_INTERCONNECTOR,
    IS_SECONDARY,
    UNIT_PERIOD,
    is_reported,
    read_units,
    readings_of,
    with_days,
)

GREATEST_LOSSES = 0.05
"""As a share of generation. A real period loses about 2%, and a made-up one may lose nothing."""
_GREATEST_REPORTED_LOSSES = 0.1
"""A settlement report is taken at its word, short of the impossible."""
_ROUNDING = 0.0005
"""MWh in each contract volume, which is published to the kWh."""
_LINK = ["half_hour", "interconnector_id"]


@dataclass(frozen=True, eq=False)
class Extent:
    """How much of the market a batch holds, among the periods that are to be settled."""

    partial: pl.Series
    """The half hours in which it holds only part."""
    unmetered: pl.Series
    """Those of them in which even the meter readings are only part."""
    held: pl.DataFrame
    """Each `party_id` whose own data it holds, in each partial `half_hour`."""
    party: str | None = None
    """The one party that was asked for."""

    @property
    def is_partial(self) -> pl.Expr:
        return pl.col("half_hour").is_in(self.partial.implode())

    @property
    def is_unmetered(self) -> pl.Expr:
        return pl.col("half_hour").is_in(self.unmetered.implode())

    def holds(self, party: str = "party_id") -> pl.Expr:
        """Whether the party that a column names can be settled in each row's period."""
        if self.partial.is_empty():
            return pl.col(party).is_not_null()
        pair = pl.struct("half_hour", party_id=party)
        return ~self.is_partial | pair.is_in(self.held.to_struct().implode())


_NONE = pl.Series("half_hour", [], pl.Int32)
WHOLE = Extent(_NONE, _NONE, _NONE.to_frame().with_columns(party_id=pl.lit(None, pl.String)))


def signs_of_part(tables: Mapping[str, pl.DataFrame], party: str | None = None) -> pl.DataFrame:
    """The first `sign` on each `settlement_date` whose inputs are not the whole market's.

    `of_readings` says that it lies in the meter readings. With a `party`, it is sign enough that
    nobody else's readings or contracts are there.
    """
    readings = readings_of(tables["metered_volumes"], tables["demand_volumes"])
    half_hours = readings["half_hour"].unique().sort()
    settled = pl.col("half_hour").is_in(half_hours.implode())
    reported = is_reported(tables["settled_volumes"])
    units = read_units(tables["units"], readings, half_hours, reported)
    notified = _notified(tables["physical_notifications"]).filter(settled, ~reported)
    contracts = tables["contracts"].filter(settled)
    flows = tables["interconnector_volumes"].filter(settled)
    read = pl.concat(table.select(UNIT_PERIOD) for table in (readings, tables["asset_volumes"]))
    in_readings = [
        _unread(_accepted(tables["stack"]).filter(settled), read, "was accepted"),
        _registered_but_unread(units, flows),
        _strange_losses(units, flows, reported),
        _unread(notified, read, "notified a volume"),
    ]
    in_contracts = [_unmatched(contracts)]
    if party:
        shared = tables["reallocations"].filter(subsidiary_party_id=party)
        others = units.remove(lead_party_id=party).drop_nulls("metered_volume")
        others = others.join(shared, on=UNIT_PERIOD, how="anti")
        in_readings.insert(0, _none_in(half_hours, others, "no other party has readings"))
        others = contracts.remove(party_id=party)
        in_contracts.append(_none_in(half_hours, others, "no other party has contracts"))
    signs = pl.concat(
        rows.select("half_hour", "sign", of_readings=kind is in_readings).sort(pl.all())
        for kind in (in_readings, in_contracts)
        for rows in kind
    )
    first = with_days(signs).unique("settlement_date", keep="first").sort("half_hour")
    period = calendar.labels(first["half_hour"])["settlement_period"]
    return first.select(
        "settlement_date", "of_readings", sign=pl.format("{} in period {}", "sign", period)
    )


def _none_in(half_hours: pl.Series, rows: pl.DataFrame, sign: str) -> pl.DataFrame:
    return (
        half_hours.to_frame().join(rows, on="half_hour", how="anti").with_columns(sign=pl.lit(sign))
    )


def _accepted(stack: pl.DataFrame) -> pl.DataFrame:
    numbered = pl.any_horizontal(pl.col("acceptance_id", "bid_offer_pair_id").is_not_null())
    is_acceptance = (pl.col("action_type") == "acceptance").fill_null(numbered)
    return stack.filter(is_acceptance, pl.col("volume") != 0).select("half_hour", bm_unit="id")


def _notified(notifications: pl.DataFrame) -> pl.DataFrame:
    """Public notifications include units that the BSC does not settle, which have no such id."""
    running = notifications.filter(
        pl.col("bm_unit").str.contains("^([TEMI]_|[2CV]__)"),
        pl.col("level_from") != 0,
        pl.col("time_to") > pl.col("time_from"),
    )
    return running.select("bm_unit", half_hour=calendar.half_hour_at(pl.col("time_from")))


def _unread(active: pl.DataFrame, read: pl.DataFrame, activity: str) -> pl.DataFrame:
    unread = active.join(read, on=UNIT_PERIOD, how="anti")
    return unread.with_columns(sign=pl.col("bm_unit") + f" {activity} but has no reading")


def _registered_but_unread(units: pl.DataFrame, flows: pl.DataFrame) -> pl.DataFrame:
    unread = units.filter(pl.col("metered_volume").is_null(), ~pl.col("meterless"))
    unread = unread.join(flows, on=_LINK, how="left").remove(
        pl.col("interconnector_metered_volume").is_not_null()
        & (pl.col("error_administrator_flag") | pl.col("suspended_flag"))
    )
    return unread.with_columns(sign=pl.format("{} is registered but has no reading", "bm_unit"))


def _strange_losses(units: pl.DataFrame, flows: pl.DataFrame, reported: pl.Expr) -> pl.DataFrame:
    """An interconnector's flow, where it is given, stands for all its units (T4.1)."""
    volume = pl.col("metered_volume")
    linked = units.filter(IS_INTERCONNECTOR)
    volumes = [
        units.remove(IS_INTERCONNECTOR).select("half_hour", volume * ~IS_SECONDARY),
        linked.join(flows, on=_LINK, how="anti").select("half_hour", volume),
        flows.select("half_hour", metered_volume="interconnector_metered_volume"),
    ]
    lost, generated = pl.col("lost"), pl.col("generated")
    greatest = pl.when(reported).then(_GREATEST_REPORTED_LOSSES).otherwise(GREATEST_LOSSES)
    return (
        pl.concat(volumes)
        .group_by("half_hour")
        .agg(lost=volume.sum().round(6), generated=volume.clip(lower_bound=0).sum().round(6))
        .filter((generated < NEGLIGIBLE) | ~lost.is_between(0, generated * greatest))
        .with_columns(
            sign=pl.when(generated < NEGLIGIBLE)
            .then(pl.lit("the readings show no generation"))
            .otherwise(
                pl.format("the readings imply losses of {}%", (100 * lost / generated).round(1))
            )
        )
    )


def _unmatched(contracts: pl.DataFrame) -> pl.DataFrame:
    net = pl.col("contract_volume")
    return (
        contracts.group_by("half_hour")
        .agg(net.sum().round(6), rows=pl.len())
        .filter(net.abs() > _ROUNDING * pl.col("rows"))
        .with_columns(sign=pl.format("the contracts sum to {} MWh, not zero,", net.round(3)))
    )
