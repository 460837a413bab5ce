"""Makes a case of one period of a study: its inputs, and the results that it has now."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from ruleengine.api.prices import price_rows
from ruleengine.core.document import MAX_VALUES, read_document
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.rules import PRICES, Rules
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs

from .reading import FORMAT, read_suite
from .rows import When
from .running import judge
from .suite import Case

FILE = "pinned-cases.yaml"

_EXPECTED = (*PRICES, "net_imbalance_volume")
_REACHES = ((0, 0), (4, 4), (12, 12), (48, 0), (2 * 48, 48), (32 * 48, 48), (93 * 48, 48))
"""The half hours before and after the period that are tried, until the case gives its results."""
_MOST_VALUES = MAX_VALUES - 1_000
"""What a case file can hold, less some room for the rest of the case."""
_HEADING = """\
# Pinned in the workbench. Keep this file beside the draft that it names.
# The expected values came from the engine: check them against the Code before you rely on them.
"""


def pin(study: Study, version: Version, when: When) -> dict[str, Any]:
    """A case that passes, as a file would hold it. It names the version by its file."""
    alone = study.aside([Rules(version)], range(when.half_hour, when.half_hour + 1))
    [result] = alone.map(lambda batch: batch.evaluate(_EXPECTED))
    read = {need.name for each in result.outcomes for need in each.node.sources.values()}
    if (source := study.options.get("source")) == "raw":
        read.discard("stack")
    case = {
        "name": f"{when}, as pinned",
        "ref": "T4.4",
        "versions": [version.document.path.name],
        "date": str(when.day),
        "period": when.period,
        **({"source": source} if source else {}),
        "whole_market": False,
        "expect": price_rows(result)
        .select(n for n in _EXPECTED if n in result.values)
        .row(0, named=True),
    }
    for tables in _extracts(study.inputs, when, sorted(read & study.inputs.given)):
        if judge(as_cases([pinned := case | {"inputs": tables}], version)).ok:
            return pinned
    raise InputError(
        f"{when} cannot be pinned: it rests on more data than a case can hold. "
        "Record a baseline instead, with test --record"
    )


def as_text(pinned: Sequence[Mapping[str, Any]]) -> str:
    document = {"format": FORMAT, "cases": list(pinned)}
    return _HEADING + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=400)


def as_cases(pinned: Sequence[Mapping[str, Any]], version: Version) -> list[Case]:
    """The cases as their file would be read, but under this version, which need not be saved."""
    document = read_document(Path(FILE), as_text(pinned))
    return read_suite(document, {case["versions"][0]: version for case in pinned}).cases


def _extracts(inputs: Inputs, when: When, names: Collection[str]) -> Iterator[dict[str, Any]]:
    """Ever larger parts of the inputs: further in time, and for the active units or for all."""
    for before, after in _REACHES:
        span = range(when.half_hour - before, when.half_hour + after + 1)
        tables = {
            name: _within(inputs.tables[name], rows, span)
            for name, rows in inputs.window(span, names).items()
        }
        active = [
            unit
            for name, column in (("stack", "id"), ("acceptances", "bm_unit"))
            if name in tables
            for unit in tables[name][column].unique()
        ]
        narrowed = {
            name: rows.filter(pl.col("bm_unit").is_in(active)) if "bm_unit" in rows else rows
            for name, rows in tables.items()
        }
        is_narrower = sum(map(len, narrowed.values())) < sum(map(len, tables.values()))
        for extract in [narrowed, tables] if is_narrower else [tables]:
            said = {
                name: _said(inputs.tables[name], rows)
                for name, rows in extract.items()
                if len(rows) or name != "stack"  # In a case, that would mean a quiet period.
            }
            if sum((rows.height + 1) * (rows.width + 1) for rows in said.values()) <= _MOST_VALUES:
                yield {name: _written(rows) for name, rows in said.items()}


def _within(table: Table, rows: pl.DataFrame, span: range) -> pl.DataFrame:
    if table.timing == "standing":
        return rows
    first, last = calendar.extent(rows)
    return rows.filter((first < span.stop) & (last >= span.start))


def _said(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows, less each optional column that holds Elexon's answers or says nothing."""
    unsaid = [
        column.name
        for column in table.columns
        if column.presence == "optional"
        and (column.result or rows[column.name].eq_missing(column.default).all())
    ]
    return calendar.labelled(rows.drop(unsaid))


def _written(rows: pl.DataFrame) -> list[list[Any]]:
    """Column names, and then rows."""
    cells = ([v.isoformat() if isinstance(v, date) else v for v in row] for row in rows.iter_rows())
    return [rows.columns, *cells] if len(rows) else []
