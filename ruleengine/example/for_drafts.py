"""The made-up data that only drafts read: export and import limits, and analysts' own sheets.

All of it follows from the day's other tables, with no random numbers, so it changes no price.
"""

from datetime import date

import polars as pl

from .day import TablesByName

_OUTPUT = pl.max_horizontal("level_from", "level_to")
_RESERVE = (
    ("DEMO-RESERVE-1", range(15, 21), 25.0, 135.0),
    ("DEMO-RESERVE-1", range(35, 41), 25.0, 135.0),
    ("DEMO-RESERVE-2", range(37, 43), 12.5, 180.0),
)
"""Each call on fast reserve: the provider, the periods, the MWh in each, and the £/MWh."""


def limits(tables: TablesByName) -> TablesByName:
    """Return limits for each unit that submits pairs, in each period.

    A wind farm can export no more than it notified. Any other unit can deliver half of its offers.
    No unit can import more than it notified.
    """
    period = ["bm_unit", "time_from", "time_to"]
    offered = (
        tables["bid_offer_data"]
        .group_by(period, maintain_order=True)
        .agg(offered=pl.col("level_from").clip(lower_bound=0).sum())
    )
    units = offered.join(tables["physical_notifications"], on=period, maintain_order="left").join(
        tables["units"].select("bm_unit", "fuel_type"), on="bm_unit", maintain_order="left"
    )
    headroom = pl.when(fuel_type="WIND").then(0).otherwise(pl.col("offered") // 2)
    levels = {
        "export_limits": (_OUTPUT + headroom).clip(lower_bound=0),
        "import_limits": pl.min_horizontal("level_from", "level_to", 0),
    }
    return {
        name: units.select(*period, level_from=level, level_to=level)
        for name, level in levels.items()
    }


def draft_sheets(tables: TablesByName, day: date) -> tuple[pl.DataFrame, ...]:
    """Return the sheets that recipes declare, in the order of `MadeUpLabel.FOR_DRAFTS`."""
    return subsidies(tables, day), _fast_reserve(day), _restricted_units(tables)


def subsidies(tables: TablesByName, day: date) -> pl.DataFrame:
    """Return the £/MWh that each wind unit loses when turned down, as an analyst might list it."""
    wind = tables["units"].filter(fuel_type="WIND")
    subsidy = 60 + 10 * (pl.int_range(pl.len()) % 4)
    return wind.select("bm_unit", month=pl.lit(f"{day:%Y-%m}"), subsidy=subsidy)


def _fast_reserve(day: date) -> pl.DataFrame:
    """Return reserve that was called outside the Balancing Mechanism, and is in no stack."""
    rows = [
        (day, period, provider, volume, price)
        for provider, periods, volume, price in _RESERVE
        for period in periods
    ]
    columns = [
        "settlement_date",
        "settlement_period",
        "party",
        "utilised_volume",
        "utilisation_price",
    ]
    return pl.DataFrame(rows, columns, orient="row").sort(columns)


def _restricted_units(tables: TablesByName) -> pl.DataFrame:
    """Return every third gas unit, with the price that it is supposed to have wanted to offer."""
    gas = tables["units"].filter(fuel_type="CCGT").gather_every(3)
    return gas.select("bm_unit", unrestricted_price=120 + 10 * (pl.int_range(pl.len()) % 3))
