"""Reprices reserve and demand control actions before ranking (T3.13 to T3.16, T-1 1.2(e))."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.agreement.references import grid_name
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_BUY, IS_OFFER, NO_FLAGS, Price

_GATE_CLOSURE = timedelta(hours=1)
"""How long before a period the final Loss of Load Probability is due."""
_INDICATIVE_LEAD = timedelta(minutes=90)
"""A probability that was published longer than this before its period is not the final one."""
_SBR_SEASON_MONTHS = (11, 12, 1, 2)
_WINTER_STATIONS = r"^([TE]_)?(DRAXX|WBUPS|RATS)-"
"""The units of Drax, West Burton A and Ratcliffe, where the Winter Contingency contracts were."""
_WINTER_SCHEME_START = date(2022, 10, 24)


def _reprice(actions: pl.DataFrame, condition: pl.Expr, price: float) -> pl.DataFrame:
    if not actions.select(condition.any()).item():
        return actions
    return actions.with_columns(price=pl.when(condition).then(price).otherwise("price"))


@step(provides="reserve_scarcity_price")
def reserve_scarcity_price(
    loss_of_load: pl.DataFrame,
    published_stack: pl.DataFrame,
    rules_of_the_day: Mapping[str, float],
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    value_of_lost_load: Price,
) -> Floats:
    """Find the Reserve Scarcity Price: Loss of Load Probability × Value of Lost Load (T3.13).

    The probability is the last one published before the half hour began: the final value, or
    failing that the latest indicative one. If every published value is null, the price is zero.
    """
    if loss_of_load.is_empty():
        return np.full(len(periods), np.nan)
    coverage.note_problems("loss_of_load", notes)
    half_hour = periods.length.half_hour_of(pl.col("half_hour").cast(pl.Int64))
    start = pl.from_epoch(half_hour * calendar.SECONDS).dt.replace_time_zone("UTC")
    published = pl.col("publish_time").fill_null(start - _GATE_CLOSURE)
    latest = (
        loss_of_load.drop_nulls("loss_of_load_probability")
        .sort(published >= start, published, descending=[True, False])
        .unique("half_hour", keep="last")
    )
    notes.assume(
        "no final loss of load probability: the latest indicative one is used (T3.13.2)",
        periods.having(latest.filter(published < start - _INDICATIVE_LEAD)),
        id="indicative-loss-of-load",
    )
    notes.assume(
        "the only loss of load probability was published after the period began, and is used",
        periods.having(latest.filter(published >= start)),
        id="late-loss-of-load",
    )
    probability = periods.term(latest, "loss_of_load_probability", default=0)
    on_stack = published_stack["half_hour", "reserve_scarcity_price", "stor_provider_flag"].filter(
        "stor_provider_flag", pl.col("reserve_scarcity_price") > 0
    )
    price_on_the_day = periods.at(probability * rules_of_the_day.get("VoLL", value_of_lost_load))
    notes.assume(
        "the loss of load data's reserve scarcity price differs from the stack's, and is used",
        periods.having(
            on_stack.filter((pl.col("reserve_scarcity_price") - price_on_the_day).abs() > 0.01)
        )
        & periods.having(loss_of_load),
        id="scarcity-prices-disagree",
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
    """Raise each Short Term Operating Reserve (STOR) action to the Reserve Scarcity Price (T3.14).

    An action that is already dearer keeps its own price. STOR actions are a STOR provider's offers
    in an availability window, and its buy adjustments. With no Loss of Load Probability, the
    stack's own scarcity price is used, scaled from that day's Value of Lost Load to
    `value_of_lost_load`.
    """
    flags = actions["stor_provider_flag"]
    if not np.isnan(reserve_scarcity_price).all():
        maybe_stor = actions["half_hour", "volume"].filter(flags.fill_null(True))
        notes.does_without(~periods.having(maybe_stor.filter(IS_BUY)), "reserve_scarcity_price")
    if flags.has_nulls():
        scarce = pl.coalesce(periods.at(reserve_scarcity_price), "reserve_scarcity_price") > 0
        could_be_stor = IS_OFFER | (IS_BUY & (pl.col("action_type") == "adjustment"))
        unknown = actions.filter(pl.col("stor_provider_flag").is_null(), could_be_stor, scarce)
        notes.assume(NO_FLAGS.format("STOR"), periods.having(unknown), id="missing-stor-flags")
    if not flags.any():
        return actions
    no_windows = not len(coverage.half_hours("stor_windows"))
    in_window = _overlaps_window(periods, stor_windows) | no_windows
    rows = np.flatnonzero(flags.fill_null(False).to_numpy())
    is_bought = actions[rows].select(IS_BUY & (IS_ACCEPTANCE | IS_ADJUSTMENT)).to_series()
    rows = rows[is_bought.to_numpy()]
    bought = actions[rows]
    period, is_offer = periods.position(bought), bought.select(IS_ACCEPTANCE).to_series().to_numpy()
    is_stor = in_window[period] | ~is_offer

    scale = value_of_lost_load / rules_of_the_day.get("VoLL", value_of_lost_load or 1)
    calculated = reserve_scarcity_price[period]
    published = bought["reserve_scarcity_price"].to_numpy()
    scarcity = np.where(np.isnan(calculated), published * scale, calculated)
    own_price = bought["price"].to_numpy()
    price = np.maximum(own_price, np.nan_to_num(scarcity))

    def assume(text: str, which: exact.Mask, *, id: str) -> None:
        notes.assume(text, periods.having(bought.filter(which & is_stor)), id=id)

    assume(
        "no loss of load probability: the reserve scarcity price is zero",
        np.isnan(scarcity),
        id="missing-loss-of-load",
    )
    assume(
        "a STOR action with no price is taken not to get the reserve scarcity price",
        np.isnan(own_price) & (scarcity > 0),
        id="null-priced-stor-action",
    )
    assume(
        "the stack's reserve scarcity price is scaled to this VoLL",
        np.isnan(calculated) & (published > 0) & (scale != 1),
        id="scarcity-price-scaled",
    )
    if no_windows:
        text = "no STOR availability windows were supplied: STOR offers are taken to be in one"
        assume(text, is_offer & (price > own_price), id="missing-stor-windows")
    else:
        coverage.note_problems("stor_windows", notes, periods.having(bought.filter(is_offer)))
    rows, price = rows[is_stor], price[is_stor]
    return actions.with_columns(
        actions["price"].clone().scatter(rows, pl.Series(price, nan_to_null=True)),
        actions["stor_action"].clone().scatter(rows, True),
    )


def _overlaps_window(periods: Periods, windows: pl.DataFrame) -> exact.Mask:
    """Return which periods lie at least partly within an availability window."""
    overlaps = np.zeros(len(periods), np.bool_)
    starts, length = periods.labels["start_time"], timedelta(minutes=periods.length.minutes)
    for opens, closes in windows.select("time_from", "time_to").iter_rows():
        overlaps |= ((starts > opens - length) & (starts < closes)).to_numpy()
    return overlaps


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
    in_season = periods.labels["settlement_date"].dt.month().is_in(_SBR_SEASON_MONTHS).to_numpy()
    if in_season.any():
        unknown = actions.select("half_hour", found=IS_OFFER & pl.col("sbr_flag").is_null())
        notes.assume(
            "no SBR flags were supplied: no offer is taken to be SBR",
            in_season & periods.having(unknown.filter("found")),
            id="missing-sbr-flags",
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

    Each offer takes `price`. `until` fixes the scheme's last day, whatever `applies` says. A
    missing list is noted only where Drax, West Burton A or Ratcliffe had an offer accepted once the
    scheme had begun, because no other station had a contract.
    """
    in_force = np.full(len(periods), applies) if until is None else periods.on_or_before(until)
    if not in_force.any():
        return actions
    offered = in_force & periods.having(actions.filter(IS_OFFER))
    could_be_listed = offered
    if "winter_contingency_units" not in coverage.given:
        is_eligible = IS_OFFER & pl.col("id").str.contains(_WINTER_STATIONS)
        could_be_listed = (
            in_force
            & periods.on_or_after(_WINTER_SCHEME_START)
            & periods.having(actions.filter(is_eligible))
        )
    coverage.note_problems("winter_contingency_units", notes, could_be_listed)
    for name in winter_contingency_units["winter_contingency_unit"].sort():
        if name == grid_name(name):
            notes.assume(
                f"the Winter Contingency list has {name}, which is not Elexon's id of the unit",
                offered
                & periods.having(actions.filter(pl.col("id").is_in([f"T_{name}", f"E_{name}"]))),
                id="winter-contingency-unit-id",
            )
    listed = pl.lit(False)
    for unit, first, last in winter_contingency_units.iter_rows():
        days = periods.on_or_after(first or date.min) & periods.on_or_before(last or date.max)
        listed |= (pl.col("id") == unit) & periods.among(in_force & days)
    return _reprice(actions, IS_OFFER & listed, price)
