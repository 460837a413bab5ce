"""Which of several publications of the same thing counts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from ruleengine.market import calendar
from ruleengine.market.tables import Table
from ruleengine.readers.records import layouts
from ruleengine.readers.records.origins import SOURCE, Origins

PUBLISHED = pl.col("published")
LAG = timedelta(minutes=1)
"""How long the messages of one publication may take to go out."""


@dataclass(frozen=True)
class Whole:
    """Records that are published together, so that a later set replaces an earlier one."""

    by: tuple[str | pl.Expr, ...]
    in_parts: bool = False
    """Whether each record is a message of its own, with its own time."""


_START = calendar.half_hour_at(pl.col("time_from")).alias("start")
WHOLES: Mapping[str, Whole] = {
    "stack": Whole(("half_hour", "side"), in_parts=True),
    "adjustments": Whole(("half_hour",), in_parts=True),
    "acceptances": Whole(("bm_unit", "acceptance_number")),
    "physical_notifications": Whole(("bm_unit", _START)),
    "bid_offer_data": Whole(("bm_unit", "pair_id", _START)),
}
"""In any other table, each record stands alone."""

_RANKS = {
    "settlement_run_type": pl.col("settlement_run_type")
    .cast(pl.Enum(layouts.RUN_TYPES))
    .to_physical(),
    "published": PUBLISHED,
    "revision_number": pl.col("revision_number"),
    "amendment_flag": pl.col("amendment_flag").cast(pl.Enum(layouts.AMENDMENTS)).to_physical(),
}
"""What makes one publication later than another, the weightiest first."""


_SETTLED = ("market_index", "published_prices")
"""The tables in which a settlement report has the last word."""


class Sources(Origins):
    """Every origin of a load, with what ranks one file above another."""

    def __init__(self) -> None:
        self.editions: set[int] = set()
        self.taken: dict[int, float] = {}
        """When `fetch` saved each of its files."""

    def preferred(self, table: Table, records: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
        """Drop each record that a better file has too. One whose file cannot be ranked stays.

        This goes record by record, since the edge of a download can cut through a whole.
        """
        source, ranks = pl.col(SOURCE), []
        if self.editions and table.name in _SETTLED:
            ranks.append(source.is_in(self.editions).cast(pl.Int8))
        if self.taken:
            ranks.append(source.replace_strict(self.taken, default=None, return_dtype=pl.Float64))
        for rank in ranks:
            records = records.with_columns(_rank=rank)
            is_worse = pl.col("_rank") < pl.col("_rank").max().over(key)
            records = records.filter(~is_worse.fill_null(False)).drop("_rank")
        return records


def are_ranked(columns: Collection[str]) -> bool:
    return any(name in columns for name in _RANKS)


def latest(table: Table, records: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Drop what a later publication has replaced. A record that cannot be ranked stays."""
    whole = WHOLES.get(table.name, Whole(tuple(key)))
    for name, rank in _RANKS.items():
        if name not in records.columns or not varies(table, records, name):
            continue
        replaced = rank < rank.max().over(whole.by)
        if name == "published" and whole.in_parts:
            repeated = rank.max().over(key) > rank
            is_old = repeated | (rank < rank.max().over(whole.by) - LAG)
            records = records.with_columns(_old=pl.when(is_old).then(rank))
            replaced = rank <= pl.col("_old").max().over(whole.by)
        records = records.filter(~replaced.fill_null(False)).drop("_old", strict=False)
    if "amendment_flag" in records.columns:
        records = records.filter(pl.col("amendment_flag").ne_missing("DEL"))
    return records


def varies(table: Table, records: pl.DataFrame, name: str) -> bool:
    """Whether a column may differ between records that could replace one another."""
    column = records[name]
    if table.timing != "period" or column.has_nulls():
        return column.drop_nulls().n_unique() > 1
    half_hour = records["half_hour"]
    return bool(((column[1:] != column[:-1]) & (half_hour[1:] == half_hour[:-1])).any())
