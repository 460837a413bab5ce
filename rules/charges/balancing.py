"""T3.10 to T3.25: what BM Units are paid for bids, offers and Replacement Reserve (RR)."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import UNIT_PERIOD, is_reported
from ruleengine.market.row_groups import has_match

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, is_secondary
from ..losses.multipliers import TLM, KnownMultipliers
from ..losses.units import COLUMNS_FOR_NOTES, note_unit_assumptions
from ..messages import assume_for_units, note_left_out, refuse_rows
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
    extent: Extent = WHOLE_MARKET,
    *,
    secondary_units: bool = False,
) -> pl.DataFrame:
    """Pay each accepted offer and bid its price on its loss-adjusted volume (CO, CB, T3.10).

    Without `secondary_units`, the bids and offers of Secondary BM Units are left out.
    """
    accepted = stack.filter(IS_ACCEPTANCE, pl.col("volume") != 0).rename(
        {"id": "bm_unit", "original_price": "price"}
    )
    if len(settled_volumes):
        _note_stack_differs_from_report(stack, settled_volumes, periods, notes)
    if not secondary_units:
        accepted = accepted.remove(is_secondary(pl.col("bm_unit"), units))
    refuse_rows(
        accepted.filter(pl.col("price").is_null()), "stack: an acceptance of {} has no price"
    )
    side = pl.when(pl.col("volume") > 0).then(pl.lit("offer")).otherwise(pl.lit("bid"))
    pairs = (
        accepted.group_by(*UNIT_PERIOD, "bid_offer_pair_id", side.alias("side"), "price")
        .agg(total("volume"), LOSS_MULTIPLIER.max())
        .sort(pl.all())
    )
    if len(extent.partial):
        multipliers = known_multipliers.of_part(notes)
        if extent.party:
            is_partys_unit = pl.struct(UNIT_PERIOD).is_in(
                multipliers.select(UNIT_PERIOD).to_struct().implode()
            )
            pairs = pairs.filter(is_partys_unit | ~extent.is_partial)
        pairs = pairs.update(multipliers, on=UNIT_PERIOD)
    return pairs.with_columns(known_multipliers.of(pairs, notes)).with_columns(
        cashflow=pl.col("volume") * LOSS_MULTIPLIER * pl.col("price")
    )


def _note_stack_differs_from_report(
    stack: pl.DataFrame, settled_volumes: pl.DataFrame, periods: Periods, notes: Notes
) -> None:
    """Note where the stack and a settlement report differ by more than a kWh for each action."""
    volume, price = pl.col("volume"), pl.col("original_price").fill_null(0)
    stack_totals = (
        stack.filter(IS_ACCEPTANCE | IS_ADJUSTMENT)
        .group_by("half_hour")
        .agg(
            total(volume.abs()),
            cost=total(volume * price),
            volume_slack=0.001 * pl.len(),
            cost_slack=(0.001 * price.abs() + 0.01).sum(),
        )
    )
    both = settled_volumes.join(stack_totals, on="half_hour", how="left").fill_null(0)
    differs = pl.any_horizontal(
        (pl.col(name) - pl.col(f"settled_{name}")).abs() > pl.col(f"{name}_slack")
        for name in ("volume", "cost")
    )
    notes.assume(
        "the actions are not those in the settlement report: the stack may be incomplete, or from "
        "another Settlement Run",
        periods.having(both.filter(differs)),
        id="stack-differs-from-report",
    )


@step(provides="unit_periods", narrows={"changed_sections": lambda names: names & {"losses"}})
def bm_unit_cashflows(
    metered_units: pl.DataFrame,
    pair_cashflows: pl.DataFrame,
    known_multipliers: KnownMultipliers,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    changed_sections: frozenset[str] = frozenset(),
) -> pl.DataFrame:
    """Total each BM Unit's accepted volumes and cashflow over all its pairs (CBM, T3.9, T3.11)."""
    if not metered_units.width:
        raise InputError(
            "Trading Charges need metered volumes, and the inputs have none for these days"
        )
    if len(extent.partial):
        found = _multipliers_of_part(known_multipliers, extent, notes)
        metered_units = metered_units.update(found, on=UNIT_PERIOD)
        if "losses" in changed_sections:
            notes.assume(
                AS_SETTLED.format("loss multipliers"),
                periods.having(known_multipliers.as_settled(notes), LOSS_MULTIPLIER.is_not_null()),
                id="settled-figures-reused",
            )
    reported = is_reported(settled_volumes)
    unmatched = pair_cashflows.filter(~has_match(pair_cashflows, metered_units))
    assume_for_units(
        notes,
        "{} is accepted in the stack, but is not in the settlement report: left out",
        unmatched.filter(reported),
        periods,
        id="stack-differs-from-report",
    )
    unreported = unmatched.remove(reported)
    _refuse_unregistered_on_day(unreported, "accepted volumes", metered_units, periods, extent)
    return attach(
        metered_units.drop(COLUMNS_FOR_NOTES),
        pair_cashflows,
        offer_volume=positive("volume"),
        bid_volume=negative("volume"),
        bm_unit_cashflow="cashflow",
    )


