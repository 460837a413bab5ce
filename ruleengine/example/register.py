"""The made-up BM Units, and the parties that lead them."""

import numpy as np
import polars as pl

OPERATOR, TRADER, AGGREGATOR = "DEMO-SO", "DEMO-TRADER", "DEMO-VLP"
INTERCONNECTOR = "DEMO-LINK"
USUAL_UNITS = 80

# `base`, `swing` and `move` are shares of `capacity`: the lowest notified level, what peak demand
# adds to it, and the largest acceptance. `offer` and `bid` are £/MWh above the market price.
_COLUMNS = ("kind", "bm_unit_type", "capacity", "base", "swing", "move", "offer", "bid")
_ONE_OF_EACH = (
    ("constrained", "T", 500, 0.4, 0, 0.4, 5, -5),
    ("stor", "T", 150, 0, 0, 1, 30, None),
    ("sbr", "T", 40, 0, 0, 1, 190, None),
    ("emergency", "T", 60, 0, 0, 1, 150, None),
    ("winter", "T", 500, 0, 0, 1, 300, None),
    ("reserve", "T", 400, 0.5, 0, 0.25, 10, -10),
    ("station_load", "T", 30, -0.8, 0, None, None, None),
    ("aggregated", "V", 30, -0.8, 0, 0.4, 30, None),
    ("flexible_load", "V", 20, -0.8, 0, 0.4, 40, None),
    ("import", "I", 1000, 0.6, 0.3, None, None, None),
    ("export", "I", 300, -0.8, 0.6, None, None, None),
    ("import_error", "I", 0, 0, 0, None, None, None),
    ("export_error", "I", 0, 0, 0, None, None, None),
)
_FLEET = (
    *[("gas", "T", 750, 0.45, 0.25, 0.22, 0, -2)] * 3,
    ("supplier", "G", 1000, -1, 0, None, None, None),
    ("wind", "T", 400, 0.8, -0.3, 0.25, 30, -95),
    ("supplier", "S", 400, -1, 0, None, None, None),
    ("nuclear", "T", 1000, 0.95, 0, None, None, None),
    ("supplier", "S", 700, -1, 0, None, None, None),
    ("embedded", "E", 80, 0.3, 0.6, None, None, None),
    ("storage", "T", 200, 0, 0, 0.8, 40, None),
)
_GSP_GROUPS = ["_A", "_B", "_C", "_D"]
_FUELS = {
    **dict.fromkeys(("gas", "constrained", "reserve"), "CCGT"),
    **dict.fromkeys(("stor", "sbr", "emergency"), "OCGT"),
    "winter": "COAL",
    "wind": "WIND",
    "nuclear": "NUCLEAR",
    "storage": "PS",
    "embedded": "OTHER",
}
KIND = pl.col("kind")


def register(units: int, parties: int, seed: int) -> pl.DataFrame:
    """Return a row for each unit, with its registration and its behaviour, the same on every day.

    The more units there are, the smaller they are. `merit` is a unit's place in the price order
    of its kind, from near 0 for the cheapest to 1 for the dearest.
    """
    random = np.random.default_rng(seed)
    fleet = pl.DataFrame(_FLEET, _COLUMNS, orient="row")
    fleet = fleet[np.arange(units - len(_ONE_OF_EACH)) % len(fleet)]
    size = random.uniform(0.7, 1.3, len(fleet)) * (USUAL_UNITS / units) ** 0.8
    fleet = fleet.with_columns((pl.col("capacity") * size).ceil())
    special_units = pl.DataFrame(_ONE_OF_EACH, _COLUMNS, orient="row")

    unit_type, row_number = pl.col("bm_unit_type"), pl.int_range(pl.len())
    is_supply, is_error = KIND.is_in(["supplier", "flexible_load"]), KIND.str.ends_with("_error")
    suppliers = (parties - 3) // 3
    prefix = unit_type.replace({"G": "2_", "S": "2_", "V": "V_"})
    group = pl.lit(pl.Series(_GSP_GROUPS)).gather(row_number.over(KIND) % len(_GSP_GROUPS))
    at_station = (KIND == "station_load") | (KIND == "constrained")
    return pl.concat([special_units, fleet], how="vertical_relaxed").with_columns(
        bm_unit=pl.format("{}_DEMO-{}", prefix, row_number.over(prefix) + 1),
        lead_party_id=pl.when(is_error)
        .then(pl.lit(OPERATOR))
        .when(kind="aggregated")
        .then(pl.lit(AGGREGATOR))
        .when(is_supply)
        .then(pl.format("DEMO-SUPPLY-{}", row_number.over(is_supply) % suppliers + 1))
        .when(at_station)
        .then(pl.lit("DEMO-GEN-1"))
        .otherwise(
            pl.format("DEMO-GEN-{}", row_number.over(is_supply) % (parties - 3 - suppliers) + 1)
        ),
        production_or_consumption_flag=pl.when(is_supply | KIND.str.contains("export|aggregated"))
        .then(pl.lit("C"))
        .otherwise(pl.lit("P")),
        trading_unit=pl.when(at_station).then(pl.lit("DEMO-STATION")),
        base_trading_unit_flag=KIND == "supplier",
        gsp_group_id=pl.when(unit_type.is_in(list("EGSV"))).then(group),
        interconnector_id=pl.when(unit_type == "I").then(pl.lit(INTERCONNECTOR)),
        error_administrator_flag=is_error,
        transmission_loss_factor=group.replace_strict(_GSP_GROUPS, [0.004, -0.002, 0.006, -0.008]),
        fuel_type=KIND.replace_strict(_FUELS, default=None),
        merit=(row_number.over(KIND) + 1) / pl.len().over(KIND),
    )


def party_roles(units: pl.DataFrame) -> pl.DataFrame:
    """Return the `parties` table: every lead party, and one trader that has no units."""
    roles = {OPERATOR: "system_operator", AGGREGATOR: "virtual_lead"}
    parties = pl.DataFrame({"party_id": sorted({*units["lead_party_id"], TRADER})})
    return parties.with_columns(role=pl.col("party_id").replace_strict(roles, default="trading"))
