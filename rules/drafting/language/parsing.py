"""A formula's text, parsed into a tree. Lark is imported only when there is one to parse."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from lark import Lark, Token
    from lark.exceptions import UnexpectedInput

MAX_LENGTH = 20_000
MAX_DEPTH = 250

# A rule named after `->` is an operation, whose parts are its arguments.
_GRAMMAR = r"""
?either: both | either OR both -> infix
?both: comparison | both AND comparison -> infix
?comparison: sum | tested_sum
    | comparison COMPARE sum -> infix
    | comparison [NOT] LIKE sum -> negatable
    | comparison [NOT] BETWEEN sum AND sum -> negatable
?test: comparison "IS"i [NOT] (NULL | TRUE | FALSE) -> is_test
    | comparison NOT NULL -> is_test
    | comparison [NOT] IN "(" _list ")" -> negatable
?tested_sum: tested_product | tested_sum SIGN product -> infix
?tested_product: test | tested_product TIMES unary -> infix
?sum: product | sum SIGN product -> infix
?product: unary | product TIMES unary -> infix
?unary: atom | SIGN unary -> prefix | NOT comparison -> prefix
?atom: (NUMBER | TEXT | NULL | TRUE | FALSE) -> constant
    | NAME -> name
    | "(" either ")" -> bracketed
    | NAME "(" (STAR_ALONE | _list)? ")" [only] [over] -> call
    | "CASE"i [either] ("WHEN"i either "THEN"i either)+ ["ELSE"i either] "END"i -> case
?only: _FILTER either ")"
over: _OVER (_PARTITION_BY _list)? ")"
_list: either ("," either)* ","?

OR: "OR"i
AND: "AND"i
NOT: "NOT"i
IN: "IN"i
LIKE: "LIKE"i
BETWEEN: "BETWEEN"i
NULL: "NULL"i
TRUE: "TRUE"i
FALSE: "FALSE"i
_FILTER.2: /FILTER\s*\(\s*WHERE\b/i
_OVER.2: /OVER\s*\(/i
_PARTITION_BY.2: /PARTITION\s+BY\b/i
STAR_ALONE.2: /\*(?=\s*\))/
COMPARE: /<=|>=|<>|!=|[=<>]/
SIGN: /[-+]/
TIMES: /[*\/]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/i
TEXT: /'([^']|'')*'/
NAME: /\$?[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z_][A-Za-z0-9_]*)?/i
%ignore /\s+/
"""

_QUOTED = re.compile(r"'[^']*'")
DATE_CURE = "write a date year first and in single quotes, as in '2021-06-01'"
THOUSANDS_CURE = "write a number without commas, as in 1000, or put a space between two values"
_HABITS = {
    r"\A\s*=": "leave out the '=' with which a spreadsheet's formula begins",
    r"\b(?:SELECT|EXISTS)\b": "a formula may not hold a query",
    r"\^|\*\*": "for a power, write POWER(x, 2)",
    r"==": "write = once",
    r"=>|=<": "write >= or <=",
    r"&&|\|\|": "write AND or OR",
    r"&": "write AND between two conditions, or + between two texts",
    r"!(?!=)": "write NOT for the opposite of a condition, and table.column for a sheet's value",
    r"%": "write a percentage as a fraction, such as 0.05, and a remainder as MOD(x, 2)",
    r"[£€]|\$(?=\s*\d)": "write an amount without its currency sign",
    r"[\"\u2018-\u201f]": "put text in straight single quotes, as in side = 'buy'",
    r";": "separate values with commas",
    r"[\u00d7\u00f7\u2212\u2013]": "use the plain signs * / and -",
    r"(?<=COUNT\()\s*DISTINCT\s+\w": "COUNT counts rows, and cannot count distinct values",
    r"\bDATE\s*'|(?<![\w.])[0-3]\d/[0-3]\d/(?:19|20)\d\d\b": DATE_CURE,
    r"(?<![\w.])(?:19|20)\d\d-[01]\d-[0-3]\d\b": (
        f"without quotes this is a subtraction, so a date is compared with a number: {DATE_CURE}"
    ),
    r"(?<![\w.])[1-9]\d{0,2},0\d\d(?!\d)": THOUSANDS_CURE,
    r"(?:\A|(?<=[(,]))\s*(?:AND|OR)\s*\(": "write AND and OR between conditions: a > 1 AND b > 2",
}
"""What people write who know another language, and what to write here."""
_GROUPED = re.compile(r"(?<![\w.])[1-9]\d{0,2},\d{3}(?!\d)")
_ORDERINGS = ("<", "<=", ">", ">=")


class FormulaError(ValueError):
    """A mistake in a formula, and the offset of the character to point at."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


class Span(NamedTuple):
    """Where a part lies in the formula's text."""

    start: int
    end: int


@dataclass(frozen=True)
class Constant:
    span: Span
    value: float | str | bool | date | None


@dataclass(frozen=True)
class Name:
    """A term, a column, a `$PARAMETER` or a `table.column`."""

    span: Span
    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, in capitals. Only an aggregate may have `only` or `over`."""

    span: Span
    function: str
    arguments: tuple["Node", ...]
    only: "Node | None" = None
    over: tuple["Node", ...] | None = None


Node = Constant | Name | Call


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node

    def spelling(self, node: Node) -> str:
        """A part of the formula as it was written, on one line."""
        return " ".join(self.text[slice(*node.span)].split())

    def nodes(self) -> Iterator[Node]:
        nodes = [self.tree]
        while nodes:
            yield (node := nodes.pop())
            if isinstance(node, Call):
                nodes += filter(None, (*node.arguments, node.only, *(node.over or ())))

    def grouped_number(self, call: Call) -> tuple[int, tuple[Node, Node]] | None:
        """Where two of a call's arguments could be one number, such as 1,500, and those two."""
        pairs = {pair[0].span.end: pair for pair in pairwise(call.arguments)}
        for found in _GROUPED.finditer(self.text, *call.span):
            if pair := pairs.get(found.end() - 4):
                return found.start(), pair
        return None


