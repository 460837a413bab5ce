"""Resolves the names in a step's formulas to terms, columns, parameters and table lookups."""

from ruleengine.core.errors import unknown
from ruleengine.market.tables import TABLES

from .. import glossary
from ..glossary import ROW_TABLES, SHADOWABLE_ACTION_COLUMNS, RowLevel
from ..language.operations import CLOCK_FUNCTIONS, START_TIME, Type, type_of, type_of_constant
from ..language.tree import Constant, Expression, Name, formula_value, pointing_at
from ..step_values import NOT_TERMS, argument_for, result_types
from .extension import WarningKey
from .needs import USE_AN_AGGREGATE, SourceTable, StepNeeds, comes_later

_OWNER_KEYS = ("bm_unit", "party_id")
"""The keys that a formula can name in any table that has them, whatever the table calls them."""


class NameResolver(StepNeeds):
    """Gives each name in one step's formulas its type, and collects what the step will need.

    A name that cannot be resolved raises ValueError, with advice for the user.
    """

    def resolve(self, name: str, level: RowLevel) -> Type:
        """Return the type of any name in a formula for a level, and record what it needs."""
        if name.startswith("$"):
            return self._resolve_parameter(name)
        if level == "row" and self.source and (found := self._resolve_in(self.source, name)):
            return found
        if "." in name:
            return self.resolve_lookup(name, level)
        columns = self.columns(level)
        is_shadowed = level == "action" and name in SHADOWABLE_ACTION_COLUMNS and name in self.scope
        if level != "period" and name not in columns and name not in self.scope:
            name = glossary.acronyms(level).get(name, name)
        if name in columns and not is_shadowed:
            self.extension.withdraw(WarningKey("unread", level, name))
            if name == "party_id" and level == "action":
                self.need("units", "coverage")
            return columns[name]
        if name in self.own_terms:
            return self.own_terms[name]
        is_known = name in self.scope or name in glossary.acronyms("period")
        if not is_known and name.upper() in CLOCK_FUNCTIONS:
            return Type.NUMBER
        if not is_known and self._plugin_may_add_columns(level):
            return Type.NUMBER
        return self.resolve_term(name, level)

    def _resolve_in(self, table: SourceTable, name: str) -> Type | None:
        """Return the type of a column of the table after FROM, or None if the name is not one."""
        column = name.removeprefix(f"{table.name}.")
        if table.columns is not None and column in table.columns:
            return table.columns[column]
        if "." in column or column in glossary.meanings("period") or self.is_term(column):
            return None
        if column in _OWNER_KEYS and column in table.keys:
            if column == "party_id":
                self.need("units", "coverage")
            return Type.TEXT
        return Type.NULL if table.columns is None else None  # NULL fits wherever any type does.

    def is_term(self, name: str) -> bool:
        """Return whether a name, or the name for which it is an acronym, is a term in scope."""
        term = name if name in self.scope else glossary.acronyms("period").get(name, name)
        return term in self.graph.sources and self.term_type(term) is not None

    def resolve_term(self, name: str, level: RowLevel = "period") -> Type:
        """Return the type of a term, named in full or by the Code's acronym, and need the term."""
        term = name if name in self.scope else glossary.acronyms("period").get(name, name)
        if term not in self.scope:
            raise ValueError(self.why_unknown(term, level))
        found = self.term_type(term)
        if found is None:
            problem = f"'{term}' is not a term with one value in each period"
            if self.table_columns(term) is not None:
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
        if callable(step.provides) and step.is_built_in:
            passed_on = Type.CONDITION if name == "known_periods" else None  # By `add_actions`.
            return self.extension.computed_types("period").get(name, passed_on)
        return None if name in NOT_TERMS else result_types(step).get(name, Type.NUMBER)

    def columns(self, level: RowLevel) -> dict[str, Type]:
        """Return the type of each column that a level's rows have at this step."""
        meanings = glossary.meanings("period")
        if level == "action":
            meanings |= glossary.meanings("action")
        columns = {name: meaning.type for name, meaning in meanings.items()}
        if level == "row" and self.source:
            columns |= self.source.columns or {}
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
        if self.source and self.source.level == "row" and not table:
            table = self.source.name
        if table:
            spec = TABLES[table].by_name.get(column) if self.built_in(table) else None
            return spec.choices if spec else ()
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
        is_set_by_user = any(parameter in draft.own_parameters for draft in version.drafts)
        if is_set_by_user and parameter in version.later_parameters:
            self.warn_of(
                parameter,
                f"reads ${parameter}, and setting that parameter changes shipped steps too: "
                "if it is meant for your formula alone, give it another name",
            )

    def _plugin_may_add_columns(self, level: RowLevel) -> bool:
        """Return whether a user's plugin provides a level's rows, with columns that are unknown."""
        return any(
            not node.step.is_built_in
            for node in self.graph.nodes.values()
            if set(node.provides) & set(ROW_TABLES.get(level, ()))
        )

    def why_unknown(self, name: str, level: RowLevel) -> str:
        """Return the message for a name that is not in scope, with the likeliest remedy."""
        if name in self.own_terms:
            return f"'{name}' has no earlier values: look back at SBP or SSP"
        if name in self.columns(level):
            return f"'{name}' is not a term: compute one from it in an earlier step"
        for id_, later in self.later_names(level):
            if later == name:
                return comes_later(name, id_)
        if name == START_TIME:
            return f"{name} is read by HOUR, MINUTE and WEEKDAY: for a date, use settlement_date"
        if level == "row" and self.source and (own := self.source.columns):
            is_elsewhere = name in glossary.added("unit") | glossary.added("account")
            if not is_elsewhere and f"${name}" not in self.scope:
                terms = [each for each in self.scope if self.is_term(each)]
                return unknown(f"{self.source.name} column or term", name, [*own, *terms])
        is_action_column = name in glossary.meanings("action")
        for table in (*self.graph.version.tables, "units", "adjustments"):
            if name in (self.table_columns(table) or ()) and not is_action_column:
                return f"'{name}' is a column of {table}: write {table}.{name}"
        if f"${name}" in self.scope:
            return f"{name} is a parameter: write ${name}"
        if level == "period" and is_action_column:
            return f"'{name}' belongs to each action: {USE_AN_AGGREGATE}"
        if level in ROW_TABLES and is_action_column:
            return f"'{name}' belongs to each action: compute a term from it in an earlier step"
        for other in ROW_TABLES:
            if other != level and name in glossary.added(other) | glossary.acronyms(other):
                if self.node.constants.get("per") == other and level != "period":
                    return f"'{name}' belongs to each {other}: use it outside the aggregate"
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


def possible_values(node: Expression, names: NameResolver) -> list[object]:
    """Return every value of a constant or a parameter, or [None] for any other expression."""
    if isinstance(node, Name) and node.name.startswith("$"):
        with pointing_at(node):
            names.resolve(node.name, "period")  # Refuses an unknown parameter.
        parameter = names.graph.version.parameters[node.name.removeprefix("$")]
        return [dated.value for dated in parameter.values]
    return [node.value if isinstance(node, Constant) else None]
