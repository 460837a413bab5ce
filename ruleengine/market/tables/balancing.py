"""The raw balancing data from which accepted volumes and other actions are calculated."""

from datetime import date, timedelta

import polars as pl

from .. import calendar
from .constraints import (
    ContinuousColumn,
    ContinuousTable,
    RepeatsPeriod,
    SharesUnits,
    Suspicious,
    UsualSign,
    continuous,
)
from .spec import (
    BM_UNIT,
    RARE_FLAG_NAMES,
    RARE_FLAGS,
    TIME_FROM,
    TIME_TO,
    Column,
    Fault,
    Implied,
    Kind,
    Silence,
    Substitute,
    Table,
    flag,
    optional,
    public_flag,
)

_SEGMENT = (
    TIME_FROM,
    Column("level_from", Kind.LEVEL),
    TIME_TO,
    Column("level_to", Kind.LEVEL),
)
LAST_NETTED_DAY = date(2009, 11, 4)
"""After this day, the netted data is published with zero volumes whatever the actions were."""
IS_RR = pl.any_horizontal("rr_flag", "rr_instruction_flag", "rr_schedule_flag")
_IS_ACTIVATED = pl.col("activated_quantity") != 0
_QUARTER_HOUR = Column("time_from", Kind.TIME, "The start of the quarter hour")
_LEVELS_AGREE = UsualSign(
    "level_to", "a segment seldom crosses zero", times=pl.col("level_from"), periods=12
)
_IS_ISSUED_LATE = pl.col("acceptance_time") > pl.col("time_from") + timedelta(minutes=30)


def _implies_need_met(table: str, evidence: pl.Expr, slack: int = 0) -> Implied:
    text = "there is Replacement Reserve, but no GB Need Met: it is taken to be zero"
    return Implied(table, evidence, text, slack=slack, id="missing-gb-need-met")


PHYSICAL_NOTIFICATIONS = Table(
    "physical_notifications",
    "Final Physical Notifications (PN, FPN), a row for each straight segment.",
    "span",
    (BM_UNIT, *_SEGMENT),
    key=("bm_unit", "time_from", "time_to"),
    margin=52,  # A day in which to find a level to hold, and the longest CADL beyond it.
    constraints=(RepeatsPeriod(), SharesUnits("acceptances"), ContinuousTable(), _LEVELS_AGREE),
)

BID_OFFER_DATA = Table(
    "bid_offer_data",
    "Submitted Bid-Offer Pairs (BOD), a row for each straight segment.",
    "span",
    (
        BM_UNIT,
        Column("pair_id", Kind.WHOLE, "Positive above the notification, negative below it"),
        *_SEGMENT,
        Column("bid", Kind.PRICE),
        Column("offer", Kind.PRICE),
    ),
    key=("bm_unit", "pair_id", "time_from", "time_to"),
    faults=(
        Fault(
            "pair_id",
            pl.col("pair_id") == 0,
            "is not a pair: they count up from 1 and down from -1",
        ),
        *(
            Fault(level, pl.col(level) * pl.col("pair_id") < 0, "has the opposite sign to its pair")
            for level in ("level_from", "level_to")
        ),
    ),
    constraints=(
        RepeatsPeriod(),
        SharesUnits("acceptances"),
        ContinuousTable(),
        UsualSign("offer", "most offers have positive prices", periods=24),
    ),
)


def _limits(name: str, about: str) -> Table:
    """Return a table of limits. Notifications may overlap, so no two rows can conflict."""
    columns = (
        BM_UNIT,
        *_SEGMENT,
        optional("notification_time", Kind.TIME, "A later notification replaces an earlier one"),
        optional("notification_sequence", Kind.WHOLE, "Orders those notified at the same time"),
    )
    return Table(name, about, "span", columns, key=tuple(column.name for column in columns))


EXPORT_LIMITS = _limits("export_limits", "Maximum Export Limits (MELS, MEL), by straight segment.")
IMPORT_LIMITS = _limits("import_limits", "Maximum Import Limits (MILS, MIL), by straight segment.")
LIMITS = {table.name: table for table in (EXPORT_LIMITS, IMPORT_LIMITS)}
"""The tables that only drafts read. They never affect, or stop, a run that does not read them."""

ACCEPTANCES = Table(
    "acceptances",
    "Bid-Offer Acceptances (BOALF, BOAL), a row for each straight segment.",
    "span",
    (
        BM_UNIT,
        Column("acceptance_number", Kind.WHOLE),
        Column("acceptance_time", Kind.TIME),
        *_SEGMENT,
        public_flag("so_flag", "Flagged by the system operator"),
        public_flag("stor_flag", "The provider holds a STOR contract"),
        flag("deemed_bo_flag", "A deemed acceptance"),
        flag("rr_flag", "Replacement Reserve, of a kind that the feed does not say"),
        flag("rr_instruction_flag", "Relates to an RR Instruction"),
        flag("rr_schedule_flag", "Relates to an RR Schedule"),
        *RARE_FLAGS,
        optional("publish_time", Kind.TIME, "From a live feed, it shows where the feed ends"),
    ),
    key=("bm_unit", "acceptance_number", "time_from", "time_to"),
    margin=48,
    if_silent="no acceptance in the inputs falls in this period: there are taken to be none",
    if_silent_id="period-without-acceptances",
    implied_by=(
        Implied(
            "rr_activations",
            _IS_ACTIVATED,
            "there are RR activations, but no acceptance has an RR flag: none is taken to be RR",
            matched_by=IS_RR,
            slack=1,
            id="missing-rr-flags",
        ),
    ),
    constraints=(
        RepeatsPeriod(),
        _LEVELS_AGREE,
        Suspicious(
            "an acceptance was issued long after it began: it is put in order by that time",
            (_IS_ISSUED_LATE & ~pl.col("deemed_bo_flag"),),
            id="late-acceptance",
        ),
        *(
            Suspicious(
                "only some of an acceptance's segments are SO or STOR flagged: it is flagged",
                (is_set.any().over("bm_unit", "acceptance_number") & ~is_set,),
                id="partly-flagged-acceptance",
            )
            for is_set in (pl.col("so_flag"), pl.col("stor_flag"))
        ),
        *continuous("so_flag", "stor_flag", "deemed_bo_flag", *RARE_FLAG_NAMES),
        *continuous("rr_flag", "rr_instruction_flag", "rr_schedule_flag"),
    ),
)

