"""The tree of a parsed formula: constants, names, and calls of functions and operators."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ruleengine.market.periods import MAX_DAYS
from ruleengine.untyped import OptionValue, StepOptions

from .operations import ALL_LOOK_BACKS, EVENT_LOOK_BACKS

FormulaValue = float | str | bool | date | None
EVENT_REACH = 48 * MAX_DAYS
"""How many half hours back PERIODS_SINCE and VALUE_WHEN look."""


class FormulaError(ValueError):
    """A mistake in a formula, and the offset of the character to point at."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


class Span(NamedTuple):
    """Where an expression lies in the formula's text."""

    start: int
    end: int


@dataclass(frozen=True)
class Constant:
    span: Span
    value: FormulaValue


@dataclass(frozen=True)
class Name:
    """A term, a column, a `$PARAMETER` or a `table.column`."""

    span: Span
    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator applied to arguments."""

    span: Span
    function: str
    """In capitals. `CASE OF` is a CASE with a subject, which is then the first argument."""
    arguments: tuple["Expression", ...]
    filter: "Expression | None" = None
    """The condition in an aggregate's `FILTER (WHERE ...)`."""
    partition: tuple["Expression", ...] | None = None
    """The groups in an aggregate's `OVER (PARTITION BY ...)`. None if there is no OVER."""
    source: Name | None = None
    """The table after an aggregate's `FROM`."""


Expression = Constant | Name | Call


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Expression

    @property
    def quoted(self) -> str:
        """The whole formula on one line and in quotes, for a note."""
        return f"'{' '.join(self.text.split())}'"

    def spelling(self, expression: Expression) -> str:
        """Return a part of the formula as it was written, on one line."""
        return " ".join(self.text[expression.span.start : expression.span.end].split())

    def walk(self, part: Expression | None = None) -> Iterator[Expression]:
        """Yield every expression in the tree, or in one part of the tree."""
        pending = [part or self.tree]
        while pending:
            expression = pending.pop()
            yield expression
            if isinstance(expression, Call):
                pending += expression.arguments
                if expression.filter:
                    pending.append(expression.filter)
                pending += expression.partition or ()

    def look_backs(self) -> list[Call]:
        """Return the calls that read earlier periods, such as LAG."""
        calls = (each for each in self.walk() if isinstance(each, Call))
        return [call for call in calls if call.function in ALL_LOOK_BACKS]


class TermReach(NamedTuple):
    """A term that a look-back reads, and the furthest number of periods back."""

    term: str
    periods: int


def look_back_reaches(call: Call, parameters: StepOptions, parts: int) -> list[TermReach]:
    """Return each term that a look-back reads, in order. The call has passed its checks.

    `parts` is the number of periods in a half hour.
    """
    if call.function in EVENT_LOOK_BACKS:
        terms = (each.name for each in call.arguments if isinstance(each, Name))
        return [TermReach(term, EVENT_REACH * parts) for term in terms]
    term, count = call.arguments
    assert isinstance(term, Name)
    assert not isinstance(count, Call)
    periods: OptionValue = parameters[count.name] if isinstance(count, Name) else count.value
    return [TermReach(term.name, int(periods))]


@contextmanager
def pointing_at(node: Expression) -> Iterator[None]:
    """Turn a ValueError into a FormulaError at an expression."""
    try:
        yield
    except ValueError as error:
        raise FormulaError(str(error), node.span.start) from None


def formula_value(value: FormulaValue) -> FormulaValue:
    """Return a value as formulas hold it: a number is a float, and '2021-06-01' is a date."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value, re.ASCII):
        return date.fromisoformat(value)
    return float(value) if type(value) is int else value
