"""Checks the types in a formula's tree, before anything runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ruleengine.core.errors import unknown
from ruleengine.market.periods import MAX_DAYS

from ..glossary import ROW_TABLES, RowLevel
from ..language.operations import (
    AGGREGATES,
    LOOK_BACKS,
    OPERATIONS,
    SAME_TYPE,
    Operation,
    Signature,
    Type,
    type_of_constant,
)
from ..language.parsing import DATE_ADVICE, THOUSANDS_ADVICE, possible_number
from ..language.tree import Call, Constant, Expression, Formula, FormulaError, Name
from .names import NameResolver

MAX_LOOK_BACK = 48 * MAX_DAYS + 2
"""In periods: 31 days, of which one may be long."""

_FUNCTIONS = [*(name for name, each in OPERATIONS.items() if each.usage), *AGGREGATES, *LOOK_BACKS]
_SPREADSHEET_FUNCTIONS = {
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
    **dict.fromkeys(("SUMIF", "SUMIFS"), "SUM(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("COUNTIF", "COUNTIFS"), "COUNT(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("AVERAGEIF", "AVERAGEIFS"), "AVG(volume) FILTER (WHERE side = 'buy')"),
    **dict.fromkeys(("VLOOKUP", "XLOOKUP", "INDEX"), "table.column, with the table under 'tables'"),
}
"""Spreadsheet functions that formulas lack, and what to write instead."""
_ACROSS_VALUES = {
    "MIN": "LEAST(a, b)",
    "MAX": "GREATEST(a, b)",
    "SUM": "a + b",
    "AVG": "(a + b) / 2",
}
"""What to write in place of an aggregate that is given several values, as in a spreadsheet."""
_EQUALITIES = ("=", "<>", "!=", "IN", "NULLIF")
_COMPARISONS = (*_EQUALITIES, "<", "<=", ">", ">=", "BETWEEN")
_SIDE_SYNONYMS = {"bid": "sell", "offer": "buy"}


class TypeChecker:
    """Infers the type of each expression in one formula. A mistake raises FormulaError."""

    def __init__(self, formula: Formula, names: NameResolver) -> None:
        self.formula, self.names = formula, names

    def type_of(self, node: Expression, level: RowLevel) -> Type:
        """Check an expression that has a value for each row of a level, and return its type."""
        if isinstance(node, Constant):
            return type_of_constant(node.value)
        if isinstance(node, Name):
            with _pointing_at(node):
                return self.names.resolve(node.name, level)
        if node.function in AGGREGATES:
            return self._aggregate(node, level)
        if node.filter or node.partition is not None:
            problem = f"FILTER and OVER go only with {', '.join(AGGREGATES)}"
            raise FormulaError(problem, node.span.start)
        if node.function in LOOK_BACKS:
            return self._look_back(node)
        if node.function == "CASE OF":
            return self._case_of(node, level)
        if node.function not in OPERATIONS:
            raise self._unknown_function(node)
        types = [self.type_of(argument, level) for argument in node.arguments]
        return self._result_type(node, OPERATIONS[node.function], types)

    def _unknown_function(self, call: Call) -> FormulaError:
        written = self.formula.spelling(call).lstrip("( ").partition("(")[0].strip()
        if instead := _SPREADSHEET_FUNCTIONS.get(call.function):
            return FormulaError(f"unknown function '{written}': write {instead}", call.span.start)
        return FormulaError(unknown("function", written, _FUNCTIONS), call.span.start)

    def _case_of(self, call: Call, level: RowLevel) -> Type:
        """Check `CASE x WHEN a THEN ...` as though it were `CASE WHEN x = a THEN ...`."""
        subject, *branches = call.arguments
        subject_type, *types = [self.type_of(argument, level) for argument in call.arguments]
        for n in range(0, len(branches) - 1, 2):
            test = Call(call.span, "=", (subject, branches[n]))
            types[n] = self._result_type(test, OPERATIONS["="], [subject_type, types[n]])
        plain_case = Call(call.span, "CASE", tuple(branches))
        return self._result_type(plain_case, OPERATIONS["CASE"], types)

    def _result_type(self, call: Call, operation: Operation, types: Sequence[Type]) -> Type:
        """Return a call's type under the first signature that its arguments' types fit."""
        signatures = operation.signatures(len(types))
        self._check_commas(call, fits=bool(signatures))
        if not signatures:
            raise FormulaError(f"{call.function} is written {operation.usage}", call.span.start)
        if call.function in ("CEIL", "FLOOR"):
            self._check_multiple(call)
        joins_numbers = call.function in ("AND", "OR") and set(types) == {Type.NUMBER}
        if joins_numbers and self._is_zero_or_one(call):
            return Type.NUMBER
        if call.function in _EQUALITIES:
            self._check_choices(*call.arguments)
            if Type.CONDITION in types:
                types = [_as_condition(*pair) for pair in zip(call.arguments, types, strict=True)]
        errors = []
        for signature in signatures:
            try:
                return self._match_signature(call, signature, types)
            except FormulaError as error:
                errors.append(error)
        raise max(errors, key=lambda error: error.offset)  # From the signature that fitted longest.

    def _check_multiple(self, call: Call) -> None:
        """Refuse a spreadsheet's CEILING(x, 5), whose second argument would be ignored."""
        for multiple in call.arguments[1:]:
            if not self._is_zero_or_one(multiple):
                advice = f"for a multiple of 5, write {call.function}(x / 5) * 5"
                problem = f"{call.function} gives a whole number: {advice}"
                raise FormulaError(problem, multiple.span.start)

    def _check_commas(self, call: Call, fits: bool) -> None:
        """Refuse 1,500 where it can hardly be two values, and warn where it may be one.

        `fits` says whether the function takes as many arguments as the call has.
        """
        number = possible_number(self.formula, call)
        if number is None:
            return
        text = self.formula.text
        others_are_spaced = any(text.startswith(", ", each.span.end) for each in call.arguments)
        is_list = len(call.arguments) > 2 and call.function in ("LEAST", "GREATEST", "COALESCE")
        both_literal = _is_literal(number.before_comma) and _is_literal(number.after_comma)
        is_unlikely_list = is_list and (others_are_spaced or both_literal)
        if not fits or call.function == "ROUND" or is_unlikely_list:
            raise FormulaError(THOUSANDS_ADVICE, number.span.start)
        if is_list or others_are_spaced:
            written = text[number.span.start : number.span.end]
            self.names.warn_of(written, f"reads {written} as two values: {THOUSANDS_ADVICE}")

    def _is_zero_or_one(self, node: Expression) -> bool:
        """Return whether a number can only be 0 or 1, whatever the data."""
        if isinstance(node, Call):
            parts = {
                "IF": node.arguments[1:],
                "CASE": (*node.arguments[1::2], *node.arguments[-1:]),
                "AND": node.arguments,
                "OR": node.arguments,
            }.get(node.function)
            return parts is not None and all(map(self._is_zero_or_one, parts))
        return all(value in (0, 1) for value in self._possible_values(node))

    def _possible_values(self, node: Expression) -> list[object]:
        """Return every value of a constant or a parameter, or [None] for any other expression."""
        if isinstance(node, Name) and node.name.startswith("$"):
            self.type_of(node, "period")  # Refuses an unknown parameter.
            parameter = self.names.graph.version.parameters[node.name.removeprefix("$")]
            return [dated.value for dated in parameter.values]
        return [node.value if isinstance(node, Constant) else None]

    def _match_signature(self, call: Call, signature: Signature, types: Sequence[Type]) -> Type:
        """Return a call's type under one signature. A condition may serve as a number, 1 or 0."""
        shared = Type.NULL  # The type that SAME_TYPE stands for, so far.
        for argument, wanted, found in zip(call.arguments, signature, types, strict=False):
            if found in (Type.NULL, wanted) or (found, wanted) == (Type.CONDITION, Type.NUMBER):
                continue
            if wanted is not SAME_TYPE:
                raise self.wrong_type(argument, found, wanted, _display_name(call))
            if {shared, found} == {Type.CONDITION, Type.NUMBER}:
                shared = Type.NUMBER
            elif shared in (Type.NULL, found):
                shared = found
            else:
                raise self._mixed_types(call, shared, found, argument)
        *_, result_type = signature
        return shared if result_type is SAME_TYPE else result_type

    def wrong_type(self, node: Expression, found: Type, wanted: Type, user: str) -> FormulaError:
        """Return the error for an expression of the wrong type. `user` names what needs it."""
        text = self.formula.spelling(node)
        advice = {
            (Type.NUMBER, Type.CONDITION): f": compare it with something, as in {text} <> 0",
            (Type.CONDITION, Type.NUMBER): ": to choose a number by it, write IF(condition, a, b)",
            (Type.TEXT, Type.DATE): f": {DATE_ADVICE}",
        }.get((found, wanted), "")
        problem = f"{user} needs {wanted.value}, but {text} is {found.value}{advice}"
        return FormulaError(problem, node.span.start)

    def _mixed_types(self, call: Call, first: Type, second: Type, node: Expression) -> FormulaError:
        """Return the error for an argument whose type, `second`, differs from an earlier one's."""
        if call.function in _COMPARISONS:
            problem = f"{first.value} is compared with {second.value}"
        else:
            problem = f"{call.function} mixes {first.value} with {second.value}"
        if Type.DATE in (first, second):
            problem += f": {DATE_ADVICE}"
        elif Type.NUMBER in (first, second):
            problem += ": text goes in single quotes, and a number does not"
        return FormulaError(problem, node.span.start)

    def _check_choices(self, *operands: Expression) -> None:
        """Refuse to compare a column with text that the column can never hold.

        If the formula also has a text that the column can hold, as `side IN ('sell', 'bid')` does,
        the result may well be right, and this only warns.
        """
        texts = {each.value for each in self.formula.walk() if isinstance(each, Constant)}
        names = [each.name for each in operands[:2] if isinstance(each, Name)]
        constants = [each for each in operands if isinstance(each, Constant)]
        for name in names:
            choices = self.names.choices(name)
            for constant in constants:
                text = constant.value
                if choices and isinstance(text, str) and text not in choices:
                    problem = f"{name} is never '{text}': it is one of {', '.join(choices)}"
                    if name == "side" and text.lower() in _SIDE_SYNONYMS:
                        problem = f"side is never '{text}': write '{_SIDE_SYNONYMS[text.lower()]}'"
                    if texts.isdisjoint(choices):
                        raise FormulaError(problem, constant.span.start)
                    self.names.warn_of(text, f"has a test that cannot match, as {problem}")

    def _aggregate(self, call: Call, level: RowLevel) -> Type:
        """Check an aggregate. In a formula for periods, its arguments are about each action."""
        function = call.function
        if len(call.arguments) > 1 and function in _ACROSS_VALUES:
            problem = (
                f"{function} runs over rows: for several values, write {_ACROSS_VALUES[function]}"
            )
            raise FormulaError(problem, call.span.start)
        if level == "period":
            if call.partition:
                problem = (
                    "a period has one value, so PARTITION BY needs 'per: account' or 'per: unit'"
                )
                raise FormulaError(problem, call.partition[0].span.start)
            level = "action"
            with _pointing_at(call):
                self.names.need_rows(level)
        if level in ROW_TABLES and "whole_market" in self.names.scope:
            self.names.need("whole_market")
        for part in call.partition or ():
            self.type_of(part, level)
        if call.filter:
            found = self.type_of(call.filter, level)
            if found is not Type.CONDITION:
                raise self.wrong_type(call.filter, found, Type.CONDITION, "WHERE")
        types = [self.type_of(argument, level) for argument in call.arguments]
        result = self._result_type(call, AGGREGATES[function], types)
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
        with _pointing_at(term):
            found = self.names.resolve_term(term.name)
        if function != "LAG" and found is Type.TEXT:
            raise self.wrong_type(term, found, Type.NUMBER, function)

        values = self._possible_values(periods)
        if any(type(n) is bool or n not in range(1, MAX_LOOK_BACK + 1) for n in values):
            problem = (
                f"the number of periods must be a whole number from 1 to {MAX_LOOK_BACK:,} "
                "(31 days), or a parameter that is"
            )
            raise FormulaError(problem, periods.span.start)
        return found if function == "LAG" else Type.NUMBER


def _display_name(call: Call) -> str:
    """Return a function's name, or an operator in quotes."""
    if call.function in AGGREGATES or OPERATIONS[call.function].usage:
        return call.function
    return f"'{call.function.removeprefix('UNARY ')}'"


def _is_literal(node: Expression) -> bool:
    if isinstance(node, Call) and node.function.startswith("UNARY"):
        return _is_literal(node.arguments[0])
    return isinstance(node, Constant)


def _as_condition(node: Expression, found: Type) -> Type:
    """Return the type of an operand compared with a condition: 'true' and 'false' count as one."""
    is_word = isinstance(node, Constant) and str(node.value).lower() in ("true", "false")
    return Type.CONDITION if is_word else found


@contextmanager
def _pointing_at(node: Expression) -> Iterator[None]:
    """Turn the name resolver's ValueError into a FormulaError at an expression."""
    try:
        yield
    except ValueError as error:
        raise FormulaError(str(error), node.span.start) from None
