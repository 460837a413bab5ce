"""Actions that enter the sets at a price other than their own (T3.13 to T3.16, T-1 1.2(e))."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.agreement.raw_data import grid_name
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_BUY, IS_OFFER, NO_FLAGS, Price

_GATE_CLOSURE = timedelta(hours=1)
_SBR_MONTHS = (11, 12, 1, 2)
_START = pl.from_epoch(pl.col("half_hour").cast(pl.Int64) * calendar.SECONDS).dt.replace_time_zone(
    "UTC"
)


def _reprice(actions: pl.DataFrame, condition: pl.Expr, price: float) -> pl.DataFrame:
    if not actions.select(condition.any()).item():
        return actions
    return actions.with_columns(price=pl.when(condition).then(price).otherwise("price"))


@step(provides="reserve_scarcity_price")
def reserve_scarcity_price(
    loss_of_load: pl.DataFrame,
    published_stack: pl.DataFrame,
    rules_of_the_day: Mapping[str, float],
    periods: Periods,
    notes: Notes,
    *,
    value_of_lost_load: Price,
) -> Floats:
    """The Loss of Load Probability times the Value of Lost Load (RSVP, T3.13).

    The probability is the last one published before the period began: the final value, or failing
    that the latest indicative one. If every published value is null, the price is zero.
    """
    if loss_of_load.is_empty():
        return np.full(len(periods), np.nan)
    published = pl.col("publish_time").fill_null(_START - _GATE_CLOSURE)
    latest = (
        loss_of_load.drop_nulls("loss_of_load_probability")
        .sort(published >= _START, published, descending=[True, False])
        .unique("half_hour", keep="last")
    )
    notes.assume(
        "no final loss of load probability: the latest indicative one is used (T3.13.2)",
        periods.having(latest.filter(published < _START - 1.5 * _GATE_CLOSURE)),
    )
    notes.assume(
        "the only loss of load probability was published after the period began, and is used",
        periods.having(latest.filter(published >= _START)),
    )
    probability = periods.term(latest, "loss_of_load_probability", default=0)
    stated = published_stack["half_hour", "reserve_scarcity_price", "stor_provider_flag"].filter(
        "stor_provider_flag", pl.col("reserve_scarcity_price") > 0
    )
    then = periods.at(probability * rules_of_the_day.get("VoLL", value_of_lost_load))
    notes.assume(
        "the stack has another reserve scarcity price than the loss of load data's, which is used",
        periods.having(stated.filter((pl.col("reserve_scarcity_price") - then).abs() > 0.01))
        & periods.having(loss_of_load),
    )
    price = exact.rounded(probability * value_of_lost_load)
    return np.where(periods.having(loss_of_load), price, np.nan)


@step(provides="actions")
def price_stor_actions(
    actions: pl.DataFrame,
    reserve_scarcity_price: Floats,
    stor_windows: pl.DataFrame,
    rules_of_the_day: Mapping[str, float],
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    value_of_lost_load: Price,
) -> pl.DataFrame:
    """Price each STOR action at the greater of its own price and the scarcity price (T3.14).

    STOR actions are a STOR provider's offers in an availability window, and its buy adjustments.
    Without a loss of load probability, a stack's own scarcity price is scaled to this VoLL.
    """
    flags = actions["stor_provider_flag"]
    if not np.isnan(reserve_scarcity_price).all():
        maybe_stor = actions["half_hour", "volume"].filter(flags.fill_null(True))
        notes.does_without(~periods.having(maybe_stor.filter(IS_BUY)), "reserve_scarcity_price")
    if flags.has_nulls():
        scarce = pl.coalesce(periods.at(reserve_scarcity_price), "reserve_scarcity_price") > 0
        could_be_stor = IS_OFFER | (IS_BUY & (pl.col("action_type") == "adjustment"))
        unknown = actions.filter(pl.col("stor_provider_flag").is_null(), could_be_stor, scarce)
        notes.assume(NO_FLAGS.format("STOR"), periods.having(unknown))
    if not flags.any():
        return actions
    no_windows = not len(coverage.half_hours("stor_windows"))
    in_window = np.full(len(periods), no_windows)
    starts = periods.labels["start_time"]
    for start, end in stor_windows.select("time_from", "time_to").iter_rows():
        in_window |= (
            (starts > start - timedelta(seconds=calendar.SECONDS)) & (starts < end)
        ).to_numpy()
    rows = np.flatnonzero(flags.fill_null(False).to_numpy())
    is_bought = actions[rows].select(IS_BUY & (IS_ACCEPTANCE | IS_ADJUSTMENT)).to_series()
    bought = actions[rows := rows[is_bought.to_numpy()]]
    period, is_offer = periods.position(bought), bought.select(IS_ACCEPTANCE).to_series().to_numpy()
    is_stor = in_window[period] | ~is_offer

    scale = value_of_lost_load / rules_of_the_day.get("VoLL", value_of_lost_load or 1)
    calculated = reserve_scarcity_price[period]
    published = bought["reserve_scarcity_price"].to_numpy()
    scarcity = np.where(np.isnan(calculated), published * scale, calculated)
    own = bought["price"].to_numpy()
    price = np.maximum(own, np.nan_to_num(scarcity))

    def assume(text: str, which: exact.Mask) -> None:
        notes.assume(text, periods.having(bought.filter(which & is_stor)))

    assume("no loss of load probability: the reserve scarcity price is zero", np.isnan(scarcity))
    assume("a null-priced STOR action is taken to stay null", np.isnan(own) & (scarcity > 0))
    assume(
        "the stack's reserve scarcity price is scaled to this VoLL",
        np.isnan(calculated) & (published > 0) & (scale != 1),
    )
    if no_windows:
        text = "no STOR availability windows were supplied: STOR offers are taken to be in one"
        assume(text, is_offer & (price > own))
    else:
        coverage.rely_on("stor_windows", notes, periods.having(bought.filter(is_offer)))
    rows, price = rows[is_stor], price[is_stor]
    return actions.with_columns(
        actions["price"].clone().scatter(rows, pl.Series(price, nan_to_null=True)),
        actions["stor_action"].clone().scatter(rows, True),
    )


@step(provides="actions")
def price_demand_control(actions: pl.DataFrame, *, price: Price) -> pl.DataFrame:
    """Price demand control volumes at the Value of Lost Load (T-1 1.2(e)(v))."""
    return _reprice(actions, pl.col("action_type") == "demand_control", price)


@step(provides="actions")
def price_sbr_actions(
    actions: pl.DataFrame, periods: Periods, notes: Notes, *, price: Price, applies: bool = True
) -> pl.DataFrame:
    """Price Supplemental Balancing Reserve (SBR) offers at the Value of Lost Load (T3.16)."""
    if not applies:
        return actions
    in_season = periods.labels["settlement_date"].dt.month().is_in(_SBR_MONTHS).to_numpy()
    if in_season.any():
        unknown = actions.select("half_hour", found=IS_OFFER & pl.col("sbr_flag").is_null())
        notes.assume(
            "no SBR flags were supplied: no offer is taken to be SBR",
            in_season & periods.having(unknown.filter("found")),
        )
    return _reprice(actions, IS_OFFER & pl.col("sbr_flag"), price)


@step(provides="actions")
def price_winter_contingency(
    actions: pl.DataFrame,
    winter_contingency_units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    price: Price,
    applies: bool = True,
    until: date | None = None,
) -> pl.DataFrame:
    """Price the offers of Winter Contingency BM Units while they are listed (T1.15, T-1 1.2(e)).

    `until` fixes the scheme's last day, whatever `applies` says.
    """
    in_force = np.full(len(periods), applies) if until is None else periods.on_or_before(until)
    if not in_force.any():
        return actions
    offered = in_force & periods.having(actions.filter(IS_OFFER))
    coverage.rely_on("winter_contingency_units", notes, offered)
    for name in winter_contingency_units["winter_contingency_unit"].sort():
        if name == grid_name(name):
            notes.assume(
                f"the Winter Contingency list has {name}, which is not Elexon's id of the unit",
                offered
                & periods.having(actions.filter(pl.col("id").is_in([f"T_{name}", f"E_{name}"]))),
            )
    listed = pl.lit(False)
    for unit, first, last in winter_contingency_units.iter_rows():
        days = periods.on_or_after(first or date.min) & periods.on_or_before(last or date.max)
        listed |= (pl.col("id") == unit) & periods.among(in_force & days)
    return _reprice(actions, IS_OFFER & listed, price)
