"""Transmission Loss Multipliers (TLM): finding the best that is known, and applying it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.extent import WHOLE, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.register import IS_INTERCONNECTOR, UNIT_PERIOD, registered_on, with_days

from ..common import IS_ACCEPTANCE, IS_STOR

TLM = "transmission_loss_multiplier"
BASE_OFFTAKES = "a Base Trading Unit whose whole volume is unknown is taken to be offtaking"
_IS_ORDINARY = IS_ACCEPTANCE & ~IS_STOR
_IS_UNKNOWN = pl.col(TLM).is_null()
_ZONES = {f"_{letter}": zone for zone, letter in enumerate("ABCDEFGHJKLMNP", start=1)}


@dataclass(frozen=True, eq=False)
class KnownMultipliers:
    """Every source of loss multipliers."""

    calculated: pl.DataFrame
    """The units of the periods in which the inputs are the whole market."""
    part: pl.DataFrame
    """Those of the other periods that have readings."""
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
            rows = _fill(rows, self.supplied, self._on_stack())
        if rows[TLM].has_nulls() and len(self.zonal) and len(self.units):
            by_zone = self._by_zone(
                rows.filter(_IS_UNKNOWN).select(UNIT_PERIOD),
                pl.col("production_or_consumption_flag") == "P",
            )
            text = "zonal loss multipliers are used, with Production units taken to be delivering"
            notes.assume(text, self.periods.having(by_zone))
            rows = _fill(rows, by_zone)
        if rows[TLM].has_nulls():
            unknown = self.periods.having(rows.filter(_IS_UNKNOWN))
            notes.assume("unknown loss multipliers are taken as 1", unknown)
        return rows[TLM].fill_null(1)

    def of_part(self, notes: Notes) -> pl.DataFrame:
        """The multipliers for settling the units of part of a market: null where none is known.

        Those supplied, by unit or by zone, are taken to be settled figures, and come before a
        stack's. The last resort is a calculation, if only the contracts were incomplete.
        """
        rows = self.part.select(*UNIT_PERIOD, "delivering", pl.lit(None, pl.Float64).alias(TLM))
        rows = _fill(rows, self.supplied)
        wanted = rows.filter(_IS_UNKNOWN).drop(TLM)
        by_zone = self._by_zone(wanted.rename({"delivering": "side"}), pl.col("side"))
        guessed = wanted.filter(pl.col("delivering").is_null()).join(by_zone, on=UNIT_PERIOD)
        notes.assume(BASE_OFFTAKES, self.periods.having(guessed))
        rows = _fill(rows, by_zone, self._on_stack())
        calculated = self.part.drop_nulls(TLM).remove(IS_INTERCONNECTOR)
        notes.assume(
            "loss multipliers that are not published are calculated from the readings",
            self.periods.having(rows.filter(_IS_UNKNOWN).join(calculated, on=UNIT_PERIOD)),
        )
        return _fill(rows, self.part).drop("delivering")

    def _on_stack(self) -> pl.DataFrame:
        published = self.stack.select("half_hour", TLM, bm_unit="id").drop_nulls()
        return published.group_by(UNIT_PERIOD).agg(pl.col(TLM).max())

    def _by_zone(self, rows: pl.DataFrame, delivers: pl.Expr) -> pl.DataFrame:
        """A unit whose zone is unknown has a multiplier only if all the zones agree.

        A unit on the transmission system has no GSP Group, but a zone has one loss factor: so it
        lies in the zone of the units that share its factor.
        """
        rows = with_days(rows.unique())
        zone = pl.col("gsp_group_id").replace_strict(_ZONES, default=None, return_dtype=pl.Int64)
        factor = pl.col("transmission_loss_factor")
        zones = pl.col("own_zone").drop_nulls()
        shared = pl.when(zones.n_unique() == 1).then(zones.first()).over("settlement_date", factor)
        units = (
            registered_on(self.units.remove(IS_INTERCONNECTOR), rows["settlement_date"])
            .with_columns(own_zone=zone)
            .with_columns(pl.coalesce("own_zone", pl.when(factor != 0).then(shared)))
        )
        value = pl.when(delivers).then("delivering").otherwise("off_taking")
        return (
            rows.join(units, on=["settlement_date", "bm_unit"])
            .join(self.zonal, on="half_hour")
            .filter((pl.col("own_zone") == pl.col("zone")).fill_null(True))
            .group_by(UNIT_PERIOD)
            .agg(value.first().alias(TLM), agreed=value.n_unique() == 1)
            .filter("agreed")
        )


def _fill(rows: pl.DataFrame, *sources: pl.DataFrame) -> pl.DataFrame:
    """Give rows that lack a multiplier that of the first source to have one."""
    for source in sources:
        known = source.select(*UNIT_PERIOD, found=TLM)
        found = rows.join(known, on=UNIT_PERIOD, how="left", maintain_order="left")
        rows = rows.with_columns(found[TLM].fill_null(found["found"]))
    return rows


@step(provides="known_multipliers")
def collect_loss_multipliers(
    metered_units: pl.DataFrame,
    loss_multipliers: pl.DataFrame,
    stack: pl.DataFrame,
    zonal_loss_multipliers: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
    extent: Extent = WHOLE,
) -> KnownMultipliers:
    """Gather the loss multipliers that are known, best first.

    The order is: calculated from the whole market's metered volumes; published on the action
    itself; supplied by unit; published for the unit in that period; supplied by zone; and last of
    all 1, with a note.
    """
    calculated, part = metered_units, metered_units.clear()
    if len(extent.partial):
        calculated, part = (metered_units.filter(extent.is_partial == is_) for is_ in (False, True))
    return KnownMultipliers(
        calculated, part, loss_multipliers, stack, zonal_loss_multipliers, units, periods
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
