"""Turns one period of a user's data into a regression case that expects today's results.

The workbench calls this "pinning" a period.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl
import yaml

from ruleengine.core.document import MAX_VALUES, read_document
from ruleengine.core.version import Version
from ruleengine.engine.options import ActionSource
from ruleengine.engine.outputs.price_rows import price_rows
from ruleengine.engine.rulebook.rules import Rules, require_half_hours
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.periods import PRICES
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs

from .reading import FORMAT, read_suite
from .rows import When
from .running import judge
from .suite import Case

FILE = "pinned-cases.yaml"

_PINNED_TERMS = (*PRICES, "net_imbalance_volume")
_MARGINS = ((0, 0), (4, 4), (12, 12), (48, 0), (2 * 48, 48), (32 * 48, 48), (93 * 48, 48))
"""How many half hours of data to keep before and after the period. Each is tried in turn."""
_MAX_INPUT_VALUES = MAX_VALUES - 1_000
"""The most input values in a case: the limit for a file, less room for the other keys."""

_HEADING = """\
# Pinned in the workbench. Keep this file beside the draft that it names.
# The expected values came from the engine: check them against the Code before you rely on them.
"""


@dataclass(frozen=True)
class PinnedCase:
    """One entry under `cases` in a case file. The fields are the entry's keys, in order."""

    name: str
    ref: str
    versions: list[str]
    date: str
    period: int
    source: ActionSource | None
    whole_market: bool
    expect: dict[str, object]
    inputs: dict[str, list[list[object]]]

    def written(self) -> dict[str, object]:
        """Return the entry as data for YAML, without the keys that have no value."""
        return {key: value for key, value in vars(self).items() if value is not None}


def pin(study: Study, version: Version, when: When) -> PinnedCase:
    """Return a case with the smallest extract of the inputs that reproduces a period's results.

    The case names the version by its file name. Raise InputError if no extract fits in a case file.
    """
    one_period = study.side_study([Rules(version)], range(when.half_hour, when.half_hour + 1))
    require_half_hours(one_period.choices, one_period.half_hours, "a pinned case is a half hour")
    [result] = one_period.map(lambda batch: batch.evaluate(_PINNED_TERMS))
    names_read = {
        need.name for outcome in result.outcomes for need in outcome.node.sources.values()
    }
    source = study.options.get("source")
    if source == "raw":
        names_read.discard("stack")
    terms = [name for name in _PINNED_TERMS if name in result.values]
    expected = price_rows(result).select(terms).row(0, named=True)
    for tables in _extracts(study.inputs, when, sorted(names_read & study.inputs.given)):
        pinned = PinnedCase(
            name=f"{when}, as pinned",
            ref="T4.4",
            versions=[version.document.path.name],
            date=str(when.day),
            period=when.period,
            source=source,
            whole_market=False,
            expect=expected,
            inputs=tables,
        )
        if judge(as_cases([pinned], version)).ok:
            return pinned
    raise InputError(
        f"{when} cannot be pinned: it rests on more data than a case can hold. "
        "Record a baseline instead"
    )


def as_text(pinned: Sequence[PinnedCase]) -> str:
    """Return the text of a case file that holds the pinned cases."""
    document = {"format": FORMAT, "cases": [case.written() for case in pinned]}
    return _HEADING + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=400)


def as_cases(pinned: Sequence[PinnedCase], version: Version) -> list[Case]:
    """Read the pinned cases as if from their file, under a version that need not be saved."""
    document = read_document(Path(FILE), as_text(pinned))
    return read_suite(document, {case.versions[0]: version for case in pinned}).cases


def _extracts(
    inputs: Inputs, when: When, names: Collection[str]
) -> Iterator[dict[str, list[list[object]]]]:
    """Yield ever larger extracts of the named tables, skipping any too large for a case file.

    Each margin of time is tried first with only the units that have actions, and then with all.
    """
    for before, after in _MARGINS:
        span = range(when.half_hour - before, when.half_hour + after + 1)
        tables = {
            name: _within(inputs.tables[name], rows, span)
            for name, rows in inputs.window(span, names).items()
        }
        active_units = [
            unit
            for name, column in (("stack", "id"), ("acceptances", "bm_unit"))
            if name in tables
            for unit in tables[name][column].unique()
        ]
        narrowed = {
            name: rows.filter(pl.col("bm_unit").is_in(active_units)) if "bm_unit" in rows else rows
            for name, rows in tables.items()
        }
        is_narrower = sum(map(len, narrowed.values())) < sum(map(len, tables.values()))
        for extract in [narrowed, tables] if is_narrower else [tables]:
            trimmed = {
                name: _without_redundant_columns(inputs.tables[name], rows)
                for name, rows in extract.items()
                if len(rows) or name != "stack"  # In a case, `stack: []` means no actions.
            }
            size = sum((rows.height + 1) * (rows.width + 1) for rows in trimmed.values())
            if size <= _MAX_INPUT_VALUES:
                yield {name: _as_lists(rows) for name, rows in trimmed.items()}


def _within(table: Table, rows: pl.DataFrame, span: range) -> pl.DataFrame:
    """Return the rows that overlap a span of half hours. Standing data is kept whole."""
    if table.timing == "standing":
        return rows
    first, last = calendar.extent(rows)
    return rows.filter((first < span.stop) & (last >= span.start))


def _without_redundant_columns(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Drop the optional columns that hold Elexon's results, or only their default value."""
    redundant = [
        column.name
        for column in table.columns
        if column.presence == "optional"
        and (column.result or rows[column.name].eq_missing(column.default).all())
    ]
    return calendar.labelled(rows.drop(redundant))


def _as_lists(rows: pl.DataFrame) -> list[list[object]]:
    """Return a table as a case file gives it: a list of column names, and a list for each row."""
    if rows.is_empty():
        return []
    lists: list[list[object]] = [[*rows.columns]]
    for row in rows.iter_rows():
        lists.append([value.isoformat() if isinstance(value, date) else value for value in row])
    return lists
