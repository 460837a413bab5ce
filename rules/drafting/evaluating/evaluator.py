"""Evaluates a checked formula for some rows, walking its tree with a Polars series at each node.

A series has a value for each row, or a single value if the expression is constant. Every row is
evaluated, but notes are written only for the `relevant` rows: those in which the value is used. In
`IF(c, a, b)`, for example, a null in `a` matters only where `c` holds.
"""

from collections.abc import Iterator
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.market.exact import Mask
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.tables import TABLES

from ..glossary import ROW_TABLES, SHADOWABLE_ACTION_COLUMNS, acronyms
from ..language.operations import AGGREGATES, EPOCH, LOOK_BACKS, apply, as_values
from ..language.tree import (
    Call,
    Constant,
    Expression,
    Formula,
    FormulaValue,
    Name,
    formula_value,
    look_back_arguments,
)
from ..step_values import argument_for
from .context import StepContext
from .lookup_notes import LookupNotes
from .lookups import Lookup, look_up
from .rows import FormulaRows, action_rows

_NOT_ALWAYS_REAL = ("POWER", "SQRT", "LN", "EXP")
_PARTY_OR_UNIT = {"party_id", "lead_party_id", "units.lead_party_id", "bm_unit"}

RowFilter = Mask | np.bool_
"""A flag for each row, or one flag for all rows."""


class _UnintendedNull(NamedTuple):
    """Nulls that a formula's author is unlikely to have meant, such as from a division by zero."""

    cause: str
    rows: Mask


