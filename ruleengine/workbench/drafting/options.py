"""Keeps several values of a parameter in a draft's text, so that the options can be compared.

The parameter itself takes the first value. The whole list is kept in a comment, which is saved with
the draft, and which every command but the workbench ignores:

    # Options to compare: PAR = 50, 100, 200
"""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from math import prod

from ruleengine.analysis.differences import show_value
from ruleengine.core.document import scalar
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar

from .editing import with_parameter

Options = Mapping[str, Sequence[Scalar]]
"""The values to compare, by parameter."""

MOST_OPTIONS = 12
_PREFIX = "# Options to compare: "
_COMMENT = re.compile(rf"^{_PREFIX}(\w+) = (.*)\n?", re.MULTILINE)
_THOUSANDS = re.compile(r"\d,0\d\d")


def options_in(text: str) -> dict[str, list[Scalar]]:
    """Return the values to compare, by parameter."""
    return {name: _values(name, listed) for name, listed in _COMMENT.findall(text)}


def with_values(text: str, name: str, typed: str) -> str:
    """Return the draft with a parameter's value or values. A blank removes the setting."""
    values = _values(name, typed)
    pieces = list(map(show_value, values))
    text = _COMMENT.sub(lambda line: "" if line[1] == name else line[0], text)
    text = with_parameter(text, name, pieces[0] if pieces else "")
    return f"{_PREFIX}{name} = {', '.join(pieces)}\n{text}" if len(values) > 1 else text


def combinations(options: Options) -> list[dict[str, Scalar]]:
    """Return the settings for each combination of the options. No options make one empty set."""
    count = prod(map(len, options.values()))
    if count > MOST_OPTIONS:
        raise RulesError(f"that makes {count} options, and the most is {MOST_OPTIONS}")
    return [dict(zip(options, point, strict=True)) for point in product(*options.values())]


def _values(name: str, typed: str) -> list[Scalar]:
    if _THOUSANDS.search(typed):
        raise RulesError(f"{name}: a comma starts another option, so write 1000, not 1,000")
    values = (scalar(piece.strip()) for piece in typed.split(","))
    return list(dict.fromkeys(value for value in values if value is not None))
