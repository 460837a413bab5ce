"""The tables from which a price is calculated once accepted volumes are known."""

import polars as pl

from .. import calendar
from ..register import UNIT_PREFIX
from .constraints import ContinuousColumn, Reference, Suspicious, UsualSign, continuous
from .spec import (
    BM_UNIT,
    RARE_FLAG_NAMES,
    RARE_FLAGS,
    TIME_FROM,
    TIME_TO,
    Column,
    Fault,
    Implied,
    Kind,
    Sign,
    Silence,
    Table,
    optional,
    public_flag,
    result,
)

ACTION_TYPES = (
    "acceptance",
    "adjustment",
    "energy_adjustment",
    "system_adjustment",
    "demand_control",
    "gb_need_met",
    "rr_unpriced",
)
IS_UNNUMBERED = pl.col("acceptance_id").is_null() & pl.col("bid_offer_pair_id").is_null()
ACTION_TYPE = pl.coalesce(
    "action_type", pl.when(IS_UNNUMBERED).then(pl.lit("adjustment")).otherwise(pl.lit("acceptance"))
)
"""Unless its type is stated, an action with no acceptance or pair number is an adjustment."""
MULTIPLIER_BOUNDS = (0.5, 1.5)
_BOUGHT, _SOLD = pl.col("volume").clip(lower_bound=0), -pl.col("volume").clip(upper_bound=0)
_BUY, _SELL = Sign(1, "a buy volume is positive"), Sign(-1, "a sell volume is negative")
SMALLEST_DE_MINIMIS = 0.1
"""In MWh. Insights leaves the flags of such small actions null, since they never reach a price."""
IS_SIZEABLE = pl.col("volume").abs() >= SMALLEST_DE_MINIMIS
_IS_ACCEPTANCE, _HAS_VOLUME = ACTION_TYPE == "acceptance", pl.col("volume") != 0
_STACK_LACKS = "the stack lacks {} that were supplied beside it: they are left out"


def _may_be(action_type: str) -> pl.Expr:
    """Return whether an action is of a type, or has no stated type and is not an acceptance."""
    return pl.col("action_type").str.ends_with(action_type).fill_null(IS_UNNUMBERED)


def _lone_energy_adjustments(side: str) -> tuple[Suspicious, Suspicious]:
    """Return the tests for a netted energy adjustment that has only a cost, or only a volume."""
    has_cost = pl.col(f"net_{side}_price_cost_adjustment_energy") != 0
    has_volume = pl.col(f"net_{side}_price_volume_adjustment_energy") != 0
    return (
        Suspicious(
            "an energy adjustment has a cost but no volume: it is left out",
            (has_cost & ~has_volume,),
            id="energy-adjustment-without-volume",
        ),
        Suspicious(
            "an energy adjustment has a volume but no cost: it is free",
            (has_volume & ~has_cost,),
            id="energy-adjustment-without-cost",
        ),
    )


