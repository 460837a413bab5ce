"""Checks the input tables that a version declares, and describes each as a `Table` to be read."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import polars as pl

from ruleengine.core.errors import RulesError, unknown
from ruleengine.core.registry import installed_steps
from ruleengine.core.version import DeclaredTable, Version
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.periods import CONTEXT
from ruleengine.market.register import EFFECTIVE_DATES
from ruleengine.market.tables import TABLES, Column, Kind, Table
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.market.tables.spec import Fault, optional

KEYS = {
    column.name: column
    for column in (
        Column("bm_unit", Kind.TEXT),
        Column("party", Kind.TEXT),
        Column("settlement_date", Kind.DATE),
        Column("settlement_period", Kind.WHOLE, bounds=(1, 50)),
        Column("month", Kind.DATE),
    )
}
_ENDS_TOO_SOON = Fault(
    "effective_to", pl.col("effective_to") < pl.col("effective_from"), "is before the row begins"
)
_KINDS = {"number": Kind.ANY_NUMBER, "text": Kind.TEXT, "date": Kind.DATE, "flag": Kind.FLAG}
_STEP_ARGUMENTS = ("notes", "name", "formula", "where", "price", "status", "per")
"""Arguments of the formula steps, with which a table's name would clash."""
_LATER_NAMES = {*LIMITS, "available_volumes", "availability_known"}
"""Names that were free when tables could first be declared. A declared table hides ours."""
_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)


def declared_tables(versions: Iterable[Version]) -> list[Table]:
    """Return the tables that some versions declare. Declarations with one name are merged."""
    tables: dict[str, DeclaredTable] = {}
    for version in versions:
        for name, declared in version.tables.items():
            if problems := [*_mistakes(name, declared), *_lookalikes(name, version.tables)]:
                raise RulesError(*map(declared.place.says, problems))
            tables[name] = _merged(name, tables.get(name, declared), declared)
    return [_table(name, declared) for name, declared in tables.items()]


def _mistakes(name: str, declared: DeclaredTable) -> Iterator[str]:
    """Yield each mistake in a table's name, key or columns."""
    taken = {*TABLES, *CONTEXT, *_STEP_ARGUMENTS}
    for step in installed_steps().values():
        if not callable(step.provides):
            taken.update(step.provides)
    if name in taken - _LATER_NAMES:
        yield f"a table cannot be called '{name}': that name is in use"
    for each in (name, *declared.columns):
        if not _NAME.fullmatch(each):
            suggestion = re.sub(r"\W+", "_", each.lower(), flags=re.ASCII).strip("_")
            yield f"a formula cannot name '{each}': use letters, digits and _, as in '{suggestion}'"
    for each in declared.key:
        if each not in (*KEYS, *EFFECTIVE_DATES):
            yield unknown("key", each, KEYS)
    if len(set(declared.key)) < len(declared.key):
        yield f"the key of {name} has a column twice"
    if {"month", "settlement_date"} <= set(declared.key):
        yield f"the key of {name} needs 'month' or 'settlement_date', not both"
    for each in declared.columns:
        if each in (*declared.key, "half_hour"):
            yield f"'{each}' is part of the key, so leave it out of 'columns'"


def _lookalikes(name: str, tables: Mapping[str, DeclaredTable]) -> Iterator[str]:
    """Yield a mistake for each other table that has all the headers by which this one is found."""
    headers = {
        each: {column.lower().replace("_", "") for column in (*table.key, *table.columns)}
        for each, table in tables.items()
    }
    for other in tables:
        if other != name and headers[name] <= headers[other]:
            yield (
                f"{other} has every column that {name} has, so their sheets cannot be told apart: "
                "rename a column"
            )


def _merged(name: str, first: DeclaredTable, second: DeclaredTable) -> DeclaredTable:
    """Return one declaration with the columns of both, or raise RulesError if they conflict."""
    columns = {**first.columns, **second.columns}
    if set(first.key) != set(second.key) or not first.columns.items() <= columns.items():
        problem = f"the table '{name}' is declared differently at {first.place}: rename one of them"
        raise RulesError(second.place.says(problem))
    return replace(first, columns=columns)


def _table(name: str, declared: DeclaredTable) -> Table:
    by_period = set(DAY_AND_PERIOD) <= set(declared.key)
    key = [
        each for each in declared.key if each in KEYS and not (by_period and each in DAY_AND_PERIOD)
    ]
    dates = [optional(each, Kind.DATE) for each in EFFECTIVE_DATES if each not in declared.columns]
    values = (Column(each, _KINDS[kind], "", "nullable") for each, kind in declared.columns.items())
    return Table(
        name,
        "A table that the version declares.",
        "period" if by_period else "standing",
        (*(KEYS[each] for each in key), *values, *dates),
        key=(*key, "effective_from"),
        faults=(_ENDS_TOO_SOON,) if len(dates) == len(EFFECTIVE_DATES) else (),
    )
