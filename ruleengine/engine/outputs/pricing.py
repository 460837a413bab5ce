"""Runs a study for prices, named values or action paths, in one pass over the batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import polars as pl

from ruleengine.core.errors import RulesError, unknown
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import ChangeTrials
from ruleengine.market.periods import PRICES
from ruleengine.notes.record import NoteRecord

from .action_paths import action_paths
from .price_rows import TERMS, as_table, price_rows

T = TypeVar("T")

ActionWriter = Callable[[Iterator[pl.DataFrame]], None]
"""Consumes the action paths a batch at a time, so that they are never all in memory."""

_TABLES_FROM_RAW_DATA = frozenset({"acceptance_levels", "accepted_volumes"})
_NOT_FROM_RAW = "the stack is used, so only units with an RR Schedule have rows"


@dataclass(frozen=True)
class _BatchOutput(Generic[T]):
    rows: T
    actions: pl.DataFrame | None
    """The action paths, if they were asked for."""


def price_study(
    study: Study, terms: Sequence[str] = (), write_actions: ActionWriter | None = None
) -> pl.DataFrame:
    """Return the rows of `ruleengine.price`, and announce any change that made no difference."""
    _check_names(study, terms)
    trials = ChangeTrials(study, study.choices[0], [*TERMS, *terms])
    outputs = trials.map(study, partial(_price_batch, terms, write_actions is not None))
    prices = pl.concat(_collect(outputs, write_actions), how="vertical_relaxed")
    trials.report()
    return prices


def calculate_study(
    study: Study, names: Sequence[str], write_actions: ActionWriter | None = None
) -> dict[str, pl.DataFrame]:
    """Return the tables of `ruleengine.calculate`."""
    _check_names(study, names)
    outputs = study.map(partial(_calculate_batch, names, write_actions is not None))
    batches = _collect(outputs, write_actions)
    return {
        name: pl.concat([each[name] for each in batches if name in each], how="diagonal_relaxed")
        for name in (*names, "notes")
    }


def trace_actions(study: Study) -> pl.DataFrame:
    """Return the rows of `ruleengine.actions`."""
    return pl.concat(study.map(_trace_batch), how="diagonal")


def _price_batch(
    terms: Sequence[str], with_actions: bool, result: Result
) -> _BatchOutput[pl.DataFrame]:
    prices = price_rows(result, terms)
    return _BatchOutput(prices, _action_rows(result.narrowed_to(PRICES)) if with_actions else None)


def _calculate_batch(
    names: Sequence[str], with_actions: bool, batch: Batch
) -> _BatchOutput[dict[str, pl.DataFrame]]:
    result = batch.evaluate(names)
    batch = result.batch  # The rules may have divided the half hours.
    tables = {name: as_table(result, name) for name in result.values}
    remarks = {}
    if _TABLES_FROM_RAW_DATA.intersection(names):
        remarks[NoteRecord.of(_NOT_FROM_RAW, id="table-needs-raw-data")] = batch.periods.from_stack
    notes = pl.DataFrame([batch.periods.half_hour, *result.note_columns(remarks)])
    tables["notes"] = batch.reported_rows(notes)
    return _BatchOutput(tables, _trace_batch(batch) if with_actions else None)


def _trace_batch(batch: Batch) -> pl.DataFrame:
    result = batch.evaluate(PRICES)
    if batch.accepted is not None:
        result.note_columns()  # The rows have no notes, but strict mode must still refuse them.
    return _action_rows(result)


def _action_rows(result: Result) -> pl.DataFrame:
    return result.batch.reported_rows(action_paths(result))


def _collect(outputs: Iterable[_BatchOutput[T]], write_actions: ActionWriter | None) -> list[T]:
    """Return each batch's rows, and hand each batch's action paths to the writer on the way."""
    if write_actions is None:
        return [output.rows for output in outputs]
    rows = []

    def actions() -> Iterator[pl.DataFrame]:
        for output in outputs:
            rows.append(output.rows)
            if output.actions is not None:
                yield output.actions

    write_actions(actions())
    return rows


def _check_names(study: Study, names: Sequence[str]) -> None:
    """Raise RulesError for a name that the rules define on none of the study's days."""
    defined = study.defined_names() if names else []
    for name in names:
        if name not in defined:
            raise RulesError(unknown("term", name, defined))
