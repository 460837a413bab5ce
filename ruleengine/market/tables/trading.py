"""The registrations, meter readings and contracts from which Trading Charges are calculated."""

from ..register import READINGS
from .constraints import ContinuousTable, Reference, Registered, UsualSign, continuous
from .spec import BM_UNIT, Column, Kind, Sign, Silence, Table, flag, optional

_PARTY = Column("party_id", Kind.TEXT)
_DEMAND = Sign(1, "final demand is positive here, though a settlement report prints it negative")
_ALL_DAY = ContinuousTable(alongside=READINGS)


def _party(column: str, *also_in: str) -> Reference:
    return Reference(column, "party", also_in, listed_in="parties.party_id")


UNITS = Table(
    "units",
    "Registered BM Units.",
    "standing",
    (
        BM_UNIT,
        Column("lead_party_id", Kind.TEXT),
        Column(
            "bm_unit_type",
            Kind.TEXT,
            "T, E or M metered centrally; G or S Supplier; I Interconnector; V Secondary",
            choices=("T", "E", "M", "G", "S", "I", "V"),
        ),
        Column(
            "production_or_consumption_flag",
            Kind.TEXT,
            "The P/C Status",
            "nullable",
            choices=("P", "C"),
        ),
        optional("trading_unit", Kind.TEXT, "Blank for a Sole Trading Unit"),
        flag("base_trading_unit_flag", "It belongs to its GSP Group's Base Trading Unit"),
        optional("gsp_group_id", Kind.TEXT),
        optional("interconnector_id", Kind.TEXT),
        flag("error_administrator_flag", "A unit of the Interconnector Error Administrator"),
        Column("transmission_loss_factor", Kind.NUMBER, "TLF", "optional", bounds=(-0.5, 0.5)),
        optional("effective_from", Kind.DATE, "A later row replaces an earlier one from this day"),
        optional("effective_to", Kind.DATE, "Its last day. A row for one day replaces none after"),
        optional("fuel_type", Kind.TEXT, "For formulas. No shipped step reads it"),
        optional("baselined_flag", Kind.FLAG, "If blank, wherever it has an expected volume"),
        optional("trading_secondary_flag", Kind.FLAG, "A Trading Secondary BM Unit"),
        flag("guessed_status_flag", "Its P/C Status is to be noted as a guess, under two prices"),
    ),
    key=("bm_unit", "effective_from"),
    constraints=(
        _party("lead_party_id", "contracts.party_id", "reallocations.subsidiary_party_id"),
        Reference("bm_unit", "BM Unit", ("stack.id",), has_similar_ids=True),
        Reference("trading_unit", "Trading Unit"),
        Reference("gsp_group_id", "GSP Group"),
        Reference("interconnector_id", "interconnector"),
    ),
)

PARTIES = Table(
    "parties",
    "Parties' roles. A party that is not listed is a Trading Party, or a Virtual Lead Party if it "
    "leads Secondary BM Units alone.",
    "standing",
    (_PARTY, Column("role", Kind.TEXT, choices=("trading", "virtual_lead", "system_operator"))),
    key=("party_id",),
    constraints=(Reference("party_id", "party", ("units.lead_party_id", "contracts.party_id")),),
)

METERED_VOLUMES = Table(
    "metered_volumes",
    "BM Unit Metered Volumes (QM).",
    "period",
    (BM_UNIT, Column("metered_volume", Kind.VOLUME, "Positive for export")),
    key=("bm_unit",),
    constraints=(Registered(),),
)

DEMAND_VOLUMES = Table(
    "demand_volumes",
    "The demand of Supplier and Secondary BM Units (BMUADV, VBMUDV), in place of metered volumes.",
    "period",
    (BM_UNIT, Column("demand_volume", Kind.VOLUME, "Positive for import")),
    key=("bm_unit",),
    constraints=(Registered(),),
)

INTERCONNECTOR_VOLUMES = Table(
    "interconnector_volumes",
    "Interconnector Metered Volumes (IMV).",
    "period",
    (
        Column("interconnector_id", Kind.TEXT),
        Column("interconnector_metered_volume", Kind.VOLUME, "Positive into Great Britain"),
        flag("suspended_flag", "K5.4.6 applies, so its users' volumes are zero (T1.4.6)"),
    ),
    key=("interconnector_id",),
)

