"""The small changes that `test --mutate` makes to a formula, and the branches that contain them.

Each change replaces the text of one expression, so the rest of the formula stays as it was written.
Nothing here knows about types: the caller checks each changed formula, and drops any that is wrong.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from ruleengine.core.step import OptionEdit

from .parsing import parse
from .tree import Call, Constant, Expression, Formula, FormulaError, Name

_OTHER_OPERATORS = {
    "+": ["-"],
    "-": ["+"],
    "*": ["/"],
    "/": ["*"],
    "=": ["<>"],
    "<>": ["="],
    "!=": ["="],
    "<": ["<=", ">"],
    "<=": ["<", ">="],
    ">": [">=", "<"],
    ">=": [">", "<="],
    "AND": ["OR"],
    "OR": ["AND"],
}
_PAIRED_FUNCTIONS = [
    ("LEAST", "GREATEST"),
    ("MIN", "MAX"),
    ("SUM", "AVG"),
    ("FLOOR", "CEIL"),
    ("ROLLING_MIN", "ROLLING_MAX"),
    ("ROLLING_SUM", "ROLLING_MEAN"),
    ("YEAR", "MONTH"),
    ("HOUR", "MINUTE"),
]
_OTHER_FUNCTION = {**dict(_PAIRED_FUNCTIONS), **{two: one for one, two in _PAIRED_FUNCTIONS}}
_REMOVABLE = {"UNARY -", "ABS", "ROUND", "FLOOR", "CEIL", "SIGN", "SQRT", "EXP", "LN", "NORMCDF"}
_REMOVABLE |= {"NULLIF", "LAG", "VALUE_WHEN"}
"""The calls that are replaced by their first argument."""
_TESTS = {"BETWEEN", "IN", "LIKE", "STARTS_WITH", "IS NULL", "IS TRUE", "IS FALSE"}
_CONDITIONS = {*_TESTS, "=", "<>", "!=", "<", "<=", ">", ">=", "AND", "OR", "NOT"}
_WORDS_OF_CONTEXT = 3
_RELATIVE_CHANGE = 0.1
"""The fraction by which a number is changed, unless it is whole. A whole number changes by 1."""


class _Rewrite(NamedTuple):
    old: Expression
    new: str
    within: Expression | None = None
    """The expression to quote in the change's name, if `old` alone would say too little."""
    branch: Expression | None = None
    """The only part of `old` that changes, if that is a branch's value."""


class _BranchValue(NamedTuple):
    name: str
    value: Expression


def formula_edits(text: str) -> Iterator[OptionEdit]:
    """Yield each small change to a formula's operators, constants, conditions and branches.

    Example:
        >>> [edit.text for edit in formula_edits("price > 100")]
        ['price >= 100', 'price < 100', 'price > 101', 'price > 99']
    """
    formula = parse(text)
    expressions = sorted(formula.walk(), key=lambda each: (each.span.start, -each.span.end))
    calls = [each for each in expressions if isinstance(each, Call)]
    branches = [branch for call in calls for branch in _branches(formula, call)]
    branch_names = _numbered([branch.name for branch in branches])
    replacements = list(_constant_changes(formula.tree))
    for call in calls:
        replacements += _operator_changes(formula, call)
        replacements += _function_changes(formula, call)
        replacements += _condition_changes(call)
        replacements += _branch_changes(formula, call)
        for argument in call.arguments:
            replacements += _constant_changes(argument, within=call)

    by_text: dict[str, _Rewrite] = {}
    for replacement in replacements:
        with suppress(FormulaError):
            by_text.setdefault(_replaced(formula, replacement), replacement)
    changes = _numbered([_describe(formula, each) for each in by_text.values()])
    for change, (changed, replacement) in zip(changes, by_text.items(), strict=True):
        around = (
            name
            for name, branch in zip(branch_names, branches, strict=True)
            if _contains(branch.value, replacement.branch or replacement.old)
        )
        yield OptionEdit(change, changed, tuple(around))


