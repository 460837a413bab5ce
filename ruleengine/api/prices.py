"""Prices, each action's path to them, and any other value that a version defines."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError, unknown
from ruleengine.engine.action_paths import action_paths
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.rulebook.rules import PRICES, RulesName
from ruleengine.engine.study import Options, Study
from ruleengine.engine.unused_changes import report_idle_changes
from ruleengine.market import exact
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.readers import Source

DECIMALS = {
    "system_buy_price": 5,
    "system_sell_price": 5,
    "net_imbalance_volume": 6,
    "market_price": 5,
    "replacement_price": 5,
}
"""Prices are given to five decimals, as Elexon settles them. `calculate` does not round."""
TERMS = (*DECIMALS, "price_derivation_code")
_RAW_ONLY = {"acceptance_levels", "accepted_volumes"}
_NOT_FROM_RAW = "the stack is used, so only units with an RR Schedule have rows (try --from raw)"


def price(
    *inputs: Source,
    rules: RulesName | None = None,
    terms: Sequence[str] = (),
    **options: Unpack[Options],
) -> pl.DataFrame:
    """Price each period. One that cannot be priced has null prices, and `notes` says why.

    `inputs` are files, folders or frames. With no `rules`, each day is priced under the version
    in force on it. `terms` adds a column for each of these, such as `TQAO`.
    """
    study = Study.of(inputs, rules, **options)
    terms = [terms] if isinstance(terms, str) else terms
    _check_names(study, terms)
    prices = pl.concat(study.map(partial(_prices, terms)), how="vertical_relaxed")
    report_idle_changes(study, [*TERMS, *terms])
    return prices


def _prices(terms: Sequence[str], batch: Batch) -> pl.DataFrame:
    return price_rows(batch.evaluate([*TERMS, *terms]), terms)


def price_rows(
    result: Result, terms: Sequence[str] = (), extra: Sequence[pl.Series] = ()
) -> pl.DataFrame:
    """A result in the columns of `price`, with any more terms and columns after them."""
    periods = result.batch.periods
    columns = [
        *periods.labels,
        periods.constant("rules", result.label, pl.String),
        *(_column(result, name, DECIMALS.get(name, 9)) for name in TERMS),
        result.notes(),
        *(_column(result, name) for name in dict.fromkeys(terms) if name not in TERMS),
        *extra,
    ]
    rows = pl.DataFrame(columns)
    return rows if result.batch.reported.all() else rows.filter(result.batch.reported)


def _column(result: Result, name: str, decimals: int = 9) -> pl.Series:
    if name not in result.values:
        dtype = pl.String if name == "price_derivation_code" else pl.Float64
        return result.batch.periods.constant(name, None, dtype)
    values = result.values[name]
    if not isinstance(values, np.ndarray):
        hint = ": it is a table; use --table, or calculate" * isinstance(values, pl.DataFrame)
        raise RulesError(f"'{name}' is not a term with one value in each period{hint}")
    if values.dtype.kind == "U":
        return pl.Series(name, [text or None for text in values.tolist()], pl.String)
    numbers = exact.rounded(values, decimals) if values.dtype.kind == "f" else values
    return pl.Series(name, numbers, nan_to_null=True)


def actions(
    *inputs: Source, rules: RulesName | None = None, **options: Unpack[Options]
) -> pl.DataFrame:
    """Each action's path: its volume after each tagging step, and how it ended."""
    return pl.concat(actions_by_batch(*inputs, rules=rules, **options), how="diagonal")


def actions_by_batch(
    *inputs: Source, rules: RulesName | None = None, **options: Unpack[Options]
) -> Iterator[pl.DataFrame]:
    """The rows of `actions`, a few days at a time."""
    return Study.of(inputs, rules, **options).map(_actions)


def _actions(batch: Batch) -> pl.DataFrame:
    result = batch.evaluate(PRICES)
    return batch.cut(action_paths(result))


def calculate(
    *inputs: Source,
    names: Sequence[str],
    rules: RulesName | None = None,
    **options: Unpack[Options],
) -> dict[str, pl.DataFrame]:
    """Any terms and tables that the rules define, by name, running only the steps that they need.

    A term comes with a row for each period. Under `notes` is a table of each period's notes.
    """
    study = Study.of(inputs, rules, **options)
    names = [names] if isinstance(names, str) else names
    _check_names(study, names)
    parts = list(study.map(partial(_values, names)))
    return {
        name: pl.concat([part[name] for part in parts if name in part], how="diagonal_relaxed")
        for name in (*names, "notes")
    }


def _values(names: Sequence[str], batch: Batch) -> dict[str, pl.DataFrame]:
    result = batch.evaluate(names)
    tables = {name: as_table(result, name) for name in result.values}
    notes = result.notes({_NOT_FROM_RAW: batch.periods.from_stack} if _RAW_ONLY & {*names} else {})
    return tables | {"notes": batch.cut(pl.DataFrame([batch.periods.half_hour, notes]))}


def as_table(result: Result, name: str) -> pl.DataFrame:
    """A term or a table of a result, for the reported periods."""
    value: Any = result.values[name]
    if isinstance(value, RankedSets):
        value = value.frame()
    elif not isinstance(value, pl.DataFrame):
        value = pl.DataFrame([result.batch.periods.half_hour, _column(result, name)])
    elif {"order", "acceptance_number"} <= set(value.columns):
        value = _with_lasting_order(value, result)
    return result.batch.cut(value)


def _with_lasting_order(table: pl.DataFrame, result: Result) -> pl.DataFrame:
    """To the steps, an acceptance's `order` is its row in one batch's list.

    In any batch this is the same: the second of its issue, and then its place in that second.
    """
    lists = [o.values["acceptance_list"] for o in result.outcomes if "acceptance_list" in o.values]
    if not lists:
        return table
    second = pl.col("issued") // 1_000_000
    lasting = lists[0].select(second * 100_000 + pl.int_range(pl.len()).over(second)).to_series()
    return table.with_columns(order=lasting.gather(table["order"]))


def _check_names(study: Study, names: Sequence[str]) -> None:
    if names:
        known = study.defined_names()
        for name in names:
            if name not in known:
                raise RulesError(unknown("term", name, known))