SERVICE_VOLUMES = Table(
    "service_volumes",
    "Balancing services volumes other than bids and offers. A unit with no row has none.",
    "period",
    (
        BM_UNIT,
        Column("applicable_balancing_services_volume", Kind.VOLUME, "QAS"),
        optional("allocated_demand_disconnection_volume", Kind.VOLUME, "BMUADDV", 0),
        optional("demand_disconnection_volume", Kind.VOLUME, "QDD", 0),
        optional("non_bm_services_volume", Kind.VOLUME, "SNBABSVD", 0),
    ),
    key=("bm_unit",),
    silence=Silence.NONE_BETWEEN,
    if_silent="no other balancing services volumes (QAS) were supplied: taken as zero",
    if_silent_id="missing-service-volumes",
    constraints=(
        Registered(),
        _ALL_DAY,
        *continuous(
            "allocated_demand_disconnection_volume",
            "demand_disconnection_volume",
            "non_bm_services_volume",
        ),
    ),
)

SECONDARY_DELIVERIES = Table(
    "secondary_deliveries",
    "What each Secondary BM Unit delivered through each Supplier BM Unit (VBMUSDV).",
    "period",
    (
        Column("secondary_bm_unit", Kind.TEXT),
        Column("supplier_bm_unit", Kind.TEXT),
        Column("delivered_volume", Kind.VOLUME),
    ),
    key=("secondary_bm_unit", "supplier_bm_unit"),
)

EXPECTED_VOLUMES = Table(
    "expected_volumes",
    "Settlement Expected Volumes (SEV) of Baselined and Trading Secondary BM Units.",
    "period",
    (BM_UNIT, Column("settlement_expected_volume", Kind.VOLUME, "Positive for export")),
    key=("bm_unit",),
    constraints=(Registered(),),
)

WHOLESALE_ACTIVITY = Table(
    "wholesale_activity",
    "Wholesale Market Activity Notifications. A unit with no row gave none.",
    "period",
    (BM_UNIT, Column("wholesale_activity_flag", Kind.FLAG)),
    key=("bm_unit",),
    silence=Silence.NONE,
    constraints=(
        Registered(),
        _ALL_DAY,
    ),
)

GROSS_DEMAND = Table(
    "gross_demand",
    "The demand by which suppliers fund compensation. A unit with no row has none.",
    "period",
    (
        BM_UNIT,
        Column("gross_demand_volume", Kind.VOLUME, "BMUGDV, positive for import"),
        optional("non_final_demand_volume", Kind.VOLUME, "SDTBMU", 0),
    ),
    key=("bm_unit",),
    constraints=(
        Registered(),
        *continuous("non_final_demand_volume"),
        UsualSign("gross_demand_volume", "demand is positive"),
        UsualSign("non_final_demand_volume", "demand is positive"),
    ),
)

COMPENSATION_PRICES = Table(
    "compensation_prices",
    "The Supplier Compensation Reference Price (SCRP).",
    "standing",
    (
        Column("effective_from", Kind.DATE),
        optional("effective_to", Kind.DATE, "Its last day. If blank, it holds until the next row"),
        Column("compensation_reference_price", Kind.PRICE),
    ),
    key=("effective_from",),
    constraints=(UsualSign("compensation_reference_price", "it is positive"),),
)

ASSET_VOLUMES = Table(
    "asset_volumes",
    "What a Secondary BM Unit's lead party reports for its own assets (T1.3.10).",
    "period",
    (
        BM_UNIT,
        Column("asset_metered_volume", Kind.VOLUME, "VLPDV, positive for export"),
        Column("asset_delivered_volume", Kind.VOLUME, "VLPSDV"),
    ),
    key=("bm_unit",),
)

CONTRACTS = Table(
    "contracts",
    "Account Bilateral Contract Volumes (QABC). An account with no row has none.",
    "period",
    (
        _PARTY,
        Column("account", Kind.TEXT, "Production or Consumption", choices=("P", "C")),
        Column("contract_volume", Kind.VOLUME, "Positive for a net sale"),
    ),
    key=("party_id", "account"),
    constraints=(_party("party_id", "units.lead_party_id", "reallocations.subsidiary_party_id"),),
)

