"""What the graph asks of a drafting step: whether its options are sound, and what they need."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from functools import partial
from typing import Any

from ruleengine.core.errors import OptionError
from ruleengine.core.graph import Scope
from ruleengine.core.step import Reach

from .. import glossary
from ..evaluating.evaluator import look_backs, looked_at
from ..glossary import ROW_KEYS, ROW_TABLES, YIELDING, Level
from ..language.operations import Type
from ..language.parsing import FormulaError, Name, parse
from ..recalculation import FOLLOWERS, carry
from .names import Names, argument, engine_names
from .type_checker import Checker

Options = Mapping[str, Any]

_FORMULAS = ("formula", "where", "price")
_IN_USE = ("name", "formula", "where", "notes", "periods", "stack", "actions", "ranked_sets")
_OUTPUTS = ("half_hour", "start_time", "rules", "notes")
_NAME = re.compile(r"[A-Za-z]\w*")
_EXCERPT = 66


@contextmanager
def _located(options: Options, option: str) -> Iterator[str]:
    """Give a formula's text, and show where in it any mistake lies."""
    text = str(options[option])
    try:
        yield text
    except FormulaError as error:
        start = max(0, min(error.offset - _EXCERPT // 2, len(text) - _EXCERPT))
        excerpt = re.sub(r"\s", " ", text[start : start + _EXCERPT]).rstrip()
        shown = f"\n    {excerpt}\n    {' ' * (error.offset - start)}^" if excerpt else ""
        raise OptionError(option, f"{error}{shown}", error.offset) from None


def _check(options: Options, option: str, names: Names, level: Level, wanted: Type | None) -> Type:
    with _located(options, option) as text:
        checker = Checker(formula := parse(text), names)
        found = checker.type_of(formula.tree, level)
        if wanted and found not in (wanted, Type.NULL):
            checker.refuse(formula.tree, found, wanted, str(options.get("name", f"'{option}'")))
        if look_backs(formula):
            names.need("earlier")
    return found


def action_needs(**formulas: Type) -> Callable[[Options, Any], Mapping[str, str]]:
    """Checks the formulas of a step that acts on actions."""

    def needs(options: Options, scope: Scope) -> Mapping[str, str]:
        names = Names(scope)
        for option, wanted in formulas.items():
            _check(options, option, names, "action", wanted)
        return names.needs

    return needs


def compute_needs(options: Options, scope: Any) -> Mapping[str, str]:
    """Checks `compute`, and tells later steps the type of what it makes."""
    names, level = Names(scope), options.get("per", "period")
    name, graph = target(options, scope), names.graph
    if (level, name) == ("unit", "party_id") and "account" not in names.columns(level):
        name = "lead_party_id"  # It goes by that name until the accounts are assigned.
    try:
        old = _old_term(name, names) if level == "period" else _old_column(name, names, level)
    except ValueError as error:
        raise OptionError("name", str(error)) from None
    found = Type.NULL  # It fits anywhere, so that a mistake here leads to no more in later steps.
    try:
        found = _check(options, "formula", names, level, old)
        if found is Type.DATE:
            raise OptionError("formula", "compute makes a number, text or a condition, not a date")
        found = old or (Type.NUMBER if found is Type.NULL else found)
    finally:
        graph.facts[level, name] = old or found
    if found is not Type.NUMBER:
        scope.node.derived["result is"] = found.name
    if name != options["name"]:
        scope.node.derived["result in"] = name
    if level != "period":
        graph.warnings.pop((level, name, "stands"), None)
        (_carry_column if old else _warn_of_new_column)(name, names, level)
    return names.needs


def compute_provides(options: Options, scope: Mapping[str, Any]) -> list[str]:
    tables = ROW_TABLES.get(options.get("per", "period"), ())
    return [next((table for table in tables if table in scope), target(options, scope))]


def target(options: Options, scope: Mapping[str, Any]) -> str:
    """What `compute` makes or replaces.

    An earlier file may use an acronym for a term of its own, so as the name of a term it is the
    Code's only if the formula speaks in the Code's acronyms too.
    """
    name, level = str(options["name"]), options.get("per", "period")
    acronyms = {
        short: long for short, long in glossary.acronyms(level).items() if short not in scope
    }
    with suppress(FormulaError):
        nodes = parse(str(options["formula"])).nodes()
        if level != "period" or any(isinstance(n, Name) and n.name in acronyms for n in nodes):
            return acronyms.get(name, name)
    return name


def _old_term(name: str, names: Names) -> Type | None:
    reserved = {*glossary.meanings("action"), *glossary.meanings("period"), *_IN_USE} - {*YIELDING}
    if not _NAME.fullmatch(name):
        raise ValueError(f"a term cannot be called '{name}': use letters, digits and _")
    old = names.term_type(name) if name in names.scope else None
    rows = (table for tables in ROW_TABLES.values() for table in tables if table in names.scope)
    is_taken = name in names.scope and old is None and name not in engine_names()
    if is_taken or name in (*reserved, *rows):
        raise ValueError(f"a term cannot be called '{name}': that name is in use")
    if name in engine_names():
        names.scope.node.is_aside = True
        return names.graph.facts.get(("period", name))
    if old is None and (meant := glossary.acronyms("period").get(name)) in names.scope:
        names.warn(("period", name), f"makes a new term, {name}: to change {meant}, name that")
    for level in ROW_TABLES:
        if old is None and name in glossary.added(level):
            names.warn(("period", name), f"makes a new term: did you mean 'per: {level}'?")
    return old


def _old_column(name: str, names: Names, level: Level) -> Type | None:
    names.rows(level)
    if not _NAME.fullmatch(name):
        raise ValueError(f"a column cannot be called '{name}': use letters, digits and _")
    if name in (*ROW_KEYS[level], *glossary.meanings("period"), *_OUTPUTS):
        raise ValueError(f"'{name}' identifies each {level}'s row, and cannot be computed")
    old = names.columns(level).get(name)
    if old is None and name in names.scope:
        raise ValueError(f"'{name}' is not a column of each {level}: leave out 'per' to replace it")
    if old is None and name in glossary.added("account") | glossary.added("unit"):
        raise ValueError(names.why_unknown(name, level))
    return old


def _warn_of_new_column(name: str, names: Names, level: Level) -> None:
    """The warning stands until a later formula reads the column."""
    known = [each for each in names.columns(level) if each != name]
    close = "".join(f": did you mean '{each}'?" for each in get_close_matches(name, known, n=1))
    names.warn((level, name), f"makes a new column, {name}, on which no charge depends{close}")


def _carry_column(name: str, names: Names, level: Level) -> None:
    """Have a replaced column reach all that it can, and say what it cannot."""
    graph, formula = names.graph, names.scope.node
    if (follower := FOLLOWERS.get((level, name))) and isinstance(follower.rate, str):
        names.term(follower.rate)
    names.scope.afterwards(partial(carry, graph, formula))
    for id_, node in graph.nodes.items():
        if result := glossary.uses(level, node.step.name, name):
            is_own = name in glossary.written(level, node.step.name)
            if is_own or node.entry.section != formula.entry.section:
                cure = f"replace {result} too" if is_own else f"put it before '{id_}'"
                text = f"replaces {name}, but {result} was worked out from the old values: {cure}"
                names.warn((level, result, "stands"), text)
                return


def looks(options: Options, inputs: Mapping[str, Any]) -> dict[str, Reach]:
    """How far back a step's formulas look at each term."""
    furthest: dict[str, int] = {}
    for option in options.keys() & _FORMULAS:
        for call in look_backs(parse(str(options[option]))):
            name, count = looked_at(call, options)
            furthest[argument(name)] = max(count, furthest.get(argument(name), 0))
    return {name: Reach(before=count) for name, count in sorted(furthest.items())}
