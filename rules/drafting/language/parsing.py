"""Parses a formula's text into a tree, and explains syntax errors to the user.

Lark is slow to import, so it is imported only when there is a formula to parse.
"""

import re
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ruleengine.untyped import LibraryValue

from .tree import (
    Call,
    Constant,
    Expression,
    Formula,
    FormulaError,
    FormulaValue,
    Name,
    Span,
    formula_value,
)

if TYPE_CHECKING:
    from lark import Lark, Token
    from lark.exceptions import UnexpectedInput

MAX_LENGTH = 20_000
MAX_DEPTH = 250

# The name after `->` is the case in `_expression` that handles the rule. The `tested_` rules let
# arithmetic follow a postfix test, as in `x IS NULL + 1`. FROM is a keyword only before a
# table and a closing bracket, so a term may still be called `from`.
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
    | NAME "(" (STAR_ALONE | _list)? [source] ")" [only] [over] -> call
    | "CASE"i [either] ("WHEN"i either "THEN"i either)+ ["ELSE"i either] "END"i -> case
source: FROM_TABLE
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
FROM_TABLE.2: /FROM\s+(?!END\b)[A-Z]\w*(?=\s*\))/i
STAR_ALONE.2: /\*(?=\s*(FROM\s+(?!END\b)[A-Z]\w*\s*)?\))/i
COMPARE: /<=|>=|<>|!=|[=<>]/
SIGN: /[-+]/
TIMES: /[*\/]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/i
TEXT: /'([^']|'')*'/
NAME: /\$?[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z_][A-Za-z0-9_]*)?/i
%ignore /\s+/
"""

_QUOTED = re.compile(r"'[^']*'")
DATE_ADVICE = "write a date year first and in single quotes, as in '2021-06-01'"
THOUSANDS_ADVICE = "write a number without commas, as in 1000, or put a space between two values"
_FOREIGN_SYNTAX = {
    r"\A\s*=": "leave out the '=' with which a spreadsheet's formula begins",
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
    r"\bDATE\s*'|(?<![\w.])[0-3]\d/[0-3]\d/(?:19|20)\d\d\b": DATE_ADVICE,
    r"(?<![\w.])(?:19|20)\d\d-[01]\d-[0-3]\d\b": (
        f"without quotes this is a subtraction, so a date is compared with a number: {DATE_ADVICE}"
    ),
    r"(?<![\w.])[1-9]\d{0,2},0\d\d(?!\d)": THOUSANDS_ADVICE,
    r"(?:\A|(?<=[(,]))\s*(?:AND|OR)\s*\(": "write AND and OR between conditions: a > 1 AND b > 2",
}
"""Patterns from spreadsheets, SQL or Python that are not allowed, and what to write instead."""
_NUMBER_WITH_COMMA = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?P<comma>,)\d{3}(?!\d)")
_QUERY = re.compile(r"\bSELECT\s+[\w*'(]|\bEXISTS\s*\(", re.IGNORECASE)
_ORDERINGS = ("<", "<=", ">", ">=")


class PossibleNumber(NamedTuple):
    """Two arguments of a call that could be one number with a comma in it, such as 1,500."""

    span: Span
    before_comma: Expression
    after_comma: Expression


def possible_number(formula: Formula, call: Call) -> PossibleNumber | None:
    """Return the first two of a call's arguments that could be one number, if any could."""
    pairs = {first.span.end: (first, second) for first, second in pairwise(call.arguments)}
    for match in _NUMBER_WITH_COMMA.finditer(formula.text, *call.span):
        if pair := pairs.get(match.start("comma")):
            return PossibleNumber(Span(*match.span()), *pair)
    return None


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """Parse a formula, or raise FormulaError at the first mistake in its syntax."""
    from lark.exceptions import UnexpectedInput

    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a formula may have {MAX_LENGTH:,} characters: split it into steps", 0)
    # Mask quoted text, so that no pattern matches inside it.
    masked = _QUOTED.sub(lambda quoted: "'" * len(quoted[0]), text)
    for pattern, advice in _FOREIGN_SYNTAX.items():
        if found := re.search(pattern, masked, re.IGNORECASE):
            raise FormulaError(advice, found.end() - len(found[0].lstrip()))
    try:
        return Formula(text, _expression(_parser().parse(text), 0))
    except UnexpectedInput as error:
        raise _syntax_error(masked, error) from None


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr", lexer="basic", propagate_positions=True)


