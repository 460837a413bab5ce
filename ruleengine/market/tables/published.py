"""The tables of Elexon's published results, which `reconcile` compares with the engine's."""

from .spec import BM_UNIT, Column, Kind, Table, optional, result

_PAIR = Column("bid_offer_pair_id", Kind.WHOLE)

PUBLISHED_TOTALS = {
    "TQAO": "total_accepted_offer_volume",
    "TQAB": "total_accepted_bid_volume",
    "TQBSAB": "total_adjustment_buy_volume",
    "TQBSAS": "total_adjustment_sell_volume",
    "TQATO": "total_system_tagged_accepted_offer_volume",
    "TQATB": "total_system_tagged_accepted_bid_volume",
    "TQBSATB": "total_system_tagged_adjustment_buy_volume",
    "TQBSATS": "total_system_tagged_adjustment_sell_volume",
}
"""The totals that come with the system prices: each one's term, and its column."""

PUBLISHED_PRICES = Table(
    "published_prices",
    "System prices (DISEBSP, NETEBSP, EBSP). Only the adjusters that it repeats are inputs.",
    "period",
    (
        result("system_buy_price", Kind.PRICE, presence="nullable"),
        result("system_sell_price", Kind.PRICE, presence="nullable"),
        result("net_imbalance_volume", Kind.VOLUME),
        result("price_derivation_code", Kind.TEXT),
        result("replacement_price", Kind.PRICE),
        result("repricing_flag", Kind.FLAG, "By default, whether that column has a value"),
        *(result(name, Kind.VOLUME, term) for term, name in PUBLISHED_TOTALS.items()),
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
