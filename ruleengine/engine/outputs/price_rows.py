"""Turns one batch's result into rows: the columns of `price`, or any one term or table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.engine.batch import Result
from ruleengine.market import exact
from ruleengine.market.ranked_sets import RankedSets

DECIMALS = {
    "system_buy_price": 5,
    "system_sell_price": 5,
    "net_imbalance_volume": 6,
    "market_price": 5,
    "replacement_price": 5,
}
"""Prices are given to five decimals, as Elexon settles them."""
TERMS = (*DECIMALS, "price_derivation_code")
"""The terms that every row of `price` has."""
_FULL_DECIMALS = 9
_MICROSECONDS_IN_A_SECOND = 1_000_000
_MOST_ACCEPTANCES_IN_A_SECOND = 100_000


def price_rows(
    result: Result, terms: Sequence[str] = (), extra: Sequence[pl.Series] = ()
) -> pl.DataFrame:
    """Return the reported periods in the columns of `price`, then any more terms and columns."""
    periods = result.batch.periods
    notes = result.note_columns()
    columns = [
        *periods.labels,
        periods.constant("rules", result.label, pl.String),
        *(_term_column(result, name, DECIMALS.get(name, _FULL_DECIMALS)) for name in TERMS),
        notes["notes"],
        *(_term_column(result, name) for name in dict.fromkeys(terms) if name not in TERMS),
        *extra,
    ]
    names = [column.name for column in columns]
    for name in terms:
        if names.count(name) > 1:
            raise RulesError(f"the prices already have a column called '{name}': rename the term")
    if "note_ids" not in terms:  # A name that the user defines wins.
        columns.append(notes["note_ids"])
    rows = pl.DataFrame(columns)
    return rows if result.batch.reported.all() else rows.filter(result.batch.reported)


def as_table(result: Result, name: str) -> pl.DataFrame:
    """Return one term or table of a result as rows, for the reported periods."""
    value = result.values[name]
    if isinstance(value, RankedSets):
        table = value.frame()
    elif not isinstance(value, pl.DataFrame):
        table = pl.DataFrame([result.batch.periods.half_hour, _term_column(result, name)])
    elif {"order", "acceptance_number"} <= set(value.columns):
        table = _with_stable_order(value, result)
    else:
        table = value.clone()  # The user may edit the rows, and a later run reuses the value.
    return result.batch.reported_rows(table)


def _term_column(result: Result, name: str, decimals: int = _FULL_DECIMALS) -> pl.Series:
    """Return a term as a column, which is all null if the rules do not define the term."""
    if name not in result.values:
        dtype = pl.String if name == "price_derivation_code" else pl.Float64
        return result.batch.periods.constant(name, None, dtype)
    values = result.values[name]
    if not isinstance(values, np.ndarray):
        problem = f"'{name}' is not a term with one value in each period"
        if isinstance(values, pl.DataFrame):
            problem += ": it is a table; use --table, or ruleengine.calculate in Python"
        raise RulesError(problem)
    if values.dtype.kind == "U":
        return pl.Series(name, [text or None for text in values.tolist()], pl.String)
    numbers = exact.rounded(values, decimals) if values.dtype.kind == "f" else values
    return pl.Series(name, numbers, nan_to_null=True)


def _with_stable_order(table: pl.DataFrame, result: Result) -> pl.DataFrame:
    """Replace each acceptance's `order` with a number that does not depend on the batch.

    The steps number an acceptance by its row in the batch's list. The new number is made from the
    second in which the acceptance was issued, and its place within that second.
    """
    for outcome in result.outcomes:
        if "acceptance_list" in outcome.values:
            second = pl.col("issued") // _MICROSECONDS_IN_A_SECOND
            number = second * _MOST_ACCEPTANCES_IN_A_SECOND + pl.int_range(pl.len()).over(second)
            numbers = outcome.values["acceptance_list"].select(number).to_series()
            return table.with_columns(order=numbers.gather(table["order"]))
    return table
