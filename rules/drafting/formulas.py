"""Formulas: a safe subset of Polars' SQL expressions.

Polars does the parsing, but only after every word has been checked against a list, so a formula
can hold no subquery and can call nothing that reads a file. Two things are rewritten on the way,
so that no missing value turns into a number: dividing by zero gives null, and so do LEAST and
GREATEST of a null.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import polars as pl

from ruleengine.core.errors import unknown

FUNCTIONS = (
    *("ABS", "CEIL", "FLOOR", "GREATEST", "LEAST", "POWER", "ROUND", "SIGN", "SQRT"),
    *("COALESCE", "IF", "NULLIF", "STARTS_WITH"),
)
_VALUES = {"NULL", "TRUE", "FALSE"}
_KEYWORDS = {
    "AND",
    "OR",
    "NOT",
    "IS",
    "IN",
    "BETWEEN",
    "LIKE",
    "CASE",
    "WHEN",
    "THEN",
    "ELSE",
    "END",
}
_QUERY_WORDS = {"SELECT", "FROM", "WITH", "TABLE", "VALUES", "EXISTS", "OVER"}
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(?P<text>'[^'\\]*')|(?P<word>\$?[a-z_]\w*)"
    r"|(?P<symbol><=|>=|<>|!=|[-+*/=<>(),])|(?P<other>\S)",
    re.IGNORECASE | re.ASCII,
)
_MAX_TOKENS = 500
_MAX_DEPTH = 8


@dataclass(frozen=True)
class Formula:
    names: tuple[str, ...]
    """The names that it reads. A parameter's begins with `$`."""
    expression: pl.Expr

    def evaluate(self, table: pl.DataFrame) -> pl.Series:
        """The formula's value in each row. Raises ValueError if the types do not fit."""
        try:
            return table.with_columns(self.expression.alias(""))[""]
        except pl.exceptions.PolarsError as error:
            raise ValueError(f"the formula cannot be worked out: {_gist(error)}") from None


@dataclass(frozen=True)
class _Piece:
    sql: str
    starts_value: bool = True
    ends_value: bool = True


@cache
def parse(text: str) -> Formula:
    """Check and compile a formula. Raises ValueError if it is not allowed or makes no sense."""
    tokens = [(match.lastgroup or "", match[0]) for match in _TOKEN.finditer(text)]
    if len(tokens) > _MAX_TOKENS:
        raise ValueError(f"a formula may have {_MAX_TOKENS} parts at most; split it into steps")
    for _, token in tokens:
        if token.upper() in _QUERY_WORDS:
            raise ValueError(f"a formula may not hold a query, so {token} is not allowed")
    names: dict[str, None] = {}
    parts = _arguments(iter([*tokens, ("end", "")]), names, depth=0)
    if len(parts) > 1:
        raise ValueError("a formula is one value, so a comma belongs only inside brackets")
    try:
        return Formula(tuple(names), pl.sql_expr(parts[0]))
    except pl.exceptions.PolarsError as error:
        raise ValueError(f"the formula cannot be read: {_gist(error)}") from None


def _arguments(tokens: Iterator[tuple[str, str]], names: dict[str, None], depth: int) -> list[str]:
    """The SQL for each comma-separated part, up to the closing bracket or the end."""
    if depth > _MAX_DEPTH:
        raise ValueError(f"brackets may be nested {_MAX_DEPTH} deep at most")
    parts: list[list[_Piece]] = [[]]
    word = ""  # Held back until it is known whether a bracket follows.
    for kind, token in tokens:
        pieces = parts[-1]
        if token == "(":
            pieces.append(_Piece(_call(word, _arguments(tokens, names, depth + 1))))
        elif word:
            names[word] = None
            pieces.append(_Piece(f'"{word}"'))
        word = ""
        if kind == "end" or token == ")":
            if (kind == "end") != (depth == 0):
                break
            return [_joined(part) for part in parts]
        if kind == "other":
            raise ValueError(f"{token} is not allowed in a formula")
        if token == ",":
            parts.append([])
        elif token.upper() in _KEYWORDS or (kind == "symbol" and token != "("):
            pieces.append(_Piece(token, token.upper() == "CASE", token.upper() == "END"))
        elif kind == "word" and token.upper() not in _VALUES:
            word = token
        elif token != "(":
            pieces.append(_Piece(_literal(kind, token)))
    raise ValueError("the brackets in the formula do not match")


def _literal(kind: str, token: str) -> str:
    if kind == "number" and "." in token:
        return f"{float(token):.17e}"  # With no exponent, Polars takes it as a short decimal.
    return f"DATE({token})" if re.fullmatch(r"'\d{4}-\d\d-\d\d'", token) else token


def _call(function: str, arguments: list[str]) -> str:
    if function and function.upper() not in FUNCTIONS:
        raise ValueError(unknown("function", function, FUNCTIONS))
    call = f"{function}({', '.join(arguments)})"
    if function.upper() in ("LEAST", "GREATEST"):
        missing = " OR ".join(f"({argument}) IS NULL" for argument in arguments)
        return f"(CASE WHEN {missing} THEN NULL ELSE {call} END)"
    return call


def _joined(pieces: list[_Piece]) -> str:
    for before, after in pairwise(pieces):
        if before.ends_value and after.starts_value:
            raise ValueError(f"an operator is missing between {before.sql} and {after.sql}")
    sql, dividing = [], False
    for piece in pieces:
        if dividing and piece.sql.upper() == "CASE":
            raise ValueError("put brackets round a CASE that follows /")
        sql.append(f"NULLIF({piece.sql}, 0)" if dividing and piece.ends_value else piece.sql)
        dividing = piece.sql == "/" or (dividing and piece.sql in "+-")
    return " ".join(sql)


def _gist(error: Exception) -> str:
    return re.sub(r" at Line.*|^sql parser error: ", "", str(error).partition("\n")[0])
