"""Describes, as data, how each publisher lays out the input tables.

`header_names.py` lists other headers for each column, `legacy_csv.py` the fields of legacy BMRS
records, and `tibco.py` the keys of TIBCO messages. A new layout is a few lines in one of those
files. This file holds what they share: the columns that a table's files may have, and the record
types.
"""

from functools import cache

from ruleengine.market.agreement.one_file import STATED_PERIOD
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.market.tables.constraints import RepeatsPeriod
from ruleengine.market.tables.spec import optional
from ruleengine.readers.records import column_adapters

from .legacy_csv import LEGACY

# Columns that give a row's period or rank its publication. The loaded tables do not keep them.

RUN_TYPES = ("BM", "II", "SF", "R1", "R2", "R3", "RF", "DF")
"""Settlement Runs, from first to last."""
AMENDMENTS = ("ORI", "INS", "UPD", "DEL")
"""Original, inserted, updated and deleted."""
SIDES = {"B": -1, "BID": -1, "SELL": -1, "O": 1, "OFFER": 1, "BUY": 1}

PERIOD_COLUMNS = (
    Column("settlement_date", Kind.DATE),
    Column("settlement_period", Kind.WHOLE),
    Column("half_hour", Kind.WHOLE),
    Column("start_time", Kind.TIME),
)
"""The columns that name a period: the first two together, or either of the others alone."""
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


@cache
def readable_columns(table: Table) -> dict[str, Column]:
    """Return every column that a file of this table may have, by name."""
    columns: list[Column] = []
    if table.timing == "period":
        columns += PERIOD_COLUMNS
    columns += table.columns
    columns += column_adapters.columns(table).values()
    columns += _PUBLICATION
    columns += _EXTRAS.get(table.name, ())
    if any(isinstance(each, RepeatsPeriod) for each in table.constraints):
        columns.append(optional(STATED_PERIOD, Kind.WHOLE))
    if "bm_unit" in table.by_name:
        columns.append(_OTHER_UNIT_NAME)
    return {column.name: column for column in columns}


KIND_HEADERS = ("dataset", "recordType")
"""The headers of a column that names each row's record type."""
ACTIVE_HEADER = "activeFlag"
"""The header under which the legacy service marks a record that it has replaced."""
UNUSED_KINDS = ("QPN", "MAIN PRICE SUMMARY", "MARKET PRICE SUMMARY", "TOTAL", "HDR", "FTR")
"""Records that come with physical notifications or with a stack, and that no table needs."""
NESTED_FIELDS = ("pairvolumes",)
"""The fields of a JSON record that hold named values of their own."""
LIMIT_HEADERS = ("notificationTime", "notificationSequence")
"""Headers that identify export and import limits in a file with no record-type column."""
RESULT_HEADERS = (
    ("rules",),
    ("party", "net"),
    ("variant", "firstdivergence"),
    ("change", "buycontribution"),
    ("step", "item", "ours"),
)
"""Sets of normalised headers that identify ruleengine's own result files."""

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
    "QAS": "service_volumes",
}
"""The table of each Insights dataset. The dataset's name also identifies an empty reply."""
LIMIT_TYPES = {
    **dict.fromkeys(("MEL", "MELS"), "export_limits"),
    **dict.fromkeys(("MIL", "MILS"), "import_limits"),
}
"""The record types of limits. Headers alone cannot tell these from physical notifications."""
RECORD_TYPES = DATASETS | LIMIT_TYPES | {kind: layout.table for kind, layout in LEGACY.items()}
"""The table of each record type that a file may name."""

PERIODS_ACROSS = {"SBP": "system_buy_price", "SSP": "system_sell_price"}
"""The Portal's Best View workbook: a sheet for each price, a row a day and a column a period."""
