"""Evaluates a checked formula for some rows, walking its tree with a Polars series at each node.

A series has a value for each row, or a single value if the expression is constant. Every row is
evaluated, but notes are written only for the `relevant` rows: those in which the value is used. In
`IF(c, a, b)`, for example, a null in `a` matters only where `c` holds.
"""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.market.exact import Mask
from ruleengine.market.tables import TABLES

from ..glossary import SHADOWABLE_ACTION_COLUMNS, acronyms
from ..language.operations import (
    AGGREGATES,
    ALL_LOOK_BACKS,
    CLOCK_FUNCTIONS,
    EPOCH,
    START_TIME,
    apply,
    as_values,
)
from ..language.tree import (
    Call,
    Constant,
    Expression,
    Formula,
    FormulaValue,
    Name,
    formula_value,
)
from ..step_values import argument_for
from .aggregates import AggregateCall
from .context import StepContext
from .look_backs import LookBackCall
from .lookup_notes import LookupNotes
from .lookups import Lookup, look_up
from .rows import FormulaRows

_NOT_ALWAYS_REAL = ("POWER", "SQRT", "LN", "EXP", "NORMCDF")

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
        return self.evaluate_part(formula, formula.tree, relevant)

    def evaluate_part(self, formula: Formula, part: Expression, relevant: RowFilter) -> pl.Series:
        """Return the value of one part of a formula in each row."""
        return self._broadcast(self._value(formula, part, relevant))

    def for_rows(self, rows: FormulaRows) -> "Evaluator":
        """Return an evaluator of the same step's formulas for other rows."""
        return Evaluator(rows, self.context)

    def record_null(self, cause: str, rows: Mask) -> None:
        """Record why some rows are null, for the note on any condition that depends on them."""
        self._nulls.append(_UnintendedNull(cause, rows))

    def holds(self, formula: Formula) -> Mask:
        """Return the rows in which a condition is true. A null counts as false, with a note."""
        return self.condition(formula, formula.tree, np.True_)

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
                self.record_null(cause, values.is_null().to_numpy())
            return values
        if expression.function in AGGREGATES:
            in_rows = np.broadcast_to(relevant, self.rows.position.shape)
            return AggregateCall(
                formula, expression, self, self.rows.periods_of(in_rows)
            ).evaluate()
        if expression.function in ALL_LOOK_BACKS:
            text, periods = formula.spelling(expression), self.rows.periods
            call = LookBackCall(expression, text, periods, self.context, self._term)
            return self.rows.spread(call.evaluate())
        if expression.function in CLOCK_FUNCTIONS:
            operands = list(self._operands(formula, expression, relevant))
            return self._read_clock(expression.function, operands, formula.spelling(expression))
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

    def _read_clock(self, function: str, operands: list[pl.Series], text: str) -> pl.Series:
        """Return a part of a local time: by default, of each period's start."""
        values = self._broadcast(
            apply(function, operands or [as_values(self.rows.keys[START_TIME]())])
        )
        if self.rows.level == "period":
            self.context.show(text, values)
        return values

    def _record_undefined(
        self, formula: Formula, call: Call, operands: list[pl.Series], values: pl.Series
    ) -> None:
        """Record the rows in which a call is null although none of its operands is."""
        undefined = self._broadcast(values).is_null()
        for operand in operands:
            undefined &= operand.is_not_null()
        cause = f"{formula.spelling(call)} is not a finite, real number"
        self.record_null(cause, undefined.to_numpy())
        if call.function in _NOT_ALWAYS_REAL:  # The general reason for a gap covers division.
            self.context.null_reasons[cause] = self.rows.periods_of(undefined)

    def condition(self, formula: Formula, condition: Expression, relevant: RowFilter) -> Mask:
        """Return the rows in which one part of a formula is true."""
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
            holds = self.condition(formula, condition, relevant)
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
            table, column = name.split(".")
            is_own = table == self.rows.table and column in columns
            return columns[column]() if is_own else self._look_up(table, column)
        if self._is_term(name):
            term = self._term(name)
            self.context.show(name, term)
            return self.rows.spread(term)
        name = name if name in columns else acronyms(level).get(name, name)
        if name not in columns and name.upper() in CLOCK_FUNCTIONS:
            return self._read_clock(name.upper(), [], name)
        is_key = name in (*self.rows.keys, *self.rows.table_keys)
        if name not in columns and level != "action" and not is_key:
            owner = f"row of {self.rows.table}" if self.rows.table else level
            raise RulesError(f"a formula reads '{name}', which these inputs give for no {owner}")
        return self._row_column(name)

    def key_column(self, name: str) -> pl.Series:
        """Return the values on which rows are matched. A Sole Trading Unit has its unit's id."""
        values = self._row_column(name)
        if name == "trading_unit" and self.rows.has("bm_unit"):
            return values.fill_null(self._row_column("bm_unit"))
        return values

    def _row_column(self, name: str) -> pl.Series:
        """Return a column or key of the rows, or else a column of each row's registered unit."""
        if fetch := self.rows.columns.get(name) or self.rows.keys.get(name):
            return fetch()
        return self._look_up("units", "lead_party_id" if name == "party_id" else name)

    def _look_up(self, table: str, column: str) -> pl.Series:
        key = self.context.compiled.table_keys.get(table) or TABLES[table].key
        lookup = Lookup(table, self.arguments[table], key, column)
        result = look_up(lookup, self.rows, self.key_column, self.context.compiled)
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


def _constant(value: FormulaValue) -> pl.Series:
    return as_values(pl.Series([(value - EPOCH).days if isinstance(value, date) else value]))
