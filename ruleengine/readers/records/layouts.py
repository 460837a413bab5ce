"""How each publisher lays out the input tables. A new layout is a few lines here.

Our own column names need no entry: they come from `market.tables`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ruleengine.market.tables import Column, Kind, Table
from ruleengine.market.tables.spec import optional

# Columns that place a record or rank it against another, and that the loaded tables do not keep.

RUN_TYPES = ("BM", "II", "SF", "R1", "R2", "R3", "RF", "DF")
"""Settlement Runs, from first to last."""
AMENDMENTS = ("ORI", "INS", "UPD", "DEL")
"""Original, inserted, updated and deleted."""
SIDES = {"B": -1, "BID": -1, "SELL": -1, "O": 1, "OFFER": 1, "BUY": 1}

WHEN = (
    Column("settlement_date", Kind.DATE),
    Column("settlement_period", Kind.WHOLE),
    Column("half_hour", Kind.WHOLE),
    Column("start_time", Kind.TIME),
)
"""A period is named by the first two of these, or else by either of the others."""
_PUBLICATION = (
    optional("published", Kind.TIME),
    Column("settlement_run_type", Kind.TEXT, presence="optional", choices=RUN_TYPES),
)
_AMENDMENT = Column("amendment_flag", Kind.TEXT, presence="optional", choices=AMENDMENTS)
_EXTRAS = {
    "stack": (
        optional("sequence_number", Kind.WHOLE),
        Column("side", Kind.TEXT, presence="optional", choices=tuple(SIDES)),
    ),
    "acceptances": (_AMENDMENT,),
    "demand_control": (_AMENDMENT, optional("revision_number", Kind.WHOLE)),
}
_OTHER_UNIT_NAME = optional("national_grid_bm_unit", Kind.TEXT)


def readable(table: Table) -> dict[str, Column]:
    """Every column that a file of this table may have."""
    columns = (
        *(WHEN if table.timing == "period" else ()),
        *table.columns,
        *_PUBLICATION,
        *_EXTRAS.get(table.name, ()),
        *((_OTHER_UNIT_NAME,) if "bm_unit" in table.by_name else ()),
    )
    return {column.name: column for column in columns}


# Files with headers.

ALIASES: Mapping[str, tuple[str, ...]] = {
    "settlement_date": ("Settlement Day", "Date"),
    "settlement_period": ("Period", "SP"),
    "published": ("createdDateTime", "publishTime"),
    "settlement_run_type": ("Run Type",),
    "bm_unit": ("BM Unit ID", "elexonBmUnit", "BMU ID", "BMU", "Unit"),
    "party": ("Party ID",),
    "party_id": ("Party",),
    "national_grid_bm_unit": ("ngcBMUnitName", "NGC BMU Name"),
    "level_from": ("pnLevelFrom", "bidOfferLevelFrom"),
    "level_to": ("pnLevelTo", "bidOfferLevelTo"),
    "pair_id": ("bidOfferPairId", "bidOfferPairNumber"),
    "bid": ("bidPrice",),
    "offer": ("offerPrice",),
    "acceptance_number": ("bidOfferAcceptanceNumber", "acceptanceId"),
    "acceptance_id": ("acceptanceNumber",),
    "bid_offer_pair_id": ("pairId",),
    "deemed_bo_flag": ("deemedBidOfferFlag",),
    "stor_flag": ("storProviderFlag",),
    "stor_provider_flag": ("storFlag",),
    "transmission_loss_multiplier": ("TLM",),
    "stack.side": ("bidOffer",),
    "market_index.data_provider": ("Market Index Data Provider", "Market Index Data Provider Id"),
    "market_index.price": ("Market Index Price",),
    "market_index.volume": ("Market Index Volume",),
    "published_prices.system_buy_price": ("SBP",),
    "published_prices.system_sell_price": ("SSP",),
    "published_prices.net_imbalance_volume": ("NIV", "indicativeNetImbalanceVolume"),
    "units.lead_party_id": ("Party ID",),
    "units.bm_unit_type": ("BMU Type",),
    "units.production_or_consumption_flag": ("Prod/Cons Status", "P/C Status"),
    "units.trading_unit": ("Trading Unit Name",),
    "units.base_trading_unit_flag": ("Base TU Flag",),
    "units.transmission_loss_factor": ("TLF",),
}
"""Other headers for a column, or for one table's column. The earliest that a file has is used."""

