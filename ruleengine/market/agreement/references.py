"""Checks the ids by which one table refers to another: parties, BM Units and Trading Units."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

import polars as pl

from .. import calendar
from ..errors import InputError
from ..input_summary import BatchTables
from ..register import UNIT_PREFIX
from ..row_groups import distinct
from ..tables import Table
from ..tables.constraints import Reference, Registered, SharesUnits
from .problems import DataProblem, column_by_day, periods_touched

_MANY_UNITS = 5
"""Five or more unmatched units mean that the two tables name units differently."""
_SIMILARITY = 0.85
"""The `difflib` ratio from which two ids may be one. It allows one slip in seven characters."""
_LISTED_SHARE = 0.75
"""A list that has this share of a column's ids was meant to have them all."""


def unregistered_units(
    table: Table, constraint: Registered, batch: BatchTables
) -> Iterator[DataProblem]:
    """Yield a problem if a table of periods names a BM Unit that is not in the `units` table."""
    units, column = batch.tables["units"], constraint.column
    rows = _unregistered_rows(batch.tables[table.name], units, column)
    if len(rows):
        text = _describe_unregistered(rows, table.name, units, column)
        yield DataProblem(
            text, batch.periods.having(rows), id="unregistered-unit", refuses_run=True
        )


def refuse_unregistered(
    rows: pl.DataFrame, table: str, units: pl.DataFrame, column: str = "bm_unit"
) -> None:
    """Raise an InputError if some rows of a table name a BM Unit that is not in `units`.

    A step passes its own arguments, because an earlier step may have changed either table.
    """
    rows = _unregistered_rows(rows, units, column)
    if len(rows):
        raise InputError(_describe_unregistered(rows, table, units, column))


def _unregistered_rows(rows: pl.DataFrame, units: pl.DataFrame, column: str) -> pl.DataFrame:
    if rows.is_empty() or set(distinct(rows, column)) <= set(units["bm_unit"]):
        return rows.clear()
    return rows.join(units, left_on=column, right_on="bm_unit", how="anti")


def _describe_unregistered(rows: pl.DataFrame, table: str, units: pl.DataFrame, column: str) -> str:
    half_hour, unit = rows.select("half_hour", column).sort(pl.all()).row(0)
    text = f"{table}: BM Unit {unit} is not in the units table, in {calendar.describe(half_hour)}"
    if len(rows) > 1:
        text += f" (and {len(rows) - 1:,} more like it)"
    registered = set(units["bm_unit"])
    if meant := _other_spelling(unit, _by_plain_form(registered), registered):
        text += f". Did you mean {meant}?"
    return text


def doubtful_ids(table: Table, reference: Reference, batch: BatchTables) -> Iterator[DataProblem]:
    """Yield a problem for each id that no other table has, if it seems to be a mistake.

    A new id can be right: a trader leads no unit, and need not be among the `parties`. So an id is
    noted only if it is another spelling of a known id, or is left off a nearly complete list.
    """
    if table.name in batch.summary.reported_only:
        return
    column, rows = reference.column, batch.tables[table.name]
    lists = [reference.listed_in] if reference.listed_in else []
    listed_by_day = _ids_by_day(batch, lists)
    others_by_day = _ids_by_day(batch, reference.also_in)
    for number, own in enumerate(_ids_by_day(batch, [f"{table.name}.{column}"])):
        listed = listed_by_day[number]
        known = listed | others_by_day[number]
        if own <= known:
            continue
        is_list_complete = len(own & listed) >= _LISTED_SHARE * len(own)
        unused = known - own
        spellings = _by_plain_form(unused if reference.has_similar_ids else own | known)
        candidates = set() if reference.has_similar_ids else unused
        for name in sorted(own - known):
            if other := _other_spelling(name, spellings, candidates):
                text = f"{reference.noun} {name} in {table.name} may be a misspelling of {other}"
                text += ": they are kept apart"
                note_id = "id-spelt-differently"
            elif is_list_complete:
                text = f"{reference.noun} {name} in {table.name} is in no other table"
                note_id = "id-found-nowhere-else"
            else:
                continue
            where = batch.periods.day_number == number
            if table.timing != "standing":
                where &= periods_touched(batch, rows.filter(pl.col(column) == name))
            yield DataProblem(text, where, note_id, column=column)


def _ids_by_day(batch: BatchTables, columns: Iterable[str]) -> list[set[str]]:
    """Return each day's ids in some columns, which are written as `table.column`."""
    found: list[set[str]] = [set() for _ in batch.periods.day_starts]
    for table, column in (each.split(".") for each in columns):
        if len(batch.tables[table]):
            for ids, (_, values) in zip(found, column_by_day(batch, table, column), strict=True):
                ids.update(set(values.unique().to_list()) - {None})
    return found


def _plain_form(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _by_plain_form(names: Iterable[str]) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(_plain_form(name), []).append(name)
    return spellings


def _other_spelling(name: str, spellings: dict[str, list[str]], unused: set[str]) -> str | None:
    """Return an id that differs only in case or punctuation, or else a similar one of `unused`.

    Ids with different digits are never similar, since numbered ids are usually different things.
    """
    for other in spellings.get(_plain_form(name), ()):
        if other != name:
            return other
    if not unused:
        return None
    digits = re.findall(r"\d", name)
    similar = get_close_matches(name, sorted(unused), cutoff=_SIMILARITY)
    return next((other for other in similar if re.findall(r"\d", other) == digits), None)


def unshared_units(
    table: Table, constraint: SharesUnits, batch: BatchTables
) -> Iterator[DataProblem]:
    """Yield the days on which a table has BM Units, but none of another table's."""
    for (day, other_column), (_, own_column) in zip(
        column_by_day(batch, constraint.table, "bm_unit"),
        column_by_day(batch, table.name, "bm_unit"),
        strict=True,
    ):
        others, own = set(other_column.unique()), set(own_column.unique())
        if not others or not own or others & own:
            continue
        text = (
            f"the BM Units of {table.name}, such as {min(own)}, match none of the "
            f"{constraint.table}', such as {min(others)}: are they named by National Grid's ids, "
            "and not Elexon's?"
        )
        differ_by_prefix = set(map(grid_name, others)) & set(map(grid_name, own))
        if differ_by_prefix or len(others) >= _MANY_UNITS:
            yield DataProblem(text, day, id="bm-unit-names-differ", is_fatal=True, column="bm_unit")
        else:
            yield DataProblem(text, day, id="accepted-units-not-found", column="bm_unit")


def grid_name(bm_unit: str) -> str:
    """Return National Grid's usual name for a BM Unit: Elexon's id without its prefix."""
    return re.sub(UNIT_PREFIX, "", bm_unit)
