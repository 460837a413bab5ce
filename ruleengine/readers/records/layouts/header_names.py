"""The headers that publishers and common client libraries give to the input tables' columns.

A table's own column names need no entry: they come from `market.tables`.
"""

from collections.abc import Mapping

ALIASES: Mapping[str, tuple[str, ...]] = {
    "settlement_date": ("Settlement Day", "settDate", "SD", "Date"),
    "settlement_period": ("settPeriod", "Period", "SP"),
    "stated_period": ("settlementPeriodFrom", "settlementPeriod", "settPeriod", "SP"),
    "start_time": ("local_datetime",),
    "published": ("createdDateTime", "publishTime"),
    "settlement_run_type": ("Run Type",),
    "bm_unit": ("BM Unit ID", "elexonBmUnit", "BMU ID", "BMU", "Unit"),
    "national_grid_bm_unit": ("ngcBMUnitName", "NGC BMU Name"),
    "party": ("Party ID",),
    "party_id": ("Party",),
    # Physical data, bid-offer data and acceptances.
    "time_from": ("from_time",),
    "time_to": ("to_time",),
    "level_from": ("pnLevelFrom", "bidOfferLevelFrom", "from_level"),
    "level_to": ("pnLevelTo", "bidOfferLevelTo", "to_level"),
    **{
        f"{kind}.level_{end}": (f"bidOfferLevel{end}",)
        for kind in ("BOALF", "BOAL", "BOD")
        for end in ("from", "to")
    },
    **{
        f"{table}.level_{end}": (f"{acronym}Level{end}",)
        for table, acronym in (("export_limits", "mel"), ("import_limits", "mil"))
        for end in ("from", "to")
    },
    "pair_id": ("bidOfferPairId", "bidOfferPairNumber", "bm_offer_pair_number"),
    "bid": ("bidPrice",),
    "offer": ("offerPrice",),
    "acceptance_number": ("bidOfferAcceptanceNumber", "acceptanceId"),
    "deemed_bo_flag": ("deemedBidOfferFlag",),
    "so_flag": ("System Operator Flag",),
    "stor_flag": (
        "storProviderFlag",
        "bsaaSTORProviderFlag",
        "balancing_services_adjustment_action_stor_provider_flag",
    ),
    # Stacks.
    "acceptance_id": ("acceptanceNumber",),
    "bid_offer_pair_id": ("pairId", "bidOfferPairNumber"),
    "stor_provider_flag": ("storFlag",),
    "transmission_loss_multiplier": ("TLM", "Loss Multiplier"),
    "stack.side": ("bidOffer",),
    "stack.id": ("component_identifier",),
    "stack.sequence_number": ("index_sequence_number",),
    "stack.original_price": ("bid_offer_original_price",),
    "stack.volume": ("bid_offer_volume",),
    "stack.final_price": ("stack_item_final_price",),
    **{
        f"{kind}.{name}": (header,)
        for kind in ("OFFER", "BID")
        for name, header in {
            "side": "recordType",
            "sequence_number": "index",
            "original_price": f"{kind} price",
            "volume": f"{kind} volume",
        }.items()
    },
    # Adjustments.
    "adjustments.id": ("action_identifier",),
    "adjustments.cost": ("action_cost", "Disaggregated BSAD Cost"),
    "adjustments.volume": ("action_volume", "Disaggregated BSAD Volume"),
    "trade_flag": ("Trade Flag System (T) / Energy (F)",),
    "buy_price_price_adjustment": ("buyPricePriceAdjust", "buy_price_price_adjust_bpa", "BPA"),
    "sell_price_price_adjustment": ("sellPricePriceAdjust", "sell_price_price_adjust_spa", "SPA"),
    **{
        f"net_{side}_price_{what}_adjustment_{use}": (
            f"net {use} {side} price {what} adjustment",
            f"net {use} {side} price {what} adjustment {acronym}",
            acronym,
            *misspelt,
        )
        for use, side, what, acronym, *misspelt in map(
            str.split,
            (
                "energy buy cost EBCA",
                "energy buy volume EBVA net_energ_buy_price_volume_adjustment_ebva",
                "system buy volume SBVA",
                "energy sell cost ESCA",
                "energy sell volume ESVA",
                "system sell volume SSVA net_energy_sell_price_volume_adjustment_ssva",
            ),
        )
    },
    "demand_control.volume": ("demandControlLevel",),
    "system_management_action_flag": ("soFlag", "SMAF"),
    # Prices.
    "market_index.data_provider": ("Market Index Data Provider", "Market Index Data Provider Id"),
    "market_index.price": ("Market Index Price",),
    "market_index.volume": ("Market Index Volume",),
    "loss_of_load_probability": ("LOLP",),
    "system_buy_price": ("SBP", "Insufficient balance"),
    "system_sell_price": ("SSP", "Excess balance"),
    "system_price": ("Imbalance Price", "imbalancePriceAmount", "imbalancePriceAmountGBP"),
    "net_imbalance_volume": ("NIV", "indicativeNetImbalanceVolume"),
    "price_derivation_code": ("PDC",),
    "buy_price_adjustment": ("BPPA", "BPA"),
    "sell_price_adjustment": ("SPPA", "SPA"),
    "replacement_price": ("RP",),
    "total_accepted_offer_volume": ("totalSystemAcceptedOfferVolume", "OV"),
    "total_accepted_bid_volume": ("totalSystemAcceptedBidVolume", "BV"),
    "total_adjustment_sell_volume": ("totalSystemAdjustmentSellVolume", "ASV"),
    "total_adjustment_buy_volume": ("totalSystemAdjustmentBuyVolume", "ABV"),
    "total_system_tagged_accepted_offer_volume": ("TOV",),
    "total_system_tagged_accepted_bid_volume": ("TBV",),
    "total_system_tagged_adjustment_sell_volume": ("TASV",),
    "total_system_tagged_adjustment_buy_volume": ("TABV",),
    # The Portal's register.
    "units.lead_party_id": ("Party ID",),
    "units.bm_unit_type": ("BMU Type",),
    "units.production_or_consumption_flag": ("Prod/Cons Status", "P/C Status"),
    "units.trading_unit": ("Trading Unit Name",),
    "units.base_trading_unit_flag": ("Base TU Flag",),
    "units.transmission_loss_factor": ("TLF",),
}
"""Other headers for a column, keyed by `column`, `table.column` or `RECORD_TYPE.column`.

A record type's headers are preferred to the column's own name, and the rest follow that name. The
first one that a file has is used.
"""

