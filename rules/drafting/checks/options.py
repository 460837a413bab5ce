"""The `reads`, `provides` and `looks` functions of the drafting steps.

The interpreter calls these while it builds a graph. They check a step's options, and return the
values that the step needs.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches

from ruleengine.core.errors import OptionError
from ruleengine.core.extension import Scope
from ruleengine.core.step import Looks, Names, Reach
from ruleengine.market.periods import PRICES
from ruleengine.untyped import StepOptions, StepValue

from .. import glossary
from ..compiled import CompiledCompute
from ..glossary import ROW_KEYS, ROW_TABLES, SHADOWABLE_ACTION_COLUMNS, RowLevel
from ..language.operations import Type
from ..language.parsing import parse
from ..language.tree import FormulaError, Name, look_back_reaches
from ..recalculation import rate_term
from ..step_values import LATER_TABLES, argument_for, internal_names
from .extension import WarningKey
from .names import NameResolver
from .type_checker import TypeChecker

_STEP_ARGUMENTS = (
    "name", "formula", "where", "notes", "periods", "stack", "actions", "ranked_sets",
)  # fmt: skip
_OUTPUT_COLUMNS = ("half_hour", "start_time", "rules", "notes")
_VALID_NAME = re.compile(r"[A-Za-z]\w*")
_EXCERPT_LENGTH = 66


def check_formulas(level: RowLevel, **types: Type) -> Names:
    """Return a `reads` function for a step whose formulas have a value for each row of a level.

    Each keyword names an option that holds a formula, and gives the type that it must have.
    """

    def check(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
        names = resolver(scope)
        for option, wanted in types.items():
            check_formula(options, option, names, level, wanted)
        names.node.compiled = names.compiled()
        return names.needs

    return check


def check_source(options: StepOptions, option: str, names: NameResolver) -> RowLevel:
    """Check an option that names a table, and return the level of the formulas for its rows."""
    try:
        names.source = names.need_source(str(options[option]))
    except ValueError as error:
        raise OptionError(option, str(error)) from None
    return names.source.level


def look_back_reach(*formula_options: str) -> Looks:
    """Return a `looks` function that says how far back these options' formulas read each term."""

    def reach(options: StepOptions, inputs: Mapping[str, StepValue]) -> dict[str, Reach]:
        furthest: dict[str, int] = {}
        parts = inputs["periods"].length.parts if "periods" in inputs else 1
        for option in options.keys() & formula_options:
            for call in parse(str(options[option])).look_backs():
                for term, count in look_back_reaches(call, options, parts):
                    argument = argument_for(term)
                    furthest[argument] = max(count, furthest.get(argument, 0))
        return {argument: Reach(before=count) for argument, count in sorted(furthest.items())}

    return reach


