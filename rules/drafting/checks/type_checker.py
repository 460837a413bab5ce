"""Checks the types in a formula's tree, before anything runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ruleengine.core.errors import unknown
from ruleengine.market.periods import MAX_DAYS

from ..glossary import ROW_TABLES, Level
from ..language.operations import (
    AGGREGATES,
    ALIKE,
    LOOK_BACKS,
    OPERATIONS,
    Operation,
    Signature,
    Type,
    type_of_constant,
)
from ..language.parsing import (
    DATE_CURE,
    THOUSANDS_CURE,
    Call,
    Constant,
    Formula,
    FormulaError,
    Name,
    Node,
)
from .names import Names

MAX_LOOK_BACK = 48 * MAX_DAYS + 2
"""In periods: 31 days, of which one may be long."""

_FUNCTIONS = [*(name for name, each in OPERATIONS.items() if each.usage), *AGGREGATES, *LOOK_BACKS]
_OTHER_NAMES = {
    "AVERAGE": "AVG",
    "MEAN": "AVG",
    "CEILING": "CEIL",
    "ROUNDUP": "SIGN(x) * CEIL(ABS(x))",
    "ROUNDDOWN": "SIGN(x) * FLOOR(ABS(x))",
    "INT": "FLOOR",
    "IFERROR": "COALESCE",
    "IFNA": "COALESCE",
    "ISBLANK": "x IS NULL",
    "IFS": "CASE WHEN ... THEN ... ELSE ... END",
    "LEFT": "STARTS_WITH",
    "DATE": "the date in single quotes, as in '2021-06-01'",
    "SUMPRODUCT": "SUM(volume * price)",
    **{f"{excel}{end}": f"{ours}(volume) FILTER (WHERE side = 'buy')"
       for excel, ours in (("SUMIF", "SUM"), ("COUNTIF", "COUNT"), ("AVERAGEIF", "AVG"))
       for end in ("", "S")},
    **dict.fromkeys(("VLOOKUP", "XLOOKUP", "INDEX"), "table.column, with the table under 'tables'"),
}  # fmt: skip
"""A spreadsheet's functions, and what does their work here."""
_OF_VALUES = {"MIN": "LEAST(a, b)", "MAX": "GREATEST(a, b)", "SUM": "a + b", "AVG": "(a + b) / 2"}
_EQUALITIES = ("=", "<>", "!=", "IN", "NULLIF")
_COMPARISONS = (*_EQUALITIES, "<", "<=", ">", ">=", "BETWEEN")
_SPOKEN = {"bid": "sell", "offer": "buy"}