ADJUSTMENTS = Table(
    "adjustments",
    "Itemised Balancing Services Adjustment Actions (DISBSAD).",
    "period",
    (
        Column("id", Kind.TEXT),
        Column("cost", Kind.MONEY, "Blank for a null-priced action", "nullable"),
        Column("volume", Kind.VOLUME, "Positive for a buy, negative for a sell"),
        public_flag("so_flag", "Flagged by the system operator"),
        public_flag("stor_flag", "The provider holds a STOR contract"),
        *(
            optional(name, Kind.TEXT, "For formulas")
            for name in ("party_id", "asset_id", "service")
        ),
    ),
    key=("id",),
    silence=Silence.NONE_THAT_DAY,
    if_silent="no adjustment data was supplied: there are taken to be no adjustment actions",
    if_silent_id="missing-adjustments",
    stand_in=Substitute(
        "net_adjustments",
        pl.any_horizontal(pl.col("^net_.*volume.*$") != 0)
        | (calendar.day_at(pl.col("half_hour")) <= LAST_NETTED_DAY),
    ),
    constraints=(
        *continuous("so_flag", "stor_flag", where=pl.col("volume") != 0),
        ContinuousColumn("cost", pl.col("volume") != 0, periods=4),
        UsualSign("cost", "buying normally costs money", pl.col("volume") > 0, periods=8),
    ),
)

DEMAND_CONTROL = Table(
    "demand_control",
    "Demand Control Instructions (DCI), a row for each stage. The latest revision counts.",
    "span",
    (
        Column("demand_control_id", Kind.TEXT),
        optional("instruction_sequence", Kind.WHOLE, "The stage"),
        optional("affected_dso", Kind.TEXT),
        TIME_FROM,
        Column("time_to", Kind.TIME, "Blank until the end is notified", "nullable"),
        Column("volume", Kind.LEVEL, "The estimate at the start", bounds=(0, 200_000)),
        optional("volume_to", Kind.LEVEL, "The estimate at the end, if it differs"),
        public_flag("system_management_action_flag", "The SMAF Flag"),
    ),
    key=("demand_control_id", "instruction_sequence", "affected_dso"),
    margin=48,
    silence=Silence.RARE,
)

RR_ACTIVATIONS = Table(
    "rr_activations",
    "Quarter Hour Replacement Reserve Activations.",
    "span",
    (
        BM_UNIT,
        _QUARTER_HOUR,
        Column("activated_quantity", Kind.LEVEL, "Positive upward"),
        Column("activation_price", Kind.PRICE),
        optional("pay_as_bid_price", Kind.PRICE, "Makes it pay-as-bid, in the P344 draft alone"),
    ),
    key=("bm_unit", "time_from"),
    margin=2,
    silence=Silence.RARE,
    constraints=(RepeatsPeriod(),),
)

RR_NEED_MET = Table(
    "rr_need_met",
    "Quarter Hour GB Need Met.",
    "span",
    (
        _QUARTER_HOUR,
        Column("need_met", Kind.LEVEL, "Positive upward"),
        Column("activation_price", Kind.PRICE),
    ),
    key=("time_from",),
    silence=Silence.RARE,
    implied_by=(
        _implies_need_met("acceptances", IS_RR, slack=1),  # A ramp runs into the next period.
        _implies_need_met("rr_activations", _IS_ACTIVATED),
        _implies_need_met("rr_interconnector_schedules", pl.col("scheduled_quantity") != 0),
    ),
    constraints=(RepeatsPeriod(),),
)

RR_INTERCONNECTOR_SCHEDULES = Table(
    "rr_interconnector_schedules",
    "Quarter Hour Interconnector Schedules.",
    "span",
    (
        Column("interconnector_id", Kind.TEXT),
        _QUARTER_HOUR,
        Column("scheduled_quantity", Kind.LEVEL, "Positive into Great Britain"),
    ),
    key=("interconnector_id", "time_from"),
    silence=Silence.RARE,
    constraints=(RepeatsPeriod(),),
)

TABLES = (
    PHYSICAL_NOTIFICATIONS,
    BID_OFFER_DATA,
    EXPORT_LIMITS,
    IMPORT_LIMITS,
    ACCEPTANCES,
    ADJUSTMENTS,
    DEMAND_CONTROL,
    RR_ACTIVATIONS,
    RR_NEED_MET,
    RR_INTERCONNECTOR_SCHEDULES,
)
RAW_TABLES = ("physical_notifications", "bid_offer_data", "acceptances")
"""The tables without which no accepted volume can be calculated."""
