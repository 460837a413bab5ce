"""T3.10 to T3.25: what BM Units are paid for bids, offers and Replacement Reserve (RR)."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.errors import InputError
from ruleengine.market.extent import WHOLE, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import UNIT_PERIOD

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, is_secondary
from ..losses.multipliers import TLM, KnownMultipliers
from ..losses.units import WORKING, note_doubtful_units, refuse
from ..volumes.acceptances import name_units
from ..volumes.replacement_reserve import QUARTER_HOUR, quarter_hours
from .totals import AS_SETTLED, LOSS_MULTIPLIER, attach, negative, positive, total

_RAMP_SPILL = 1.25 / 60
"""Hours at full level in the half of a ten-minute ramp that lies outside its quarter hour."""


@step(provides="pair_cashflows")
def bid_offer_cashflows(
    stack: pl.DataFrame,
    known_multipliers: KnownMultipliers,
    units: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE,
    *,
    secondary_units: bool = False,
) -> pl.DataFrame:
    """Pay each accepted offer and bid its price on its loss-adjusted volume (CO, CB, T3.10)."""
    accepted = stack.filter(IS_ACCEPTANCE, pl.col("volume") != 0).rename(
        {"id": "bm_unit", "original_price": "price"}
    )
    if len(settled_volumes):
        _note_other_actions(stack, settled_volumes, periods, notes)
    if not secondary_units:
        accepted = accepted.remove(is_secondary(pl.col("bm_unit"), units))
    refuse(accepted.filter(pl.col("price").is_null()), "stack: an acceptance of {} has no price")
    side = pl.when(pl.col("volume") > 0).then(pl.lit("offer")).otherwise(pl.lit("bid"))
    pairs = (
        accepted.group_by(*UNIT_PERIOD, "bid_offer_pair_id", side.alias("side"), "price")
        .agg(total("volume"), LOSS_MULTIPLIER.max())
        .sort(pl.all())
    )
    if len(extent.partial):
        held = known_multipliers.of_part(notes)
        if extent.party:
            own = pl.struct(UNIT_PERIOD).is_in(held.select(UNIT_PERIOD).to_struct().implode())
            pairs = pairs.filter(own | ~extent.is_partial)
        pairs = pairs.update(held, on=UNIT_PERIOD)
    return pairs.with_columns(known_multipliers.of(pairs, notes)).with_columns(
        cashflow=pl.col("volume") * LOSS_MULTIPLIER * pl.col("price")
    )


def _note_other_actions(
    stack: pl.DataFrame, settled_volumes: pl.DataFrame, periods: Periods, notes: Notes
) -> None:
    """A settlement report and the stack beside it should agree, to a kWh in each row."""
    volume, price = pl.col("volume"), pl.col("original_price").fill_null(0)
    ours = (
        stack.filter(IS_ACCEPTANCE | IS_ADJUSTMENT)
        .group_by("half_hour")
        .agg(
            total(volume.abs()),
            cost=total(volume * price),
            volume_slack=0.001 * pl.len(),
            cost_slack=(0.001 * price.abs() + 0.01).sum(),
        )
    )
    both = settled_volumes.join(ours, on="half_hour", how="left").fill_null(0)
    apart = pl.any_horizontal(
        (pl.col(name) - pl.col(f"settled_{name}")).abs() > pl.col(f"{name}_slack")
        for name in ("volume", "cost")
    )
    notes.assume(
        "the actions are not those in the settlement report: the stack may be incomplete, or from "
        "another Settlement Run",
        periods.having(both.filter(apart)),
    )


@step(provides="unit_periods")
def bm_unit_cashflows(
    metered_units: pl.DataFrame,
    pair_cashflows: pl.DataFrame,
    known_multipliers: KnownMultipliers,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE,
    changed_sections: frozenset[str] = frozenset(),
) -> pl.DataFrame:
    """Each BM Unit's accepted volumes, and its cashflow over all pairs (CBM, T3.9, T3.11)."""
    if not metered_units.width:
        raise InputError(
            "Trading Charges need metered volumes, and the inputs have none for these days"
        )
    if len(extent.partial):
        found = _multipliers_of_part(known_multipliers, extent, notes)
        metered_units = metered_units.update(found, on=UNIT_PERIOD)
        if "losses" in changed_sections:
            notes.assume(AS_SETTLED.format("loss multipliers"), periods.having(found))
    _refuse_strangers(pair_cashflows, "accepted volumes", metered_units, periods, extent)
    return attach(
        metered_units.drop(WORKING),
        pair_cashflows,
        offer_volume=positive("volume"),
        bid_volume=negative("volume"),
        bm_unit_cashflow="cashflow",
    )


def _multipliers_of_part(known: KnownMultipliers, extent: Extent, notes: Notes) -> pl.DataFrame:
    """Find them for the units of part of a market, and say what is in doubt about those units."""
    own, periods = known.part.filter(extent.holds("lead_party_id")), known.periods
    note_doubtful_units(own, periods, notes)
    unread = own.filter(pl.col("metered_volume").is_null())
    if extent.party is None:
        refuse(unread.remove("meterless"), "there is no metered volume for BM Unit {}")
    name_units(notes, "no reading for {}: what depends on it is blank", unread, periods)
    found = known.of_part(notes)
    in_use = found.filter(known.part["metered_volume"].ne_missing(0), LOSS_MULTIPLIER.is_null())
    name_units(notes, "no loss multiplier is known for {}: taken as 1", in_use, periods)
    return found.with_columns(LOSS_MULTIPLIER.fill_null(1))


