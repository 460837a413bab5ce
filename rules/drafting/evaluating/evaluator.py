"""Works out a checked formula for some rows, one part of its tree at a time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.step import Notes
from ruleengine.market.exact import Mask
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.register import with_days
from ruleengine.market.tables import TABLES

from ..checks.names import argument
from ..glossary import ROW_TABLES, YIELDING, acronyms
from ..language.operations import (
    AGGREGATES,
    EPOCH,
    LOOK_BACKS,
    apply,
    as_values,
)
from ..language.parsing import Call, Constant, Formula, Name, Node, constant
from .lookups import look_up, misspelt
from .rows import Rows, action_rows

_NOT_ALWAYS_REAL = ("POWER", "SQRT", "LN", "EXP")
_SHOULD_LIST = {"units": "a BM Unit", "adjustments": "an adjustment action"}
"""The tables that should have a row for everything that asks."""

Wanted = Mask | np.bool_


class Evaluator:
    """`named` holds what the step's formulas were found to need when they were checked."""

    def __init__(self, rows: Rows, named: Mapping[str, Any], notes: Notes) -> None:
        self.rows, self.named, self.notes = rows, named, notes
        self.reasons: dict[str, Mask] = {}
        """Why a part of a formula has no value in some periods."""
        self.guarded: set[str] = set()
        """The names for which the formulas themselves say what a null is to mean."""
        self._names: dict[str, pl.Series] = {}
        self._faults: list[tuple[str, Mask]] = []
        """Each null so far that the formula's author will not have meant, and its rows."""

    def evaluate(self, formula: Formula, wanted: Wanted = np.True_) -> pl.Series:
        """The formula's value in each row. Only the `wanted` rows' doubts are noted."""
        return self._full(self._value(formula, formula.tree, wanted))

    def met(self, formula: Formula, node: Node, wanted: Wanted = np.True_) -> Mask:
        """Where a condition holds. If that is unknown for want of a value, it does not."""
        earlier = len(self._faults)
        met = self._full(self._value(formula, node, wanted)).cast(pl.Boolean)
        self._note_unknown(met, earlier, f"the condition '{formula.spelling(node)}'", wanted)
        return met.fill_null(False).to_numpy()

    def _note_unknown(self, values: pl.Series, earlier: int, what: str, wanted: Wanted) -> None:
        if values.has_nulls():
            unknown = self._full(values).is_null().to_numpy() & wanted
            for fault, rows in self._faults[earlier:]:
                text = f"{fault}, so {what} is taken as not met"
                self.notes.assume(text, self.rows.periods_of(rows & unknown))

    def column(self, name: str) -> pl.Series:
        """What a name stands for. It is fetched once, however often it is used."""
        if name not in self._names:
            self._names[name] = as_values(self._name(name))
        return self._names[name]

    def explain_gaps(self, lost: Mask, text: str) -> None:
        """Say why a formula has no value in these periods: by its parts, or else in this text."""
        for reason, where in self.reasons.items():
            self.notes.gap(reason, lost & where)
        self.notes.gap(f"{text} has no value: a term is missing, or a divisor is zero", lost)

    def show(self, name: str, values: pl.Series) -> None:
        """Leave a value in each period for `explain`, which asks for one period's."""
        self.notes.working[name] = values.item

    def _by_action(self, values: pl.Series, at: int) -> dict[str, Any]:
        shown = values.is_not_null() & pl.Series(self.rows.position == at)
        return dict(
            sorted(
                zip(self._key("id").fill_null("").filter(shown), values.filter(shown), strict=True)
            )
        )

    def _full(self, values: pl.Series) -> pl.Series:
        length = len(self.rows.position)
        return values if len(values) == length else values.new_from_index(0, length)

    def _value(self, formula: Formula, node: Node, wanted: Wanted = np.True_) -> pl.Series:
        if isinstance(node, Constant):
            return _constant(node.value)
        if isinstance(node, Name):
            values = self.column(node.name)
            if values.has_nulls() and self._is_term(node.name):
                self._faults.append((f"{node.name} has no value", values.is_null().to_numpy()))
            return values
        if node.function in AGGREGATES:
            return self._aggregate(formula, node, wanted)
        if node.function in LOOK_BACKS:
            return self._look_back(formula, node)
        if node.function in ("IF", "CASE"):
            return apply(node.function, list(self._branches(formula, node, wanted)))
        earlier = len(self._faults)
        arguments = list(self._arguments(formula, node, wanted))
        if node.function == "CASE OF":
            subject = formula.spelling(node.arguments[0])
            self._note_unknown(arguments[0], earlier, f"each case of {subject}", wanted)
        values = apply(node.function, arguments)
        if node.function in (*_NOT_ALWAYS_REAL, "/", "MOD") and values.has_nulls():
            unreal = self._full(values).is_null()
            for each in arguments:
                unreal &= each.is_not_null()
            text = f"{formula.spelling(node)} is not a finite, real number"
            self._faults.append((text, unreal.to_numpy()))
            if node.function in _NOT_ALWAYS_REAL:
                self.reasons[text] = self.rows.periods_of(unreal)
        return values

    def _arguments(self, formula: Formula, call: Call, wanted: Wanted) -> Iterator[pl.Series]:
        """An argument counts only where those before it have not settled the result."""
        for each in call.arguments:
            yield (values := self._value(formula, each, wanted))
            if call.function == "COALESCE":
                wanted = wanted & values.is_null().to_numpy()
            elif call.function in ("AND", "OR"):
                wanted = (
                    wanted & values.cast(pl.Boolean).ne_missing(call.function == "OR").to_numpy()
                )

    def _branches(self, formula: Formula, choice: Call, wanted: Wanted) -> Iterator[pl.Series]:
        """Each condition and its value, and then the last. Each counts only where it is reached."""
        *pairs, last = choice.arguments
        for condition, value in zip(pairs[::2], pairs[1::2], strict=True):
            yield pl.Series(met := self.met(formula, condition, wanted))
            yield self._value(formula, value, wanted & met)
            wanted = wanted & ~met
        yield self._value(formula, last, wanted)

    def _is_term(self, name: str) -> bool:
        yields = self.rows.level == "action" and name in YIELDING
        is_named = argument(name) in self.named and not name.startswith("$")
        return is_named and (name not in self.rows.columns or yields)

    def _name(self, name: str) -> pl.Series:
        level, columns = self.rows.level, self.rows.columns
        if name.startswith("$"):
            return _constant(constant(self.named[name]))
        if "." in name:
            return self._lookup(*name.split("."))
        if self._is_term(name):
            self.show(name, term := _term(name, self.named[argument(name)]))
            return self.rows.spread(term)
        name = name if name in columns else acronyms(level).get(name, name)
        if name not in columns and level != "action":
            raise RulesError(f"a formula reads '{name}', which these inputs give for no {level}")
        return self._key(name)

    def _key(self, name: str) -> pl.Series:
        fetch = self.rows.columns.get(name) or self.rows.keys.get(name)
        if fetch:
            return fetch()
        return self._lookup("units", "lead_party_id" if name == "party_id" else name)

    def _lookup(self, table: str, column: str) -> pl.Series:
        rows, source, name = self.rows, self.named[table], f"{table}.{column}"
        key = TABLES[table].key if table in TABLES else self.named[f"key of {table}"]
        found = look_up(table, source, key, column, rows.level, self._key, rows.periods)
        self._doubt(
            f"{name} is taken as null where rows with different values match", found.ambiguous
        )
        if table in TABLES and table not in self.named["coverage"].given:
            self._doubt(f"no {table} table was supplied: {name} is taken as null", found.absent)
        elif table in _SHOULD_LIST:
            text = f"{_SHOULD_LIST[table]} is not in the {table} table: {name} is taken as null"
            self._doubt(text, found.absent)
            self._note_blank_column(table, column)
        elif table in TABLES:
            self.named["coverage"].rely_on(table, self.notes)
        else:
            self._note_own_table(table, key, name, found.absent)
        if rows.level == "period":
            self.show(name, found.values)
        elif rows.level == "action":
            self.notes.working[name] = partial(self._by_action, found.values)
        return found.values

    def _note_own_table(self, table: str, key: Sequence[str], name: str, absent: pl.Series) -> None:
        """A sheet may leave out any row, but not as a rule a whole month, nor by misspelling."""
        source, periods = self.named[table], self.rows.periods
        days = periods.labels["settlement_date"]
        spans = {"month": ("month", days.dt.month_start()), "settlement_date": ("day", days)}
        if "half_hour" in source:  # The window holds only these periods' rows.
            source = with_days(source)
        lacking = np.zeros(len(periods), np.bool_)
        by_time_alone = not {"bm_unit", "party"} & set(key)
        for column, (span, ours) in spans.items():
            if column in key and (column == "month" or not by_time_alone):
                lacking = ~ours.is_in(source[column].implode()).to_numpy()
                text = f"{table} has no rows for this {span}: {name} is taken as null"
                self.notes.assume(text, lacking)
                self.reasons[text] = lacking
        if by_time_alone and name not in self.guarded:
            alone = absent & ~self.rows.spread(pl.Series(lacking))
            self._doubt(f"{table} has no row for this period: {name} is taken as null", alone)
        for theirs, whose in (("bm_unit", "bm_unit"), ("party", "party_id")):
            if theirs in key and absent.any():
                asked = self._key(whose)
                if near := misspelt(asked.filter(absent), source[theirs]):
                    text = f"a {theirs} in {table} differs from ours in case or prefix"
                    self._doubt(f"{text}: {name} is taken as null", asked.is_in(near) & absent)

    def _note_blank_column(self, table: str, column: str) -> None:
        """A column that a file lacks is read as blank, which would pass for "none of them"."""
        source, periods = self.named[table], self.rows.periods
        if "half_hour" in source:
            blank = periods.having(source) & ~periods.whole_days(
                periods.having(source.drop_nulls(column))
            )
        else:
            blank = np.full(len(periods), source[column].is_null().all())
        self.notes.assume(f"the {table} table gives no {column}: it is taken as null", blank)

    def _doubt(self, text: str, chosen: pl.Series) -> None:
        if chosen.any():
            self.reasons[text] = self.rows.periods_of(chosen)
            self.notes.assume(text, self.reasons[text])

    @cached_property
    def _actions(self) -> "Evaluator":
        sets = self.named.get("ranked_sets") or RankedSets.of(
            self.named["actions"], self.rows.periods, self.named["known_periods"]
        )
        inner = Evaluator(action_rows(sets), self.named, self.notes)
        inner.reasons, inner.guarded = self.reasons, self.guarded
        return inner

    def _aggregate(self, formula: Formula, call: Call, wanted: Wanted) -> pl.Series:
        """Over a period's rows, or over those that agree with this one on the partition."""
        inner = self._actions if self.rows.level == "period" else self
        rows, text = inner.rows, formula.spelling(call)
        everything = Constant(call.span, True)
        nodes = [(*call.arguments, everything)[0], *(call.over or ())]
        reached = self.rows.periods_of(np.broadcast_to(wanted, self.rows.position.shape))
        reached = reached[rows.position]
        met = inner.met(formula, call.only or everything, reached)
        value, *groups = (inner._full(inner._value(formula, each, reached & met)) for each in nodes)
        if value.dtype == pl.Null or call.function in ("SUM", "AVG"):
            value = value.cast(pl.Float64)
        only = pl.Series(met)
        if call.function != "COUNT":
            inner._doubt(
                f"{text} leaves out {rows.level}s that have no value", only & value.is_null()
            )

        keys = {"period": rows.position, **{f"group{n}": each for n, each in enumerate(groups)}}
        table = pl.DataFrame({"value": value, "only": only, **keys})
        result = AGGREGATES[call.function].translate(pl.when("only").then("value"))
        if inner is self:
            values = table.select(result.over(list(keys))).to_series()
        else:
            every = pl.DataFrame({"period": self.rows.position})
            table = pl.concat([table, every], how="diagonal_relaxed")
            values = table.group_by("period").agg(value=result).sort("period")["value"]

        own = {node.name for node in call.over or () if isinstance(node, Name)}
        is_whole = own & {"party_id", "lead_party_id", "units.lead_party_id", "bm_unit"}
        values = as_values(values)
        if not rows.known.all() and not (rows.level in ROW_TABLES and is_whole):
            values = apply("IF", [self.rows.spread(pl.Series(rows.known)), values, _constant(None)])
            if inner is not self:
                self._faults.append(("the period's actions are unknown", ~rows.known))
            if rows.level in ROW_TABLES:
                self.notes.assume(f"{text} needs the whole market: taken as null", ~rows.known)
        if inner is not self:
            self.show(text, values)
        return values

    def _look_back(self, formula: Formula, call: Call) -> pl.Series:
        name, count = looked_at(call, self.named)
        earlier, text = self.named["earlier"], formula.spelling(call)
        back = [count] if call.function == "LAG" else np.arange(count, 0, -1)
        half_hours = self.rows.periods.half_hour.to_numpy()[:, None] - back
        past = earlier.values(argument(name), half_hours)
        now = _term(name, self.named[argument(name)])
        if call.function != "LAG":
            values = as_values(pl.Series(getattr(np, LOOK_BACKS[call.function])(past, axis=1)))
        elif now.dtype == pl.String:
            values = pl.Series(
                [each if isinstance(each, str) else None for each in past[:, 0]], dtype=pl.String
            )
        else:
            values = as_values(pl.Series(past[:, 0])).cast(now.dtype)
        missing = values.is_null().to_numpy()
        earlier.carry(argument(name), half_hours, self.notes, ~missing[:, None])
        problem = f"{text} is null: {name} has no value in an earlier period that it needs"
        self.reasons[problem] = missing
        self.notes.assume(problem, missing)
        self.show(text, values)
        return self.rows.spread(values)


def look_backs(formula: Formula) -> list[Call]:
    nodes = formula.nodes()
    return [node for node in nodes if isinstance(node, Call) and node.function in LOOK_BACKS]


def looked_at(call: Call, options: Mapping[str, Any]) -> tuple[str, int]:
    """The term that a checked look-back reads, and the number of periods."""
    term, count = call.arguments
    assert isinstance(term, Name)
    assert not isinstance(count, Call)
    number: Any = options[count.name] if isinstance(count, Name) else count.value
    return term.name, int(number)


def _constant(value: Any) -> pl.Series:
    return as_values(pl.Series([(value - EPOCH).days if isinstance(value, date) else value]))


def _term(name: str, values: Any) -> pl.Series:
    if not isinstance(values, np.ndarray):
        raise RulesError(f"'{name}' is not a term with one value in each period")
    return as_values(pl.Series(values))
