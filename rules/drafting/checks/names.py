"""What each name means in a formula at one place in a version, and why another means nothing."""

from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from ruleengine.core.errors import unknown
from ruleengine.core.graph import Scope
from ruleengine.core.registry import installed_steps
from ruleengine.core.step import Step
from ruleengine.market.periods import CONTEXT
from ruleengine.market.tables import TABLES, Table

from .. import glossary
from ..evaluating import lookups
from ..glossary import ROW_TABLES, YIELDING, Level
from ..language.operations import Type, type_of, type_of_constant
from ..language.parsing import constant

NOT_TERMS = {*TABLES, *CONTEXT, "actions", "ranked_sets", "notes"}
_DECLARED = {
    "number": Type.NUMBER,
    "text": Type.TEXT,
    "date": Type.DATE,
    "flag": Type.CONDITION,
}


class Names:
    """Gives each name its type, or raises ValueError. It gathers what the step will need."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.graph = scope, scope.graph
        self.needs: dict[str, str] = {}
        """The name behind each argument that the step is to be given."""

    @property
    def step(self) -> str:
        return self.scope.node.entry.id

    def warn(self, key: Hashable, text: str) -> None:
        """Have every run say this of the step. Reading a name takes back the warning under it."""
        place = self.scope.node.entry.place
        self.graph.warnings[key] = place.says(f"step '{self.step}' {text}")

    def need(self, *names: str) -> None:
        self.needs |= {name: name for name in names}

    def type_of(self, name: str, level: Level) -> Type:
        if name.startswith("$"):
            return self._parameter(name)
        if "." in name:
            return self._lookup(name, level)
        columns = self.columns(level)
        yields = level == "action" and name in YIELDING and name in self.scope
        if name not in columns and name not in self.scope:
            name = glossary.acronyms(level).get(name, name) if level != "period" else name
        if name in columns and not yields:
            self.graph.warnings.pop((level, name), None)
            if name == "party_id" and level == "action":
                self.need("units", "coverage")
            return columns[name]
        if name not in self.scope and self._has_plugin(level):
            return Type.NUMBER if self._acronym(name) is None else self.term(name, level)
        return self.term(name, level)

    def term(self, name: str, level: Level = "period") -> Type:
        """A term, under its own name or the Code's acronym."""
        term = name if name in self.scope else self._acronym(name) or name
        if term not in self.scope:
            raise ValueError(self.why_unknown(term, level))
        if (found := self.term_type(term)) is None:
            cure = f": name one of its columns, as {term}.column" * (self._table(term) is not None)
            cure += ": write party_id" * (term == "party" and level != "period")
            raise ValueError(f"'{term}' is not a term with one value in each period{cure}")
        self.needs[argument(name)] = term
        self.graph.warnings.pop(("period", term), None)
        return found

    def term_type(self, name: str) -> Type | None:
        """The type of what an earlier step provides, if that is a term."""
        source = self.graph.sources[name]
        if source.step is None:
            return None
        step = self.graph.nodes[source.step].step
        if callable(step.provides) and is_ours(step):
            return self.graph.facts.get(("period", name))
        return None if name in NOT_TERMS else _provided_types(step).get(name, Type.NUMBER)

    def columns(self, level: Level) -> dict[str, Type]:
        """The names that belong to each row, as they stand at this step."""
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
                columns |= {k: v.type for k, v in glossary.added(level, node.step.name).items()}
            columns |= {
                name: type_ for (at, name), type_ in self.graph.facts.items() if at == level
            }
        return columns

    def rows(self, level: Level) -> None:
        """Ask for the actions, accounts or units as they stand."""
        names = ROW_TABLES.get(level, ("ranked_sets", "actions"))
        for name in names:
            if name in self.scope and self.graph.sources[name].step:
                self.need(name, *["known_periods"] * (name == "actions"))
                return
        step = next((id_ for id_, name in self._later() if name in names), None)
        cure = f": put this step after '{step}'" if step else ""
        raise ValueError(f"there are no {level}s yet at this place in the order{cure}")

    def choices(self, name: str) -> tuple[str, ...]:
        """The only values that a text can have, if they are known."""
        table, _, column = name.rpartition(".")
        if table in TABLES:
            return TABLES[table].by_name[column].choices
        if name in self.needs:
            return ()
        registered = TABLES["units"].by_name.get(name)
        return glossary.CHOICES.get(name, registered.choices if registered else ())

    def _acronym(self, name: str) -> str | None:
        return glossary.acronyms("period").get(name)

    def _parameter(self, name: str) -> Type:
        if name not in self.scope:
            if name[1:] in self.scope or self._acronym(name[1:]):
                raise ValueError(f"{name[1:]} is a term, not a parameter: leave out the $")
            raise ValueError(unknown("name", name, (key for key in self.scope if key[0] == "$")))
        values = self.graph.version.parameters[name[1:]].values
        types = {type_of_constant(constant(dated.value)) for dated in values}
        if len(types) > 1:
            kinds = " and ".join(sorted(each.value for each in types))
            raise ValueError(f"{name} must have one type on all dates, not {kinds}")
        self.need(name)
        return types.pop()

    def _table(self, name: str) -> dict[str, Type] | None:
        """The columns of one of our input tables, or of one that the version declares."""
        if declared := self.graph.version.tables.get(name):
            return {column: _DECLARED[kind] for column, kind in declared.columns.items()}
        if spec := TABLES.get(name):
            return {column.name: type_of(column.kind.dtype) for column in spec.columns}
        return None

    def _lookup(self, name: str, level: Level) -> Type:
        table, column = name.split(".")
        declared = self.graph.version.tables
        if (columns := self._table(table)) is None:
            cure = "; a table of your own must be declared under 'tables'" * (not declared)
            raise ValueError(unknown("table", table, [*declared, *TABLES]) + cure)
        if table in declared and column in declared[table].key:
            cure = "to test whether a row is there, give the table a flag column"
            raise ValueError(f"{name} is part of the key: {cure}")
        if column not in columns:
            raise ValueError(unknown(f"{table} column", column, columns))
        spec: Table | None = TABLES.get(table)
        if spec and spec.by_name[column].result:
            raise ValueError(f"{name} is Elexon's answer, which no rule may read")
        key = spec.key if spec else declared[table].key
        if lacking := lookups.unmatched(table, key, level):
            cure = ": use it inside SUM, AVG, MIN, MAX or COUNT" * (
                level == "period" and not lookups.unmatched(table, key, "action")
            )
            raise ValueError(
                f"{table} has a row for each {lacking}, and this formula "
                f"is for each {level}, which has no single {lacking}{cure}"
            )
        self.need(table, *["units", "coverage"] * lookups.goes_through_units(table, key, level))
        if spec:
            self.need("coverage")
        else:
            self.scope.node.derived[f"key of {table}"] = key
        return columns[column]

    def _has_plugin(self, level: Level) -> bool:
        """Whether a step that the glossary does not know may have added columns."""
        return any(
            not is_ours(node.step)
            for node in self.graph.nodes.values()
            if set(node.provides) & set(ROW_TABLES.get(level, ()))
        )

    def _later(self, level: Level = "period") -> Iterator[tuple[str, str]]:
        """The id of each later step, with each name that it brings."""
        for entry in self.graph.version.steps:
            step = installed_steps().get(entry.use)
            if step and entry.id not in self.graph.nodes:
                names = [entry.options.get("name")] if callable(step.provides) else step.provides
                columns = glossary.added(level, entry.use) if level in ROW_TABLES else {}
                yield from ((entry.id, str(name)) for name in (*names, *columns))

    def why_unknown(self, name: str, level: Level) -> str:
        if name in self.columns(level):
            return f"'{name}' is not a term: compute one from it in an earlier step"
        for id_, later in self._later(level):
            if later == name:
                return f"'{name}' comes later, from the step '{id_}': put this step after that one"
        for table in (*self.graph.version.tables, "units", "adjustments"):
            if name in (self._table(table) or ()) and name not in glossary.meanings("action"):
                return f"'{name}' is a column of {table}: write {table}.{name}"
        if f"${name}" in self.scope:
            return f"{name} is a parameter: write ${name}"
        if level == "period" and name in glossary.meanings("action"):
            return f"'{name}' belongs to each action: use it inside SUM, AVG, MIN, MAX or COUNT"
        if level in ROW_TABLES and name in glossary.meanings("action"):
            return f"'{name}' belongs to each action: compute a term from it in an earlier step"
        for other in ROW_TABLES:
            if other != level and name in glossary.added(other) | glossary.acronyms(other):
                if self.scope.node.constants.get("per") == other:
                    return f"'{name}' belongs to each {other}, and only a term has earlier values"
                return f"'{name}' belongs to each {other}: it needs compute with 'per: {other}'"
        if name in glossary.meanings("terms"):
            return f"no step in these rules provides '{name}'"
        if any(name in choices for choices in glossary.CHOICES.values()):
            return f"unknown name '{name}': if it is text, put it in single quotes"
        terms = [each for each in self.scope if each[0] == "$" or self.term_type(each)]
        short = [each for each, term in glossary.acronyms("period").items() if term in terms]
        return unknown("name", name, [*self.columns(level), *terms, *short])