def _constant_changes(constant: Expression, within: Call | None = None) -> Iterator[_Rewrite]:
    """Yield the values nearest to an expression, if the expression is a constant."""
    if not isinstance(constant, Constant):
        return
    nearby: list[str] = []
    match constant.value:
        case bool(flag):
            nearby = ["FALSE" if flag else "TRUE"]
        case float(number):
            step = 1 if number.is_integer() else number * _RELATIVE_CHANGE
            nearby = [f"{number + step:.15g}", f"{number - step:.15g}"]
        case date() as day if date.min < day < date.max:
            nearby = [f"'{day + timedelta(days)}'" for days in (1, -1)]
        case str(text):
            nearby = ["'" + text.replace("'", "''") + "?'"]
    yield from (_Rewrite(constant, value, within) for value in nearby)


def _operator_changes(formula: Formula, call: Call) -> Iterator[_Rewrite]:
    """Yield the changes to an operator or a test. AND and OR also lose each side in turn."""
    texts = [formula.spelling(argument) for argument in call.arguments]
    if call.function in _OTHER_OPERATORS:
        left, right = texts
        if call.function == "OR":  # AND binds more tightly, and must not split another OR.
            left, right = (
                f"({text})" if _is_call(side, "OR") else text
                for text, side in zip(texts, call.arguments, strict=True)
            )
        for operator in _OTHER_OPERATORS[call.function]:
            yield _Rewrite(call, f"{left} {operator} {right}")
    if call.function in ("AND", "OR", "NOT"):
        if call.function == "NOT" and call.arguments[0].span == call.span:
            return  # As in `x IS NOT NULL`. The test inside has the same text, and is negated.
        yield from (_Rewrite(call, text) for text in texts)
    if call.function in _TESTS:
        yield _Rewrite(call, f"NOT ({formula.spelling(call)})")
    if call.function == "BETWEEN":
        subject, low, high = texts
        negated = any(_is_call(each, "NOT") and each.span == call.span for each in formula.walk())
        for limit in (low, high):
            at_limit = f"OR {subject} = {limit}" if negated else f"AND {subject} <> {limit}"
            yield _Rewrite(call, f"{formula.spelling(call)} {at_limit}")


def _function_changes(formula: Formula, call: Call) -> Iterator[_Rewrite]:
    """Yield a function's counterpart, its removal, and the removal of each value in a list."""
    written = formula.spelling(call)
    texts = [formula.spelling(argument) for argument in call.arguments]
    if other := _OTHER_FUNCTION.get(call.function):
        before, _, _ = written.upper().partition(call.function)
        yield _Rewrite(call, before + other + written[len(before) + len(call.function) :])
    if call.function in _REMOVABLE:
        yield _Rewrite(call, texts[0])
    if call.function in ("LEAST", "GREATEST", "COALESCE") and len(texts) > 1:
        for index in range(len(texts)):
            rest = [*texts[:index], *texts[index + 1 :]]
            shorter = f"{call.function}({', '.join(rest)})" if len(rest) > 1 else rest[0]
            yield _Rewrite(call, shorter)


def _condition_changes(call: Call) -> Iterator[_Rewrite]:
    """Yield the changes that make a branch always or never taken, or a filter let all rows pass."""
    if call.function in ("IF", "CASE"):
        for condition in call.arguments[:-1:2]:
            if not isinstance(condition, Constant):
                yield from (_Rewrite(condition, forced) for forced in ("TRUE", "FALSE"))
    if call.filter and not isinstance(call.filter, Constant):
        yield _Rewrite(call.filter, "TRUE")


def _branch_changes(formula: Formula, call: Call) -> Iterator[_Rewrite]:
    """Yield a change to each branch's value: to NULL, or from NULL to a value of each type.

    Any other constant is left to `_constant_changes`.
    """
    values = [branch.value for branch in _branches(formula, call)]
    is_condition = any(_is_condition(value) for value in values)
    for value in values:
        if not isinstance(value, Constant):
            yield _Rewrite(value, "NULL")
        elif value.value is None:
            for filler in ["TRUE"] if is_condition else ["1", "'?'", "'2001-03-27'"]:
                if _is_unwritten(value, call):
                    written = formula.spelling(call)
                    end = written.upper().rindex("END")
                    with_else = f"{written[:end]}ELSE {filler} {written[end:]}"
                    yield _Rewrite(call, with_else, branch=value)
                else:
                    yield _Rewrite(value, filler, call)


