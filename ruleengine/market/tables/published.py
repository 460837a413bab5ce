"""Elexon's own answers, which `reconcile` checks ours against."""

from .spec import BM_UNIT, Column, Kind, Table, optional, result

_PAIR = Column("bid_offer_pair_id", Kind.WHOLE)

PUBLISHED_PRICES = Table(
    "published_prices",
    "System prices (DISEBSP, NETEBSP, EBSP). Only the adjusters that it repeats are inputs.",
    "period",
    (
        result("system_buy_price", Kind.PRICE, presence="nullable"),
        result("system_sell_price", Kind.PRICE, presence="nullable"),
        result("net_imbalance_volume", Kind.VOLUME),
        result("price_derivation_code", Kind.TEXT),
        optional("buy_price_adjustment", Kind.PRICE, "BPA"),
        optional("sell_price_adjustment", Kind.PRICE, "SPA"),
    ),
    key=(),
)

PUBLISHED_PAIR_VOLUMES = Table(
    "published_pair_volumes",
    "The reporting terms by BM Unit and pair (DISPTAV).",
    "period",
    (
        BM_UNIT,
        _PAIR,
        *(
            result(f"{part}{side}_volume", Kind.VOLUME, presence="nullable")
            for side in ("offer", "bid")
            for part in ("", "tagged_", "repriced_", "originally_priced_")
        ),
    ),
    key=("bm_unit", "bid_offer_pair_id"),
)

PUBLISHED_CASHFLOWS = Table(
    "published_cashflows",
    "Offer and bid cashflows by BM Unit and pair (EBOCF).",
    "period",
    (
        BM_UNIT,
        _PAIR,
        result("offer_cashflow", Kind.MONEY, presence="nullable"),
        result("bid_cashflow", Kind.MONEY, presence="nullable"),
    ),
    key=("bm_unit", "bid_offer_pair_id"),
)

TABLES = (PUBLISHED_PRICES, PUBLISHED_PAIR_VOLUMES, PUBLISHED_CASHFLOWS)