def constant(value: Any) -> Any:
    """A value as formulas see it: a number is a float, and text such as 2021-06-01 is a date."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value, re.ASCII):
        return date.fromisoformat(value)
    return float(value) if type(value) is int else value


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """Raises FormulaError if the text is not a formula."""
    from lark.exceptions import UnexpectedInput

    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a formula may have {MAX_LENGTH:,} characters: split it into steps", 0)
    bare = _QUOTED.sub(lambda quoted: "'" * len(quoted[0]), text)
    for pattern, cure in _HABITS.items():
        if found := re.search(pattern, bare, re.IGNORECASE):
            raise FormulaError(cure, found.end() - len(found[0].lstrip()))
    try:
        return Formula(text, _node(_parser().parse(text), 0))
    except UnexpectedInput as error:
        raise _unreadable(bare, error) from None


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr", lexer="basic", propagate_positions=True)


def _node(tree: Any, depth: int) -> Node:
    span = Span(tree.meta.start_pos, tree.meta.end_pos)
    if depth > MAX_DEPTH:
        raise FormulaError(f"nested more than {MAX_DEPTH} deep: split it into steps", span.start)
    words = [part for part in tree.children if isinstance(part, str)]
    parts: list[Any] = []
    for part in tree.children:
        if not isinstance(part, str):
            parts.append(part and _node(part, depth + 1))
    word = words[0].upper() if words else ""
    match tree.data:
        case "constant":
            return Constant(span, _literal(tree.children[0], span))
        case "name":
            return Name(span, str(words[0]))
        case "bracketed":
            inner: Node = parts[0]
            return replace(inner, span=span)
        case "over":
            return Call(span, "OVER", tuple(parts))
        case "call":
            *arguments, only, over = parts
            return Call(span, word, tuple(arguments), only, over and over.arguments)
        case "case":
            subject, *branches, otherwise = parts
            branches.append(otherwise or Constant(span, None))
            if subject:
                return Call(span, "CASE OF", (subject, *branches))
            return Call(span, "CASE", tuple(branches))
        case "prefix":
            return Call(span, word if word == "NOT" else f"UNARY {word}", tuple(parts))
        case "infix":
            if word in _ORDERINGS and _is_bare_ordering(tree.children[0]):
                cure = "compare two values at a time: a < x AND x < b, or x BETWEEN a AND b"
                raise FormulaError(cure, tree.children[1].start_pos)
            return Call(span, word, tuple(parts))
    name = words[word == "NOT"].upper()
    test = Call(span, f"IS {name}" if tree.data == "is_test" else name, tuple(filter(None, parts)))
    return Call(span, "NOT", (test,)) if word == "NOT" else test


def _is_bare_ordering(tree: Any) -> bool:
    return tree.data == "infix" and tree.children[1] in _ORDERINGS


def _literal(token: "Token", span: Span) -> Any:
    if token.type == "NUMBER":
        return float(token)
    if token.type != "TEXT":
        return {"TRUE": True, "FALSE": False, "NULL": None}[token.type]
    try:
        return constant(token[1:-1].replace("''", "'"))
    except ValueError:
        raise FormulaError(f"there is no such date: {DATE_CURE}", span.start) from None


def _unreadable(bare: str, error: "UnexpectedInput") -> FormulaError:
    """Say in our words why the parser stopped."""
    token, expected = getattr(error, "token", None), getattr(error, "expected", ())
    at = len(bare.rstrip()) if token is not None and token.type == "$END" else error.pos_in_stream
    at = at or 0
    before = bare[:at]
    if not bare.strip():
        problem = "the formula is empty"
    elif token is None:
        problem = "this quote is never closed" if bare[at] == "'" else f"{bare[at]} is not allowed"
    elif token.type == "$END" and "NUMBER" in expected:
        problem = "the formula stops short: a value must come next"
    elif token.type in ("$END", "RPAR") and _count("CASE", before) > _count("END", before):
        problem = "CASE is written CASE WHEN ... THEN ... ELSE ... END"
    elif token.type == "$END" or (token == ")" and before.count("(") == before.count(")")):
        problem = "the brackets in the formula do not match"
    elif token == "," and "NUMBER" not in expected:
        grouped = any(each.end() - 4 == at for each in _GROUPED.finditer(bare))
        problem = THOUSANDS_CURE if grouped else "a comma belongs only in a function's brackets"
    elif token.upper() in ("FILTER", "WHERE") or token.type == "_FILTER":
        problem = "to aggregate some rows only, write SUM(volume) FILTER (WHERE side = 'buy')"
    elif token.type == "_OVER" or "_PARTITION_BY" in expected:
        problem = "to aggregate by group, write SUM(...) OVER (PARTITION BY party_id)"
    elif "NUMBER" in expected:
        problem = f"a value is missing before {token}"
    elif token.type in ("NAME", "NUMBER", "TEXT", "LPAR", "CASE") and "SIGN" in expected:
        problem = f"an operator is missing before {token}"
        problem += (
            ": put text in single quotes, and write a name's spaces as _" * token[0].isalpha()
        )
    else:
        problem = f"{token} cannot come here"
    return FormulaError(problem, at)


def _count(word: str, text: str) -> int:
    return len(re.findall(rf"\b{word}\b", text, re.IGNORECASE))
