"""Collects what one step's formulas need, and checks the tables that they read."""

from collections.abc import Iterator
from typing import NamedTuple

from ruleengine.core.errors import unknown
from ruleengine.core.extension import Scope
from ruleengine.core.registry import installed_steps
from ruleengine.market.periods import CONTEXT
from ruleengine.market.register import EFFECTIVE_DATES
from ruleengine.market.tables import TABLES, Table

from .. import glossary
from ..compiled import UNTAGGED_ACTIONS, CompiledFormulas
from ..evaluating import lookups
from ..glossary import PLURAL_LEVELS, ROW_TABLES, RowLevel
from ..language.operations import Type, type_of
from .extension import FormulaExtension, WarningKey

USE_AN_AGGREGATE = "use it inside SUM, AVG, MIN, MAX or COUNT"
_DECLARED_TYPES = {
    "number": Type.NUMBER,
    "text": Type.TEXT,
    "date": Type.DATE,
    "flag": Type.CONDITION,
}


class SourceTable(NamedTuple):
    """What FROM names: the rows for which a part of a formula has a value."""

    name: str
    level: RowLevel
    columns: dict[str, Type] | None = None
    """For the level `row`, the table's columns. None if only the table's data can tell."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys on which these rows can be matched to another table's."""
        if self.level != "row":
            return lookups.KEYS_BY_LEVEL[self.level]
        return lookups.keys_of_table(self.name, self.columns)


