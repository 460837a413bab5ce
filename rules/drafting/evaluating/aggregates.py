"""Evaluates SUM, AVG, MIN, MAX and COUNT: chooses the rows, groups them, and totals each group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from ruleengine.market.exact import Mask

from ..glossary import ROW_KEYS, ROW_TABLES
from ..language.operations import AGGREGATES, apply, as_values
from ..language.tree import Call, Constant, Expression, Formula, Name
from .context import StepContext
from .rows import FormulaRows, action_rows
from .sources import current_actions, level_rows, rows_of

_OWNER_KEYS = (
    ("bm_unit",),
    ("party_id", "account"),
    ("party_id",),
    ("trading_unit",),
    ("interconnector_id",),
)
"""The ways in which a table's row can belong to a unit or an account, the narrowest first."""
_PARTY_OR_UNIT = {"party_id", "lead_party_id", "units.lead_party_id", "bm_unit"}

GroupColumns = Mapping[str, pl.Series]


class RowEvaluator(Protocol):
    """What an aggregate needs of an `Evaluator`, which documents these members."""

    rows: FormulaRows
    context: StepContext

    def evaluate_part(self, formula: Formula, part: Expression, relevant: Mask) -> pl.Series: ...

    def condition(self, formula: Formula, condition: Expression, relevant: Mask) -> Mask: ...

    def key_column(self, name: str) -> pl.Series: ...

    def for_rows(self, rows: FormulaRows) -> "RowEvaluator": ...

    def record_null(self, cause: str, rows: Mask) -> None: ...


class _Groups(NamedTuple):
    """The values that must be equal for an aggregated row to count towards a formula's row."""

    inner: GroupColumns
    outer: GroupColumns
    unknown: Mask | None = None
    """The periods in which nothing says which group a row is in."""


