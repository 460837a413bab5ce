"""The account of a load: what each file was taken for, and what the user must be told."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.tables import Kind, Table
from ruleengine.readers.inputs import Content
from ruleengine.readers.records import conforming as records
from ruleengine.readers.records.findings import MadeUp, Unknown, Unused
from ruleengine.readers.records.origins import SOURCE, Origin, Origins

from .publications import PUBLISHED


class Journal:
    def __init__(self) -> None:
        self.origins = Origins()
        self._sources: dict[Origin, int] = {}
        self._contents: dict[tuple[str, str | None, str | None], Content] = {}
        self._said: dict[str, str] = {}
        self._sides: list[pl.DataFrame] = []

    def source(self, origin: Origin, table: Table, unread: Sequence[str]) -> int:
        """Enter an origin as holding a table, and give its position in `origins`."""
        if origin not in self._sources:
            self._sources[origin] = len(self.origins)
            self.origins.append(origin)
        self._content(origin, table.name).unread_columns = ", ".join(unread) or None
        return self._sources[origin]

    def pass_over(self, found: Unknown | Unused) -> None:
        if isinstance(found, Unknown):
            name = found.origin.name
            self._said[name] = (
                f"{name} says that the data beside it is made up, and is not Elexon's"
                if isinstance(found, MadeUp)
                else _passed_over(name, found.reason)
            )
            self._content(found.origin, None, found.reason)
        else:
            self._content(found.origin, None, found.kind).rows += found.rows
            if found.is_strange:
                what = f"Each {found.kind} record in {found.origin.name}"
                self._said[what] = _passed_over(what, "it is of no known kind")

    def record(self, table: Table, rows: pl.DataFrame) -> None:
        """Count records, which lie in one run for each sheet."""
        source = rows[SOURCE].to_numpy()
        starts = records.run_starts(source)
        columns = [source[starts], np.diff(starts, append=len(source))]
        if table.timing != "standing":
            first, last = records.extent(table, rows)
            columns += [np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts)]
        for position, *counts in np.column_stack(columns).tolist():
            self.count(position, table, *counts)
        if table.name == "stack" and {"sequence_number", "published"} & set(rows.columns):
            self._sides.append(_sides_held(rows))

    def count(
        self,
        source: int,
        table: Table,
        rows: int,
        first: int | None = None,
        last: int | None = None,
    ) -> None:
        content = self._content(self.origins[source], table.name)
        content.rows += rows
        if first is not None and last is not None:
            content.first = min(first, content.first or first)
            content.last = max(last, content.last or last)

    def _content(
        self, origin: Origin, table: str | None, passed_over: str | None = None
    ) -> Content:
        key = (origin.name, table, passed_over)
        return self._contents.setdefault(key, Content(*key))

    def contents(self) -> list[Content]:
        return list(self._contents.values())

    def notes(self) -> list[str]:
        used = {content.file for content in self._contents.values() if content.table}
        unneeded = {
            content.file: _passed_over(
                content.file, f"no table needs what it holds ({content.passed_over})"
            )
            for content in self._contents.values()
            if content.file not in used
        }
        notes = list((unneeded | self._said).values())
        if len(lone := self.half_stacks):
            record = lone.row(0, named=True)
            notes.append(
                f"{self.origins[record[SOURCE]].name} holds only the "
                f"{'offers' if record['high'] > 0 else 'bids'} of "
                f"{calendar.describe(record['half_hour'])}, and no file holds the other side of "
                f"that publication (periods like this: {lone['half_hour'].n_unique()}). "
                "The price is right only if that side had no actions"
            )
        return notes

    @cached_property
    def half_stacks(self) -> pl.DataFrame:
        """One side alone may be half a download, or the end of a file that was cut short."""
        none = pl.DataFrame(schema={"half_hour": pl.Int32})
        if not self._sides:
            return none
        is_outdated = (PUBLISHED.max().over("half_hour") > PUBLISHED).fill_null(False)
        is_last = pl.col("half_hour") == pl.col("half_hour").max().over(SOURCE)
        lone = (
            pl.concat(self._sides)
            .with_columns(apart=_has_one_side(SOURCE))
            .filter(pl.col("apart") | ~is_outdated)
            .filter((pl.col("apart") | is_last) & _has_one_side("half_hour"))
        )
        periods = lone["half_hour"].n_unique()
        if periods <= sum(each.table == "stack" and not each.rows for each in self.contents()):
            return none  # An empty reply does not say which period it is for.
        return lone.sort("half_hour", SOURCE)


def _passed_over(what: str, why: str) -> str:
    return f"{what} was passed over: {why}"


def _sides_held(rows: pl.DataFrame) -> pl.DataFrame:
    side = pl.col("side")
    published = PUBLISHED.max() if "published" in rows.columns else pl.lit(None, Kind.TIME.dtype)
    by_period = rows.group_by(SOURCE, "half_hour")
    return by_period.agg(low=side.min(), high=side.max(), published=published)


def _has_one_side(group: str) -> pl.Expr:
    return (pl.col("low").min() * pl.col("high").max() > 0).over(group)
