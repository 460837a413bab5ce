"""Describes steps, and the differences between two versions, in the English that reports use."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from ruleengine.core.graph import Graph, Node
from ruleengine.market.periods import PRICES

from .differences import Difference, Line, show_step, show_value

_SEPARATOR_BY_SECTION = {"parameters": " = ", "tables": ": ", "applies": " applies "}
_FORMULA_STEP_PHRASES = {
    "add_actions": "adds an action for each row of {from}{limited}: {volume} MWh at {price}{flags}",
    "add_charge": "credits each {per} with {name} = {formula}, funded by the {funder}",
    "resize_actions": "resizes the actions where {where}, to {volume}",
    "tag_actions": "tags out {all_but}the {take} {volume} MWh of each side{limited}",
    "compute": "sets {name}{each} to {formula}",
    "set_prices": "sets each price to {formula}",
    "exclude_actions": "takes out the actions where {where}",
    "flag_actions": "marks as {mark} the actions where {where}",
    "reprice_actions": "reprices the actions where {where}, to {price}",
}
_ACRONYM = re.compile(r"\b(bm|cadl|fpn|niv|par|rr|sbr|so|stor)\b")


def step_title(node: Node) -> str:
    """Return a step's name in words, such as `NIV tagging`. A formula step is named by its id."""
    if is_formula(node):
        words = node.entry.id
    elif node.step.name.startswith("tag_"):
        words = f"{node.step.name.removeprefix('tag_').replace('trades', 'trade')} tagging"
    else:
        words = node.step.name
    words = _ACRONYM.sub(lambda found: found[0].upper(), words.replace("_", " "))
    return words[:1].upper() + words[1:]


def is_formula(node: Node) -> bool:
    return node.step.name in _FORMULA_STEP_PHRASES and node.step.is_built_in


def formula_in_words(node: Node) -> str:
    """Describe a formula step, such as `sets main_price to LEAST(main_price, $CAP)`."""
    options = {name: option.default for name, option in node.step.options.items()}
    options |= {name: " ".join(str(value).split()) for name, value in node.entry.options.items()}
    per = options.get("per", "period")
    each = "" if per == "period" else f" for each {per}"
    mark = str(options.get("status")).replace("_", " ")
    given = node.entry.options
    return _FORMULA_STEP_PHRASES[node.step.name].format(
        **options,
        each=each,
        mark=mark,
        limited=f", where {options['where']}" if "where" in given else "",
        flags=f", flagged if {options['flagged']}" if "flagged" in given else "",
        all_but="all but " if given.get("keep") else "",
        funder=str(options.get("funded_by")).replace("_", " "),
    )


def step_in_words(node: Node) -> str:
    """Describe any step with its options, such as `PAR tagging (volume: $PAR)`."""
    if is_formula(node):
        return f"{step_title(node)}: {formula_in_words(node)}"
    return f"{step_title(node)} {show_step(node).removeprefix(node.step.name)}".strip()


def redline(difference: Difference) -> list[Line]:
    """Return the lines that differ, with each step described in words."""

    def words(graph: Graph, line: Line, text: str) -> str:
        if line.section in _SEPARATOR_BY_SECTION:
            return f"{line.name}{_SEPARATOR_BY_SECTION[line.section]}{text}"
        return step_in_words(graph.nodes[line.name])

    return _reworded(difference, words)


def outline(
    difference: Difference, old_days: Sequence[date], new_days: Sequence[date]
) -> list[Line]:
    """Return a short redline: the pricing steps' titles, and each version's values on its days."""

    def words(graph: Graph, line: Line, text: str) -> str:
        if line.section == "pricing":
            return step_title(graph.nodes[line.name])
        parameter = graph.version.parameters[line.name]
        days = old_days if graph is difference.old else new_days
        values = dict.fromkeys(show_value(parameter.on(day).value) for day in days)
        return f"{line.name} = {', then '.join(values)} {parameter.unit}".strip()

    lines = _reworded(difference, words, ("parameters", "pricing"))
    steps = [*difference.old.plan(PRICES), *difference.new.plan(PRICES)]
    in_price = {name for node in steps for name in (node.entry.id, *node.parameters.values())}
    return [line for line in lines if line.old != line.new and line.name in in_price]


def _reworded(
    difference: Difference, words: Callable[[Graph, Line, str], str], sections: Sequence[str] = ()
) -> list[Line]:
    """Return the changed lines of some sections (by default all), rewritten by `words`."""
    return [
        replace(
            line,
            old=words(difference.old, line, line.old) if line.old else "",
            new=words(difference.new, line, line.new) if line.new else "",
        )
        for line in difference.changes
        if not sections or line.section in sections
    ]