def _multipliers_of_part(known: KnownMultipliers, extent: Extent, notes: Notes) -> pl.DataFrame:
    """Return loss multipliers for part of a market, and note missing readings and multipliers."""
    led_units, periods = known.part.filter(extent.holds("lead_party_id")), known.periods
    note_unit_assumptions(led_units, periods, notes)
    unread = led_units.filter(pl.col("metered_volume").is_null())
    if extent.party is None:
        refuse_rows(unread.remove("meterless"), "there is no metered volume for BM Unit {}")
    assume_for_units(
        notes,
        "no reading for {}: the figures that need the reading are blank",
        unread,
        periods,
        id="unit-without-reading",
    )
    found = known.of_part(notes)
    in_use = found.filter(known.part["metered_volume"].ne_missing(0), LOSS_MULTIPLIER.is_null())
    assume_for_units(
        notes,
        "no loss multiplier is known for {}: taken as 1",
        in_use,
        periods,
        id="unknown-settlement-loss-multiplier",
    )
    return found.with_columns(LOSS_MULTIPLIER.fill_null(1))


def _refuse_unregistered_on_day(
    rows: pl.DataFrame, name: str, units: pl.DataFrame, periods: Periods, extent: Extent
) -> None:
    """Raise an InputError if, in the whole market, a unit to be paid is not registered that day."""
    settled = rows.filter(periods.among(periods.having(units)), ~extent.is_partial)
    unregistered = settled.filter(~has_match(settled, units))
    refuse_rows(unregistered, f"{name}: BM Unit {{}} is not in the units table for that day")


@step(provides=("unit_periods", "rr_products"))
def without_replacement_reserve(
    unit_periods: pl.DataFrame, rr_activations: pl.DataFrame, periods: Periods, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Set Replacement Reserve volumes and cashflows to zero, for the rules before P344."""
    note_left_out(notes, "Replacement Reserve", periods.having(quarter_hours(rr_activations)))
    zeros = dict.fromkeys(
        ("rr_offer_volume", "rr_bid_volume", "rr_cashflow", "rr_instruction_deviation_cashflow"),
        0.0,
    )
    no_products = unit_periods.clear().select(*UNIT_PERIOD, volume=TLM, price=TLM)  # Two floats.
    return unit_periods.with_columns(**zeros), no_products


@step(provides=("unit_periods", "rr_products"))
def rr_cashflows(
    unit_periods: pl.DataFrame,
    rr_activations: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    pay_as_bid: bool = False,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pay for each quarter hour of Replacement Reserve that was activated (CRR, T3.11A).

    Each activation is deemed to have a standard shape (T3.17 to T3.21), which ramps for five
    minutes on each side of both ends of the quarter hour. So a little of the Deemed Standard
    Product volume (DSPO, DSPB) falls in the neighbouring period. With `pay_as_bid`, an activation
    that has a price of its own is paid that price.
    """
    price = (
        pl.coalesce("pay_as_bid_price", "activation_price")
        if pay_as_bid
        else pl.col("activation_price")
    )
    activations = quarter_hours(rr_activations).with_columns(price=price)
    start, level = pl.col("time_from"), pl.col("activated_quantity")
    refuse_rows(
        activations.filter(start.dt.truncate("15m") != start),
        "rr_activations: {} does not start on a quarter hour",
    )
    _refuse_unregistered_on_day(activations, "rr_activations", unit_periods, periods, extent)
    neighbour = pl.col("half_hour") + pl.when(start.dt.minute() % 30 == 0).then(-1).otherwise(1)
    in_period = activations.select(
        *UNIT_PERIOD, volume=level * (QUARTER_HOUR - _RAMP_SPILL), price="price"
    )
    spill = activations.select(neighbour, "bm_unit", volume=level * _RAMP_SPILL, price="price")
    deemed = pl.concat([in_period, spill])
    table = attach(unit_periods, activations, rr_cashflow=level * QUARTER_HOUR * pl.col("price"))
    table = attach(
        table,
        deemed,
        deemed_offer_volume=positive("volume"),
        deemed_bid_volume=negative("volume"),
    )
    notes.assume(
        "a settlement report's Replacement Reserve is not read: give rr_activations and the RR "
        "Schedules as well",
        periods.having(settled_volumes.filter(settled_volumes["settled_rr_volume"] > 0))
        & ~periods.having(deemed),
        id="rr-in-report-unread",
    )
    # T4.8.3 ranks only the period's own activations.
    return table, in_period.filter(has_match(in_period, unit_periods))


@step(provides=("unit_periods", "rr_products"))
def rr_deviation_cashflows(
    unit_periods: pl.DataFrame,
    rr_products: pl.DataFrame,
    rr_activations: pl.DataFrame,
    accepted_volumes: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    deviation_price: float,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pay for Replacement Reserve Schedules' deviations from the deemed shape (CDR, T3.22-T3.24).

    The offer and bid deviations (IOD, IBD) are paid at `deviation_price`.
    """
    schedules = accepted_volumes.filter("rr_schedule_flag")
    has_schedules = periods.having(schedules)
    coverage.note_problems("acceptances", notes, has_schedules, columns=("time_from", "level_to"))
    schedules = schedules.filter(has_match(schedules, unit_periods))
    is_deemed = (pl.col("deemed_offer_volume") != 0) | (pl.col("deemed_bid_volume") != 0)
    unscheduled = unit_periods.filter(is_deemed).join(schedules, on=UNIT_PERIOD, how="anti")
    notes.assume(
        "an RR activation has no RR Schedule in the inputs: taken as none",
        periods.having(unscheduled),
        id="rr-activation-without-schedule",
    )
    # A schedule's ramps may lie in the periods beside its activation.
    activated = quarter_hours(rr_activations)
    near = pl.concat(activated.select(pl.col("half_hour") + n, "bm_unit") for n in (-1, 0, 1))
    unpaid = schedules.join(near, on=UNIT_PERIOD, how="anti")
    notes.assume(
        "an RR Schedule has no activation in the inputs, and so no RR cashflow",
        periods.having(unpaid),
        id="rr-schedule-without-activation",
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
