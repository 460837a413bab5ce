"""Chooses between several publications of the same data: a later one replaces an earlier one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from ruleengine.market import calendar
from ruleengine.market.tables import Table
from ruleengine.readers.records import layouts
from ruleengine.readers.records.origins import SOURCE, Origins

PUBLISHED = pl.col("published")
_PUBLICATION_DURATION = timedelta(minutes=1)
"""How long the messages of one publication may take to go out."""


@dataclass(frozen=True)
class PublishedSet:
    """Records that are published together, so that a later set replaces an earlier one."""

    by: tuple[str | pl.Expr, ...]
    """The columns whose values the records of one set share."""
    sent_as_messages: bool = False
    """Whether each record is a message of its own, with its own time."""


_START_HALF_HOUR = calendar.half_hour_at(pl.col("time_from")).alias("start")
_PUBLISHED_SETS: Mapping[str, PublishedSet] = {
    "stack": PublishedSet(("half_hour", "side"), sent_as_messages=True),
    "adjustments": PublishedSet(("half_hour",), sent_as_messages=True),
    "acceptances": PublishedSet(("bm_unit", "acceptance_number")),
    "physical_notifications": PublishedSet(("bm_unit", _START_HALF_HOUR)),
    "bid_offer_data": PublishedSet(("bm_unit", "pair_id", _START_HALF_HOUR)),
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
"""What makes one publication later than another, in order of precedence."""


_TABLES_FINAL_IN_REPORTS = ("market_index", "published_prices")
"""The tables in which a settlement report has the last word."""


class RankedOrigins(Origins):
    """Every origin of a load, with the facts that rank one file above another."""

    def __init__(self) -> None:
        self.editions: set[int] = set()
        """The positions of the settlement reports."""
        self.fetched_at: dict[int, float] = {}
        """When `fetch` saved each of its files, in seconds since 1970, by position."""

    def drop_outranked(
        self, table: Table, records: pl.DataFrame, key: Sequence[str]
    ) -> pl.DataFrame:
        """Drop each record that a higher-ranking file also has, keeping any that cannot be ranked.

        A settlement report outranks other files, and a later download outranks an earlier one. This
        goes record by record, since the edge of a download can cut through a `PublishedSet`.
        """
        source, ranks = pl.col(SOURCE), []
        if self.editions and table.name in _TABLES_FINAL_IN_REPORTS:
            ranks.append(source.is_in(self.editions).cast(pl.Int8))
        if self.fetched_at:
            ranks.append(
                source.replace_strict(self.fetched_at, default=None, return_dtype=pl.Float64)
            )
        for rank in ranks:
            records = records.with_columns(_rank=rank)
            is_worse = pl.col("_rank") < pl.col("_rank").max().over(key)
            records = records.filter(~is_worse.fill_null(False)).drop("_rank")
        return records


def can_be_ranked(columns: Collection[str]) -> bool:
    """Return whether records with these columns can show which publication is the later."""
    return any(name in columns for name in _RANKS)


def keep_latest(table: Table, records: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Drop records that a later publication replaces or deletes. Keep any that cannot be ranked."""
    published_set = _PUBLISHED_SETS.get(table.name, PublishedSet(tuple(key)))
    for name, rank in _RANKS.items():
        if name not in records.columns or not varies(table, records, name):
            continue
        replaced = rank < rank.max().over(published_set.by)
        if name == "published" and published_set.sent_as_messages:
            # The messages of one set have different times. A message is old if it was sent again,
            # or came well before the last. Every message up to the last old one is replaced.
            repeated = rank.max().over(key) > rank
            is_old = repeated | (rank < rank.max().over(published_set.by) - _PUBLICATION_DURATION)
            records = records.with_columns(_old=pl.when(is_old).then(rank))
            replaced = rank <= pl.col("_old").max().over(published_set.by)
        records = records.filter(~replaced.fill_null(False)).drop("_old", strict=False)
    if "amendment_flag" in records.columns:
        records = records.filter(pl.col("amendment_flag").ne_missing("DEL"))
    return records


def varies(table: Table, records: pl.DataFrame, name: str) -> bool:
    """Return whether a column may differ between records that could replace one another."""
    column = records[name]
    if table.timing != "period" or column.has_nulls():
        return column.drop_nulls().n_unique() > 1
    half_hour = records["half_hour"]
    return bool(((column[1:] != column[:-1]) & (half_hour[1:] == half_hour[:-1])).any())
