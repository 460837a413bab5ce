"""Resolves the names in a step's formulas to terms, columns, parameters and table lookups."""

from collections.abc import Iterator

from ruleengine.core.errors import unknown
from ruleengine.core.extension import Scope
from ruleengine.core.registry import installed_steps
from ruleengine.market.tables import TABLES

from .. import glossary
from ..evaluating import lookups
from ..glossary import ROW_TABLES, SHADOWABLE_ACTION_COLUMNS, RowLevel
from ..language.operations import Type, type_of, type_of_constant
from ..language.tree import formula_value
from ..step_values import NOT_TERMS, argument_for, is_shipped, result_types
from .extension import FormulaExtension, WarningKey

_DECLARED_TYPES = {
    "number": Type.NUMBER,
    "text": Type.TEXT,
    "date": Type.DATE,
    "flag": Type.CONDITION,
}
_USE_AN_AGGREGATE = "use it inside SUM, AVG, MIN, MAX or COUNT"


class NameResolver:
    """Gives each name in one step's formulas its type, and collects what the step will need.

    A name that cannot be resolved raises ValueError, with advice for the user.

    Attributes:
        needs: By argument, the name of each value that the step must be given.
        table_keys: The key columns of each declared table that the formulas read.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope, self.graph, self.node = scope, scope.graph, scope.node
        self.extension = scope.extension(FormulaExtension)
        self.needs: dict[str, str] = {}
        self.table_keys: dict[str, tuple[str, ...]] = {}

    def warn(self, key: WarningKey, text: str) -> None:
        """Have every run give this warning about the step."""
        self.extension.warn(key, self.node, text)

    def warn_of(self, part: str, text: str) -> None:
        """Have every run give this warning about a part of one of the step's formulas."""
        self.warn(WarningKey("formula", self.node.entry.id, part), text)

    def need(self, *names: str) -> None:
        """Have the step given these values when it runs."""
        self.needs |= {name: name for name in names}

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
        for id_, name in self._later_names():
            if name in tables:
                raise ValueError(f"{problem}: put this step after '{id_}'")
        raise ValueError(problem)

    def resolve(self, name: str, level: RowLevel) -> Type:
        """Return the type of any name in a formula for a level, and record what it needs."""
        if name.startswith("$"):
            return self._resolve_parameter(name)
        if "." in name:
            return self._resolve_lookup(name, level)
        columns = self.columns(level)
        is_shadowed = level == "action" and name in SHADOWABLE_ACTION_COLUMNS and name in self.scope
        if level != "period" and name not in columns and name not in self.scope:
            name = glossary.acronyms(level).get(name, name)
        if name in columns and not is_shadowed:
            self.extension.withdraw(WarningKey("unread", level, name))
            if name == "party_id" and level == "action":
                self.need("units", "coverage")
            return columns[name]
        is_known = name in self.scope or name in glossary.acronyms("period")
        if not is_known and self._plugin_may_add_columns(level):
            return Type.NUMBER
        return self.resolve_term(name, level)

    def resolve_term(self, name: str, level: RowLevel = "period") -> Type:
        """Return the type of a term, named in full or by the Code's acronym, and need the term."""
        term = name if name in self.scope else glossary.acronyms("period").get(name, name)
        if term not in self.scope:
            raise ValueError(self.why_unknown(term, level))
        found = self.term_type(term)
        if found is None:
            problem = f"'{term}' is not a term with one value in each period"
            if self._table_columns(term) is not None:
                problem += f": name one of its columns, as {term}.column"
            if term == "party" and level != "period":
                problem += ": write party_id"
            raise ValueError(problem)
        # The step receives the term under the name that the formula uses.
        self.needs[argument_for(name)] = term
        self.extension.withdraw(WarningKey("unread", "period", term))
        return found

    def term_type(self, name: str) -> Type | None:
        """Return the type of a value in scope, or None if the value is not a term."""
        source = self.graph.sources[name]
        if source.step is None:
            return None
        step = self.graph.nodes[source.step].step
        if callable(step.provides) and is_shipped(step):
            return self.extension.computed_types("period").get(name)
        return None if name in NOT_TERMS else result_types(step).get(name, Type.NUMBER)

    def columns(self, level: RowLevel) -> dict[str, Type]:
        """Return the type of each column that a level's rows have at this step."""
        meanings = glossary.meanings("period")
        if level == "action":
            meanings |= glossary.meanings("action")
        columns = {name: meaning.type for name, meaning in meanings.items()}
        if level == "unit":
            registered = TABLES["units"].schema.items()
            columns |= {name: type_of(dtype) for name, dtype in registered}
            del columns["effective_from"], columns["effective_to"]
            columns["party_id"] = Type.TEXT
        if level in ROW_TABLES:
            for node in self.graph.nodes.values():
                for name, meaning in glossary.added(level, node.step.name).items():
                    columns[name] = meaning.type
            columns |= self.extension.computed_types(level)
        return columns

    def choices(self, name: str) -> tuple[str, ...]:
        """Return the only values that a resolved text column can have, or () if any is possible."""
        table, _, column = name.rpartition(".")
        if table in TABLES:
            return TABLES[table].by_name[column].choices
        if name in self.needs:
            return ()  # The name is a term, which hides any column.
        registered = TABLES["units"].by_name.get(name)
        return glossary.CHOICES.get(name, registered.choices if registered else ())

    def _resolve_parameter(self, name: str) -> Type:
        bare_name = name.removeprefix("$")
        if name not in self.scope:
            if bare_name in self.scope or bare_name in glossary.acronyms("period"):
                raise ValueError(f"{bare_name} is a term, not a parameter: leave out the $")
            parameters = (each for each in self.scope if each.startswith("$"))
            raise ValueError(unknown("name", name, parameters))
        values = self.graph.version.parameters[bare_name].values
        types = {type_of_constant(formula_value(dated.value)) for dated in values}
        if len(types) > 1:
            kinds = " and ".join(sorted(each.value for each in types))
            raise ValueError(f"{name} must have one type on all dates, not {kinds}")
        self._warn_if_shared(bare_name)
        self.need(name)
        return types.pop()

    def _warn_if_shared(self, parameter: str) -> None:
        """Warn if a user's file sets a shipped parameter that it may have meant as its own."""
        version = self.graph.version
        is_set_by_user = any(
            parameter in (each.document.data.get("parameters") or ())
            for each in version.lineage
            if not each.document.shipped
        )
        if is_set_by_user and parameter in version.later_parameters:
            self.warn_of(
                parameter,
                f"reads ${parameter}, and setting that parameter changes shipped steps too: "
                "if it is meant for your formula alone, give it another name",
            )

    def _resolve_lookup(self, name: str, level: RowLevel) -> Type:
        """Return the type of `table.column`, if a row of this level can be matched to the table."""
        table, column = name.split(".")
        declared = self.graph.version.tables
        columns = self._table_columns(table)
        if columns is None:
            problem = unknown("table", table, [*declared, *TABLES])
            if not declared:
                problem += "; a table of your own must be declared under 'tables'"
            raise ValueError(problem)
        if table in declared and column in declared[table].key:
            remedy = "to test whether a row is there, give the table a flag column"
            raise ValueError(f"{name} is part of the key: {remedy}")
        if column not in columns:
            raise ValueError(unknown(f"{table} column", column, columns))
        built_in = TABLES.get(table)
        if built_in and built_in.by_name[column].result:
            raise ValueError(f"{name} is Elexon's answer, which no rule may read")
        key = built_in.key if built_in else declared[table].key
        if entity := lookups.unmatched_entity(table, key, level):
            problem = (
                f"{table} has a row for each {entity}, and this formula "
                f"is for each {level}, which has no single {entity}"
            )
            if level == "period" and not lookups.unmatched_entity(table, key, "action"):
                problem += f": {_USE_AN_AGGREGATE}"
            raise ValueError(problem)
        self.need(table)
        if lookups.needs_units_table(table, key, level):
            self.need("units", "coverage")
        if built_in:
            self.need("coverage")
        else:
            self.table_keys[table] = key
        return columns[column]

    def _table_columns(self, name: str) -> dict[str, Type] | None:
        """Return the columns of a declared or built-in input table, or None if there is none."""
        if declared := self.graph.version.tables.get(name):
            return {column: _DECLARED_TYPES[kind] for column, kind in declared.columns.items()}
        if built_in := TABLES.get(name):
            return {column.name: type_of(column.kind.dtype) for column in built_in.columns}
        return None

    def _plugin_may_add_columns(self, level: RowLevel) -> bool:
        """Return whether a user's plugin provides a level's rows, with columns that are unknown."""
        return any(
            not is_shipped(node.step)
            for node in self.graph.nodes.values()
            if set(node.provides) & set(ROW_TABLES.get(level, ()))
        )

    def _later_names(self, level: RowLevel = "period") -> Iterator[tuple[str, str]]:
        """Yield a later step's id and a name, for each result or column that such a step makes."""
        for entry in self.graph.version.steps:
            step = installed_steps().get(entry.use)
            if step and entry.id not in self.graph.nodes:
                names = [entry.options.get("name")] if callable(step.provides) else step.provides
                columns = glossary.added(level, entry.use) if level in ROW_TABLES else {}
                yield from ((entry.id, str(name)) for name in (*names, *columns))

    def why_unknown(self, name: str, level: RowLevel) -> str:
        """Return the message for a name that is not in scope, with the likeliest remedy."""
        if name in self.columns(level):
            return f"'{name}' is not a term: compute one from it in an earlier step"
        for id_, later in self._later_names(level):
            if later == name:
                return f"'{name}' comes later, from the step '{id_}': put this step after that one"
        is_action_column = name in glossary.meanings("action")
        for table in (*self.graph.version.tables, "units", "adjustments"):
            if name in (self._table_columns(table) or ()) and not is_action_column:
                return f"'{name}' is a column of {table}: write {table}.{name}"
        if f"${name}" in self.scope:
            return f"{name} is a parameter: write ${name}"
        if level == "period" and is_action_column:
            return f"'{name}' belongs to each action: {_USE_AN_AGGREGATE}"
        if level in ROW_TABLES and is_action_column:
            return f"'{name}' belongs to each action: compute a term from it in an earlier step"
        for other in ROW_TABLES:
            if other != level and name in glossary.added(other) | glossary.acronyms(other):
                if self.node.constants.get("per") == other:
                    return f"'{name}' belongs to each {other}, and only a term has earlier values"
                return f"'{name}' belongs to each {other}: it needs compute with 'per: {other}'"
        if name in glossary.meanings("terms"):
            return f"no step in these rules provides '{name}'"
        if any(name in choices for choices in glossary.CHOICES.values()):
            return f"unknown name '{name}': if it is text, put it in single quotes"
        terms = [each for each in self.scope if each.startswith("$") or self.term_type(each)]
        acronyms = [each for each, term in glossary.acronyms("period").items() if term in terms]
        return unknown("name", name, [*self.columns(level), *terms, *acronyms])