def _expression(tree: LibraryValue, depth: int) -> Expression:
    """Convert one of Lark's trees. An optional part that is absent is None among its children."""
    span = Span(tree.meta.start_pos, tree.meta.end_pos)
    if depth > MAX_DEPTH:
        raise FormulaError(f"nested more than {MAX_DEPTH} deep: split it into steps", span.start)
    tokens = [part for part in tree.children if isinstance(part, str)]
    children: list[LibraryValue] = []  # The grammar decides the type of each.
    for part in tree.children:
        if not isinstance(part, str):
            children.append(None if part is None else _expression(part, depth + 1))
    keyword = tokens[0].upper() if tokens else ""
    match tree.data:
        case "constant":
            return Constant(span, _literal(tree.children[0], span))
        case "name":
            return Name(span, str(tokens[0]))
        case "bracketed":
            inner: Expression = children[0]
            return replace(inner, span=span)
        case "over":
            return Call(span, "OVER", tuple(children))
        case "source":
            table = tokens[0].split()[1]
            return Name(Span(span.end - len(table), span.end), table)
        case "call":
            *arguments, source, condition, over = children
            partition = over.arguments if over else None
            return Call(span, keyword, tuple(arguments), condition, partition, source)
        case "case":
            subject, *branches, otherwise = children
            branches.append(otherwise or Constant(span, None))
            if subject:
                return Call(span, "CASE OF", (subject, *branches))
            return Call(span, "CASE", tuple(branches))
        case "prefix":
            return Call(span, keyword if keyword == "NOT" else f"UNARY {keyword}", tuple(children))
        case "infix":
            if keyword in _ORDERINGS and _is_unbracketed_ordering(tree.children[0]):
                advice = "compare two values at a time: a < x AND x < b, or x BETWEEN a AND b"
                raise FormulaError(advice, tree.children[1].start_pos)
            return Call(span, keyword, tuple(children))
    # What remains is a test that NOT can negate: LIKE, BETWEEN, IN, or IS something.
    is_negated = keyword == "NOT"
    name = tokens[1].upper() if is_negated else keyword
    function = f"IS {name}" if tree.data == "is_test" else name
    test = Call(span, function, tuple(child for child in children if child))
    return Call(span, "NOT", (test,)) if is_negated else test


def _is_unbracketed_ordering(tree: LibraryValue) -> bool:
    """Return whether a tree is a comparison such as `a < x`, as at the start of `a < x < b`."""
    return tree.data == "infix" and tree.children[1] in _ORDERINGS


def _literal(token: "Token", span: Span) -> FormulaValue:
    if token.type == "NUMBER":
        return float(token)
    if token.type != "TEXT":
        return {"TRUE": True, "FALSE": False, "NULL": None}[token.type]
    try:
        return formula_value(token[1:-1].replace("''", "'"))
    except ValueError:
        raise FormulaError(f"there is no such date: {DATE_ADVICE}", span.start) from None


def _syntax_error(masked: str, error: "UnexpectedInput") -> FormulaError:
    """Explain why the parser stopped, from the token that it met and those that it expected."""
    token, expected = getattr(error, "token", None), getattr(error, "expected", ())
    at = len(masked.rstrip()) if token is not None and token.type == "$END" else error.pos_in_stream
    at = at or 0
    before = masked[:at]
    if query := _QUERY.search(masked):
        return FormulaError("a formula may not hold a query", query.start())
    if not masked.strip():
        problem = "the formula is empty"
    elif token is None:
        problem = (
            "this quote is never closed" if masked[at] == "'" else f"{masked[at]} is not allowed"
        )
    elif token.type == "$END" and "NUMBER" in expected:
        problem = "the formula stops short: a value must come next"
    elif token.type in ("$END", "RPAR") and _count("CASE", before) > _count("END", before):
        problem = "CASE is written CASE WHEN ... THEN ... ELSE ... END"
    elif token.type == "$END" or (token == ")" and before.count("(") == before.count(")")):
        problem = "the brackets in the formula do not match"
    elif token == "," and "NUMBER" not in expected:
        grouped = any(each.start("comma") == at for each in _NUMBER_WITH_COMMA.finditer(masked))
        problem = THOUSANDS_ADVICE if grouped else "a comma belongs only in a function's brackets"
    elif token.upper() in ("FILTER", "WHERE") or token.type == "_FILTER":
        problem = "to aggregate some rows only, write SUM(volume) FILTER (WHERE side = 'buy')"
    elif token.upper() == "FROM" or token.type == "FROM_TABLE":
        problem = "to aggregate a table, write SUM(x FROM table) FILTER (WHERE ...)"
    elif token.type == "_OVER" or "_PARTITION_BY" in expected:
        problem = "to aggregate by group, write SUM(...) OVER (PARTITION BY party_id)"
    elif "NUMBER" in expected:
        problem = f"a value is missing before {token}"
    elif token.type in ("NAME", "NUMBER", "TEXT", "LPAR", "CASE") and "SIGN" in expected:
        problem = f"an operator is missing before {token}"
        if token[0].isalpha():
            problem += ": put text in single quotes, and write a name's spaces as _"
    else:
        problem = f"{token} cannot come here"
    return FormulaError(problem, at)


def _count(keyword: str, text: str) -> int:
    return len(re.findall(rf"\b{keyword}\b", text, re.IGNORECASE))
