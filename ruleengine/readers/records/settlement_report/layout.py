"""The layout of Elexon's settlement report S0142 (SAA-I014, sub-flow 2), as data.

Positions and widths are those of Elexon's interface definition (IDD Part 2), and count from the
field after a record's type. To the records that we read, a later file version only adds fields,
at the end. A field that is Elexon's answer has a name that begins `reported_`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

VERSIONS = range(8, 15)


@dataclass(frozen=True)
class Field:
    name: str
    holds: type = float
    optional: bool = False
    blank: float | None = None
    """What a blank stands for, in a file version that has the field."""


@dataclass(frozen=True)
class Record:
    parent: str | None
    widths: Mapping[int, int]
    """Its number of fields, from each file version that brought it in or changed that."""
    fields: Mapping[int, Field] = field(default_factory=dict)
    """Those that we read, by position."""

    def width(self, version: int) -> int | None:
        since = [each for each in self.widths if each <= version]
        return self.widths[max(since)] if since else None


def _answer(name: str, optional: bool = False) -> Field:
    return Field(f"reported_{name}", optional=optional)


def _answer_or_zero(name: str) -> Field:
    """One that is blank for those whom it does not concern."""
    return Field(f"reported_{name}", optional=True, blank=0)


_RUN = {
    1: Field("settlement_date", str),
    2: Field("run_type", str),
    3: Field("run_number", int),
    8: Field("party_id", str),
}
_PERIOD = Field("settlement_period", int)
_FIRST_CHARGES = {
    2: _answer("bm_unit_cashflow"),
    3: _answer("energy_imbalance_cashflow"),
    4: _answer("information_imbalance_charge"),
    5: _answer("non_delivery_charge"),
    6: _answer("residual_settlement_cashflow"),
}

RECORDS: Mapping[str, Record] = {
    "SRH": Record(None, {8: 8}, _RUN),
    "SPI": Record(
        None,
        {8: 45, 9: 52, 13: 53},
        {
            1: _PERIOD,
            2: Field("system_buy_price"),
            3: Field("system_sell_price"),
            4: Field("price_derivation_code", str),
            18: Field("buy_price_adjustment"),
            22: Field("sell_price_adjustment"),
            53: Field("compensation_reference_price", optional=True),
        },
    ),
    "MD1": Record(
        "SPI",
        {8: 4},
        {
            1: Field("data_provider", str),
            2: Field("liquidity_threshold"),
            3: Field("price", optional=True),
            4: Field("volume", optional=True),
        },
    ),
    "DB1": Record(
        "SPI", {8: 9, 11: 13}, {2: Field("cost", optional=True), 3: Field("volume", optional=True)}
    ),
    "TRA": Record("SPI", {8: 2}),
    "BPI": Record("SPI", {8: 6}),
    "MEL": Record("BPI", {8: 4}),
    "MIL": Record("BPI", {8: 4}),
    "BPH": Record(None, {8: 8}, _RUN),
    "APC": Record(
        "BPH",
        {8: 7, 9: 10, 13: 12, 14: 13},
        {
            **_FIRST_CHARGES,
            7: _answer("system_operator_cashflow"),
            8: _answer_or_zero("rr_cashflow"),
            9: _answer_or_zero("rr_instruction_deviation_cashflow"),
            11: _answer_or_zero("virtual_lead_party_compensation_cashflow"),
            12: _answer_or_zero("supplier_compensation_cashflow"),
            13: _answer_or_zero("direct_compensation_cashflow"),
        },
    ),
    "SP7": Record("BPH", {8: 1}, {1: _PERIOD}),
    "PPC": Record(
        "SP7",
        {8: 6, 9: 8, 13: 10, 14: 11},
        {
            **_FIRST_CHARGES,
            7: _answer_or_zero("rr_cashflow"),
            8: _answer_or_zero("rr_instruction_deviation_cashflow"),
            9: _answer_or_zero("virtual_lead_party_compensation_cashflow"),
            10: _answer_or_zero("supplier_compensation_cashflow"),
            11: _answer_or_zero("direct_compensation_cashflow"),
        },
    ),
    "SSD": Record(
        "SP7",
        {8: 67, 9: 74, 13: 79, 14: 80},
        {
            2: _answer("system_operator_cashflow"),
            5: _answer("system_buy_price"),
            6: _answer("system_sell_price"),
            8: _answer("bm_unit_cashflow"),
            9: _answer("energy_imbalance_cashflow"),
            10: _answer("non_delivery_charge"),
            18: Field("net_imbalance_volume"),
            24: _answer("imbalance_volume"),
            26: _answer("residual_cashflow"),
            27: _answer("information_imbalance_charge"),
            36: _answer("applicable_balancing_services_volume"),
            75: _answer_or_zero("compensation_volume"),
            77: Field("compensation_reference_price", optional=True),
        },
    ),
    "MD2": Record("SSD", {8: 4}),
    "SQH": Record("SSD", {9: 4}),
    "DB2": Record("SP7", {8: 9, 11: 13}),
    "APD": Record(
        "SP7",
        {8: 10, 13: 14},
        {
            1: Field("account", str),
            3: _answer("energy_imbalance_cashflow"),
            5: _answer("residual_settlement_cashflow"),
            6: Field("contract_volume"),
            7: _answer("balancing_services_volume"),
            8: _answer("imbalance_volume"),
            9: _answer("credited_energy_volume"),
            10: _answer("residual_proportion"),
            11: _answer_or_zero("compensation_proportion"),
            12: _answer_or_zero("compensation_volume"),
            13: _answer_or_zero("virtual_lead_party_compensation_cashflow"),
            14: _answer_or_zero("deviation_volume"),
        },
    ),
    "APB": Record("APD", {8: 4}),
    "BP7": Record(
        "SP7",
        {8: 15, 9: 16, 10: 17, 12: 18, 13: 25, 14: 27},
        {
            1: Field("bm_unit", str),
            2: _answer("information_imbalance_charge"),
            3: _answer("non_delivery_charge"),
            4: Field("period_fpn"),
            5: _answer("balancing_services_volume"),
            6: _answer("information_imbalance_volume"),
            7: _answer("expected_metered_volume"),
            8: Field("metered_volume"),
            9: _answer("non_delivered_bid_volume"),
            10: _answer("non_delivered_offer_volume"),
            11: Field("transmission_loss_factor"),
            12: _answer("transmission_loss_multiplier"),
            13: Field("trading_unit", str, optional=True),
            14: _answer("trading_unit_volume"),
            15: Field("applicable_balancing_services_volume"),
            16: Field("supplier_delivered_volume", optional=True),
            17: Field("non_bm_services_volume", optional=True),
            18: Field("settlement_expected_volume", optional=True),
            19: _answer("deviation_volume", optional=True),
            20: _answer("wholesale_proportion", optional=True),
            22: _answer_or_zero("supplier_compensation_volume"),
            23: _answer_or_zero("compensation_volume"),
            24: Field("final_demand", optional=True),
            25: _answer_or_zero("supplier_compensation_cashflow"),
            26: _answer("direct_compensation_volume", optional=True),
            27: _answer("direct_compensation_cashflow", optional=True),
        },
    ),
    **dict.fromkeys(("RUE", "RUI", "RDE", "RDI"), Record("BP7", {9: 5})),
    "FP2": Record("BP7", {8: 4}),
    "BO4": Record(
        "BP7",
        {8: 15},
        {
            1: Field("bid_offer_pair_id", int),
            2: _answer("bid_price"),
            3: _answer("offer_price"),
            4: _answer("bid_volume"),
            5: _answer("offer_volume"),
            14: _answer("bid_cashflow"),
            15: _answer("offer_cashflow"),
        },
    ),
    "BO2": Record("BO4", {8: 4}),
    "BO3": Record("BP7", {8: 5, 9: 8}),
    "BO6": Record("BO3", {8: 4}),
    "BO7": Record("BO3", {8: 3}),
    "MVR": Record(
        "BP7",
        {8: 5},
        {
            1: Field("subsidiary_party_id", str),
            2: Field("account", str),
            3: _answer("credited_energy_volume"),
            4: Field("fixed_volume"),
            5: Field("percentage"),
        },
    ),
    "BRR": Record("BP7", {9: 8}, {1: Field("rr_offer_volume"), 2: Field("rr_bid_volume")}),
    "BQH": Record("BRR", {9: 3}),
    "RRB": Record("BQH", {9: 8}),
    "RB1": Record("RRB", {9: 3}),
    "RB2": Record("RB1", {9: 4}),
    "RRA": Record("BQH", {9: 3}),
    "RC1": Record("RRA", {9: 3}),
    "RC2": Record("RC1", {9: 3}),
}
"""Every record type, each after its parent."""

INHERITED = ("party_id", "settlement_period", "bm_unit")
"""The fields that a record takes from those that it belongs to."""