REALLOCATIONS = Table(
    "reallocations",
    "Metered Volume Reallocations, to the subsidiary's account of the unit's P/C Status.",
    "period",
    (
        BM_UNIT,
        Column("subsidiary_party_id", Kind.TEXT),
        Column("percentage", Kind.NUMBER, "QMPR", "optional", default=0, bounds=(0, 100)),
        optional("fixed_volume", Kind.VOLUME, "QMFR", 0),
    ),
    key=("bm_unit", "subsidiary_party_id"),
    silence=Silence.NONE_BETWEEN,
    if_silent="no Metered Volume Reallocations were supplied: there are taken to be none",
    if_silent_id="missing-reallocations",
    constraints=(
        _party("subsidiary_party_id", "units.lead_party_id", "contracts.party_id"),
        _ALL_DAY,
        *continuous("percentage", "fixed_volume"),
    ),
)

ACCOUNT_IMBALANCES = Table(
    "account_imbalances",
    "Account Energy Imbalance Volumes (QAEI), for those who hold their own position alone.",
    "period",
    (
        _PARTY,
        Column("account", Kind.TEXT, "Production, Consumption or Virtual", choices=("P", "C", "V")),
        Column("imbalance_volume", Kind.VOLUME, "Positive when long"),
    ),
    key=("party_id", "account"),
    constraints=(_party("party_id", "units.lead_party_id"),),
)

SUPPLIER_VOLUMES = Table(
    "supplier_volumes",
    "What all Secondary BM Units delivered through a Supplier BM Unit, as a settlement report "
    "gives it, in place of secondary deliveries.",
    "period",
    (
        BM_UNIT,
        Column("supplier_delivered_volume", Kind.VOLUME, "QBSD"),
        optional("supplier_compensation_volume", Kind.VOLUME, "QSV"),
    ),
    key=("bm_unit",),
    constraints=(Registered(),),
)

SUPPLIER_SHARES = Table(
    "supplier_shares",
    "The part of a Secondary BM Unit's delivery that passed to suppliers, in place of secondary "
    "deliveries. Beside supplier volumes, a unit with no row passed all of it.",
    "period",
    (
        BM_UNIT,
        Column("supplier_share", Kind.NUMBER, "The sum of its proportions (SP)"),
        flag("estimate_flag", "Its results are to be noted as estimates"),
    ),
    key=("bm_unit",),
)

NOTIFIED_VOLUMES = Table(
    "notified_volumes",
    "Period FPNs, as a settlement report gives them, in place of physical notifications.",
    "period",
    (BM_UNIT, Column("period_fpn", Kind.VOLUME, "Positive for export")),
    key=("bm_unit",),
)

TRADING_UNIT_VOLUMES = Table(
    "trading_unit_volumes",
    "The whole metered volume of each Trading Unit that a party shares with others.",
    "period",
    (
        Column("trading_unit", Kind.TEXT, "Its name or, for a Base Trading Unit, its GSP Group"),
        Column("trading_unit_volume", Kind.VOLUME, "Positive for export"),
    ),
    key=("trading_unit",),
)

SYSTEM_TOTALS = Table(
    "system_totals",
    "The whole market's totals, from which one party's shares are found.",
    "period",
    (
        Column("residual_denominator", Kind.VOLUME, "The denominator of T4.10.2"),
        optional("total_residual_cashflow", Kind.MONEY, "TRC"),
        optional("total_imbalance_volume", Kind.VOLUME, "TQEI. It lets TRC follow the price"),
        optional("total_long_volume", Kind.VOLUME, "The long accounts' part of it, for two prices"),
        optional("total_compensation_volume", Kind.VOLUME, "QCV, of T4.11.3"),
        optional("total_final_demand", Kind.VOLUME, "The denominator of T4.11.2", sign=_DEMAND),
        optional("total_operator_cashflow", Kind.MONEY, "CSO"),
    ),
    key=(),
    constraints=(
        UsualSign("residual_denominator", "it is positive"),
        UsualSign("total_long_volume", "a long account's volume is positive"),
    ),
)

TABLES = (
    UNITS,
    PARTIES,
    METERED_VOLUMES,
    DEMAND_VOLUMES,
    INTERCONNECTOR_VOLUMES,
    SERVICE_VOLUMES,
    SECONDARY_DELIVERIES,
    EXPECTED_VOLUMES,
    WHOLESALE_ACTIVITY,
    GROSS_DEMAND,
    COMPENSATION_PRICES,
    ASSET_VOLUMES,
    CONTRACTS,
    REALLOCATIONS,
    ACCOUNT_IMBALANCES,
    SUPPLIER_VOLUMES,
    SUPPLIER_SHARES,
    NOTIFIED_VOLUMES,
    TRADING_UNIT_VOLUMES,
    SYSTEM_TOTALS,
)
