"""Figures, lists and steps in words, for every result and report."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ruleengine.api.settlement import HALF_A_PENNY
from ruleengine.core.graph import Graph, Node
from ruleengine.engine.rulebook.rules import PRICES

from .differences import Difference, Line, show_step, show_value

PRICE_NAMES = dict(zip(PRICES, ("System Buy Price", "System Sell Price"), strict=True))
_NOT_STEPS = {"parameters": " = ", "tables": ": ", "applies": " applies "}
_FORMULAS = {
    "compute": "sets {name}{each} to {formula}",
    "exclude_actions": "takes out the actions where {where}",
    "flag_actions": "marks as {mark} the actions where {where}",
    "reprice_actions": "reprices the actions where {where}, to {price}",
}
_ACRONYM = re.compile(r"\b(bm|cadl|fpn|niv|par|rr|sbr|so|stor)\b")


def figure(value: Any) -> str:
    """A value for reading: numbers to six decimals at most."""
    if isinstance(value, str):
        return value or "none"
    if isinstance(value, bool | np.bool_ | date):
        return str(value).lower()
    if value is None or np.isnan(value):
        return "none"
    return f"{round(float(value), 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def pounds(amount: float) -> str:
    """An amount's size. One that is not zero is never rounded to nothing."""
    return "less than £0.01" if 0 < abs(amount) < HALF_A_PENNY else f"£{abs(amount):,.2f}"


def per_mwh(price: float | None) -> str:
    """A price in full, with at least its pence: `£8.50/MWh`, `−£43.34303/MWh`."""
    if price is None:
        return "none"
    digits = f"{abs(price):,.5f}"
    return f"{'−' * (price < 0)}£{digits[:-3]}{digits[-3:].rstrip('0')}/MWh"


def movement(buy: float, sell: float, single: bool) -> str:
    """`raises the price by £2.00/MWh`, or the same of each price."""

    def moves(price: str, by: float) -> str:
        return f"{'raises' if by > 0 else 'lowers'} the {price} by {pounds(by)}/MWh"

    buy, sell = round(buy, 9), round(sell, 9)
    if not buy and not sell:
        return "neither raises nor lowers the price"
    if buy == sell:
        return moves("price" if single else "buy and sell prices", buy)
    sides = (("buy price", buy), ("sell price", sell))
    return listed([moves(name, by) for name, by in sides if by])


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def span_of(dates: pl.Series) -> str:
    """`1 April 2021`, or the first date and the last."""
    days = dates.unique().sort()
    return " to ".join(map(day_in_words, dict.fromkeys([days[0], days[-1]])))


def step_title(node: Node) -> str:
    """`NIV tagging`. A step that runs a formula is known by its id."""
    if is_formula(node):
        words = node.entry.id
    elif node.step.name.startswith("tag_"):
        words = f"{node.step.name.removeprefix('tag_').replace('trades', 'trade')} tagging"
    else:
        words = node.step.name
    words = _ACRONYM.sub(lambda found: found[0].upper(), words.replace("_", " "))
    return words[:1].upper() + words[1:]


def is_formula(node: Node) -> bool:
    return node.step.name in _FORMULAS


def formula_in_words(node: Node) -> str:
    """`sets main_price to LEAST(main_price, $CAP)`."""
    options = {name: option.default for name, option in node.step.options.items()}
    options |= {name: " ".join(str(value).split()) for name, value in node.entry.options.items()}
    each = f" for each {per}" if (per := options.get("per", "period")) != "period" else ""
    mark = str(options.get("status")).replace("_", " ")
    return _FORMULAS[node.step.name].format(**options, each=each, mark=mark)


def step_in_words(node: Node) -> str:
    """`PAR tagging (volume: $PAR)`, or `Cap: sets main_price to LEAST(main_price, 150)`."""
    if is_formula(node):
        return f"{step_title(node)}: {formula_in_words(node)}"
    return f"{step_title(node)} {show_step(node).removeprefix(node.step.name)}".strip()


def redline(difference: Difference) -> list[Line]:
    """The lines that differ, with each step in words."""

    def words(graph: Graph, line: Line, text: str) -> str:
        if not text or line.section in _NOT_STEPS:
            return text and f"{line.name}{_NOT_STEPS[line.section]}{text}"
        return step_in_words(graph.nodes[line.name])

    return _reworded(difference, words)


def outline(difference: Difference, days: Sequence[date]) -> list[Line]:
    """The least of a redline: the price's steps by title, and its parameters on some days."""

    def words(graph: Graph, line: Line, text: str) -> str:
        if not text or line.section == "pricing":
            return text and step_title(graph.nodes[line.name])
        parameter = graph.version.parameters[line.name]
        values = dict.fromkeys(show_value(parameter.on(day).value) for day in days)
        return f"{line.name} = {', then '.join(values)} {parameter.unit}".strip()

    lines = _reworded(difference, words, ("parameters", "pricing"))
    steps = [*difference.old.plan(PRICES), *difference.new.plan(PRICES)]
    in_price = {name for node in steps for name in (node.entry.id, *node.parameters.values())}
    return [line for line in lines if line.old != line.new and line.name in in_price]


def _reworded(
    difference: Difference, words: Callable[[Graph, Line, str], str], sections: Sequence[str] = ()
) -> list[Line]:
    return [
        replace(
            line,
            old=words(difference.old, line, line.old),
            new=words(difference.new, line, line.new),
        )
        for line in difference.changes
        if not sections or line.section in sections
    ]
