"""Builds the rows of the page's parameters form from a draft."""

from datetime import date

from ruleengine.analysis.differences import show_value
from ruleengine.core.graph import Graph
from ruleengine.core.version import Parameter

from .responses import ParameterField


def parameter_fields(graph: Graph, first: date, last: date) -> list[ParameterField]:
    """Return a row of the form for each parameter, with its values from day `first` to `last`."""
    version = graph.version
    own = version.document.data.get("parameters") or {}
    inherited = version.parent.parameters if version.parent else {}
    units = {name: version.parameters[name].unit for name in graph.parameters}

    def prominence(name: str) -> tuple[bool, bool, bool, str]:
        """Put the draft's new parameters first, then volumes, then prices, then the rest."""
        return name in inherited, units[name] != "MWh", "MWh" not in units[name], name

    return [
        {
            "name": name,
            "value": _describe_values(version.parameters[name], first, last) if name in own else "",
            "inherited": _describe_values(inherited[name], first, last)
            if name in inherited
            else "",
            "is_dated": isinstance(own.get(name), dict) and "values" in own[name],
            "unit": units[name],
            "ref": version.parameters[name].values[-1].ref,
        }
        for name in sorted(units, key=prominence)
    ]


def _describe_values(parameter: Parameter, first: date, last: date) -> str:
    """Describe a parameter's values over a range of days, such as `50, then 1`."""
    starts = (dated.start for dated in parameter.values)
    days = [first, *(day for day in starts if first < day <= last)]
    return ", then ".join(dict.fromkeys(show_value(parameter.on(day).value) for day in days))
