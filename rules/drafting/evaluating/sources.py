"""Gives the rows that FROM names: the actions, units or accounts, or the rows of any table."""

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.tables import TABLES

from ...losses.multipliers import apply_loss_multipliers
from .. import glossary
from ..compiled import UNTAGGED_ACTIONS
from ..glossary import PLURAL_LEVELS, RowLevel
from ..recalculation import table_among
from .context import StepContext
from .lookups import TIME_KEYS, dated_rows, key_columns, keys_of_table
from .rows import FormulaRows, action_rows, source_rows, table_rows, time_keys


def rows_of(
    name: str, periods: Periods, context: StepContext, relevant: Mask | bool = True
) -> FormulaRows:
    """Return the rows that FROM names, and note any missing data in the `relevant` periods."""
    if name in context.compiled.table_keys:
        return _declared_rows(name, periods, context, relevant)
    if name == "actions":
        return action_rows(_actions_for_source(periods, context))
    if level := PLURAL_LEVELS.get(name):
        return level_rows(level, periods, context)
    if name in TABLES:
        return _input_rows(name, periods, context, relevant)
    return _computed_rows(name, periods, context)


def current_actions(periods: Periods, context: StepContext) -> RankedSets:
    """Return the actions as they stand at the step's place in the order."""
    arguments = context.arguments
    sets: RankedSets = arguments.get("ranked_sets") or RankedSets.of(
        arguments["actions"], periods, arguments["known_periods"]
    )
    return sets


def level_rows(level: RowLevel, periods: Periods, context: StepContext) -> FormulaRows:
    """Return the units or the accounts as they stand at the step's place in the order."""
    table = table_among(context.arguments, level)
    if not table.width:  # The inputs have no volumes, so every column is unknown.
        names = {*context.names, "bm_unit", "party_id", "account"} - context.arguments.keys()
        table = pl.DataFrame(schema=dict.fromkeys(names, pl.Null) | {"half_hour": pl.Int32})
        return table_rows(level, table, periods, np.zeros(len(periods), np.bool_))
    whole_market = context.arguments.get("whole_market", np.ones(len(periods), np.bool_))
    return table_rows(level, table, periods, whole_market)


def _actions_for_source(periods: Periods, context: StepContext) -> RankedSets:
    """Return the current actions or, in the charges, the actions before any tagging."""
    sets: RankedSets | None = context.arguments.get(UNTAGGED_ACTIONS)
    if sets is None:
        return current_actions(periods, context)
    multipliers = context.arguments.get("known_multipliers")
    if multipliers and sets.loss_multiplier is None and "loss_multiplier" in context.names:
        weighted: RankedSets = apply_loss_multipliers(sets, multipliers, context.notes)
        return weighted
    return sets


def _declared_rows(
    name: str, periods: Periods, context: StepContext, relevant: Mask | bool
) -> FormulaRows:
    """Return a declared table's rows. A day or month with no row at all gets a note."""
    known = np.ones(len(periods), np.bool_)
    rows = _placed_rows(name, periods, context, known)
    key = context.compiled.table_keys[name]
    if "settlement_date" in key or "month" in key:
        unit = "month" if "month" in key else "day"
        context.notes.assume(
            f"{name} has no rows for this {unit}: it is taken to have none",
            ~periods.whole_days(rows.periods_with_rows()) & relevant,
            id="lookup-date-missing",
        )
    return rows


def _input_rows(
    name: str, periods: Periods, context: StepContext, relevant: Mask | bool
) -> FormulaRows:
    """Return a built-in table's rows, which are unknown where the table says nothing."""
    coverage = context.arguments["coverage"]
    if name == "stack" and "known_periods" in context.arguments:
        known = context.arguments["known_periods"]  # Raw data may have supplied the actions.
    elif TABLES[name].timing == "standing":
        known = coverage.given_for(name)
    else:
        known = coverage.covers(name) & coverage.note_problems(name, context.notes, relevant)
    return _placed_rows(name, periods, context, known)


def _computed_rows(name: str, periods: Periods, context: StepContext) -> FormulaRows:
    """Return the rows of a table that an earlier step made."""
    table = context.arguments[name]
    if not isinstance(table, pl.DataFrame) or "half_hour" not in table:
        raise RulesError(f"FROM needs a table with a half_hour column, and '{name}' is not one")
    listed = glossary.step_tables().get(name)
    known = np.ones(len(periods), np.bool_)
    if listed and listed.known in context.arguments:
        known = context.arguments[listed.known]
    span = periods.half_hours
    table = table.filter(pl.col("half_hour").is_between(span.start, span.stop, closed="left"))
    return _rows(name, table, pl.Series(periods.position(table)), None, periods, known)


def _placed_rows(name: str, periods: Periods, context: StepContext, known: Mask) -> FormulaRows:
    """Return each row of an input table once for every period to which the row applies."""
    table, key = dated_rows(name, context.arguments[name], periods, context.compiled)
    on = [column for column in TIME_KEYS if column in table and column in ("half_hour", *key)]
    times = pl.DataFrame(time_keys(periods)).with_row_index("position")
    times = times.select("position", *(pl.col(each).cast(table.schema[each]) for each in on))
    numbered = table.with_columns(pl.int_range(pl.len(), dtype=pl.UInt32).alias("row number"))
    numbered = numbered.select(*on, "row number")
    if on:
        pairs = times.join(numbered, on=on, maintain_order="left_right")
    else:
        pairs = times.join(numbered, how="cross", maintain_order="left_right")
    return _rows(name, table, pairs["position"], pairs["row number"], periods, known)


def _rows(
    name: str,
    table: pl.DataFrame,
    position: pl.Series,
    index: pl.Series | None,
    periods: Periods,
    known: Mask,
) -> FormulaRows:
    """Return the table's rows at `index`, or all its rows, in the periods at `position`."""

    def column(column_name: str) -> pl.Series:
        return table[column_name] if index is None else table[column_name].gather(index)

    own = [each for each in table.columns if each != "half_hour"]
    columns = {each: lambda each=each: column(each) for each in own}
    keys = {key: columns[each] for key, each in key_columns(name, own).items()}
    matchable = keys_of_table(name, own)
    return source_rows(
        name, periods, position.cast(pl.Int32).to_numpy(), known, columns, keys, matchable
    )