class StepNeeds:
    """What one step must be given when it runs. A mistake raises ValueError, with advice.

    Attributes:
        needs: By argument, the name of each value that the step must be given.
        table_keys: The key columns of each declared table that the formulas read.
        source: What FROM names in the part of a formula that is being checked, if anything.
        own_terms: The type of each term that the step itself gives to its formulas.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope, self.graph, self.node = scope, scope.graph, scope.node
        self.extension = scope.extension(FormulaExtension)
        self.needs: dict[str, str] = {}
        self.table_keys: dict[str, tuple[str, ...]] = {}
        self.source: SourceTable | None = None
        self.own_terms: dict[str, Type] = {}

    def compiled(self) -> CompiledFormulas:
        """Return the record that the step will run with."""
        return CompiledFormulas(self.table_keys, undated_tables=self.undated_tables())

    def undated_tables(self) -> frozenset[str]:
        """Return the declared tables whose effective dates the version's formulas test themselves.

        Release 0.2 treated these dates as ordinary columns, and such a version keeps its meaning.
        """
        version = self.graph.version
        formulas = repr([entry.options for entry in version.steps])
        return frozenset(
            table
            for table in self.table_keys
            for column, kind in version.tables[table].columns.items()
            if column in EFFECTIVE_DATES and (kind != "date" or f"{table}.{column}" in formulas)
        )

    def warn(self, key: WarningKey, text: str) -> None:
        """Have every run give this warning about the step."""
        self.extension.warn(key, self.node, text)

    def warn_of(self, part: str, text: str) -> None:
        """Have every run give this warning about a part of one of the step's formulas."""
        self.warn(WarningKey("formula", self.node.entry.id, part), text)

    def need(self, *names: str) -> None:
        """Have the step given these values when it runs."""
        self.needs |= {name: name for name in names}

    def need_if_provided(self, *names: str) -> None:
        """Have the step given those of these values that exist at its place in the order."""
        self.need(*(name for name in names if name in self.graph.for_needs))

    def need_rows(self, level: RowLevel) -> None:
        """Have the step given the actions, accounts or units as they stand at its place."""
        tables = ROW_TABLES.get(level, ("ranked_sets", "actions"))
        for table in tables:
            if table in self.scope and self.graph.sources[table].step:
                self.need(table)
                if table == "actions":
                    self.need("known_periods")
                return
        problem = f"there are no {level}s yet at this place in the order"
        for id_, name in self.later_names():
            if name in tables:
                raise ValueError(f"{problem}: put this step after '{id_}'")
        raise ValueError(problem)

    def need_source(self, name: str) -> SourceTable:
        """Have the step given the rows that FROM names, and describe those rows."""
        declared = self.graph.version.tables
        if name in declared:
            self._need_table(name)
        elif level := PLURAL_LEVELS.get(name):
            if level == "action":
                self._need_actions()
            else:
                self.need_rows(level)
                self.need_if_provided("whole_market")
            return SourceTable(name, level)
        elif name in TABLES:
            self._need_table(name)
            if name == "stack":
                self.need_if_provided("known_periods")
        else:
            return self._need_computed_table(name)
        columns = self.table_columns(name) or {}
        for result in TABLES[name].results if self.built_in(name) else ():
            del columns[result]
        return SourceTable(name, "row", columns)

    def _need_actions(self) -> None:
        """Need the actions as they stand or, in the charges, as they were before any tagging."""
        nodes = [node for node in self.graph.nodes.values() if "ranked_sets" in node.sources]
        tagging = next((node for node in nodes if node.step.name.startswith("tag_")), None)
        if not tagging or self.node.entry.section != "charges":
            self.need_rows("action")
            return
        self.node.sources[UNTAGGED_ACTIONS] = tagging.sources["ranked_sets"]
        self.need_if_provided("known_multipliers")
        later = nodes[nodes.index(tagging) :]
        flagging = [node.entry.id for node in later if node.step.name.startswith("flag_")]
        if tagging.compiled and flagging:
            self.warn_of(
                UNTAGGED_ACTIONS,
                f"reads the actions as they were before '{tagging.entry.id}', so their status "
                f"lacks the later flags: put '{tagging.entry.id}' after '{flagging[-1]}'",
            )

    def _need_computed_table(self, name: str) -> SourceTable:
        source = self.graph.for_needs.get(name)
        is_term = name in glossary.meanings("terms") | self.extension.computed_types("period")
        if source is None or name in CONTEXT or is_term:
            for id_, later in self.later_names():
                if later == name and source is None:
                    raise ValueError(comes_later(name, id_))
            listed = [*self.graph.version.tables, *PLURAL_LEVELS, *glossary.step_tables(), *TABLES]
            raise ValueError(unknown("table", name, listed))
        self.need(name)
        table = glossary.step_tables().get(name)
        if table is None:
            return SourceTable(name, "row")
        if table.known:
            self.need_if_provided(table.known)
        columns = {column: meaning.type for column, meaning in table.columns.items()}
        return SourceTable(name, "row", columns)

    def resolve_lookup(self, name: str, level: RowLevel) -> Type:
        """Return the type of `table.column`, if a row of this level can be matched to the table."""
        table, column = name.split(".")
        declared = self.graph.version.tables
        columns = self.table_columns(table)
        if columns is None:
            problem = unknown("table", table, [*declared, *TABLES])
            if table in self.graph.for_needs:
                problem = f"only an aggregate can read {table}: write SUM({column} FROM {table})"
            elif not declared:
                problem += "; a table of your own must be declared under 'tables'"
            raise ValueError(problem)
        if table in declared and column in declared[table].key:
            remedy = "to test whether a row is there, give the table a flag column"
            raise ValueError(f"{name} is part of the key: {remedy}")
        if column not in columns:
            raise ValueError(unknown(f"{table} column", column, columns))
        built_in = self.built_in(table)
        if built_in and built_in.by_name[column].result:
            raise ValueError(f"{name} is Elexon's answer, which no rule may read")
        self._check_key(table, built_in.key if built_in else declared[table].key, level)
        self._need_table(table)
        return columns[column]

    def _check_key(self, table: str, key: tuple[str, ...], level: RowLevel) -> None:
        """Refuse a lookup, or warn of it, if the formula's rows cannot match the table's key."""
        row_keys = (self.source if self.source and level == "row" else SourceTable("", level)).keys
        if entity := lookups.unmatched_entity(table, key, row_keys):
            problem = (
                f"{table} has a row for each {entity}, and this formula "
                f"is for each {level}, which has no single {entity}"
            )
            if level == "period":
                problem += f": {USE_AN_AGGREGATE}, with FROM {table}"
            raise ValueError(problem)
        if ignored := lookups.ignored_owner(key, row_keys):
            self.warn_of(
                table,
                f"reads {table} whatever its {ignored}, which each {level} cannot be matched to: "
                f"to choose the rows, write MAX(... FROM {table}) FILTER (WHERE {ignored} = ...)",
            )
        if level in ("action", "row") and lookups.needs_units_table(table, key):
            self.need("units", "coverage")

    def _need_table(self, table: str) -> None:
        self.need(table)
        if self.built_in(table):
            self.need("coverage")
        else:
            self.table_keys[table] = self.graph.version.tables[table].key

    def built_in(self, name: str) -> Table | None:
        """Return the built-in table of this name, unless a declared table hides it."""
        return None if name in self.graph.version.tables else TABLES.get(name)

    def table_columns(self, name: str) -> dict[str, Type] | None:
        """Return the columns of a declared or built-in input table, or None if there is none."""
        if declared := self.graph.version.tables.get(name):
            key = {each: Type.TEXT for each in declared.key if each in ("bm_unit", "party")}
            if "month" in declared.key:
                key["month"] = Type.DATE
            values = {column: _DECLARED_TYPES[kind] for column, kind in declared.columns.items()}
            return key | values
        if built_in := TABLES.get(name):
            return {column.name: type_of(column.kind.dtype) for column in built_in.columns}
        return None

    def later_names(self, level: RowLevel = "period") -> Iterator[tuple[str, str]]:
        """Yield a later step's id and a name, for each result or column that such a step makes."""
        for entry in self.graph.version.steps:
            step = installed_steps().get(entry.use)
            if step and entry.id not in self.graph.nodes:
                names = [entry.options.get("name")] if callable(step.provides) else step.provides
                columns = glossary.added(level, entry.use) if level in ROW_TABLES else {}
                yield from ((entry.id, str(name)) for name in (*names, *columns))


def comes_later(name: str, step_id: str) -> str:
    """Return the message for a name that only a later step provides."""
    return f"'{name}' comes later, from the step '{step_id}': put this step after that one"