class Checker:
    """Works out the type of each part of one formula. Raises FormulaError at the first mistake."""

    def __init__(self, formula: Formula, names: Names) -> None:
        self.formula, self.names = formula, names

    def type_of(self, node: Node, level: Level) -> Type:
        if isinstance(node, Constant):
            return type_of_constant(node.value)
        if isinstance(node, Name):
            with pointing_at(node):
                return self.names.type_of(node.name, level)
        if node.function in AGGREGATES:
            return self._aggregate(node, level)
        if node.only or node.over is not None:
            problem = f"FILTER and OVER go only with {', '.join(AGGREGATES)}"
            raise FormulaError(problem, node.span.start)
        if node.function in LOOK_BACKS:
            return self._look_back(node)
        if node.function == "CASE OF":
            return self._case_of(node, level)
        if node.function not in OPERATIONS:
            instead = _OTHER_NAMES.get(node.function)
            written = self.formula.spelling(node).lstrip("( ").partition("(")[0].strip()
            problem = unknown("function", written, _FUNCTIONS)
            problem = f"unknown function '{written}': write {instead}" if instead else problem
            raise FormulaError(problem, node.span.start)
        types = [self.type_of(argument, level) for argument in node.arguments]
        return self._result(node, OPERATIONS[node.function], types)

    def _case_of(self, call: Call, level: Level) -> Type:
        subject, *branches = call.arguments
        first, *types = [self.type_of(argument, level) for argument in call.arguments]
        for n in range(0, len(branches) - 1, 2):
            test = Call(call.span, "=", (subject, branches[n]))
            types[n] = self._result(test, OPERATIONS["="], [first, types[n]])
        return self._result(Call(call.span, "CASE", tuple(branches)), OPERATIONS["CASE"], types)

    def _result(self, call: Call, operation: Operation, types: Sequence[Type]) -> Type:
        signatures = operation.signatures(len(types))
        self._check_commas(call, fits=bool(signatures))
        if not signatures:
            raise FormulaError(f"{call.function} is written {operation.usage}", call.span.start)
        if call.function in ("CEIL", "FLOOR") and not all(map(self._is_switch, call.arguments[1:])):
            cure = f"for a multiple of 5, write {call.function}(x / 5) * 5"
            problem = f"{call.function} gives a whole number: {cure}"
            raise FormulaError(problem, call.arguments[1].span.start)
        if call.function in ("AND", "OR") and set(types) == {Type.NUMBER} and self._is_switch(call):
            return Type.NUMBER
        if call.function in _EQUALITIES:
            self._check_choices(*call.arguments)
            if Type.CONDITION in types:
                types = [_as_condition(*pair) for pair in zip(call.arguments, types, strict=True)]
        errors = []
        for signature in signatures:
            try:
                return self._fit(call, signature, types)
            except FormulaError as error:
                errors.append(error)
        raise max(errors, key=lambda error: error.offset)

    def _check_commas(self, call: Call, fits: bool) -> None:
        """Refuse 1,500 where it can hardly be two values, and query it where it may be one."""
        if (found := self.formula.grouped_number(call)) is None:
            return
        at, pair = found
        is_spaced = any(self.formula.text.startswith(", ", a.span.end) for a in call.arguments)
        is_list = len(call.arguments) > 2 and call.function in ("LEAST", "GREATEST", "COALESCE")
        is_needless = all(map(_is_figure, pair))
        if not fits or call.function == "ROUND" or (is_list and (is_spaced or is_needless)):
            raise FormulaError(THOUSANDS_CURE, at)
        if is_list or is_spaced:
            written = self.formula.text[at : pair[1].span.start + 3]
            self.names.warn(
                (self.names.step, written), f"reads {written} as two values: {THOUSANDS_CURE}"
            )

    def _is_switch(self, node: Node) -> bool:
        """Whether a number is plainly either 0 or 1."""
        if isinstance(node, Call):
            parts = {
                "IF": node.arguments[1:],
                "CASE": (*node.arguments[1::2], *node.arguments[-1:]),
                "AND": node.arguments,
                "OR": node.arguments,
            }.get(node.function)
            return parts is not None and all(map(self._is_switch, parts))
        return all(value in (0, 1) for value in self._fixed_values(node))

    def _fixed_values(self, node: Node) -> list[object]:
        """What a constant or a parameter is on any date. Anything else gives None."""
        if isinstance(node, Name) and node.name.startswith("$"):
            self.type_of(node, "period")
            return [
                each.value for each in self.names.graph.version.parameters[node.name[1:]].values
            ]
        return [node.value if isinstance(node, Constant) else None]

    def _fit(self, call: Call, signature: Signature, types: Sequence[Type]) -> Type:
        """The result's type under one signature. A condition can stand for a number, 1 or 0."""
        alike, first = Type.NULL, call.arguments[0] if call.arguments else call
        for argument, wanted, found in zip(call.arguments, signature, types, strict=False):
            if found in (Type.NULL, wanted) or (found, wanted) == (Type.CONDITION, Type.NUMBER):
                continue
            if wanted is not ALIKE:
                is_call = OPERATIONS.get(call.function, AGGREGATES["SUM"]).usage
                user = call.function.removeprefix("UNARY ")
                self.refuse(argument, found, wanted, user if is_call else f"'{user}'")
            elif {alike, found} == {Type.CONDITION, Type.NUMBER}:
                alike = Type.NUMBER
            elif alike in (Type.NULL, found):
                alike, first = found, argument
            else:
                self._refuse_mixture(call, {alike: first, found: argument})
        return signature[-1] or alike

    def refuse(self, node: Node, found: Type, wanted: Type, user: str) -> None:
        text = self.formula.spelling(node)
        cure = {
            (Type.NUMBER, Type.CONDITION): f": compare it with something, as in {text} <> 0",
            (Type.CONDITION, Type.NUMBER): ": to choose a number by it, write IF(condition, a, b)",
            (Type.TEXT, Type.DATE): f": {DATE_CURE}",
        }.get((found, wanted), "")
        problem = f"{user} needs {wanted.value}, but {text} is {found.value}{cure}"
        raise FormulaError(problem, node.span.start)

    def _refuse_mixture(self, call: Call, nodes: dict[Type, Node]) -> None:
        (first, _), (second, node) = nodes.items()
        if call.function in _COMPARISONS:
            problem = f"{first.value} is compared with {second.value}"
        else:
            problem = f"{call.function} mixes {first.value} with {second.value}"
        if Type.DATE in nodes:
            problem += f": {DATE_CURE}"
        elif Type.NUMBER in nodes:
            problem += ": text goes in single quotes, and a number does not"
        raise FormulaError(problem, node.span.start)

    def _check_choices(self, *nodes: Node) -> None:
        """Refuse a comparison with a text that the name can never have."""
        for name in (node.name for node in nodes[:2] if isinstance(node, Name)):
            choices = self.names.choices(name)
            for node in nodes if choices else ():
                text = node.value if isinstance(node, Constant) else None
                if isinstance(text, str) and text not in choices:
                    problem = f"{name} is never '{text}': it is one of {', '.join(choices)}"
                    if name == "side" and (meant := _SPOKEN.get(text.lower())):
                        problem = f"side is never '{text}': write '{meant}'"
                    raise FormulaError(problem, node.span.start)

    def _aggregate(self, call: Call, level: Level) -> Type:
        function = call.function
        if len(call.arguments) > 1 and function in _OF_VALUES:
            problem = f"{function} runs over rows: for several values, write {_OF_VALUES[function]}"
            raise FormulaError(problem, call.span.start)
        if level == "period":
            if call.over:
                problem = (
                    "a period has one value, so PARTITION BY needs 'per: account' or 'per: unit'"
                )
                raise FormulaError(problem, call.over[0].span.start)
            with pointing_at(call):
                self.names.rows(level := "action")
        if level in ROW_TABLES and "whole_market" in self.names.scope:
            self.names.need("whole_market")
        for part in call.over or ():
            self.type_of(part, level)
        if call.only and (found := self.type_of(call.only, level)) is not Type.CONDITION:
            self.refuse(call.only, found, Type.CONDITION, "WHERE")
        types = [self.type_of(argument, level) for argument in call.arguments]
        result = self._result(call, AGGREGATES[function], types)
        return Type.NUMBER if result is Type.NULL else result

    def _look_back(self, call: Call) -> Type:
        function = call.function
        if len(call.arguments) != 2:
            self._check_commas(call, fits=False)
            usage = f"{function} is written {function}(term, number of periods)"
            raise FormulaError(usage, call.span.start)
        term, periods = call.arguments
        if not isinstance(term, Name) or not re.fullmatch(r"\w+", term.name):
            problem = (
                f"{function} looks back at a term: compute this in an earlier step, and name it"
            )
            raise FormulaError(problem, term.span.start)
        with pointing_at(term):
            found = self.names.term(term.name)
        if function != "LAG" and found is Type.TEXT:
            self.refuse(term, found, Type.NUMBER, function)

        values = self._fixed_values(periods)
        if any(type(n) is bool or n not in range(1, MAX_LOOK_BACK + 1) for n in values):
            problem = (
                f"the number of periods must be a whole number from 1 to {MAX_LOOK_BACK:,} "
                "(31 days), or a parameter that is"
            )
            raise FormulaError(problem, periods.span.start)
        return found if function == "LAG" else Type.NUMBER


def _is_figure(node: Node) -> bool:
    if isinstance(node, Call) and node.function.startswith("UNARY"):
        return _is_figure(node.arguments[0])
    return isinstance(node, Constant)


def _as_condition(node: Node, found: Type) -> Type:
    """Beside a condition, the texts 'true' and 'false' are conditions."""
    is_word = isinstance(node, Constant) and str(node.value).lower() in ("true", "false")
    return Type.CONDITION if is_word else found


@contextmanager
def pointing_at(node: Node) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FormulaError(str(error), node.span.start) from None