def _branches(formula: Formula, call: Call) -> Iterator[_BranchValue]:
    """Yield each value that an IF, a CASE or a COALESCE chooses between, named by its condition."""
    texts = [formula.spelling(argument) for argument in call.arguments]
    if call.function == "COALESCE" and len(texts) > 1:
        yield _BranchValue(f"when {texts[0]} is not null", call.arguments[0])
        for earlier, value in zip(texts, call.arguments[1:], strict=False):
            yield _BranchValue(f"when {earlier} is null", value)
    elif call.function in ("IF", "CASE", "CASE OF"):
        if call.function == "CASE OF":
            conditions = [f"{texts[0]} = {text}" for text in texts[1:-1:2]]
            values = call.arguments[2::2]
        else:
            conditions, values = texts[:-1:2], call.arguments[1::2]
        for condition, value in zip(conditions, values, strict=True):
            yield _BranchValue(f"when {condition}", value)
        yield _BranchValue(f"unless {', or '.join(conditions)}", call.arguments[-1])


def _replaced(formula: Formula, replacement: _Rewrite) -> str:
    """Return the changed formula, with brackets around the new text only if it needs them."""
    start, end = replacement.old.span
    plain, bracketed = (
        formula.text[:start] + new + formula.text[end:]
        for new in (replacement.new, f"({replacement.new})")
    )
    with suppress(FormulaError):
        if _shape(plain) == _shape(bracketed):
            return plain
    parse(bracketed)
    return bracketed


def _shape(text: str) -> list[object]:
    """Return what two formulas have in common if they differ only in spaces or spare brackets."""
    shape: list[object] = []
    for expression in parse(text).walk():
        if isinstance(expression, Call):
            shape.append((expression.function, len(expression.arguments)))
        else:
            shape.append(expression.name if isinstance(expression, Name) else expression.value)
    return shape


def _describe(formula: Formula, replacement: _Rewrite) -> str:
    """Return a change in words, such as `NIV > 0 to NIV >= 0`, without long unchanged ends."""
    quoted, old = replacement.within or replacement.old, replacement.old.span
    text = formula.text
    after = text[quoted.span.start : old.start] + replacement.new + text[old.end : quoted.span.end]
    before_words, after_words = formula.spelling(quoted).split(), after.split()
    for _ in ("the start", "the end"):
        shared = len(list(takewhile(bool, map(eq, before_words, after_words))))
        if shared > 2 * _WORDS_OF_CONTEXT:
            cut = shared - _WORDS_OF_CONTEXT
            before_words[:cut] = after_words[:cut] = ["..."]
        before_words.reverse()
        after_words.reverse()
    return f"{' '.join(before_words)} to {' '.join(after_words)}"


def _numbered(names: Sequence[str]) -> list[str]:
    """Return the names, with `(2)`, `(3)` and so on after the repeats of a name."""
    counts: Counter[str] = Counter()
    numbered = []
    for name in names:
        counts[name] += 1
        numbered.append(f"{name} ({counts[name]})" if counts[name] > 1 else name)
    return numbered


def _contains(outer: Expression, inner: Expression) -> bool:
    if not isinstance(outer, Call):  # By identity: an unwritten ELSE has the span of its CASE.
        return outer is inner
    return outer.span.start <= inner.span.start and inner.span.end <= outer.span.end


def _is_unwritten(value: Expression, call: Call) -> bool:
    """Return whether a value is the NULL that a CASE with no ELSE implies."""
    return value.span.start < call.arguments[0].span.start


def _is_call(expression: Expression, function: str) -> bool:
    return isinstance(expression, Call) and expression.function == function


def _is_condition(expression: Expression) -> bool:
    if isinstance(expression, Constant):
        return isinstance(expression.value, bool)
    return isinstance(expression, Call) and expression.function in _CONDITIONS