KIND_HEADERS = ("dataset", "recordType")
"""The headers under which a file names the kind of each record."""
NOTIFICATION_KINDS = ("PN", "FPN")
UNUSED_KINDS = ("QPN", "MEL", "MIL", "MELS", "MILS")
"""Records that have the same layout as physical notifications, and that no table needs."""
LIMIT_HEADERS = ("notificationTime", "notificationSequence")
"""Headers that give away export and import limits in a file that does not name its kind."""
RESULT_HEADERS = (("rules",), ("party", "net"))
"""Headers that mark our own results."""

DATASETS = {
    "ISPSTACK": "stack",
    "MID": "market_index",
    "DISBSAD": "adjustments",
    "NETBSAD": "net_adjustments",
    "DISEBSP": "published_prices",
    "PN": "physical_notifications",
    "BOD": "bid_offer_data",
    "BOALF": "acceptances",
    "LOLPDRM": "loss_of_load",
    "DCI": "demand_control",
}
"""The table that an empty reply stands for."""

PERIODS_ACROSS = {"SBP": "system_buy_price", "SSP": "system_sell_price"}
"""The Portal's Best View workbook: a sheet for each price, a row a day and a column a period."""


# Legacy BMRS CSV: the record type, then fields by position.


@dataclass(frozen=True)
class Positional:
    """The fields after the record type. `-` is not needed."""

    table: str
    fields: str
    added: tuple[str, ...] = ()
    """Groups of fields that older files lack, the newest group first."""

    def forms(self) -> list[list[str]]:
        """The fields of each generation of the layout, newest first."""
        forms = [self.fields.split()]
        for group in self.added:
            forms.append([name for name in forms[-1] if name not in group.split()])
        return forms


_PERIOD = "settlement_date settlement_period"
_SEGMENT = "time_from level_from time_to level_to"
_NOTIFICATION = Positional("physical_notifications", f"bm_unit - {_SEGMENT}")
_ACCEPTANCE = Positional(
    "acceptances",
    "bm_unit acceptance_number acceptance_time deemed_bo_flag so_flag stor_flag"
    f" rr_instruction_flag rr_schedule_flag {_SEGMENT}",
    ("rr_instruction_flag rr_schedule_flag", "stor_flag", "so_flag"),
)
_ACTION = Positional(
    "stack",
    f"{_PERIOD} sequence_number id acceptance_id bid_offer_pair_id cadl_flag so_flag"
    " stor_provider_flag - original_price reserve_scarcity_price volume dmat_adjusted_volume"
    " arbitrage_adjusted_volume niv_adjusted_volume par_adjusted_volume final_price"
    " transmission_loss_multiplier - -",
    ("stor_provider_flag reserve_scarcity_price",),
)
LEGACY: Mapping[str, Positional] = {
    "PN": _NOTIFICATION,
    "FPN": _NOTIFICATION,
    "BOD": Positional("bid_offer_data", f"bm_unit pair_id {_SEGMENT} bid offer"),
    "BOALF": _ACCEPTANCE,
    "BOAL": _ACCEPTANCE,
    "MID": Positional("market_index", f"data_provider {_PERIOD} price volume"),
    "DISAG": Positional(
        "adjustments", f"{_PERIOD} id so_flag stor_flag cost volume", ("stor_flag",)
    ),
    "BSAD": Positional(
        "net_adjustments",
        f"{_PERIOD} net_sell_price_cost_adjustment_energy net_sell_price_volume_adjustment_energy"
        " net_sell_price_volume_adjustment_system sell_price_price_adjustment"
        " net_buy_price_cost_adjustment_energy net_buy_price_volume_adjustment_energy"
        " net_buy_price_volume_adjustment_system buy_price_price_adjustment",
    ),
    "OFFER": _ACTION,
    "BID": _ACTION,
}


# TIBCO messages.


@dataclass(frozen=True)
class Message:
    """The key that holds each column. Of `A|B`, the first that the period's messages use."""

    table: str
    keys: Mapping[str, str] = field(default_factory=dict)
    level: str | None = None
    """The key of the level at each point in time, `TS`."""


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
        "replacement_price": "RP",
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
    level="VA",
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
    "DISEBSP": _PRICES,
    "NETEBSP": _PRICES,
    "EBSP": _PRICES,
    "MID": Message("market_index", {**_DAY, "data_provider": "MI", "price": "M1", "volume": "M2"}),
    "DISBSAD": Message(
        "adjustments",
        {**_DAY, "id": "AI", "so_flag": "SO", "stor_flag": "PF", "cost": "JC", "volume": "JV"},
    ),
    "NETBSAD": Message(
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
    ),
    "FPN": Message("physical_notifications", level="VP"),
    "BOD": Message("bid_offer_data", {"pair_id": "NN", "bid": "BP", "offer": "OP"}, level="VB"),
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
