"""Checks the types in a formula's tree, before anything runs."""

from collections.abc import Sequence

from ruleengine.core.errors import unknown

from ..glossary import ROW_TABLES, RowLevel
from ..language.operations import (
    AGGREGATES,
    ALL_LOOK_BACKS,
    CLOCK_FUNCTIONS,
    OPERATIONS,
    SAME_TYPE,
    START_TIME,
    Operation,
    Signature,
    Type,
    type_of_constant,
)
from ..language.parsing import DATE_ADVICE, THOUSANDS_ADVICE, possible_number
from ..language.tree import Call, Constant, Expression, Formula, FormulaError, Name, pointing_at
from .advice import ACROSS_VALUES, SPREADSHEET_FUNCTIONS
from .look_backs import check_look_back
from .names import NameResolver, possible_values

_FUNCTIONS = [
    *(name for name, each in OPERATIONS.items() if each.usage),
    *AGGREGATES,
    *ALL_LOOK_BACKS,
]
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
            with pointing_at(node):
                return self.names.resolve(node.name, level)
        if node.function in AGGREGATES:
            return self._aggregate(node, level)
        if node.filter or node.source or node.partition is not None:
            keywords = "FROM goes" if node.source else "FILTER and OVER go"
            problem = f"{keywords} only with {', '.join(AGGREGATES)}"
            raise FormulaError(problem, node.span.start)
        if node.function in ALL_LOOK_BACKS:
            if len(node.arguments) > 2:
                self._check_commas(node, fits=False)
            return check_look_back(node, self.names)
        if node.function in CLOCK_FUNCTIONS:
            return self._clock(node, level)
        if node.function == "CASE OF":
            return self._case_of(node, level)
        if node.function not in OPERATIONS:
            raise self._unknown_function(node)
        types = [self.type_of(argument, level) for argument in node.arguments]
        return self._result_type(node, OPERATIONS[node.function], types)

    def _unknown_function(self, call: Call) -> FormulaError:
        written = self.formula.spelling(call).lstrip("( ").partition("(")[0].strip()
        if instead := SPREADSHEET_FUNCTIONS.get(call.function):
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
        return all(value in (0, 1) for value in possible_values(node, self.names))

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
        """Check an aggregate. With no FROM, a formula for periods aggregates the actions."""
        function = call.function
        if len(call.arguments) > 1 and function in ACROSS_VALUES:
            instead = ACROSS_VALUES[function]
            problem = f"{function} runs over rows: for several values, write {instead}"
            raise FormulaError(problem, call.span.start)
        if level == "period" and call.partition:
            problem = "a period has one value, so PARTITION BY needs 'per: account' or 'per: unit'"
            raise FormulaError(problem, call.partition[0].span.start)
        groups = [self.type_of(part, level) for part in call.partition or ()]
        if call.source:
            with pointing_at(call.source):
                source = self.names.need_source(call.source.name)
                if level == "account" and call.partition is None and "bm_unit" in source.keys:
                    self.names.need_rows("unit")  # To find each unit's account.
            outer_source, self.names.source = self.names.source, source
            for part, outer in zip(call.partition or (), groups, strict=True):
                test = Call(call.span, "=", (part, part))
                self._result_type(test, OPERATIONS["="], [outer, self.type_of(part, source.level)])
            result = self._aggregated(call, source.level)
            self.names.source = outer_source
            return result
        if level == "period":
            level = "action"
            with pointing_at(call):
                self.names.need_rows(level)
        if level in ROW_TABLES and "whole_market" in self.names.scope:
            self.names.need("whole_market")
        result = self._aggregated(call, level)
        self._warn_if_about_a_table(call, level)
        return result

    def _aggregated(self, call: Call, level: RowLevel) -> Type:
        """Check an aggregate's filter and argument, which are about each row of a level."""
        if call.filter:
            found = self.type_of(call.filter, level)
            if found is not Type.CONDITION and (found, level) != (Type.NULL, "row"):
                raise self.wrong_type(call.filter, found, Type.CONDITION, "WHERE")
        types = [self.type_of(argument, level) for argument in call.arguments]
        result = self._result_type(call, AGGREGATES[call.function], types)
        return Type.NUMBER if result is Type.NULL else result

    def _warn_if_about_a_table(self, call: Call, level: RowLevel) -> None:
        """Warn of an aggregate that reads only another table, and so seems to run over it."""
        parts = (part for argument in call.arguments for part in self.formula.walk(argument))
        names = [part.name for part in parts if isinstance(part, Name)]
        tables = {name.partition(".")[0] for name in names if "." in name} - {f"{level}s"}
        if tables and call.partition is None and self.names.columns(level).keys().isdisjoint(names):
            table, text = min(tables), self.formula.spelling(call)
            self.names.warn_of(
                text,
                f"takes {text} over the {level}s, and not over the rows of {table}: "
                f"write {call.function}(... FROM {table}), or FROM {level}s if that is meant",
            )

    def _clock(self, call: Call, level: RowLevel) -> Type:
        """Check HOUR, MINUTE or WEEKDAY, which read the period's start unless given a time."""
        if not call.arguments:
            return Type.NUMBER
        time, *others = call.arguments
        name = time.name if isinstance(time, Name) else ""
        if name == "settlement_date" and call.function != "WEEKDAY":
            problem = f"a date has no time of day: write {call.function}({START_TIME})"
            raise FormulaError(problem, time.span.start)
        is_users = self.names.is_term(name) or name in self.names.columns(level)
        first = Type.DATE if name == START_TIME and not is_users else self.type_of(time, level)
        types = [first, *(self.type_of(each, level) for each in others)]
        result = self._result_type(call, OPERATIONS[call.function], types)
        for numbering in others:
            if any(each not in (1, 2, 3) for each in possible_values(numbering, self.names)):
                problem = "write 1 to count Sunday as 1, 2 to count Monday as 1, or 3 for Monday 0"
                raise FormulaError(problem, numbering.span.start)
        return result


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
