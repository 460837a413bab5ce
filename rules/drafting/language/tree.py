"""The tree of a parsed formula: constants, names, and calls of functions and operators."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from .operations import LOOK_BACKS

FormulaValue = float | str | bool | date | None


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


Expression = Constant | Name | Call


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Expression

    def spelling(self, expression: Expression) -> str:
        """Return a part of the formula as it was written, on one line."""
        return " ".join(self.text[expression.span.start : expression.span.end].split())

    def walk(self) -> Iterator[Expression]:
        """Yield every expression in the tree."""
        pending = [self.tree]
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
        return [
            each for each in self.walk() if isinstance(each, Call) and each.function in LOOK_BACKS
        ]


def look_back_arguments(call: Call, parameters: Mapping[str, Any]) -> tuple[str, int]:
    """Return the term and the number of periods of a look-back that has passed its checks."""
    term, count = call.arguments
    assert isinstance(term, Name)
    assert not isinstance(count, Call)
    periods: Any = parameters[count.name] if isinstance(count, Name) else count.value
    return term.name, int(periods)


def formula_value(value: FormulaValue) -> FormulaValue:
    """Return a value as formulas hold it: a number is a float, and '2021-06-01' is a date."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value, re.ASCII):
        return date.fromisoformat(value)
    return float(value) if type(value) is int else value
