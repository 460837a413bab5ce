"""The tables by which STOR and Winter Contingency actions are repriced."""

import polars as pl

from .constraints import ContinuousColumn, Reference
from .spec import (
    TIME_FROM,
    TIME_TO,
    Column,
    Fault,
    Kind,
    Silence,
    Table,
    optional,
)

LOSS_OF_LOAD = Table(
    "loss_of_load",
    "Final and indicative Loss of Load Probabilities (LOLPDRM).",
    "period",
    (
        optional("publish_time", Kind.TIME, "Without one, the value is taken as final"),
        Column("loss_of_load_probability", Kind.NUMBER, "", "nullable", bounds=(0, 1)),
    ),
    key=("publish_time",),
    constraints=(ContinuousColumn("loss_of_load_probability", periods=4),),
)

STOR_WINDOWS = Table(
    "stor_windows",
    "STOR Availability Windows.",
    "span",
    (Column("stor_window", Kind.TEXT, "Any label"), TIME_FROM, TIME_TO),
    key=("stor_window", "time_from"),
    silence=Silence.NONE_WITHIN,
    if_silent="the STOR availability windows do not reach this period: it is taken to be outside",
    if_silent_id="stor-windows-out-of-range",
)

WINTER_CONTINGENCY_UNITS = Table(
    "winter_contingency_units",
    "The list of Winter Contingency BM Units.",
    "standing",
    (
        Column("winter_contingency_unit", Kind.TEXT, "Elexon's id of the BM Unit"),
        optional("effective_from", Kind.DATE, "The first Settlement Day of the listing"),
        optional("effective_to", Kind.DATE, "The last"),
    ),
    key=("winter_contingency_unit", "effective_from"),
    silence=Silence.NONE,
    if_silent="no list of Winter Contingency units was supplied: there are taken to be none",
    if_silent_id="missing-winter-contingency-list",
    faults=(
        Fault(
            "effective_to",
            pl.col("effective_to") < pl.col("effective_from"),
            "is before the listing begins",
        ),
    ),
    constraints=(
        Reference(
            "winter_contingency_unit",
            "BM Unit",
            ("units.bm_unit", "stack.id", "acceptances.bm_unit"),
        ),
    ),
)

TABLES = (LOSS_OF_LOAD, STOR_WINDOWS, WINTER_CONTINGENCY_UNITS)