class Evaluator:
    """Evaluates one step's formulas for one set of rows."""

    def __init__(self, rows: FormulaRows, context: StepContext) -> None:
        self.rows, self.context = rows, context
        self.arguments, self.notes = context.arguments, context.notes
        self._columns: dict[str, pl.Series] = {}
        self._nulls: list[_UnintendedNull] = []

    def evaluate(self, formula: Formula, relevant: RowFilter = np.True_) -> pl.Series:
        """Return a formula's value in each row."""
        return self._broadcast(self._value(formula, formula.tree, relevant))

    def holds(self, formula: Formula) -> Mask:
        """Return the rows in which a condition is true. A null counts as false, with a note."""
        return self._condition(formula, formula.tree, np.True_)

    def column(self, name: str) -> pl.Series:
        """Return the values of a name. They are fetched once, however often the name is used."""
        if name not in self._columns:
            self._columns[name] = as_values(self._fetch(name))
        return self._columns[name]

    def _broadcast(self, values: pl.Series) -> pl.Series:
        length = len(self.rows.position)
        return values if len(values) == length else values.new_from_index(0, length)

    def _value(self, formula: Formula, expression: Expression, relevant: RowFilter) -> pl.Series:
        if isinstance(expression, Constant):
            return _constant(expression.value)
        if isinstance(expression, Name):
            values = self.column(expression.name)
            if values.has_nulls() and self._is_term(expression.name):
                cause = f"{expression.name} has no value"
                self._nulls.append(_UnintendedNull(cause, values.is_null().to_numpy()))
            return values
        if expression.function in AGGREGATES:
            return self._aggregate(formula, expression, relevant)
        if expression.function in LOOK_BACKS:
            return self._look_back(formula, expression)
        if expression.function in ("IF", "CASE"):
            return apply(expression.function, list(self._branches(formula, expression, relevant)))
        nulls_before = len(self._nulls)
        operands = list(self._operands(formula, expression, relevant))
        if expression.function == "CASE OF":
            subject = formula.spelling(expression.arguments[0])
            self._note_unknown(operands[0], nulls_before, f"each case of {subject}", relevant)
        values = apply(expression.function, operands)
        if expression.function in (*_NOT_ALWAYS_REAL, "/", "MOD") and values.has_nulls():
            self._record_undefined(formula, expression, operands, values)
        return values

    def _record_undefined(
        self, formula: Formula, call: Call, operands: list[pl.Series], values: pl.Series
    ) -> None:
        """Record the rows in which a call is null although none of its operands is."""
        undefined = self._broadcast(values).is_null()
        for operand in operands:
            undefined &= operand.is_not_null()
        cause = f"{formula.spelling(call)} is not a finite, real number"
        self._nulls.append(_UnintendedNull(cause, undefined.to_numpy()))
        if call.function in _NOT_ALWAYS_REAL:  # The general reason for a gap covers division.
            self.context.null_reasons[cause] = self.rows.periods_of(undefined)

    def _condition(self, formula: Formula, condition: Expression, relevant: RowFilter) -> Mask:
        nulls_before = len(self._nulls)
        values = self._broadcast(self._value(formula, condition, relevant)).cast(pl.Boolean)
        subject = f"the condition '{formula.spelling(condition)}'"
        self._note_unknown(values, nulls_before, subject, relevant)
        return values.fill_null(False).to_numpy()

    def _note_unknown(
        self, values: pl.Series, nulls_before: int, subject: str, relevant: RowFilter
    ) -> None:
        """Note where a test is null because of an unintended null that arose inside the test."""
        if not values.has_nulls():
            return
        unknown = self._broadcast(values).is_null().to_numpy() & relevant
        for null in self._nulls[nulls_before:]:
            self.notes.assume(
                f"{null.cause}, so {subject} is taken as not met",
                self.rows.periods_of(null.rows & unknown),
                id="formula-condition-unknown",
            )

    def _operands(self, formula: Formula, call: Call, relevant: RowFilter) -> Iterator[pl.Series]:
        """Yield each argument's values. One is irrelevant where those before decide the result."""
        for argument in call.arguments:
            values = self._value(formula, argument, relevant)
            yield values
            if call.function == "COALESCE":
                relevant = relevant & values.is_null().to_numpy()
            elif call.function in ("AND", "OR"):
                decisive_value = call.function == "OR"
                relevant = relevant & values.cast(pl.Boolean).ne_missing(decisive_value).to_numpy()

    def _branches(self, formula: Formula, call: Call, relevant: RowFilter) -> Iterator[pl.Series]:
        """Yield the arguments of IF or CASE. Each is relevant only in the rows that reach it."""
        *pairs, otherwise = call.arguments
        for condition, value in zip(pairs[::2], pairs[1::2], strict=True):
            holds = self._condition(formula, condition, relevant)
            yield pl.Series(holds)
            yield self._value(formula, value, relevant & holds)
            relevant = relevant & ~holds
        yield self._value(formula, otherwise, relevant)

    def _is_term(self, name: str) -> bool:
        if name.startswith("$") or argument_for(name) not in self.arguments:
            return False
        shadows_column = self.rows.level == "action" and name in SHADOWABLE_ACTION_COLUMNS
        return shadows_column or name not in self.rows.columns

    def _term(self, name: str) -> pl.Series:
        """Return a term's value in each period."""
        values = self.arguments[argument_for(name)]
        if not isinstance(values, np.ndarray):
            raise RulesError(f"'{name}' is not a term with one value in each period")
        return as_values(pl.Series(values))

    def _fetch(self, name: str) -> pl.Series:
        level, columns = self.rows.level, self.rows.columns
        if name.startswith("$"):
            return _constant(formula_value(self.arguments[name]))
        if "." in name:
            return self._look_up(*name.split("."))
        if self._is_term(name):
            term = self._term(name)
            self.context.show(name, term)
            return self.rows.spread(term)
        name = name if name in columns else acronyms(level).get(name, name)
        if name not in columns and level != "action":
            raise RulesError(f"a formula reads '{name}', which these inputs give for no {level}")
        return self._row_column(name)

    def _row_column(self, name: str) -> pl.Series:
        """Return a column or key of the rows, or else a column of each row's registered unit."""
        if fetch := self.rows.columns.get(name) or self.rows.keys.get(name):
            return fetch()
        return self._look_up("units", "lead_party_id" if name == "party_id" else name)

    def _look_up(self, table: str, column: str) -> pl.Series:
        key = TABLES[table].key if table in TABLES else self.context.compiled.table_keys[table]
        lookup = Lookup(table, self.arguments[table], key, column)
        result = look_up(lookup, self.rows, self._row_column)
        LookupNotes(lookup, result, self.rows, self._row_column, self.context).write()
        if self.rows.level == "period":
            self.context.show(lookup.name, result.values)
        elif self.rows.level == "action":
            self.notes.working[lookup.name] = partial(self._by_action_id, result.values)
        return result.values

    def _by_action_id(self, values: pl.Series, period: int) -> dict[str, FormulaValue]:
        """Return the values of one period's actions, by id, for `explain`."""
        shown = values.is_not_null() & pl.Series(self.rows.position == period)
        ids = self._row_column("id").fill_null("").filter(shown)
        return dict(sorted(zip(ids, values.filter(shown), strict=True)))

    @cached_property
    def _for_actions(self) -> "Evaluator":
        """An evaluator for the actions in these periods."""
        sets = self.arguments.get("ranked_sets") or RankedSets.of(
            self.arguments["actions"], self.rows.periods, self.arguments["known_periods"]
        )
        return Evaluator(action_rows(sets), self.context)

    def _aggregate(self, formula: Formula, call: Call, relevant: RowFilter) -> pl.Series:
        """Evaluate an aggregate. In a formula for periods, it runs over each period's actions."""
        relevant_periods = self.rows.periods_of(np.broadcast_to(relevant, self.rows.position.shape))
        if self.rows.level == "period":
            return self._aggregate_by_period(self._for_actions, formula, call, relevant_periods)
        return self._aggregate_own_rows(formula, call, relevant_periods)

    def _aggregate_by_period(
        self, inner: "Evaluator", formula: Formula, call: Call, relevant_periods: Mask
    ) -> pl.Series:
        """Aggregate another evaluator's rows into one value for each period."""
        table = inner._aggregate_inputs(formula, call, relevant_periods)
        every_period = pl.DataFrame({"period": self.rows.position})  # Some have no rows.
        table = pl.concat([table, every_period], how="diagonal_relaxed")
        totals = table.group_by("period").agg(value=_aggregation(call)).sort("period")
        values, known = as_values(totals["value"]), inner.rows.known
        if not known.all():
            values = self._null_unless(known, values)
            cause = f"the period's {inner.rows.level}s are unknown"
            self._nulls.append(_UnintendedNull(cause, ~known))
        self.context.show(formula.spelling(call), values)
        return values

    def _aggregate_own_rows(
        self, formula: Formula, call: Call, relevant_periods: Mask
    ) -> pl.Series:
        """Give each row the aggregate of the rows in the same period and partition."""
        table = self._aggregate_inputs(formula, call, relevant_periods)
        groups = table.drop("value", "included").columns
        values = as_values(table.select(_aggregation(call).over(groups)).to_series())
        known = self.rows.known
        if known.all():
            return values
        if self.rows.level in ROW_TABLES:
            partition = {each.name for each in call.partition or () if isinstance(each, Name)}
            if partition & _PARTY_OR_UNIT:
                return values  # One party's rows are complete without the rest of the market.
            self.notes.assume(
                f"{formula.spelling(call)} needs the whole market: taken as null",
                ~known,
                id="aggregate-needs-whole-market",
            )
        return self._null_unless(known, values)

    def _aggregate_inputs(
        self, formula: Formula, call: Call, relevant_periods: Mask
    ) -> pl.DataFrame:
        """Return each row's `value`, whether it is `included`, its `period`, and its groups."""
        relevant = relevant_periods[self.rows.position]
        true = Constant(call.span, True)
        included = self._condition(formula, call.filter or true, relevant)

        def evaluate(expression: Expression) -> pl.Series:
            return self._broadcast(self._value(formula, expression, relevant & included))

        value = evaluate(call.arguments[0] if call.arguments else true)  # COUNT(*) has none.
        groups = {f"group{n}": evaluate(each) for n, each in enumerate(call.partition or ())}
        if value.dtype == pl.Null or call.function in ("SUM", "AVG"):
            value = value.cast(pl.Float64)
        skipped = pl.Series(included) & value.is_null()
        if call.function != "COUNT" and skipped.any():
            self.context.assume_null(
                f"{formula.spelling(call)} leaves out {self.rows.level}s that have no value",
                self.rows.periods_of(skipped),
                id="aggregate-skips-nulls",
            )
        columns = {"value": value, "included": pl.Series(included), "period": self.rows.position}
        return pl.DataFrame({**columns, **groups})

    def _null_unless(self, periods: Mask, values: pl.Series) -> pl.Series:
        return apply("IF", [self.rows.spread(pl.Series(periods)), values, _constant(None)])

    def _look_back(self, formula: Formula, call: Call) -> pl.Series:
        """Evaluate LAG or a rolling function of a term's values in earlier periods."""
        name, count = look_back_arguments(call, self.arguments)
        earlier, text = self.arguments["earlier"], formula.spelling(call)
        summarise = LOOK_BACKS[call.function]
        offsets = np.arange(count, 0, -1) if summarise else [count]
        half_hours = self.rows.periods.half_hour.to_numpy()[:, None] - offsets
        past = earlier.values(argument_for(name), half_hours)  # A row for each period.
        dtype = self._term(name).dtype
        if summarise:
            values = as_values(pl.Series(summarise(past, axis=1)))
        elif dtype == pl.String:
            texts = [each if isinstance(each, str) else None for each in past[:, 0]]
            values = pl.Series(texts, dtype=pl.String)
        else:
            values = as_values(pl.Series(past[:, 0])).cast(dtype)
        missing = values.is_null().to_numpy()
        earlier.carry(argument_for(name), half_hours, self.notes, ~missing[:, None])
        self.context.assume_null(
            f"{text} is null: {name} has no value in an earlier period that it needs",
            missing,
            id="look-back-value-missing",
        )
        self.context.show(text, values)
        return self.rows.spread(values)


def _aggregation(call: Call) -> pl.Expr:
    """Return the Polars expression that aggregates a table from `_aggregate_inputs`."""
    return AGGREGATES[call.function].translate(pl.when("included").then("value"))


def _constant(value: FormulaValue) -> pl.Series:
    return as_values(pl.Series([(value - EPOCH).days if isinstance(value, date) else value]))