def is_ours(step: Step) -> bool:
    return step.function.__module__.startswith("ruleengine.rules.")


@cache
def engine_names() -> frozenset[str]:
    """What steps need or give that no formula can replace. A user's term may share the name."""
    steps = filter(is_ours, installed_steps().values())
    made = (name for step in steps for name, type_ in _provided_types(step).items() if not type_)
    return frozenset({*NOT_TERMS, *made, "whole_market", "per"})


def argument(term: str) -> str:
    """The name under which a step is given a term."""
    return f"the term {term}" if term in engine_names() else term


@cache
def _provided_types(step: Step) -> dict[str, Type | None]:
    """What a step's return annotation says of each value: None if that is not a term."""
    returned = get_type_hints(step.function).get("return")
    if callable(step.provides) or returned is None:
        return {}
    hints = get_args(returned) if get_origin(returned) is tuple else (returned,)
    if hints[-1] is Ellipsis:
        hints = hints[:1] * len(step.provides)
    return dict(zip(step.provides, map(_hinted, hints, step.provides), strict=False))


def _hinted(hint: Any, name: str) -> Type | None:
    if meaning := glossary.meanings("terms").get(name):
        return meaning.type
    text = str(hint).lower()
    if hint is not Any and "ndarray" not in text:
        return None
    return Type.CONDITION if "bool" in text else Type.TEXT if "str_" in text else Type.NUMBER
