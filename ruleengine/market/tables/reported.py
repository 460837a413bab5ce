"""The tables of Elexon's results in a settlement report (S0142), for `reconcile`.

A column's name is `reported_` followed by the name of the engine's matching result. Its values
have the Code's own sign.
"""

from dataclasses import replace

from .spec import BM_UNIT, Column, Kind, Table, result

HALF_A_DIGIT = {Kind.VOLUME: 5e-4, Kind.MONEY: 5e-3, Kind.PRICE: 5e-6, Kind.NUMBER: 5e-8}
"""The most by which a report's printed figure differs from the one that Elexon worked with."""

_WHOLE_MARKET_BOUNDS = (-1e9, 1e9)
"""In MWh. A sum over every unit may pass the limit on one volume."""
_PARTY = Column("party_id", Kind.TEXT)


def _result_columns(**figures: tuple[Kind, str]) -> tuple[Column, ...]:
    """Return a result column for each named figure, from its kind and its description.

    A file must have the first column, so that no other file is mistaken for the table.
    """
    return tuple(
        result(f"reported_{name}", kind, about, "optional" if number else "nullable")
        for number, (name, (kind, about)) in enumerate(figures.items())
    )


_CHARGES = _result_columns(
    bm_unit_cashflow=(Kind.MONEY, "CBM"),
    non_delivery_charge=(Kind.MONEY, "CND"),
    energy_imbalance_cashflow=(Kind.MONEY, "CAEI"),
    information_imbalance_charge=(Kind.MONEY, "CII"),
    residual_settlement_cashflow=(Kind.MONEY, "RCRC"),
    rr_cashflow=(Kind.MONEY, "CRR"),
    rr_instruction_deviation_cashflow=(Kind.MONEY, "CDR"),
    virtual_lead_party_compensation_cashflow=(Kind.MONEY, "SCV"),
    supplier_compensation_cashflow=(Kind.MONEY, "SCC"),
    direct_compensation_cashflow=(Kind.MONEY, "SDC"),
)

SETTLED_VOLUMES = Table(
    "settled_volumes",
    "A settlement report's sums of actions. No figure rests on them. They mark the periods whose "
    "units are the report's alone, and show when the inputs are not those that were settled.",
    "period",
    (
        Column("settled_volume", Kind.VOLUME, "Acceptances and adjustments, without their signs"),
        Column("settled_cost", Kind.MONEY, "Their signed volumes times their prices"),
        Column("settled_rr_volume", Kind.VOLUME, "RR offers and bids, without their signs"),
    ),
    key=(),
)

REPORTED_PAIRS = Table(
    "reported_pairs",
    "A settlement report's figures by BM Unit, pair and side (BO4).",
    "period",
    (
        BM_UNIT,
        Column("bid_offer_pair_id", Kind.WHOLE),
        Column("side", Kind.TEXT, choices=("offer", "bid")),
        *_result_columns(
            volume=(Kind.VOLUME, "QAO or QAB"),
            price=(Kind.PRICE, "PO or PB"),
            cashflow=(Kind.MONEY, "CO or CB"),
        ),
    ),
    key=("bm_unit", "bid_offer_pair_id", "side"),
)

REPORTED_UNITS = Table(
    "reported_units",
    "A settlement report's figures by BM Unit (BP7).",
    "period",
    (
        BM_UNIT,
        *_result_columns(
            trading_unit_volume=(Kind.VOLUME, "The metered volume of its whole Trading Unit"),
            transmission_loss_multiplier=(Kind.NUMBER, "TLM"),
            balancing_services_volume=(Kind.VOLUME, "QBS"),
            expected_metered_volume=(Kind.VOLUME, "QME"),
            information_imbalance_volume=(Kind.VOLUME, "QII"),
            information_imbalance_charge=(Kind.MONEY, "CII"),
            non_delivered_offer_volume=(Kind.VOLUME, "QNDO"),
            non_delivered_bid_volume=(Kind.VOLUME, "QNDB"),
            non_delivery_charge=(Kind.MONEY, "CND"),
            deviation_volume=(Kind.VOLUME, "QDE"),
            wholesale_proportion=(Kind.NUMBER, "WM"),
            supplier_compensation_volume=(Kind.VOLUME, "QSV"),
            compensation_volume=(Kind.VOLUME, "QCV"),
            direct_compensation_volume=(Kind.VOLUME, "QDV"),
            supplier_compensation_cashflow=(Kind.MONEY, "SPCC"),
            direct_compensation_cashflow=(Kind.MONEY, "SPDC"),
        ),
    ),
    key=("bm_unit",),
)

