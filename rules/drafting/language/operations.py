"""The operators and functions: the types that each takes and gives, and its Polars expression.

Every number is a float, and a date is a number of days. Whatever is not finite becomes null.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.market.calendar import TIME_ZONE
from ruleengine.market.exact import Floats
from ruleengine.market.row_groups import SUM_SCALE

EPOCH = date(1970, 1, 1)
_MICROSECONDS_A_DAY = 86_400e6
_TOLERANCE = 5e-10
"""In rounding, a value within this of a boundary is on the boundary: 4.35 * 100 is 435."""


class Type(Enum):
    """The type of an expression. Each value is how error messages describe the type."""

    NUMBER = "a number"
    TEXT = "text"
    DATE = "a date"
    CONDITION = "a condition"
    NULL = "NULL"
    """Accepted wherever any other type is."""


N, T, D, C = Type.NUMBER, Type.TEXT, Type.DATE, Type.CONDITION
SAME_TYPE = None
"""In a signature: any type, provided that every SAME_TYPE in the signature is that type."""
Signature = tuple[Type | None, ...]
"""The type of each argument, then of the result."""


@dataclass(frozen=True)
class Operation:
    """An operator or a function of the formula language."""

    translate: Callable[..., pl.Expr]
    """Builds the Polars expression from the arguments' expressions."""
    signatures: Callable[[int], Sequence[Signature]]
    """Gives the signatures that are allowed for a number of arguments."""
    usage: str = ""
    """How a function is written, for error messages. Empty for an operator."""


def _fixed(*signatures: Signature) -> Callable[[int], list[Signature]]:
    """Allow just these signatures."""
    return lambda count: [each for each in signatures if len(each) == count + 1]


def _variadic(result: Type | None) -> Callable[[int], list[Signature]]:
    """Allow one or more arguments of the same type."""
    return lambda count: [(*[SAME_TYPE] * count, result)] if count else []


def _case(*parts: pl.Expr) -> pl.Expr:
    """Translate pairs of a condition and a value, followed by the value for all other rows."""
    result = parts[-1]
    for condition, value in reversed(list(zip(parts[:-1:2], parts[1::2], strict=True))):
        result = pl.when(condition).then(value).otherwise(result)
    return result


def _extreme(choose: Callable[..., pl.Expr]) -> Callable[..., pl.Expr]:
    """Translate LEAST or GREATEST. Any null gives null, so that a cap never invents a price."""
    return lambda *xs: pl.when(pl.all_horizontal(x.is_not_null() for x in xs)).then(choose(*xs))


