"""The stack: a period's balancing actions, from which the price is calculated."""

from datetime import timedelta

import polars as pl

from ..register import UNIT_PREFIX
from .constraints import Suspicious, UsualSign, continuous
from .losses import READABLE_MULTIPLIERS
from .spec import (
    RARE_FLAG_NAMES,
    RARE_FLAGS,
    Column,
    Implied,
    Kind,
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
SAME_RUN_TOLERANCE = timedelta(hours=1)
"""How far apart in time a stack's bids and offers may be published, and still be from one run."""
IS_UNNUMBERED = pl.col("acceptance_id").is_null() & pl.col("bid_offer_pair_id").is_null()
ACTION_TYPE = pl.coalesce(
    "action_type", pl.when(IS_UNNUMBERED).then(pl.lit("adjustment")).otherwise(pl.lit("acceptance"))
)
"""Unless its type is stated, an action with no acceptance or pair number is an adjustment."""
_BOUGHT, _SOLD = pl.col("volume").clip(lower_bound=0), -pl.col("volume").clip(upper_bound=0)
SMALLEST_DE_MINIMIS = 0.1
"""In MWh. Insights leaves the flags of such small actions null, since they never reach a price."""
IS_SIZEABLE = pl.col("volume").abs() >= SMALLEST_DE_MINIMIS
_IS_ACCEPTANCE, _HAS_VOLUME = ACTION_TYPE == "acceptance", pl.col("volume") != 0
_STACK_LACKS = "the stack lacks {} that were supplied beside it: they are left out"


def _may_be(action_type: str) -> pl.Expr:
    """Return whether an action is of a type, or has no stated type and is not an acceptance."""
    return pl.col("action_type").str.ends_with(action_type).fill_null(IS_UNNUMBERED)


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
            bounds=READABLE_MULTIPLIERS,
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
                IS_UNNUMBERED,
                pl.col("id").str.contains(UNIT_PREFIX),
                pl.col("action_type").is_null() & _HAS_VOLUME,
            ),
            id="unnumbered-bm-unit-action",
        ),
        Suspicious(
            "a bid or offer has no price: it is treated like a null-priced adjustment",
            (pl.col("original_price").is_null(), _IS_ACCEPTANCE & _HAS_VOLUME),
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

TABLES = (STACK,)
