"""Transmission Loss Multipliers (TLM): calculating them, finding them and applying them."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market.exact import NEGLIGIBLE
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets

from ..common import IS_ACCEPTANCE, IS_STOR
from .units import IS_INTERCONNECTOR, IS_SECONDARY, UNIT_PERIOD, refuse, registered

TLM = "transmission_loss_multiplier"
_IS_ORDINARY = IS_ACCEPTANCE & ~IS_STOR
_ZONES = {f"_{letter}": zone for zone, letter in enumerate("ABCDEFGHJKLMNP", start=1)}


@step(provides="metered_units")
def calculate_loss_multipliers(
    metered_units: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    alpha: Annotated[float, Accepts(minimum=0, maximum=1)],
    loss_factors: bool = False,
    interconnectors_bear_losses: bool = True,
) -> pl.DataFrame:
    """Share each period's losses: `alpha` to delivering Trading Units, the rest to offtaking (T2).

    A Trading Unit delivers if its volume is above zero. A Secondary BM Unit takes the multiplier
    of its GSP Group's Base Trading Unit. Without `loss_factors`, every factor (TLF) is zero.
    """
    if metered_units.is_empty():
        return metered_units
    volume = pl.col("metered_volume")
    refuse(metered_units.filter(volume.is_null()), "there is no metered volume for BM Unit {}")
    in_base = pl.col("base_trading_unit_flag") & ~IS_SECONDARY
    bears = ~IS_SECONDARY if interconnectors_bear_losses else ~IS_SECONDARY & ~IS_INTERCONNECTOR
    factor = pl.col("transmission_loss_factor").fill_null(0) * int(loss_factors)
    if loss_factors:
        unknown = metered_units.filter(bears, pl.col("transmission_loss_factor").is_null())
        notes.assume("missing transmission loss factors are taken as zero", periods.having(unknown))

    notes.assume(
        "no Trading Units were supplied: each BM Unit outside a Base Trading Unit is its own",
        periods.having(metered_units) & ~periods.having(metered_units.drop_nulls("trading_unit")),
    )
    trading_unit = pl.coalesce(
        "trading_unit", pl.when(in_base).then("Base " + pl.col("gsp_group_id")), "bm_unit"
    )
    primary = volume * ~IS_SECONDARY
    table = metered_units.with_columns(trading_unit=trading_unit, transmission_loss_factor=factor)
    table = table.with_columns(
        delivering=pl.when(~IS_SECONDARY).then(
            primary.sum().over("half_hour", "trading_unit") >= NEGLIGIBLE
        )
    )
    side = ["half_hour", "delivering"]
    losses = primary.sum().over("half_hour") * pl.when("delivering").then(alpha).otherwise(
        1 - alpha
    )
    base = (volume * bears).sum().over(side)
    offset = -(losses + (volume * bears * factor).sum().over(side)) / base
    table = table.with_columns(
        pl.when(~bears)
        .then(1.0)
        .when(base.abs() >= NEGLIGIBLE)
        .then(1 + factor + offset)
        .alias(TLM)
    )
    problem = "losses cannot be shared: the Trading Units on the side of {} have no volume"
    refuse(table.filter(pl.col(TLM).is_null()), problem)

    of_base = table.filter(in_base).unique(["half_hour", "gsp_group_id"], keep="first")
    table = table.join(
        of_base.select("half_hour", "gsp_group_id", of_base=TLM),
        on=["half_hour", "gsp_group_id"],
        how="left",
        maintain_order="left",
    )
    table = table.with_columns(
        pl.when(IS_SECONDARY).then("of_base").otherwise(TLM).alias(TLM)
    ).drop("of_base")
    refuse(
        table.filter(pl.col(TLM).is_null()),
        "Secondary BM Unit {} has no Base Trading Unit in its GSP Group",
    )
    notes.assume(
        "a loss multiplier is outside 0.9 to 1.1: the metered "
        "volumes may not be the whole market's",
        periods.having(table.filter(~pl.col(TLM).is_between(0.9, 1.1))),
    )
    return table


@dataclass(frozen=True, eq=False)
class KnownMultipliers:
    """Every source of loss multipliers."""

    calculated: pl.DataFrame
    supplied: pl.DataFrame
    stack: pl.DataFrame
    zonal: pl.DataFrame
    units: pl.DataFrame
    periods: Periods

    def of(self, rows: pl.DataFrame, notes: Notes) -> pl.Series:
        """The multiplier for each row, given its `half_hour`, `bm_unit` and published one."""
        if len(self.calculated):
            rows = rows.update(self.calculated.select(*UNIT_PERIOD, TLM), on=UNIT_PERIOD)
        if rows[TLM].has_nulls():
            rows = _fill(rows, self.supplied)
            published = self.stack.select("half_hour", TLM, bm_unit="id").drop_nulls()
            rows = _fill(rows, published.group_by(UNIT_PERIOD).agg(pl.col(TLM).max()))
        if rows[TLM].has_nulls() and len(self.zonal) and len(self.units):
            by_zone = self._by_zone(rows.filter(pl.col(TLM).is_null()))
            text = "zonal loss multipliers are used, with Production units taken to be delivering"
            notes.assume(text, self.periods.having(by_zone))
            rows = _fill(rows, by_zone)
        if rows[TLM].has_nulls():
            unknown = self.periods.having(rows.filter(pl.col(TLM).is_null()))
            notes.assume("unknown loss multipliers are taken as 1", unknown)
        return rows[TLM].fill_null(1)

    def _by_zone(self, rows: pl.DataFrame) -> pl.DataFrame:
        units = registered(
            self.units.join(rows, on="bm_unit", how="semi"), rows["half_hour"].unique()
        )
        zone = pl.col("gsp_group_id").replace_strict(_ZONES, default=None)
        value = (
            pl.when(production_or_consumption_flag="P").then("delivering").otherwise("off_taking")
        )
        return (
            units.join(rows, on=UNIT_PERIOD, how="semi")
            .join(self.zonal, on="half_hour")
            .filter((zone == pl.col("zone")).fill_null(True))
            .group_by(UNIT_PERIOD)
            .agg(value.first().alias(TLM), agreed=value.n_unique() == 1)
            .filter("agreed")
        )


def _fill(rows: pl.DataFrame, source: pl.DataFrame) -> pl.DataFrame:
    found = rows.join(
        source.select(*UNIT_PERIOD, found=TLM), on=UNIT_PERIOD, how="left", maintain_order="left"
    )
    return rows.with_columns(found[TLM].fill_null(found["found"]))


@step(provides="known_multipliers")
def collect_loss_multipliers(
    metered_units: pl.DataFrame,
    loss_multipliers: pl.DataFrame,
    stack: pl.DataFrame,
    zonal_loss_multipliers: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
) -> KnownMultipliers:
    """Gather the loss multipliers that are known, best first.

    The order is: calculated from metered volumes; published on the action itself; supplied by
    unit; published for the unit in that period; supplied by zone; and last of all 1, with a note.
    """
    return KnownMultipliers(
        metered_units, loss_multipliers, stack, zonal_loss_multipliers, units, periods
    )


@step(provides="ranked_sets")
def apply_loss_multipliers(
    ranked_sets: RankedSets, known_multipliers: KnownMultipliers, notes: Notes
) -> RankedSets:
    """Weight ordinary bids and offers by their loss multipliers, and no other action (T4.4.2)."""
    ordinary = ranked_sets.where(_IS_ORDINARY) & ~ranked_sets.unpriced
    rows, actions = ranked_sets.row[ordinary], ranked_sets.actions
    found = actions[TLM][rows]
    if found.has_nulls() or len(known_multipliers.calculated):
        found = known_multipliers.of(actions.select("half_hour", TLM, bm_unit="id")[rows], notes)
    multiplier = np.ones(len(ordinary))
    multiplier[ordinary] = found.to_numpy()
    return ranked_sets.weighted(multiplier)