def _divide(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    # Polars would multiply by the reciprocal of a constant, and 49 / 49 would fall short of 1.
    return a / (b + a * 0)


def _floor(x: pl.Expr) -> pl.Expr:
    return (x + _TOLERANCE).floor()


def _mod(x: pl.Expr, y: pl.Expr) -> pl.Expr:
    remainder = x - y * _floor(_divide(x, y))
    return (
        pl.when(remainder.abs() <= _TOLERANCE * y.abs().clip(upper_bound=1))
        .then(0.0)
        .otherwise(remainder)
    )


def _round(x: pl.Expr, digits: pl.Expr | None = None) -> pl.Expr:
    """Round half away from zero. A value that is a half to nine decimals counts as a half."""
    places = pl.lit(0.0) if digits is None else digits.sign() * digits.abs().floor().clip(0, 22)
    up, down = (pl.lit(10.0).pow(each.clip(lower_bound=0)) for each in (places, -places))
    scaled = _divide(x.abs() * up, down)
    tolerance = (_TOLERANCE * up / down + scaled * 4e-16).clip(upper_bound=1e-3)
    whole = scaled.floor() + (scaled - scaled.floor() >= 0.5 - tolerance)
    return _divide(x.sign() * whole * down, up)


def _like(text: pl.Expr, pattern: pl.Expr) -> pl.Expr:
    regex = pattern.str.escape_regex().str.replace_all("%+", ".*").str.replace_all("_", ".")
    return text.str.contains("(?s)^" + regex + "$", strict=False)


def _date_part(part: str) -> Callable[[pl.Expr], pl.Expr]:
    """Translate YEAR or MONTH. `part` names the Polars method."""

    def translate(days: pl.Expr) -> pl.Expr:
        day = pl.when(days.abs() < 1e6).then(days.floor()).cast(pl.Int32).cast(pl.Date)
        result: pl.Expr = getattr(day.dt, part)()
        return result

    return translate


def _local_time(days: pl.Expr) -> pl.Expr:
    """Convert a time in UTC to the time on a clock in Great Britain. A date keeps its day."""
    milliseconds = pl.when(days.abs() < 1e6).then(days * 86_400e3).round().cast(pl.Int64)
    return milliseconds.cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(TIME_ZONE)


def _weekday(days: pl.Expr, numbering: pl.Expr | None = None) -> pl.Expr:
    """Number the day as a spreadsheet does: from Sunday, or from Monday if `numbering` says so."""
    from_monday = _local_time(days).dt.weekday().cast(pl.Float64)
    from_sunday = from_monday % 7 + 1
    if numbering is None:
        return from_sunday
    return _case(numbering == 2, from_monday, numbering == 3, from_monday - 1, from_sunday)


def _normal_cdf(x: pl.Expr, mean: pl.Expr | None = None, spread: pl.Expr | None = None) -> pl.Expr:
    if mean is not None and spread is not None:
        x = pl.when(spread > 0).then((x - mean) / spread)
    return x.map_elements(lambda z: math.erfc(-z / math.sqrt(2)) / 2, return_dtype=pl.Float64)


def _of_a_number(name: str, translate: Callable[[pl.Expr], pl.Expr]) -> Operation:
    return Operation(translate, _fixed((N, N)), f"{name}(x)")


_COMPARISON = _fixed((SAME_TYPE, SAME_TYPE, C))
_TRUTH_TEST = _fixed((C, C), (N, C))
_TO_WHOLE_NUMBER = _fixed((N, N), (N, N, N))
"""CEIL and FLOOR ignore a second argument: a spreadsheet's multiple of 1, or SQL's 0 decimals."""
OPERATIONS: dict[str, Operation] = {
    "+": Operation(operator.add, _fixed((N, N, N), (D, N, D), (N, D, D), (T, T, T))),
    "-": Operation(operator.sub, _fixed((N, N, N), (D, N, D), (D, D, N))),
    "*": Operation(operator.mul, _fixed((N, N, N))),
    "/": Operation(_divide, _fixed((N, N, N))),
    "UNARY +": Operation(lambda x: x, _fixed((N, N))),
    "UNARY -": Operation(operator.neg, _fixed((N, N))),
    "=": Operation(operator.eq, _COMPARISON),
    "<>": Operation(operator.ne, _COMPARISON),
    "!=": Operation(operator.ne, _COMPARISON),
    "<": Operation(operator.lt, _COMPARISON),
    "<=": Operation(operator.le, _COMPARISON),
    ">": Operation(operator.gt, _COMPARISON),
    ">=": Operation(operator.ge, _COMPARISON),
    "BETWEEN": Operation(lambda x, low, high: (x >= low) & (x <= high), _variadic(C)),
    "IN": Operation(
        lambda x, *others: pl.any_horizontal(x == each for each in others), _variadic(C)
    ),
    "LIKE": Operation(_like, _fixed((T, T, C))),
    "AND": Operation(operator.and_, _fixed((C, C, C))),
    "OR": Operation(operator.or_, _fixed((C, C, C))),
    "NOT": Operation(lambda x: ~x.cast(pl.Boolean), _TRUTH_TEST),
    "IS TRUE": Operation(lambda x: x.cast(pl.Float64).eq_missing(1), _TRUTH_TEST),
    "IS FALSE": Operation(lambda x: x.cast(pl.Float64).eq_missing(0), _TRUTH_TEST),
    "IS NULL": Operation(pl.Expr.is_null, _fixed((SAME_TYPE, C))),
    "CASE": Operation(
        _case, lambda count: [(*(C, SAME_TYPE) * (count // 2), SAME_TYPE, SAME_TYPE)]
    ),
    "IF": Operation(
        _case, _fixed((C, SAME_TYPE, SAME_TYPE, SAME_TYPE)), "IF(condition, x, otherwise)"
    ),
    "COALESCE": Operation(pl.coalesce, _variadic(SAME_TYPE), "COALESCE(x, otherwise, ...)"),
    "NULLIF": Operation(
        lambda x, y: pl.when(x.ne_missing(y)).then(x), _fixed((SAME_TYPE,) * 3), "NULLIF(x, y)"
    ),
    "LEAST": Operation(_extreme(pl.min_horizontal), _variadic(SAME_TYPE), "LEAST(x, y, ...)"),
    "GREATEST": Operation(_extreme(pl.max_horizontal), _variadic(SAME_TYPE), "GREATEST(x, y, ...)"),
    "ROUND": Operation(_round, _fixed((N, N), (N, N, N)), "ROUND(x) or ROUND(x, decimals)"),
    "POWER": Operation(pl.Expr.pow, _fixed((N, N, N)), "POWER(x, exponent)"),
    "MOD": Operation(_mod, _fixed((N, N, N)), "MOD(x, y)"),
    "ABS": _of_a_number("ABS", pl.Expr.abs),
    "CEIL": Operation(lambda x, *_: (x - _TOLERANCE).ceil(), _TO_WHOLE_NUMBER, "CEIL(x)"),
    "FLOOR": Operation(lambda x, *_: _floor(x), _TO_WHOLE_NUMBER, "FLOOR(x)"),
    "SIGN": _of_a_number("SIGN", pl.Expr.sign),
    "SQRT": _of_a_number("SQRT", pl.Expr.sqrt),
    "EXP": _of_a_number("EXP", pl.Expr.exp),
    "LN": _of_a_number("LN", pl.Expr.log),
    "YEAR": Operation(_date_part("year"), _fixed((D, N)), "YEAR(date)"),
    "MONTH": Operation(_date_part("month"), _fixed((D, N)), "MONTH(date)"),
    "HOUR": Operation(lambda x: _local_time(x).dt.hour(), _fixed((D, N)), "HOUR(start_time)"),
    "MINUTE": Operation(lambda x: _local_time(x).dt.minute(), _fixed((D, N)), "MINUTE(start_time)"),
    "WEEKDAY": Operation(
        _weekday, _fixed((D, N), (D, N, N)), "WEEKDAY(start_time), or WEEKDAY(start_time, 2)"
    ),
    "NORMCDF": Operation(
        _normal_cdf, _fixed((N, N), (N, N, N, N)), "NORMCDF(x) or NORMCDF(x, mean, deviation)"
    ),
    "STARTS_WITH": Operation(
        lambda text, start: text.str.starts_with(start), _fixed((T, T, C)), "STARTS_WITH(text, 'A')"
    ),
}
CLOCK_FUNCTIONS = ("HOUR", "MINUTE", "WEEKDAY")
"""The functions that read the period's start time, unless they are given another time."""
START_TIME = "start_time"


def _sum(x: pl.Expr) -> pl.Expr:
    """Sum as integers, so that the order of the rows cannot matter. Null if out of range."""
    units = pl.when(x.abs() < 1e18).then(x * SUM_SCALE).round().cast(pl.Int128)
    total = _divide(units.sum().cast(pl.Float64), pl.lit(SUM_SCALE))
    return pl.when(units.count() == x.count()).then(total)


AGGREGATES: dict[str, Operation] = {
    "SUM": Operation(_sum, _fixed((N, N)), "SUM(x)"),
    "AVG": Operation(lambda x: _sum(x) / x.count(), _fixed((N, N)), "AVG(x)"),
    "MIN": Operation(pl.Expr.min, _fixed((SAME_TYPE, SAME_TYPE)), "MIN(x)"),
    "MAX": Operation(pl.Expr.max, _fixed((SAME_TYPE, SAME_TYPE)), "MAX(x)"),
    "COUNT": Operation(pl.Expr.count, _fixed((N,), (SAME_TYPE, N)), "COUNT(*) or COUNT(x)"),
}
LOOK_BACKS: dict[str, Callable[..., Floats] | None] = {
    "LAG": None,
    "ROLLING_MEAN": np.mean,
    "ROLLING_SUM": np.sum,
    "ROLLING_MIN": np.min,
    "ROLLING_MAX": np.max,
}
"""The functions that read earlier periods, and how each summarises them. LAG reads only one."""
EVENT_LOOK_BACKS = {"PERIODS_SINCE": ("flag",), "VALUE_WHEN": ("term", "flag")}
"""The functions that find the last period in which a flag was true, with their arguments."""
ALL_LOOK_BACKS = (*LOOK_BACKS, *EVENT_LOOK_BACKS)


def type_of(dtype: pl.DataType) -> Type:
    """Return the type that a formula gives to a column."""
    if dtype.is_numeric():
        return N
    if dtype.is_temporal():
        return D
    return C if dtype == pl.Boolean else T


def type_of_constant(value: object) -> Type:
    return {float: N, str: T, date: D, bool: C}.get(type(value), Type.NULL)


def as_values(column: pl.Series) -> pl.Series:
    """Convert a column to what formulas hold: finite floats, text or Booleans."""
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
    """Apply an operation to type-checked arguments. A series of length 1 is a constant."""
    if name == "CASE OF":
        subject, *branches = arguments
        branches[:-1:2] = [apply("=", [subject, each]) for each in branches[:-1:2]]
        return apply("CASE", branches)
    if name in ("AND", "OR"):  # The checker lets 1 and 0 stand for conditions.
        arguments = [each.cast(pl.Boolean) for each in arguments]
    operation = OPERATIONS[name]
    signatures = operation.signatures(len(arguments))
    attempts = (_cast_to(signature, arguments) for signature in signatures)
    columns = next((attempt for attempt in attempts if attempt is not None), None)
    if columns is None:  # The checker cannot know the types in a plugin's table.
        types = " and ".join(type_of(each.dtype).value for each in arguments)
        raise RulesError(f"a formula gives {types} to {name}, which cannot take them")
    *_, result_type = signatures[0]
    if result_type is SAME_TYPE and columns[-1].dtype == pl.Null:
        return pl.Series([None])  # Every value that the result could take is NULL.
    expressions = (pl.lit(c.item(), c.dtype) if len(c) == 1 else pl.lit(c) for c in columns)
    return as_values(pl.select(operation.translate(*expressions)).to_series())


_DTYPES: dict[Type, type[pl.DataType]] = {N: pl.Float64, D: pl.Float64, T: pl.String, C: pl.Boolean}


def _cast_to(signature: Signature, arguments: Sequence[pl.Series]) -> list[pl.Series] | None:
    """Cast the arguments to a signature's types, or return None if they do not fit it."""
    *argument_types, result_type = signature
    pairs = list(zip(argument_types, arguments, strict=True))
    shared_dtypes = [column.dtype for wanted, column in pairs if wanted is SAME_TYPE]
    common = next(
        (each for each in (pl.Float64, pl.Boolean, pl.String) if each in shared_dtypes), pl.Null
    )
    fitted = []
    for wanted, column in pairs:
        dtype = common if wanted is SAME_TYPE else _DTYPES[wanted]
        if wanted is SAME_TYPE and column.dtype == pl.String and dtype != pl.String:
            column = column.str.to_lowercase() == "true"  # As in so_flag = 'true'.
        counts_as_number = column.dtype == pl.Boolean and dtype == pl.Float64
        if column.dtype not in (dtype, pl.Null) and not counts_as_number:
            return None
        fitted.append(column.cast(pl.Float64 if dtype == pl.Null and result_type else dtype))
    return fitted
