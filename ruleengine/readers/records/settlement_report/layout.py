"""The record types and fields of Elexon's settlement report S0142 (SAA-I014, sub-flow 2).

Positions and widths follow Elexon's interface definition (IDD Part 2), and count from the field
after the record type. In the records that are read, a later file version only adds fields at the
end. A field that holds one of Elexon's results has a name that starts with `reported_`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

VERSIONS = range(8, 15)


@dataclass(frozen=True)
class Field:
    """One field of a record, and the column name that it is read into."""

    name: str
    value_type: type = float
    optional: bool = False
    blank_value: float | None = None
    """The value of a blank, in a file version that has the field."""


@dataclass(frozen=True)
class RecordType:
    """One type of record, which belongs to the nearest `parent` record above it."""

    parent: str | None
    widths: Mapping[int, int]
    """The number of fields, keyed by the file version from which that number applies."""
    fields: Mapping[int, Field] = field(default_factory=dict)
    """The fields that are read, by position."""

    def width(self, version: int) -> int | None:
        """Return the number of fields in a file version, or None if it lacks this record type."""
        since = [each for each in self.widths if each <= version]
        return self.widths[max(since)] if since else None


def _reported(name: str, optional: bool = False) -> Field:
    return Field(f"reported_{name}", optional=optional)


def _reported_or_zero(name: str) -> Field:
    """Return a result field that is left blank, meaning zero, where it does not apply."""
    return Field(f"reported_{name}", optional=True, blank_value=0)


_RUN = {
    1: Field("settlement_date", str),
    2: Field("run_type", str),
    3: Field("run_number", int),
    8: Field("party_id", str),
}
_PERIOD = Field("settlement_period", int)
_FIRST_CHARGES = {
    2: _reported("bm_unit_cashflow"),
    3: _reported("energy_imbalance_cashflow"),
    4: _reported("information_imbalance_charge"),
    5: _reported("non_delivery_charge"),
    6: _reported("residual_settlement_cashflow"),
}

RECORDS: Mapping[str, RecordType] = {
    "SRH": RecordType(None, {8: 8}, _RUN),
    "SPI": RecordType(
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
    "MD1": RecordType(
        "SPI",
        {8: 4},
        {
            1: Field("data_provider", str),
            2: Field("liquidity_threshold"),
            3: Field("price", optional=True),
            4: Field("volume", optional=True),
        },
    ),
    "DB1": RecordType(
        "SPI", {8: 9, 11: 13}, {2: Field("cost", optional=True), 3: Field("volume", optional=True)}
    ),
    "TRA": RecordType("SPI", {8: 2}),
    "BPI": RecordType("SPI", {8: 6}),
    "MEL": RecordType("BPI", {8: 4}),
    "MIL": RecordType("BPI", {8: 4}),
    "BPH": RecordType(None, {8: 8}, _RUN),
    "APC": RecordType(
        "BPH",
        {8: 7, 9: 10, 13: 12, 14: 13},
        {
            **_FIRST_CHARGES,
            7: _reported("system_operator_cashflow"),
            8: _reported_or_zero("rr_cashflow"),
            9: _reported_or_zero("rr_instruction_deviation_cashflow"),
            11: _reported_or_zero("virtual_lead_party_compensation_cashflow"),
            12: _reported_or_zero("supplier_compensation_cashflow"),
            13: _reported_or_zero("direct_compensation_cashflow"),
        },
    ),
    "SP7": RecordType("BPH", {8: 1}, {1: _PERIOD}),
    "PPC": RecordType(
        "SP7",
        {8: 6, 9: 8, 13: 10, 14: 11},
        {
            **_FIRST_CHARGES,
            7: _reported_or_zero("rr_cashflow"),
            8: _reported_or_zero("rr_instruction_deviation_cashflow"),
            9: _reported_or_zero("virtual_lead_party_compensation_cashflow"),
            10: _reported_or_zero("supplier_compensation_cashflow"),
            11: _reported_or_zero("direct_compensation_cashflow"),
        },
    ),
    "SSD": RecordType(
        "SP7",
        {8: 67, 9: 74, 13: 79, 14: 80},
        {
            2: _reported("system_operator_cashflow"),
            5: _reported("system_buy_price"),
            6: _reported("system_sell_price"),
            8: _reported("bm_unit_cashflow"),
            9: _reported("energy_imbalance_cashflow"),
            10: _reported("non_delivery_charge"),
            18: Field("net_imbalance_volume"),
            24: _reported("imbalance_volume"),
            25: _reported("residual_denominator", optional=True),
            26: _reported("residual_cashflow"),
            27: _reported("information_imbalance_charge"),
            36: _reported("applicable_balancing_services_volume"),
            75: _reported_or_zero("compensation_volume"),
            76: _reported("final_demand", optional=True),
            77: Field("compensation_reference_price", optional=True),
            78: _reported("virtual_lead_party_compensation_cashflow", optional=True),
            79: _reported("supplier_compensation_cashflow", optional=True),
        },
    ),
    "MD2": RecordType("SSD", {8: 4}),
    "SQH": RecordType("SSD", {9: 4}),
    "DB2": RecordType("SP7", {8: 9, 11: 13}),
    "APD": RecordType(
        "SP7",
        {8: 10, 13: 14},
        {
            1: Field("account", str),
            3: _reported("energy_imbalance_cashflow"),
            5: _reported("residual_settlement_cashflow"),
            6: Field("contract_volume"),
            7: _reported("balancing_services_volume"),
            8: _reported("imbalance_volume"),
            9: _reported("credited_energy_volume"),
            10: _reported("residual_proportion"),
            11: _reported_or_zero("compensation_proportion"),
            12: _reported_or_zero("compensation_volume"),
            13: _reported_or_zero("virtual_lead_party_compensation_cashflow"),
            14: _reported_or_zero("deviation_volume"),
        },
    ),
    "APB": RecordType("APD", {8: 4}),
    "BP7": RecordType(
        "SP7",
        {8: 15, 9: 16, 10: 17, 12: 18, 13: 25, 14: 27},
        {
            1: Field("bm_unit", str),
            2: _reported("information_imbalance_charge"),
            3: _reported("non_delivery_charge"),
            4: Field("period_fpn"),
            5: _reported("balancing_services_volume"),
            6: _reported("information_imbalance_volume"),
            7: _reported("expected_metered_volume"),
            8: Field("metered_volume"),
            9: _reported("non_delivered_bid_volume"),
            10: _reported("non_delivered_offer_volume"),
            11: Field("transmission_loss_factor"),
            12: _reported("transmission_loss_multiplier"),
            13: Field("trading_unit", str, optional=True),
            14: _reported("trading_unit_volume"),
            15: Field("applicable_balancing_services_volume"),
            16: Field("supplier_delivered_volume", optional=True),
            17: Field("non_bm_services_volume", optional=True),
            18: Field("settlement_expected_volume", optional=True),
            19: _reported("deviation_volume", optional=True),
            20: _reported("wholesale_proportion", optional=True),
            22: _reported_or_zero("supplier_compensation_volume"),
            23: _reported_or_zero("compensation_volume"),
            24: Field("final_demand", optional=True),
            25: _reported_or_zero("supplier_compensation_cashflow"),
            26: _reported("direct_compensation_volume", optional=True),
            27: _reported("direct_compensation_cashflow", optional=True),
        },
    ),
    **dict.fromkeys(("RUE", "RUI", "RDE", "RDI"), RecordType("BP7", {9: 5})),
    "FP2": RecordType("BP7", {8: 4}),
    "BO4": RecordType(
        "BP7",
        {8: 15},
        {
            1: Field("bid_offer_pair_id", int),
            2: _reported("bid_price"),
            3: _reported("offer_price"),
            4: _reported("bid_volume"),
            5: _reported("offer_volume"),
            14: _reported("bid_cashflow"),
            15: _reported("offer_cashflow"),
        },
    ),
    "BO2": RecordType("BO4", {8: 4}),
    "BO3": RecordType("BP7", {8: 5, 9: 8}),
    "BO6": RecordType("BO3", {8: 4}),
    "BO7": RecordType("BO3", {8: 3}),
    "MVR": RecordType(
        "BP7",
        {8: 5},
        {
            1: Field("subsidiary_party_id", str),
            2: Field("account", str),
            3: _reported("credited_energy_volume"),
            4: Field("fixed_volume"),
            5: Field("percentage"),
        },
    ),
    "BRR": RecordType("BP7", {9: 8}, {1: Field("rr_offer_volume"), 2: Field("rr_bid_volume")}),
    "BQH": RecordType("BRR", {9: 3}),
    "RRB": RecordType("BQH", {9: 8}),
    "RB1": RecordType("RRB", {9: 3}),
    "RB2": RecordType("RB1", {9: 4}),
    "RRA": RecordType("BQH", {9: 3}),
    "RC1": RecordType("RRA", {9: 3}),
    "RC2": RecordType("RC1", {9: 3}),
}
"""Every record type, each after its parent."""

INHERITED = ("party_id", "settlement_period", "bm_unit")
"""The fields that a record takes from its parent records."""
