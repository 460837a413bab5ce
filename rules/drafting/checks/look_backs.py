"""Checks the calls that read earlier periods, such as LAG and PERIODS_SINCE."""

import re

from ruleengine.market.periods import MAX_DAYS

from ..language.operations import EVENT_LOOK_BACKS, Type
from ..language.tree import Call, Expression, FormulaError, Name, pointing_at
from .names import NameResolver, possible_values

MAX_LOOK_BACK = 48 * MAX_DAYS + 2
"""In periods: 31 days, of which one may be long."""


def check_look_back(call: Call, names: NameResolver) -> Type:
    """Return the type of a call that looks back, or raise FormulaError."""
    function = call.function
    parameters = EVENT_LOOK_BACKS.get(function, ("term", "number of periods"))
    if len(call.arguments) != len(parameters):
        usage = f"{function} is written {function}({', '.join(parameters)})"
        raise FormulaError(usage, call.span.start)
    term, last = call.arguments[0], call.arguments[-1]
    found = _term_type(term, function, names)
    if function in EVENT_LOOK_BACKS:
        if _term_type(last, function, names) is not Type.CONDITION:
            problem = f"{function} needs a flag: compute a condition in an earlier step"
            raise FormulaError(problem, last.span.start)
        return found if function == "VALUE_WHEN" else Type.NUMBER
    if function != "LAG" and found is Type.TEXT and isinstance(term, Name):
        raise FormulaError(f"{function} needs a number, but {term.name} is text", term.span.start)
    counts = possible_values(last, names)
    if any(type(n) is bool or n not in range(1, MAX_LOOK_BACK + 1) for n in counts):
        problem = (
            f"the number of periods must be a whole number from 1 to {MAX_LOOK_BACK:,} "
            "(31 days), or a parameter that is"
        )
        raise FormulaError(problem, last.span.start)
    return found if function == "LAG" else Type.NUMBER


def _term_type(term: Expression, function: str, names: NameResolver) -> Type:
    if not isinstance(term, Name) or not re.fullmatch(r"\w+", term.name):
        problem = f"{function} looks back at a term: compute this in an earlier step, and name it"
        raise FormulaError(problem, term.span.start)
    with pointing_at(term):
        return names.resolve_term(term.name)
