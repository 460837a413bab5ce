"""Chooses the best known Transmission Loss Multiplier (TLM) for each BM Unit, and applies it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.register import IS_INTERCONNECTOR, UNIT_PERIOD, registered_on, with_days
from ruleengine.market.row_groups import look_up

from ..common import IS_ACCEPTANCE, IS_STOR
from .bounds import largest_price_move

TLM = "transmission_loss_multiplier"
BASE_OFFTAKES = "a Base Trading Unit whose whole volume is unknown is taken to be offtaking"
_IS_ORDINARY = IS_ACCEPTANCE & ~IS_STOR
_IS_UNKNOWN = pl.col(TLM).is_null()
_ZONES = {f"_{letter}": zone for zone, letter in enumerate("ABCDEFGHJKLMNP", start=1)}
"""The number of each GSP Group's transmission loss zone."""


@dataclass(frozen=True, eq=False)
class KnownMultipliers:
    """Every source of loss multipliers."""

    calculated: pl.DataFrame
    """The rows of `metered_units` for periods in which the inputs are the whole market."""
    part: pl.DataFrame
    """The rows of `metered_units` for periods in which the inputs are only part of the market."""
    supplied: pl.DataFrame
    """Multipliers that the user gave by BM Unit."""
    stack: pl.DataFrame
    zonal: pl.DataFrame
    """Multipliers that the user gave by zone."""
    units: pl.DataFrame
    periods: Periods

    def of(self, rows: pl.DataFrame, notes: Notes) -> pl.Series:
        """Return the `best` multiplier for each row, or else 1 with a note."""
        found = self.best(rows, notes)
        if found.has_nulls():
            _note_unknown(notes, self.periods.having(rows.filter(found.is_null())))
        return found.fill_null(1)

    def best(self, rows: pl.DataFrame, notes: Notes) -> pl.Series:
        """Return each row's multiplier, in the order of `collect_loss_multipliers`, or null.

        Each row has a `half_hour`, a `bm_unit`, and the multiplier published on the action or null.
        """
        if len(self.calculated):
            calculated = self.periods.reuse(look_up, rows[UNIT_PERIOD], self.calculated, TLM)
            rows = rows.with_columns(calculated.fill_null(rows[TLM]))
        if rows[TLM].has_nulls():
            rows = _fill(rows, self.supplied, self._on_stack())
        if rows[TLM].has_nulls() and len(self.zonal) and len(self.units):
            by_zone = self._by_zone(
                rows.filter(_IS_UNKNOWN).select(UNIT_PERIOD),
                pl.col("production_or_consumption_flag") == "P",
            )
            text = "zonal loss multipliers are used, with Production units taken to be delivering"
            notes.assume(text, self.periods.having(by_zone), id="zonal-loss-multiplier")
            rows = _fill(rows, by_zone)
        return rows[TLM]

    def as_settled(self, notes: Notes) -> pl.DataFrame:
        """Return the settled multipliers for part of a market, with null where none is given.

        Multipliers supplied by unit or by zone are taken to be settled figures, and come before a
        stack's.
        """
        rows = self.part.select(*UNIT_PERIOD, "delivering", pl.lit(None, pl.Float64).alias(TLM))
        rows = _fill(rows, self.supplied)
        wanted = rows.filter(_IS_UNKNOWN).drop(TLM)
        by_zone = self._by_zone(wanted.rename({"delivering": "side"}), pl.col("side"))
        guessed = wanted.filter(pl.col("delivering").is_null()).join(by_zone, on=UNIT_PERIOD)
        notes.assume(
            BASE_OFFTAKES, self.periods.having(guessed), id="base-trading-unit-side-unknown"
        )
        return _fill(rows, by_zone, self._on_stack())

    def of_part(self, notes: Notes) -> pl.DataFrame:
        """Return the multipliers for settling part of a market, with null where none is known.

        A unit with no settled multiplier takes the calculated one, which exists if only the
        contracts were incomplete.
        """
        rows = self.as_settled(notes)
        calculated = self.part.drop_nulls(TLM).remove(IS_INTERCONNECTOR)
        notes.assume(
            "loss multipliers that are not published are calculated from the readings",
            self.periods.having(rows.filter(_IS_UNKNOWN).join(calculated, on=UNIT_PERIOD)),
            id="loss-multiplier-from-readings",
        )
        return _fill(rows, self.part).drop("delivering")

    def _on_stack(self) -> pl.DataFrame:
        """Return the multiplier that the stack shows for each unit and period."""
        published = self.stack.select("half_hour", TLM, bm_unit="id").drop_nulls()
        return published.group_by(UNIT_PERIOD).agg(pl.col(TLM).max())

    def _by_zone(self, rows: pl.DataFrame, delivers: pl.Expr) -> pl.DataFrame:
        """Return each row's zonal multiplier: the delivering one where `delivers`, else offtaking.

        A unit on the transmission system has no GSP Group to give its zone. But each zone has one
        loss factor, so the unit lies in the zone of the units that share its factor. A unit whose
        zone is still unknown has a multiplier only if all the zones agree.
        """
        rows = with_days(rows.unique())
        zone = pl.col("gsp_group_id").replace_strict(_ZONES, default=None, return_dtype=pl.Int64)
        factor = pl.col("transmission_loss_factor")
        zones = pl.col("own_zone").drop_nulls()
        zone_of_factor = (
            pl.when(zones.n_unique() == 1).then(zones.first()).over("settlement_date", factor)
        )
        units = (
            registered_on(self.units.remove(IS_INTERCONNECTOR), rows["settlement_date"])
            .with_columns(own_zone=zone)
            .with_columns(pl.coalesce("own_zone", pl.when(factor != 0).then(zone_of_factor)))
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


def _note_unknown(notes: Notes, where: Mask, bound: Floats | None = None) -> None:
    text = "unknown loss multipliers are taken as 1"
    notes.assume(text, where, id="unknown-loss-multiplier", bound=bound)


def _fill(rows: pl.DataFrame, *sources: pl.DataFrame) -> pl.DataFrame:
    """Fill each missing multiplier in `rows` from the first source that has one."""
    for source in sources:
        if source.is_empty():
            continue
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
    extent: Extent = WHOLE_MARKET,
) -> KnownMultipliers:
    """Gather every known Transmission Loss Multiplier, for later steps to use (TLM, T2.3).

    A BM Unit takes the first of these that it has:

    - a multiplier calculated from the whole market's metered volumes;
    - the one published on the action itself;
    - one supplied for the unit;
    - one published on another of the unit's actions in that period;
    - one supplied for the unit's zone;
    - 1, with a note.
    """
    calculated, part = metered_units, metered_units.clear()
    if len(extent.partial):
        calculated = metered_units.filter(~extent.is_partial)
        part = metered_units.filter(extent.is_partial)
    return KnownMultipliers(
        calculated, part, loss_multipliers, stack, zonal_loss_multipliers, units, periods
    )


@step(provides="ranked_sets")
def apply_loss_multipliers(
    ranked_sets: RankedSets, known_multipliers: KnownMultipliers, notes: Notes
) -> RankedSets:
    """Weight bids and offers by their Transmission Loss Multipliers (T4.4.2).

    Short Term Operating Reserve actions, adjustments and all other actions keep a weight of 1.
    """
    ordinary = ranked_sets.where(_IS_ORDINARY) & ~ranked_sets.unpriced
    rows, actions = ranked_sets.row[ordinary], ranked_sets.actions
    found = actions[TLM][rows]
    if found.has_nulls() or len(known_multipliers.calculated):
        found = known_multipliers.best(actions.select("half_hour", TLM, bm_unit="id")[rows], notes)
    multiplier = np.ones(len(ordinary))
    multiplier[ordinary] = found.to_numpy()
    is_unknown = np.isnan(multiplier)
    multiplier[is_unknown] = 1
    weighted = ranked_sets.weighted(multiplier)
    if is_unknown.any():
        _note_unknown(notes, weighted.any(is_unknown), largest_price_move(weighted, is_unknown))
    return weighted
