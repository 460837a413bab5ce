"""Every input table, by name. Column names are Elexon Insights' where it has one."""

from . import balancing, pricing, published, reported, trading
from .spec import Column, Kind, Table

TABLES: dict[str, Table] = {
    table.name: table
    for module in (pricing, balancing, trading, published, reported)
    for table in module.TABLES
}

__all__ = ["TABLES", "Column", "Kind", "Table"]