CODE_NAMES: Mapping[str, tuple[str, ...]] = {
    "metered_volume": ("BM Unit Metered Volume",),
    "demand_volume": ("BM Unit Allocated Demand Volume", "Secondary BM Unit Demand Volume"),
    "applicable_balancing_services_volume": ("BM Unit Applicable Balancing Services Volume",),
    "allocated_demand_disconnection_volume": ("BM Unit Allocated Demand Disconnection Volume",),
    "demand_disconnection_volume": ("Period BM Unit Demand Disconnection Volume",),
    "gross_demand_volume": ("BM Unit Gross Demand Volume",),
    "contract_volume": ("Account Bilateral Contract Volume",),
    "account_imbalances.imbalance_volume": ("Account Energy Imbalance Volume",),
    "reallocations.percentage": ("Metered Volume Percentage Reallocation",),
    "reallocations.fixed_volume": ("Metered Volume Fixed Reallocation",),
    "contracts.account": ("Energy Account",),
    "account_imbalances.account": ("Energy Account",),
    "compensation_reference_price": ("Supplier Compensation Reference Price",),
}
"""The Code's own names for the columns of the charges' inputs, keyed like `ALIASES`.

They are tried last, and a table that the user declares has the first claim to such a header.
"""

HINTS: Mapping[str, tuple[str, ...]] = {
    "side": ("direction", "buy sell", "bid or offer"),
    "so_flag": ("system flagged", "system action"),
    "cadl_flag": ("short duration",),
    "reserve_scarcity_price": ("RSVP", "RSP", "scarcity"),
    "transmission_loss_multiplier": ("loss factor",),
    "bid_offer_pair_id": ("BOP",),
}
"""Words that suggest a column. A header with these words is reported, but is not read."""

HARMLESS_HEADERS = (
    "acceptanceTime",
    "gspGroupName",
    "replacementPriceCalculationVolume",
    "replacementPriceReferenceVolume",
    "tlmAdjustedCost",
    "tlmAdjustedVolume",
    "totalOfTlmAdjustedCost",
    "totalOfTlmAdjustedVolume",
)
"""Elexon's headers that resemble a needed column, but can be ignored without a remark."""

_BMRSR_HEADERS = """indicative_net_imbalance_volume replacement_price
    replacement_price_calculation_volume total_system_accepted_offer_volume
    total_system_accepted_bid_volume total_system_tagged_accepted_offer_volume
    total_system_tagged_accepted_bid_volume system_total_priced_accepted_offer_volume
    system_total_priced_accepted_bid_volume"""
CORRECTION = (
    "it has the headers of R's BMRSr, which omit the two price adjusters and so mislabel eight "
    "columns. These were read in the order in which Elexon sent them"
)


def corrected(headers: tuple[str, ...]) -> tuple[str, ...]:
    """Return the headers, correcting those that BMRSr gives to the wrong system price fields."""
    wrong = tuple(_BMRSR_HEADERS.split())
    start = headers.index(wrong[0]) if wrong[0] in headers else 0
    if headers[start : start + len(wrong)] != wrong:
        return headers
    right = (wrong[0], "sell_price_adjustment", "buy_price_adjustment", *wrong[1:-2])
    return (*headers[:start], *right, *headers[start + len(wrong) :])