@dataclass(frozen=True)
class AggregateCall:
    """One aggregate in a formula. Its *inner* rows are those that it runs over."""

    formula: Formula
    call: Call
    outer: RowEvaluator
    """Evaluates for the formula's own rows."""
    relevant: Mask
    """The periods in which the aggregate's value is used."""

    def evaluate(self) -> pl.Series:
        """Return the aggregate's value for each of the formula's rows."""
        rows, context = self.outer.rows, self.outer.context
        if self.call.source:
            inner = rows_of(self.call.source.name, rows.periods, context, self.relevant)
        elif rows.level == "period":
            inner = action_rows(current_actions(rows.periods, context))
        else:
            return self._over_own_rows()
        values = self._over(self.outer.for_rows(inner))
        if rows.level == "period":
            context.show(self._text, values)
        return values

    @property
    def _text(self) -> str:
        return self.formula.spelling(self.call)

    @property
    def _aggregation(self) -> pl.Expr:
        """The Polars expression that aggregates a table from `_inputs`."""
        return AGGREGATES[self.call.function].translate(pl.when("included").then("value"))

    def _over(self, inner: RowEvaluator) -> pl.Series:
        """Give each of the formula's rows the aggregate of the inner rows that match it."""
        rows, groups = self.outer.rows, self._groups(inner)
        sought = pl.DataFrame({"period": rows.position, **groups.outer})
        inputs = self._inputs(inner, groups.inner).cast(sought.schema, strict=False)
        totals = inputs.group_by(sought.columns).agg(value=self._aggregation, count=pl.len())
        found = sought.join(totals, on=sought.columns, how="left", maintain_order="left")
        if self.call.function in ("SUM", "COUNT"):
            found = found.select(value=pl.when(pl.col("count") > 0).then("value").otherwise(0))
        values, unknown = as_values(found["value"]), ~inner.rows.known
        if self._is_within_a_party(inner.rows, groups.outer):
            unknown = unknown & ~inner.rows.periods_with_rows()
        if groups.unknown is not None and groups.unknown.any():
            text = f"the inputs do not say whose each BM Unit is: {self._text} is taken as null"
            unowned = groups.unknown & self.relevant
            self.outer.context.assume_null(text, unowned, id="aggregate-table-missing")
            values = self._null_in(groups.unknown, values)
        if not unknown.any():
            return values
        cause = "the period's actions are unknown"
        if inner.rows.level in ROW_TABLES:
            cause = f"{self._text} is null"
            self._note_part_of_market(unknown & self.relevant)
        elif inner.rows.level == "row":
            cause = f"{self._text} is null"
            self.outer.context.assume_null(
                f"the inputs do not give {inner.rows.table}: {self._text} is taken as null",
                unknown & self.relevant,
                id="aggregate-table-missing",
            )
        self.outer.record_null(cause, unknown[rows.position])
        return self._null_in(unknown, values)

    def _over_own_rows(self) -> pl.Series:
        """Give each row the aggregate of the rows in the same period and partition."""
        rows, partition = self.outer.rows, self._partition(self.outer)
        table = self._inputs(self.outer, {}).with_columns(**partition)
        groups = ["period", *partition]
        values = as_values(table.select(self._aggregation.over(groups)).to_series())
        if any(each.has_nulls() for each in partition.values()):
            is_blank = pl.any_horizontal(pl.col(list(partition)).is_null())
            is_pooled = ((pl.len() > 1) & pl.col("included").any()).over(groups)
            self.outer.context.notes.assume(
                f"{self._text} treats all the {rows.level}s with a blank as one group",
                rows.periods_of(table.select(is_blank & is_pooled).to_series()) & self.relevant,
                id="aggregate-pools-blanks",
            )
        if rows.known.all() or self._is_within_a_party(rows, {}):
            return values
        if rows.level in ROW_TABLES:
            self._note_part_of_market(~rows.known)
        return self._null_in(~rows.known, values)

    def _is_within_a_party(self, rows: FormulaRows, groups: GroupColumns) -> bool:
        """Return whether each group is one party's, and so complete without the whole market."""
        partition = {each.name for each in self.call.partition or () if isinstance(each, Name)}
        return rows.level in ROW_TABLES and not _PARTY_OR_UNIT.isdisjoint({*partition, *groups})

    def _note_part_of_market(self, periods: Mask) -> None:
        self.outer.context.assume_null(
            f"{self._text} needs the whole market: taken as null",
            periods,
            id="aggregate-needs-whole-market",
        )

    def _null_in(self, periods: Mask, values: pl.Series) -> pl.Series:
        return apply("IF", [self.outer.rows.spread(pl.Series(~periods)), values, pl.Series([None])])

    def _partition(self, evaluator: RowEvaluator) -> GroupColumns:
        """Return each row's value of each expression after PARTITION BY."""
        relevant = self.relevant[evaluator.rows.position]
        return {
            f"group{n}": evaluator.evaluate_part(self.formula, each, relevant)
            for n, each in enumerate(self.call.partition or ())
        }

    def _groups(self, inner: RowEvaluator) -> _Groups:
        """Return what rows must share: the partition, or else the formula's own unit or account."""
        outer = self.outer
        if self.call.partition is not None or outer.rows.level not in ROW_KEYS:
            return _Groups(self._partition(inner), self._partition(outer))
        has_only_unit = inner.rows.has("bm_unit") and not inner.rows.has("party_id")
        if outer.rows.level == "account" and has_only_unit:
            accounts = {key: outer.key_column(key) for key in ROW_KEYS["account"]}
            units = level_rows("unit", outer.rows.periods, outer.context)
            lacks_units = outer.rows.periods_with_rows() & ~units.periods_with_rows()
            return _Groups(_accounts_of_units(inner, units), accounts, lacks_units)
        shared = (
            keys
            for keys in _OWNER_KEYS
            if all(inner.rows.has(key) and outer.rows.has(key) for key in keys)
        )
        keys = next(shared, ())
        inner_keys = {key: inner.key_column(key) for key in keys}
        return _Groups(inner_keys, {key: outer.key_column(key) for key in keys})

    def _inputs(self, inner: RowEvaluator, groups: GroupColumns) -> pl.DataFrame:
        """Return each inner row's `value`, whether it is `included`, its `period`, and its groups.

        A row with a blank among its `groups` belongs to no group, and is not included.
        """
        call, rows = self.call, inner.rows
        has_group = np.ones(len(rows.position), np.bool_)
        for each in groups.values():
            has_group &= each.is_not_null().to_numpy()
        relevant = self.relevant[rows.position] & has_group
        true = Constant(call.span, True)
        included = inner.condition(self.formula, call.filter or true, relevant) & has_group
        argument = call.arguments[0] if call.arguments else true  # COUNT(*) has none.
        value = inner.evaluate_part(self.formula, argument, relevant & included)
        if value.dtype == pl.Null or call.function in ("SUM", "AVG"):
            value = value.cast(pl.Float64)
        skipped = pl.Series(included) & value.is_null()
        if call.function != "COUNT" and skipped.any():
            inner.context.assume_null(
                f"{self._text} leaves out {rows.level}s that have no value",
                rows.periods_of(skipped),
                id="aggregate-skips-nulls",
            )
        columns = {"value": value, "included": pl.Series(included), "period": rows.position}
        return pl.DataFrame({**columns, **groups})


def _accounts_of_units(inner: RowEvaluator, units: FormulaRows) -> GroupColumns:
    """Return the party and account of each row's unit, and note a unit that has none."""
    rows, keys = inner.rows, ROW_KEYS["account"]
    owners = pl.DataFrame(
        {"period": units.position, **{name: units.columns[name]() for name in ("bm_unit", *keys)}}
    )
    sought = pl.DataFrame({"period": rows.position, "bm_unit": inner.key_column("bm_unit")})
    found = sought.join(
        owners.cast(sought.schema), on=sought.columns, how="left", maintain_order="left"
    )
    is_unowned = found["bm_unit"].is_not_null() & found["party_id"].is_null()
    inner.context.notes.assume(
        "a BM Unit that is not being settled has rows that count for no account",
        rows.periods_of(is_unowned) & units.known,
        id="lookup-row-missing",
    )
    return {name: found[name] for name in keys}
