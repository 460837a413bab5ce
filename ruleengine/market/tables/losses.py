"""The tables that give Transmission Loss Multipliers."""

from .spec import (
    BM_UNIT,
    Column,
    Kind,
    Table,
    optional,
)

READABLE_MULTIPLIERS = (0.5, 1.5)
"""A check on the inputs: a supplied multiplier outside this range is refused as a mistake."""
LIKELY_MULTIPLIERS = (0.9, 1.1)
"""The range of real multipliers. It bounds the effect of an unknown one, and refuses no input."""

LOSS_MULTIPLIERS = Table(
    "loss_multipliers",
    "Transmission Loss Multipliers by BM Unit.",
    "period",
    (BM_UNIT, Column("transmission_loss_multiplier", Kind.NUMBER, bounds=READABLE_MULTIPLIERS)),
    key=("bm_unit",),
)

ZONAL_LOSS_MULTIPLIERS = Table(
    "zonal_loss_multipliers",
    "Transmission Loss Multipliers as the Elexon Portal gives them. The latest run counts.",
    "period",
    (
        optional("zone", Kind.WHOLE, "1 to 14, for GSP Groups _A to _P"),
        Column("off_taking", Kind.NUMBER, bounds=READABLE_MULTIPLIERS),
        Column("delivering", Kind.NUMBER, bounds=READABLE_MULTIPLIERS),
    ),
    key=("zone",),
)

TABLES = (LOSS_MULTIPLIERS, ZONAL_LOSS_MULTIPLIERS)
