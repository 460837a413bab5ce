"""Tells which of the steps' results are terms, and under what argument a formula receives each.

A term has one value in each period, and formulas can read or replace it. Other results, such as
tables and the ranked sets, are internal to the steps.
"""

from collections.abc import Iterator
from functools import cache
from typing import get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ruleengine.core.registry import installed_steps
from ruleengine.core.step import Step
from ruleengine.market.periods import CONTEXT
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.untyped import StepValue

from . import glossary
from .language.operations import Type

LATER_TABLES = {*LIMITS, "available_volumes"}
"""The tables that are younger than users' terms of the same names. Such a term hides the table."""
NOT_TERMS = {*TABLES, *CONTEXT, "actions", "ranked_sets", "notes"} - LATER_TABLES
_LATER_OPTIONS = ("from", "take", "keep", "flagged", "funded_by")
"""The options of drafting steps that are younger than users' terms of the same names."""


@cache
def internal_names() -> frozenset[str]:
    """Return the names that shipped steps use for values that no formula can replace.

    A user's term may have one of these names. The term is then hidden from the steps' needs.
    """
    names = {*NOT_TERMS, "whole_market", "per"}
    for step in (each for each in installed_steps().values() if each.is_built_in):
        names.update(name for name, type_ in result_types(step).items() if type_ is None)
    return frozenset(names - LATER_TABLES)


def argument_for(term: str) -> str:
    """Return the argument in which a drafting step receives a term.

    That is the term's name, unless the step might also have an option or an internal value of
    that name.
    """
    return f"the term {term}" if term in internal_names() or term in _LATER_OPTIONS else term


@cache
def result_types(step: Step) -> dict[str, Type | None]:
    """Return the type of each of a step's results, from its annotation: None if not a term."""
    returned = get_type_hints(step.function).get("return")
    if callable(step.provides) or returned is None:
        return {}
    hints = get_args(returned) if get_origin(returned) is tuple else (returned,)
    if hints[-1] is Ellipsis:
        return {name: _result_type(name, hints[0]) for name in step.provides}
    return {
        name: _result_type(name, hint) for name, hint in zip(step.provides, hints, strict=False)
    }


def _result_type(name: str, hint: object) -> Type | None:
    if meaning := glossary.meanings("terms").get(name):
        return meaning.type
    classes = list(_classes_in(hint))
    is_untyped = hint is StepValue  # That is `Any`, which a plugin may use for an array.
    if not is_untyped and np.ndarray not in classes and NDArray not in classes:
        return None
    if np.bool_ in classes or bool in classes:
        return Type.CONDITION
    return Type.TEXT if np.str_ in classes else Type.NUMBER


def _classes_in(hint: object) -> Iterator[object]:
    """Yield the classes in a type hint: `list[int] | None` has `list`, `int` and `NoneType`."""
    yield get_origin(hint) or hint
    for argument in get_args(hint):
        yield from _classes_in(argument)
