"""The operators and functions: the types that each takes and gives, and its Polars expression.

Every number is a float, and a date is a number of days. Whatever is not finite becomes null.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from typing import Any

import polars as pl

EPOCH = date(1970, 1, 1)
_MICROSECONDS_A_DAY = 86_400e6
_SLACK = 5e-10
"""In rounding, what agrees with a boundary to nine decimals is on it: 4.35 * 100 is 435."""


class Type(Enum):
    NUMBER = "a number"
    TEXT = "text"
    DATE = "a date"
    CONDITION = "a condition"
    NULL = "NULL"
    """It fits any other."""


N, T, D, C = Type.NUMBER, Type.TEXT, Type.DATE, Type.CONDITION
ALIKE = None
"""In a signature: any type, so long as it is the same wherever this stands."""
Signature = tuple[Type | None, ...]
"""The type of each argument, then of the result."""


@dataclass(frozen=True)
class Operation:
    translate: Callable[..., pl.Expr]
    signatures: Callable[[int], Sequence[Signature]]
    """The ways in which it can be used with this many arguments."""
    usage: str = ""
    """How a function is written. An operator has none."""


def _fixed(*signatures: Signature) -> Callable[[int], list[Signature]]:
    return lambda count: [each for each in signatures if len(each) == count + 1]


def _many(result: Type | None) -> Callable[[int], list[Signature]]:
    return lambda count: [(*[ALIKE] * count, result)] if count else []


def _case(*parts: pl.Expr) -> pl.Expr:
    chain: Any = pl
    for condition, value in zip(parts[:-1:2], parts[1::2], strict=True):
        chain = chain.when(condition).then(value)
    result: pl.Expr = chain.otherwise(parts[-1])
    return result


def _extreme(choose: Callable[..., pl.Expr]) -> Callable[..., pl.Expr]:
    """Null if any value is, so that a cap never turns a missing price into a number."""
    return lambda *xs: pl.when(pl.all_horizontal(x.is_not_null() for x in xs)).then(choose(*xs))


def _divide(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    # Polars would multiply by the reciprocal of a constant, and 49 / 49 would fall short of 1.
    return a / (b + a * 0)


def _floor(x: pl.Expr) -> pl.Expr:
    return (x + _SLACK).floor()


def _mod(x: pl.Expr, y: pl.Expr) -> pl.Expr:
    left = x - y * _floor(_divide(x, y))
    return pl.when(left.abs() <= _SLACK * y.abs().clip(upper_bound=1)).then(0.0).otherwise(left)


def _round(x: pl.Expr, digits: pl.Expr | None = None) -> pl.Expr:
    """Half away from zero. What agrees with a half to nine decimals is a half."""
    places = pl.lit(0.0) if digits is None else digits.sign() * digits.abs().floor().clip(0, 22)
    up, down = (pl.lit(10.0).pow(each.clip(lower_bound=0)) for each in (places, -places))
    scaled = _divide(x.abs() * up, down)
    slack = (_SLACK * up / down + scaled * 4e-16).clip(upper_bound=1e-3)
    whole = scaled.floor() + (scaled - scaled.floor() >= 0.5 - slack)
    return _divide(x.sign() * whole * down, up)


def _like(text: pl.Expr, pattern: pl.Expr) -> pl.Expr:
    wild = pattern.str.escape_regex().str.replace_all("%+", ".*").str.replace_all("_", ".")
    return text.str.contains("(?s)^" + wild + "$", strict=False)


def _calendar(part: str) -> Callable[[pl.Expr], pl.Expr]:
    def translate(days: pl.Expr) -> pl.Expr:
        day = pl.when(days.abs() < 1e6).then(days.floor()).cast(pl.Int32).cast(pl.Date)
        result: pl.Expr = getattr(day.dt, part)()
        return result

    return translate


def _of_a_number(name: str, translate: Callable[[pl.Expr], pl.Expr]) -> Operation:
    return Operation(translate, _fixed((N, N)), f"{name}(x)")


_COMPARES = _fixed((ALIKE, ALIKE, C))
_TESTS = _fixed((C, C), (N, C))
_WHOLE = _fixed((N, N), (N, N, N))
"""The second value can only be a spreadsheet's multiple of 1, or SQL's 0 decimals."""
OPERATIONS: dict[str, Operation] = {
    "+": Operation(operator.add, _fixed((N, N, N), (D, N, D), (N, D, D), (T, T, T))),
    "-": Operation(operator.sub, _fixed((N, N, N), (D, N, D), (D, D, N))),
    "*": Operation(operator.mul, _fixed((N, N, N))),
    "/": Operation(_divide, _fixed((N, N, N))),
    "UNARY +": Operation(lambda x: x, _fixed((N, N))),
    "UNARY -": Operation(operator.neg, _fixed((N, N))),
    "=": Operation(operator.eq, _COMPARES),
    "<>": Operation(operator.ne, _COMPARES),
    "!=": Operation(operator.ne, _COMPARES),
    "<": Operation(operator.lt, _COMPARES),
    "<=": Operation(operator.le, _COMPARES),
    ">": Operation(operator.gt, _COMPARES),
    ">=": Operation(operator.ge, _COMPARES),
    "BETWEEN": Operation(lambda x, low, high: (x >= low) & (x <= high), _many(C)),
    "IN": Operation(lambda x, *others: pl.any_horizontal(x == each for each in others), _many(C)),
    "LIKE": Operation(_like, _fixed((T, T, C))),
    "AND": Operation(operator.and_, _fixed((C, C, C))),
    "OR": Operation(operator.or_, _fixed((C, C, C))),
    "NOT": Operation(lambda x: ~x.cast(pl.Boolean), _TESTS),
    "IS TRUE": Operation(lambda x: x.cast(pl.Float64).eq_missing(1), _TESTS),
    "IS FALSE": Operation(lambda x: x.cast(pl.Float64).eq_missing(0), _TESTS),
    "IS NULL": Operation(pl.Expr.is_null, _fixed((ALIKE, C))),
    "CASE": Operation(_case, lambda count: [(*(C, ALIKE) * (count // 2), ALIKE, ALIKE)]),
    "IF": Operation(_case, _fixed((C, ALIKE, ALIKE, ALIKE)), "IF(condition, x, otherwise)"),
    "COALESCE": Operation(pl.coalesce, _many(ALIKE), "COALESCE(x, otherwise, ...)"),
    "NULLIF": Operation(
        lambda x, y: pl.when(x.ne_missing(y)).then(x), _fixed((ALIKE,) * 3), "NULLIF(x, y)"
    ),
    "LEAST": Operation(_extreme(pl.min_horizontal), _many(ALIKE), "LEAST(x, y, ...)"),
    "GREATEST": Operation(_extreme(pl.max_horizontal), _many(ALIKE), "GREATEST(x, y, ...)"),
    "ROUND": Operation(_round, _fixed((N, N), (N, N, N)), "ROUND(x) or ROUND(x, decimals)"),
    "POWER": Operation(pl.Expr.pow, _fixed((N, N, N)), "POWER(x, exponent)"),
    "MOD": Operation(_mod, _fixed((N, N, N)), "MOD(x, y)"),
    "ABS": _of_a_number("ABS", pl.Expr.abs),
    "CEIL": Operation(lambda x, *_: (x - _SLACK).ceil(), _WHOLE, "CEIL(x)"),
    "FLOOR": Operation(lambda x, *_: _floor(x), _WHOLE, "FLOOR(x)"),
    "SIGN": _of_a_number("SIGN", pl.Expr.sign),
    "SQRT": _of_a_number("SQRT", pl.Expr.sqrt),
    "EXP": _of_a_number("EXP", pl.Expr.exp),
    "LN": _of_a_number("LN", pl.Expr.log),
    "YEAR": Operation(_calendar("year"), _fixed((D, N)), "YEAR(date)"),
    "MONTH": Operation(_calendar("month"), _fixed((D, N)), "MONTH(date)"),
    "STARTS_WITH": Operation(
        lambda text, start: text.str.starts_with(start), _fixed((T, T, C)), "STARTS_WITH(text, 'A')"
    ),
}

_SCALE = 1e12


def _sum(x: pl.Expr) -> pl.Expr:
    """Made on integers, so that the order of the rows cannot change it. Null if out of range."""
    units = pl.when(x.abs() < 1e18).then(x * _SCALE).round().cast(pl.Int128)
    total = _divide(units.sum().cast(pl.Float64), pl.lit(_SCALE))
    return pl.when(units.count() == x.count()).then(total)


AGGREGATES: dict[str, Operation] = {
    "SUM": Operation(_sum, _fixed((N, N)), "SUM(x)"),
    "AVG": Operation(lambda x: _sum(x) / x.count(), _fixed((N, N)), "AVG(x)"),
    "MIN": Operation(pl.Expr.min, _fixed((ALIKE, ALIKE)), "MIN(x)"),
    "MAX": Operation(pl.Expr.max, _fixed((ALIKE, ALIKE)), "MAX(x)"),
    "COUNT": Operation(pl.Expr.count, _fixed((N,), (ALIKE, N)), "COUNT(*) or COUNT(x)"),
}
LOOK_BACKS = {
    "LAG": "",
    "ROLLING_MEAN": "mean",
    "ROLLING_SUM": "sum",
    "ROLLING_MIN": "min",
    "ROLLING_MAX": "max",
}
"""Each, and the NumPy function that sums up the periods that it looks at."""


def type_of(dtype: pl.DataType) -> Type:
    """The type that a formula gives to a column."""
    if dtype.is_numeric():
        return N
    return D if dtype.is_temporal() else C if dtype == pl.Boolean else T


def type_of_constant(value: object) -> Type:
    return {float: N, str: T, date: D, bool: C}.get(type(value), Type.NULL)


def as_values(column: pl.Series) -> pl.Series:
    """A column as formulas hold it: floats, text or conditions."""
    if column.dtype == pl.Datetime:
        return apply("/", [as_values(column.dt.epoch("us")), pl.Series([_MICROSECONDS_A_DAY])])
    if column.dtype in (pl.Boolean, pl.String, pl.Null):
        return column
    if type_of(column.dtype) is T:
        return column.cast(pl.String)
    numbers = column.to_physical().cast(pl.Float64)
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite, None)


def apply(name: str, arguments: Sequence[pl.Series]) -> pl.Series:
    """An operation's values, given arguments of sound types. A constant has just one value."""
    if name == "CASE OF":
        subject, *branches = arguments
        branches[:-1:2] = [apply("=", [subject, each]) for each in branches[:-1:2]]
        return apply("CASE", branches)
    if name in ("AND", "OR"):  # The checker lets 1 and 0 stand for conditions.
        arguments = [each.cast(pl.Boolean) for each in arguments]
    operation = OPERATIONS[name]
    ways = (_fitted(each, arguments) for each in operation.signatures(len(arguments)))
    columns = next(way for way in ways if way is not None)
    if operation.signatures(len(arguments))[0][-1] is ALIKE and columns[-1].dtype == pl.Null:
        return pl.Series([None])
    expressions = (pl.lit(c.item(), c.dtype) if len(c) == 1 else pl.lit(c) for c in columns)
    return as_values(pl.select(operation.translate(*expressions)).to_series())


_DTYPES: dict[Type, Any] = {N: pl.Float64, D: pl.Float64, T: pl.String, C: pl.Boolean}


def _fitted(signature: Signature, arguments: Sequence[pl.Series]) -> list[pl.Series] | None:
    """The arguments in the types that a signature takes, if they can be."""
    pairs = list(zip(signature[:-1], arguments, strict=True))
    alike = [column.dtype for wanted, column in pairs if wanted is ALIKE]
    common = next((each for each in (pl.Float64, pl.Boolean, pl.String) if each in alike), pl.Null)
    fitted = []
    for wanted, column in pairs:
        dtype = common if wanted is ALIKE else _DTYPES[wanted]
        if wanted is ALIKE and column.dtype == pl.String != dtype:
            column = column.str.to_lowercase() == "true"  # As in so_flag = 'true'.
        counts_as_number = column.dtype == pl.Boolean and dtype == pl.Float64
        if column.dtype not in (dtype, pl.Null) and not counts_as_number:
            return None
        fitted.append(column.cast(pl.Float64 if dtype == pl.Null and signature[-1] else dtype))
    return fitted