def check_compute(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check a `compute` step, record its result's type for later steps, and return its needs."""
    names = resolver(scope)
    level: RowLevel = options.get("per", "period")
    target = _target(options, scope)
    if (level, target) == ("unit", "party_id") and "account" not in names.columns(level):
        target = "lead_party_id"  # The column has this name until the accounts are assigned.
    try:
        if level == "period":
            old_type = _check_term_name(target, names)
        else:
            old_type = _check_column_name(target, names, level)
    except ValueError as error:
        raise OptionError("name", str(error)) from None

    result_type = _check_result(options, target, names, level, old_type)
    is_alias = target != options["name"]
    names.node.compiled = CompiledCompute(
        names.table_keys, target, is_alias, result_type, undated_tables=names.undated_tables()
    )
    if level == "period":
        if old_type and _is_shipped_term(target, names):
            names.extension.record_replaced_term(names.node, target)
    else:
        names.extension.withdraw(WarningKey("stale", level, target))
        if old_type:
            _plan_recalculation(target, names, level)
        else:
            _warn_of_new_column(target, names, level)
    return names.needs


def check_set_prices(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check a `set_prices` step, whose formula reads each price in turn as `price`."""
    names = resolver(scope)
    names.own_terms = {"price": Type.NUMBER}
    check_formula(options, "formula", names, "period", Type.NUMBER)
    names.node.compiled = names.compiled()
    for price in PRICES:
        if price in scope:
            names.extension.record_replaced_term(names.node, price)
    return names.needs


def _is_shipped_term(name: str, names: NameResolver) -> bool:
    """Return whether a term is one of the rules' own, and not a draft's working value."""
    return any(name in node.provides for node in names.graph.nodes.values() if not node.compiled)


def compute_provides(options: StepOptions, scope: Mapping[str, object]) -> list[str]:
    """Return the name of a `compute` step's result: its term, or the table that has its column."""
    for table in ROW_TABLES.get(options.get("per", "period"), ()):
        if table in scope:
            return [table]
    return [_target(options, scope)]


def resolver(scope: Mapping[str, object]) -> NameResolver:
    """Return a resolver for the names in the step that is being checked."""
    assert isinstance(scope, Scope)  # The plugin interface promises only a mapping.
    return NameResolver(scope)


@contextmanager
def _pointing_into(option: str, text: str) -> Iterator[None]:
    """Turn a FormulaError into an OptionError that quotes the formula, with a caret under it."""
    try:
        yield
    except FormulaError as error:
        start = max(0, min(error.offset - _EXCERPT_LENGTH // 2, len(text) - _EXCERPT_LENGTH))
        excerpt = re.sub(r"\s", " ", text[start : start + _EXCERPT_LENGTH]).rstrip()
        message = str(error)
        if excerpt:
            message += f"\n    {excerpt}\n    {' ' * (error.offset - start)}^"
        raise OptionError(option, message, error.offset) from None


def check_formula(
    options: StepOptions, option: str, names: NameResolver, level: RowLevel, wanted: Type | None
) -> Type:
    """Check the formula in one option, and return its type. `wanted` is None if any will do."""
    text = str(options[option])
    with _pointing_into(option, text):
        formula = parse(text)
        checker = TypeChecker(formula, names)
        found = checker.type_of(formula.tree, level)
        if wanted and found not in (wanted, Type.NULL):
            user = str(options.get("name", f"'{option}'"))
            raise checker.wrong_type(formula.tree, found, wanted, user)
        if formula.look_backs():
            names.need("earlier")
    return found


def _check_result(
    options: StepOptions, target: str, names: NameResolver, level: RowLevel, old_type: Type | None
) -> Type:
    """Check a `compute` step's formula, and record and return the type of its target."""
    found = Type.NULL  # NULL fits anywhere, so a mistake here causes no more in later steps.
    try:
        found = check_formula(options, "formula", names, level, old_type)
        if found is Type.DATE:
            raise OptionError("formula", "compute makes a number, text or a condition, not a date")
        if found is Type.NULL:
            found = Type.NUMBER
    finally:
        names.extension.record_type(level, target, old_type or found)
    return old_type or found


def _target(options: StepOptions, scope: Mapping[str, object]) -> str:
    """Return the term or column that `compute` makes or replaces, expanding the Code's acronyms.

    A file that predates the acronyms may call its own term `SBP`. So a term's name is read as an
    acronym only if the formula uses an acronym too.
    """
    name, level = str(options["name"]), options.get("per", "period")
    acronyms = {
        acronym: full_name
        for acronym, full_name in glossary.acronyms(level).items()
        if acronym not in scope
    }
    try:
        formula = parse(str(options["formula"]))
    except FormulaError:
        return name  # The check of the formula reports this.
    uses_acronyms = any(isinstance(each, Name) and each.name in acronyms for each in formula.walk())
    return acronyms.get(name, name) if level != "period" or uses_acronyms else name


def _check_term_name(name: str, names: NameResolver) -> Type | None:
    """Check that a term may have this name. Return the type of any term that it replaces."""
    if not _VALID_NAME.fullmatch(name):
        raise ValueError(f"a term cannot be called '{name}': use letters, digits and _")
    reserved = {*glossary.meanings("action"), *glossary.meanings("period"), *_STEP_ARGUMENTS}
    reserved.difference_update(SHADOWABLE_ACTION_COLUMNS)
    for tables in ROW_TABLES.values():
        reserved.update(table for table in tables if table in names.scope)
    old_type = names.term_type(name) if name in names.scope else None
    is_another_value = name in names.scope and old_type is None and name not in internal_names()
    if name in LATER_TABLES and name not in names.graph.version.tables:
        is_another_value = False
    if is_another_value or name in reserved:
        raise ValueError(f"a term cannot be called '{name}': that name is in use")
    if name in internal_names():
        names.node.hidden_from_needs = True
        return names.extension.computed_types("period").get(name)
    if old_type is None:
        _warn_of_new_term(name, names)
    return old_type


def _check_column_name(name: str, names: NameResolver, level: RowLevel) -> Type | None:
    """Check that a column may have this name. Return the type of any column that it replaces."""
    names.need_rows(level)
    if not _VALID_NAME.fullmatch(name):
        raise ValueError(f"a column cannot be called '{name}': use letters, digits and _")
    if name in (*ROW_KEYS[level], *glossary.meanings("period"), *_OUTPUT_COLUMNS):
        raise ValueError(f"'{name}' identifies each {level}'s row, and cannot be computed")
    old_type = names.columns(level).get(name)
    if old_type is None and name in names.scope:
        raise ValueError(f"'{name}' is not a column of each {level}: leave out 'per' to replace it")
    if old_type is None and name in glossary.added("account") | glossary.added("unit"):
        raise ValueError(names.why_unknown(name, level))
    return old_type


def _warn_of_new_term(name: str, names: NameResolver) -> None:
    """Warn if a new term has the name of something else, until a later formula reads the term."""
    key = WarningKey("unread", "period", name)
    full_name = glossary.acronyms("period").get(name)
    if full_name in names.scope:
        names.warn(key, f"makes a new term, {name}: to change {full_name}, name that")
    for level in ROW_TABLES:
        if name in glossary.added(level):
            names.warn(key, f"makes a new term: did you mean 'per: {level}'?")


def _warn_of_new_column(name: str, names: NameResolver, level: RowLevel) -> None:
    """Warn that a new column changes no charge, until a later formula reads the column."""
    text = f"makes a new column, {name}, on which no charge depends"
    others = [column for column in names.columns(level) if column != name]
    if close := get_close_matches(name, others, n=1):
        text += f": did you mean '{close[0]}'?"
    names.warn(WarningKey("unread", level, name), text)


def _plan_recalculation(column: str, names: NameResolver, level: RowLevel) -> None:
    """Rerun the earlier steps that used a replaced column, and warn of a result left stale."""
    if term := rate_term(level, column):
        names.resolve_term(term)
    names.extension.record_replaced_column(names.node, level, column)
    for id_, node in names.graph.nodes.items():
        result = glossary.derived_from(level, node.step.name, column)
        if result is None:
            continue
        if column in glossary.written(level, node.step.name):
            remedy = f"replace {result} too"
        elif node.entry.section != names.node.entry.section:
            remedy = f"put it before '{id_}'"
        else:
            continue
        text = f"replaces {column}, but {result} was worked out from the old values: {remedy}"
        names.warn(WarningKey("stale", level, result), text)
        return
