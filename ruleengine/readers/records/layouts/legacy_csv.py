"""The fields of each record type in legacy BMRS CSV, which has no header."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Positional:
    """The table that a record type belongs to, and the order of the record's fields."""

    table: str
    fields: str
    """The column names after the record type, separated by spaces. `-` starts an unused field."""
    added: tuple[str, ...] = ()
    """Groups of fields that older files lack, the newest group first."""

    def generations(self) -> list[list[str]]:
        """Return the fields of each generation of the layout, newest first."""
        generations = [self.fields.split()]
        for group in self.added:
            generations.append([name for name in generations[-1] if name not in group.split()])
        return generations


_PERIOD = "settlement_date settlement_period"
_SEGMENT = "time_from level_from time_to level_to"
_NOTIFICATION = Positional("physical_notifications", f"bm_unit stated_period {_SEGMENT}")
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
    "MEL": Positional("export_limits", f"bm_unit - {_SEGMENT}"),
    "MIL": Positional("import_limits", f"bm_unit - {_SEGMENT}"),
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
    "SSB": Positional(
        "published_prices",
        f"{_PERIOD} system_sell_price system_buy_price - price_derivation_code -scarcity"
        " net_imbalance_volume sell_price_adjustment buy_price_adjustment replacement_price -"
        " total_accepted_offer_volume total_accepted_bid_volume"
        " total_system_tagged_accepted_offer_volume total_system_tagged_accepted_bid_volume"
        " total_adjustment_sell_volume total_adjustment_buy_volume"
        " total_system_tagged_adjustment_sell_volume total_system_tagged_adjustment_buy_volume",
        ("-scarcity",),
    ),
    "OFFER": _ACTION,
    "BID": _ACTION,
}