STACK = Table(
    "stack",
    "A period's actions (ISPSTACK). One row of zero volume says that a period had none.",
    "period",
    (
        Column("id", Kind.TEXT, "The BM Unit, or the adjustment's id", "nullable"),
        optional("acceptance_id", Kind.WHOLE),
        optional("bid_offer_pair_id", Kind.WHOLE),
        Column("volume", Kind.VOLUME, "Positive for a buy, negative for a sell"),
        Column("original_price", Kind.PRICE, "Blank for a null-priced adjustment", "nullable"),
        public_flag("cadl_flag", "A short acceptance"),
        public_flag("so_flag", "Flagged by the system operator"),
        public_flag("stor_provider_flag", "The provider holds a STOR contract"),
        *RARE_FLAGS,
        optional("reserve_scarcity_price", Kind.PRICE),
        Column(
            "transmission_loss_multiplier",
            Kind.NUMBER,
            "Elexon's placeholder, 1 on a row that it tagged out, is read as unknown",
            "optional",
            bounds=MULTIPLIER_BOUNDS,
        ),
        Column(
            "action_type",
            Kind.TEXT,
            "By default `acceptance` with an acceptance or pair number, else `adjustment`",
            "optional",
            choices=ACTION_TYPES,
        ),
        result("dmat_adjusted_volume", Kind.VOLUME),
        result("arbitrage_adjusted_volume", Kind.VOLUME),
        result("niv_adjusted_volume", Kind.VOLUME),
        result("par_adjusted_volume", Kind.VOLUME),
        result("final_price", Kind.PRICE),
    ),
    key=("id", "acceptance_id", "bid_offer_pair_id"),  # A key may appear once on each side.
    implied_by=(
        *(
            Implied(
                "adjustments",
                volume,
                _STACK_LACKS.format("adjustment actions"),
                matched_by=volume * _may_be("adjustment"),
                in_full=True,
                id="stack-lacks-adjustments",
            )
            for volume in (_BOUGHT, _SOLD)
        ),
        Implied(
            "demand_control",
            pl.col("volume") != 0,
            _STACK_LACKS.format("demand control volumes"),
            matched_by=_may_be("demand_control"),
            id="stack-lacks-demand-control",
        ),
        Implied(
            "rr_need_met",
            pl.col("need_met") != 0,
            _STACK_LACKS.format("GB Need Met volumes"),
            matched_by=_may_be("gb_need_met"),
            id="stack-lacks-gb-need-met",
        ),
        Implied(
            "acceptances",
            pl.col("bm_unit").is_not_null(),
            "the stack has none of the acceptances that were supplied beside it: they are left out",
            matched_by=_IS_ACCEPTANCE,
            id="stack-lacks-acceptances",
        ),
    ),
    constraints=(
        Suspicious(
            "a BM Unit's action has no acceptance or pair number: it is taken to be an adjustment",
            (
                IS_UNNUMBERED & pl.col("action_type").is_null() & _HAS_VOLUME,
                pl.col("id").str.contains(UNIT_PREFIX),
            ),
            id="unnumbered-bm-unit-action",
        ),
        Suspicious(
            "a bid or offer has no price: it is treated like a null-priced adjustment",
            (pl.col("original_price").is_null() & _HAS_VOLUME, _IS_ACCEPTANCE),
            id="bid-or-offer-without-price",
        ),
        *continuous("cadl_flag", where=IS_SIZEABLE & _IS_ACCEPTANCE),
        *continuous("so_flag", "stor_provider_flag", where=IS_SIZEABLE),
        *continuous(*RARE_FLAG_NAMES, where=IS_SIZEABLE & _IS_ACCEPTANCE),
        *continuous("id", "acceptance_id", "bid_offer_pair_id", where=IS_SIZEABLE & _IS_ACCEPTANCE),
        # What undoes an offer is negative on a positive pair, but is never more than the offer.
        UsualSign(
            "volume",
            "offers are positive",
            pl.col("bid_offer_pair_id").sign(),
            periods=12,
            share=0.5,
        ),
        UsualSign("original_price", "most offers have positive prices", _BOUGHT, periods=24),
        UsualSign("reserve_scarcity_price", "it is never negative"),
    ),
)


MARKET_INDEX = Table(
    "market_index",
    "Market Index Data (MID).",
    "period",
    (
        Column("data_provider", Kind.TEXT),
        Column("price", Kind.PRICE),
        Column("volume", Kind.VOLUME, bounds=(0, 100_000)),
    ),
    key=("data_provider",),
    history=True,
    constraints=(UsualSign("price", "it is seldom negative all day", periods=44),),
)

LIQUIDITY_THRESHOLDS = Table(
    "liquidity_thresholds",
    "Individual Liquidity Thresholds, where they differ from the version's.",
    "period",
    (Column("data_provider", Kind.TEXT), Column("liquidity_threshold", Kind.VOLUME)),
    key=("data_provider",),
    history=True,
    silence=Silence.RARE,
    constraints=(UsualSign("liquidity_threshold", "it is never negative"),),
)

NET_ADJUSTMENTS = Table(
    "net_adjustments",
    "Netted Balancing Services Adjustment Data, and the price adjusters (NETBSAD).",
    "period",
    (
        Column("buy_price_price_adjustment", Kind.PRICE, "BPA"),
        Column("sell_price_price_adjustment", Kind.PRICE, "SPA"),
        optional("net_buy_price_cost_adjustment_energy", Kind.MONEY, "EBCA, or BCA", 0),
        optional("net_buy_price_volume_adjustment_energy", Kind.VOLUME, "EBVA, or BVA", 0, _BUY),
        optional("net_buy_price_volume_adjustment_system", Kind.VOLUME, "SBVA", 0, _BUY),
        optional("net_sell_price_cost_adjustment_energy", Kind.MONEY, "ESCA, or SCA", 0),
        optional("net_sell_price_volume_adjustment_energy", Kind.VOLUME, "ESVA, or SVA", 0, _SELL),
        optional("net_sell_price_volume_adjustment_system", Kind.VOLUME, "SSVA", 0, _SELL),
    ),
    key=(),
    constraints=(
        *_lone_energy_adjustments("buy"),
        *_lone_energy_adjustments("sell"),
        *continuous(
            *(
                f"net_{side}_price_{amount}"
                for side in ("buy", "sell")
                for amount in (
                    "cost_adjustment_energy",
                    "volume_adjustment_energy",
                    "volume_adjustment_system",
                )
            )
        ),
        UsualSign("buy_price_price_adjustment", "it normally adds to the price", periods=4),
        UsualSign("net_buy_price_cost_adjustment_energy", "buying normally costs money", periods=4),
    ),
)

