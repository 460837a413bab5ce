"""Builds the rows of the page's parameters form from a draft."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TypedDict

from ruleengine.analysis.differences import show_value
from ruleengine.core.graph import Graph
from ruleengine.core.version import Parameter, Scalar
from ruleengine.engine.rulebook.parameter_names import ParameterName, parameter_names
from ruleengine.engine.rulebook.period_length import PERIOD_MINUTES, sets_period_length

_YES_OR_NO: Mapping[Scalar, str] = {True: "Yes", False: "No"}


class ParameterField(TypedDict):
    """One row of the parameters form."""

    name: str
    title: str
    help: str
    value: str
    """The draft's own value or values, or empty if the draft gives none."""
    inherited: str
    """The parent's value, in words if the parameter has choices. Empty if the parameter is new."""
    choices: list[tuple[str, str]]
    """Each value as it is typed, and in words. Empty if any number will do."""
    is_dated: bool
    """Whether the draft gives dated values, which the form cannot edit."""
    unit: str
    ref: str


def parameter_fields(
    graph: Graph, options: Mapping[str, Sequence[Scalar]], first: date, last: date
) -> list[ParameterField]:
    """Return a row of the form for each parameter, with its values from day `first` to `last`.

    The draft's new parameters come first, and then the others in the order of their catalogue.
    """
    version = graph.version
    own = version.document.data.get("parameters") or {}
    inherited = version.parent.parameters if version.parent else {}
    catalogue = parameter_names()
    order = {name: position for position, name in enumerate(catalogue)}

    def field(name: str) -> ParameterField:
        parameter = version.parameters[name]
        words = catalogue.get(name, ParameterName(name, "A parameter of this draft's own steps."))
        choices = _YES_OR_NO if isinstance(parameter.values[0].value, bool) else words.choices
        value = _describe_values(parameter, first, last, {}) if name in own else ""
        return {
            "name": name,
            "title": words.title,
            "help": words.help,
            "value": ", ".join(map(show_value, options[name])) if name in options else value,
            "inherited": _describe_values(inherited[name], first, last, choices)
            if name in inherited
            else "",
            "choices": [(show_value(choice), label) for choice, label in choices.items()],
            "is_dated": isinstance(own.get(name), dict) and "values" in own[name],
            "unit": parameter.unit,
            "ref": parameter.on(last).ref,
        }

    used = [*graph.parameters, PERIOD_MINUTES] if sets_period_length(graph) else graph.parameters
    names = sorted(used, key=lambda name: (name in inherited, order.get(name, -1)))
    return list(map(field, names))


def _describe_values(
    parameter: Parameter, first: date, last: date, labels: Mapping[Scalar, str]
) -> str:
    """Describe a parameter's values over a range of days, such as `50, then 1`."""
    starts = (dated.start for dated in parameter.values)
    days = [first, *(day for day in starts if first < day <= last)]
    values = dict.fromkeys(parameter.on(day).value for day in days)
    return ", then ".join(labels.get(value, show_value(value)) for value in values)