REPORTED_CREDITS = Table(
    "reported_credits",
    "A settlement report's energy credited to subsidiary parties (MVR).",
    "period",
    (BM_UNIT, _PARTY, *_result_columns(credited_energy_volume=(Kind.VOLUME, "QCE"))),
    key=("bm_unit", "party_id"),
)

REPORTED_ACCOUNTS = Table(
    "reported_accounts",
    "A settlement report's figures by account (APD).",
    "period",
    (
        _PARTY,
        Column("account", Kind.TEXT, "Production, Consumption or Virtual", choices=("P", "C", "V")),
        *_result_columns(
            imbalance_volume=(Kind.VOLUME, "QAEI"),
            credited_energy_volume=(Kind.VOLUME, "QACE"),
            balancing_services_volume=(Kind.VOLUME, "QABS"),
            deviation_volume=(Kind.VOLUME, "QADE"),
            energy_imbalance_cashflow=(Kind.MONEY, "CAEI"),
            residual_proportion=(Kind.NUMBER, "RCRP"),
            residual_settlement_cashflow=(Kind.MONEY, "RCRC"),
            compensation_proportion=(Kind.NUMBER, "CMP"),
            compensation_volume=(Kind.VOLUME, "QCV"),
            virtual_lead_party_compensation_cashflow=(Kind.MONEY, "SVCC"),
        ),
    ),
    key=("party_id", "account"),
)

REPORTED_TOTALS = Table(
    "reported_totals",
    "A settlement report's figures for the whole system (SSD), which it repeats for each party.",
    "period",
    (
        Column("party_id", Kind.TEXT, "The first party to be given this copy of them"),
        *_result_columns(
            system_buy_price=(Kind.PRICE, "SBP"),
            system_sell_price=(Kind.PRICE, "SSP"),
            bm_unit_cashflow=(Kind.MONEY, "TCBM"),
            information_imbalance_charge=(Kind.MONEY, "TCII"),
            imbalance_volume=(Kind.VOLUME, "TQEI"),
            applicable_balancing_services_volume=(Kind.VOLUME, "TQAS"),
            energy_imbalance_cashflow=(Kind.MONEY, "TCEI"),
            non_delivery_charge=(Kind.MONEY, "TCND"),
            system_operator_cashflow=(Kind.MONEY, "CSO"),
            residual_cashflow=(Kind.MONEY, "TRC"),
            compensation_volume=(Kind.VOLUME, "QCV"),
            virtual_lead_party_compensation_cashflow=(Kind.MONEY, "The sum of SVCC"),
            supplier_compensation_cashflow=(Kind.MONEY, "The sum of SPCC"),
        ),
        *(
            replace(column, bounds=_WHOLE_MARKET_BOUNDS)
            for column in (
                result("reported_residual_denominator", Kind.VOLUME, "That of T4.10.2", "optional"),
                result(
                    "reported_final_demand", Kind.VOLUME, "The denominator of T4.11.2", "optional"
                ),
            )
        ),
    ),
    key=("party_id",),
)

REPORTED_CHARGES = Table(
    "reported_charges",
    "A settlement report's Trading Charges by party and period (PPC).",
    "period",
    (_PARTY, *_CHARGES),
    key=("party_id",),
)

REPORTED_STATEMENTS = Table(
    "reported_statements",
    "A settlement report's Trading Charges by party and day (APC), held in the day's first period.",
    "period",
    (_PARTY, *_result_columns(system_operator_cashflow=(Kind.MONEY, "CSO")), *_CHARGES),
    key=("party_id",),
)

TABLES = (
    SETTLED_VOLUMES,
    REPORTED_PAIRS,
    REPORTED_UNITS,
    REPORTED_CREDITS,
    REPORTED_ACCOUNTS,
    REPORTED_TOTALS,
    REPORTED_CHARGES,
    REPORTED_STATEMENTS,
)