def _refuse_strangers(
    rows: pl.DataFrame, name: str, units: pl.DataFrame, periods: Periods, extent: Extent
) -> None:
    """In the whole market, every unit that is paid must be registered."""
    settled = rows.filter(periods.among(periods.having(units)), ~extent.is_partial)
    strangers = settled.join(units, on=UNIT_PERIOD, how="anti")
    refuse(strangers, f"{name}: BM Unit {{}} is not in the units table for that day")


@step(provides=("unit_periods", "rr_products"))
def without_replacement_reserve(
    unit_periods: pl.DataFrame, rr_activations: pl.DataFrame, periods: Periods, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rules before P344 have no RR volumes and no RR cashflows."""
    notes.assume(
        "these rules predate Replacement Reserve: left out",
        periods.having(quarter_hours(rr_activations)),
    )
    zeros = dict.fromkeys(
        ("rr_offer_volume", "rr_bid_volume", "rr_cashflow", "rr_instruction_deviation_cashflow"),
        0.0,
    )
    return unit_periods.with_columns(**zeros), unit_periods.clear().select(
        *UNIT_PERIOD, volume=TLM, price=TLM
    )


@step(provides=("unit_periods", "rr_products"))
def rr_cashflows(
    unit_periods: pl.DataFrame,
    rr_activations: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE,
    *,
    pay_as_bid: bool = False,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pay each RR activation for a quarter hour (CRR, T3.11A), and deem its shape (T3.17 to T3.21).

    The Deemed Standard Product ramps for five minutes each side of both ends of the quarter
    hour, so a little of its volume (DSPO, DSPB) falls in the neighbouring period. With
    `pay_as_bid`, an activation that has a price of its own is paid that.
    """
    price = (
        pl.coalesce("pay_as_bid_price", "activation_price")
        if pay_as_bid
        else pl.col("activation_price")
    )
    activations = quarter_hours(rr_activations).with_columns(price=price)
    start, level = pl.col("time_from"), pl.col("activated_quantity")
    refuse(
        activations.filter(start.dt.truncate("15m") != start),
        "rr_activations: {} does not start on a quarter hour",
    )
    _refuse_strangers(activations, "rr_activations", unit_periods, periods, extent)
    neighbour = pl.col("half_hour") + pl.when(start.dt.minute() % 30 == 0).then(-1).otherwise(1)
    own = activations.select(
        *UNIT_PERIOD, volume=level * (QUARTER_HOUR - _RAMP_SPILL), price="price"
    )
    spill = activations.select(neighbour, "bm_unit", volume=level * _RAMP_SPILL, price="price")
    table = attach(unit_periods, activations, rr_cashflow=level * QUARTER_HOUR * pl.col("price"))
    table = attach(
        table,
        pl.concat([own, spill]),
        deemed_offer_volume=positive("volume"),
        deemed_bid_volume=negative("volume"),
    )
    notes.assume(
        "a settlement report's Replacement Reserve is not read: give rr_activations and the RR "
        "Schedules as well",
        periods.having(settled_volumes.filter(settled_volumes["settled_rr_volume"] > 0))
        & ~periods.having(pl.concat([own, spill])),
    )
    # T4.8.3 ranks only the period's own activations.
    return table, own.join(unit_periods, on=UNIT_PERIOD, how="semi")


@step(provides=("unit_periods", "rr_products"))
def rr_deviation_cashflows(
    unit_periods: pl.DataFrame,
    rr_products: pl.DataFrame,
    rr_activations: pl.DataFrame,
    accepted_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    deviation_price: float,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pay for each RR Schedule's deviation from the deemed shape (IOD, IBD, CDR, T3.22-T3.24)."""
    schedules = accepted_volumes.filter("rr_schedule_flag").join(
        unit_periods, on=UNIT_PERIOD, how="semi"
    )
    is_deemed = (pl.col("deemed_offer_volume") != 0) | (pl.col("deemed_bid_volume") != 0)
    unscheduled = unit_periods.filter(is_deemed).join(schedules, on=UNIT_PERIOD, how="anti")
    notes.assume(
        "an RR activation has no RR Schedule in the inputs: taken as none",
        periods.having(unscheduled),
    )
    # A schedule's ramps may lie in the periods beside its activation.
    activated = quarter_hours(rr_activations)
    near = pl.concat(activated.select(pl.col("half_hour") + n, "bm_unit") for n in (-1, 0, 1))
    unpaid = schedules.join(near, on=UNIT_PERIOD, how="anti")
    notes.assume(
        "an RR Schedule has no activation in the inputs, and so no RR cashflow",
        periods.having(unpaid),
    )
    table = attach(
        unit_periods,
        schedules,
        rr_offer_volume=positive("volume"),
        rr_bid_volume=negative("volume"),
    )
    offer, bid = pl.col("offer_deviation"), pl.col("bid_deviation")
    table = table.with_columns(
        offer_deviation=pl.col("rr_offer_volume") - pl.col("deemed_offer_volume"),
        bid_deviation=pl.col("rr_bid_volume") - pl.col("deemed_bid_volume"),
    ).with_columns(rr_instruction_deviation_cashflow=(offer + bid) * deviation_price)
    # A deviation can be non-delivered only if it adds to its side's volume.
    deviations = (
        table.filter(adds).select(*UNIT_PERIOD, volume=volume, price=float(deviation_price))
        for volume, adds in ((offer, offer > 0), (bid, bid < 0))
    )
    return table, pl.concat([rr_products, *deviations])
