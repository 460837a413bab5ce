"""The table that each type of TIBCO message belongs to, and the key that holds each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Message:
    """The layout of one type of TIBCO message."""

    table: str
    keys: Mapping[str, str] = field(default_factory=dict)
    """The key of each column. `A|B` means the first of the keys that a period's messages use."""
    repeats: str | None = None
    """The key that starts each of several records in one message, which `NR` or `NP` counts."""
    level: str | None = None
    """The key of the level, if the repeated records are points to be joined into segments."""


_DAY = {"settlement_date": "SD", "settlement_period": "SP"}
_PRICES = Message(
    "published_prices",
    {
        **_DAY,
        "system_buy_price": "PB",
        "system_sell_price": "PS",
        "net_imbalance_volume": "NI",
        "price_derivation_code": "PD",
        "buy_price_adjustment": "A6",
        "sell_price_adjustment": "A3",
        "total_accepted_offer_volume": "AO",
        "total_accepted_bid_volume": "AB",
        "total_system_tagged_accepted_offer_volume": "T1",
        "total_system_tagged_accepted_bid_volume": "T2",
        "total_adjustment_sell_volume": "J1",
        "total_adjustment_buy_volume": "J2",
        "total_system_tagged_adjustment_sell_volume": "J3",
        "total_system_tagged_adjustment_buy_volume": "J4",
    },
)
_ACCEPTED = Message(
    "acceptances",
    {
        "acceptance_number": "NK",
        "acceptance_time": "TA",
        "so_flag": "SO",
        "stor_flag": "PF",
        "deemed_bo_flag": "AD",
        "rr_instruction_flag": "RN",
        "rr_schedule_flag": "SC",
    },
    repeats="TS",
    level="VA",
)
_NET_ADJUSTMENTS = Message(
    "net_adjustments",
    {
        **_DAY,
        "buy_price_price_adjustment": "A6",
        "sell_price_price_adjustment": "A3",
        "net_buy_price_cost_adjustment_energy": "A9|A4",
        "net_buy_price_volume_adjustment_energy": "A10|A5",
        "net_buy_price_volume_adjustment_system": "A12",
        "net_sell_price_cost_adjustment_energy": "A7|A1",
        "net_sell_price_volume_adjustment_energy": "A8|A2",
        "net_sell_price_volume_adjustment_system": "A11",
    },
)
TIBCO: Mapping[str, Message] = {
    "ISPSTACK": Message(
        "stack",
        {
            **_DAY,
            "side": "BO",
            "sequence_number": "SN",
            "id": "CI",
            "acceptance_id": "NK",
            "bid_offer_pair_id": "NN",
            "cadl_flag": "CF",
            "so_flag": "SO",
            "stor_provider_flag": "PF",
            "reserve_scarcity_price": "RSP",
            "original_price": "UP|IP",
            "volume": "IV",
            "dmat_adjusted_volume": "DA",
            "arbitrage_adjusted_volume": "AV",
            "niv_adjusted_volume": "NV",
            "par_adjusted_volume": "PV",
            "final_price": "FP",
            "transmission_loss_multiplier": "TM",
        },
    ),
    "DISEBSP": replace(_PRICES, keys={**_PRICES.keys, "replacement_price": "RP"}),
    "NETEBSP": _PRICES,
    "EBSP": _PRICES,
    "MID": Message("market_index", {**_DAY, "data_provider": "MI", "price": "M1", "volume": "M2"}),
    "DISBSAD": Message(
        "adjustments",
        {**_DAY, "id": "AI", "so_flag": "SO", "stor_flag": "PF", "cost": "JC", "volume": "JV"},
    ),
    "NETBSAD": _NET_ADJUSTMENTS,
    "BSAD": _NET_ADJUSTMENTS,
    "LOLP": Message(
        "loss_of_load", {**_DAY, "publish_time": "TP", "loss_of_load_probability": "LP"}, "SD"
    ),
    "DCONTROL": Message(
        "demand_control",
        {
            "affected_dso": "DS",
            "demand_control_id": "ID",
            "instruction_sequence": "SQ",
            "time_from": "TF",
            "time_to": "TI",
            "volume": "VO",
            "system_management_action_flag": "SO",
            "amendment_flag": "AM",
        },
        repeats="DS",
    ),
    "FPN": Message("physical_notifications", repeats="TS", level="VP"),
    "MEL": Message("export_limits", repeats="TS", level="VE"),
    "MIL": Message("import_limits", repeats="TS", level="VF"),
    "BOD": Message(
        "bid_offer_data", {"pair_id": "NN", "bid": "BP", "offer": "OP"}, repeats="TS", level="VB"
    ),
    "BOALF": _ACCEPTED,
    "BOAL": _ACCEPTED,
    "DISPTAV": Message(
        "published_pair_volumes",
        {
            **_DAY,
            "bid_offer_pair_id": "NN",
            "offer_volume": "OV",
            "tagged_offer_volume": "P1",
            "repriced_offer_volume": "P2",
            "originally_priced_offer_volume": "P3",
            "bid_volume": "BV",
            "tagged_bid_volume": "P4",
            "repriced_bid_volume": "P5",
            "originally_priced_bid_volume": "P6",
        },
    ),
    "EBOCF": Message(
        "published_cashflows",
        {**_DAY, "bid_offer_pair_id": "NN", "offer_cashflow": "OC", "bid_cashflow": "BC"},
    ),
}