LOSS_MULTIPLIERS = Table(
    "loss_multipliers",
    "Transmission Loss Multipliers by BM Unit.",
    "period",
    (BM_UNIT, Column("transmission_loss_multiplier", Kind.NUMBER, bounds=MULTIPLIER_BOUNDS)),
    key=("bm_unit",),
)

ZONAL_LOSS_MULTIPLIERS = Table(
    "zonal_loss_multipliers",
    "Transmission Loss Multipliers as the Elexon Portal gives them. The latest run counts.",
    "period",
    (
        optional("zone", Kind.WHOLE, "1 to 14, for GSP Groups _A to _P"),
        Column("off_taking", Kind.NUMBER, bounds=MULTIPLIER_BOUNDS),
        Column("delivering", Kind.NUMBER, bounds=MULTIPLIER_BOUNDS),
    ),
    key=("zone",),
)

LOSS_OF_LOAD = Table(
    "loss_of_load",
    "Final and indicative Loss of Load Probabilities (LOLPDRM).",
    "period",
    (
        optional("publish_time", Kind.TIME, "Without one, the value is taken as final"),
        Column("loss_of_load_probability", Kind.NUMBER, "", "nullable", bounds=(0, 1)),
    ),
    key=("publish_time",),
    constraints=(ContinuousColumn("loss_of_load_probability", periods=4),),
)

STOR_WINDOWS = Table(
    "stor_windows",
    "STOR Availability Windows.",
    "span",
    (Column("stor_window", Kind.TEXT, "Any label"), TIME_FROM, TIME_TO),
    key=("stor_window", "time_from"),
    silence=Silence.NONE_WITHIN,
    if_silent="the STOR availability windows do not reach this period: it is taken to be outside",
    if_silent_id="stor-windows-out-of-range",
)

WINTER_CONTINGENCY_UNITS = Table(
    "winter_contingency_units",
    "The list of Winter Contingency BM Units.",
    "standing",
    (
        Column("winter_contingency_unit", Kind.TEXT, "Elexon's id of the BM Unit"),
        optional("effective_from", Kind.DATE, "The first Settlement Day of the listing"),
        optional("effective_to", Kind.DATE, "The last"),
    ),
    key=("winter_contingency_unit", "effective_from"),
    silence=Silence.NONE,
    if_silent="no list of Winter Contingency units was supplied: there are taken to be none",
    if_silent_id="missing-winter-contingency-list",
    faults=(
        Fault(
            "effective_to",
            pl.col("effective_to") < pl.col("effective_from"),
            "is before the listing begins",
        ),
    ),
    constraints=(
        Reference(
            "winter_contingency_unit",
            "BM Unit",
            ("units.bm_unit", "stack.id", "acceptances.bm_unit"),
        ),
    ),
)

CONTINGENCY_PERIODS = Table(
    "contingency_periods",
    "Periods to which a single imbalance price applies (T1.7).",
    "period",
    (
        Column("contingency_start", Kind.DATE, "The day the Black Start or Security Period began"),
        optional("panel_price", Kind.PRICE, "The Panel's price (T1.7.2), in place of the mean"),
    ),
    key=(),
    history=True,
    silence=Silence.RARE,
    faults=(
        Fault(
            "contingency_start",
            pl.col("contingency_start") > calendar.day_at(pl.col("half_hour")),
            "is after the day of the period, so the contingency had not begun",
        ),
        Fault(
            "contingency_start",
            pl.col("contingency_start") < calendar.FIRST_DAY,
            "is outside the calendar",
        ),
    ),
)

EXCLUDED_PERIODS = Table(
    "excluded_periods",
    "Periods left out of the contingency price's mean (T1.7.1A(b)).",
    "period",
    (Column("exclusion_reason", Kind.TEXT, "Any text"),),
    key=(),
    history=True,
    silence=Silence.RARE,
)

EARLIER_PRICES = Table(
    "earlier_prices",
    "Prices for the contingency price's mean, for periods that the other inputs cannot price.",
    "period",
    (Column("earlier_buy_price", Kind.PRICE), Column("earlier_sell_price", Kind.PRICE)),
    key=(),
    history=True,
)

TABLES = (
    STACK,
    MARKET_INDEX,
    LIQUIDITY_THRESHOLDS,
    NET_ADJUSTMENTS,
    LOSS_MULTIPLIERS,
    ZONAL_LOSS_MULTIPLIERS,
    LOSS_OF_LOAD,
    STOR_WINDOWS,
    WINTER_CONTINGENCY_UNITS,
    CONTINGENCY_PERIODS,
    EXCLUDED_PERIODS,
    EARLIER_PRICES,
)
