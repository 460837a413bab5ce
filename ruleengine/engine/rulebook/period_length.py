"""Reads PERIOD_MINUTES, the one parameter that the engine itself acts on."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ruleengine.core.errors import Place, Problem, RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.version import Dated, Parameter, Version
from ruleengine.market.calendar import HALF_HOUR, PERIOD_LENGTHS, PeriodLength

PERIOD_MINUTES = "PERIOD_MINUTES"
NO_CHARGES = (
    "metered volumes and contracts are half-hourly, so shorter periods have no Trading Charges"
)
_DEFAULT = Parameter((Dated(HALF_HOUR.minutes, date.min, "", Place(PERIOD_MINUTES)),), "minutes")


def period_length(graph: Graph, day: date) -> PeriodLength:
    """Return the length of the periods that a version prices on a day."""
    if not sets_period_length(graph):
        return HALF_HOUR
    return PeriodLength(int(graph.version.parameters[PERIOD_MINUTES].on(day).value))


def sets_period_length(graph: Graph) -> bool:
    """Return whether a version has PERIOD_MINUTES, and not as a parameter of a user's own.

    A user's file may be older than the engine's use of the name. The parameter is the user's own
    if a user's file defines the parameter and a step in a user's file reads it.
    """
    if PERIOD_MINUTES not in graph.version.parameters:
        return False
    drafts = graph.version.drafts
    if not any(PERIOD_MINUTES in draft.own_parameters for draft in drafts):
        return True
    files = (draft.document.data for draft in drafts)
    steps = repr([(file.get("steps"), file.get("amend")) for file in files])
    return not re.search(rf"\${PERIOD_MINUTES}\b", steps)


def acting_parameters(graph: Graph) -> list[str]:
    """Return the parameters that steps use, and PERIOD_MINUTES if it ever shortens the periods."""
    if sets_period_length(graph) and _short_values(graph):
        return list(dict.fromkeys([*graph.parameters, PERIOD_MINUTES]))
    return graph.parameters


def with_period_minutes(version: Version) -> Version:
    """Give the default PERIOD_MINUTES to a version that descends from no shipped version."""
    if PERIOD_MINUTES in version.parameters:
        return version
    return replace(
        version,
        parameters={**version.parameters, PERIOD_MINUTES: _DEFAULT},
        parent=version.parent and with_period_minutes(version.parent),
    )


def check_period_length(graph: Graph) -> None:
    """Raise RulesError for a length that periods cannot have."""
    if not sets_period_length(graph):
        return
    for dated in graph.version.parameters[PERIOD_MINUTES].values:
        if dated.value not in PERIOD_LENGTHS:
            problem = f"{PERIOD_MINUTES} must be 30, 15, 10 or 5, not {dated.value!r}"
            raise RulesError(dated.place.says(problem))


def own_parameter_warnings(graph: Graph) -> Iterator[Problem]:
    """Warn if a user's own PERIOD_MINUTES looks as though it were meant to shorten the periods."""
    if PERIOD_MINUTES in graph.version.parameters and not sets_period_length(graph):
        for dated in _short_values(graph)[:1]:
            yield dated.place.says(
                f"the periods stay 30 minutes long: {PERIOD_MINUTES} is the draft's own parameter, "
                f"because the draft both defines it and reads ${PERIOD_MINUTES}. To shorten the "
                "periods, give the formulas a parameter with another name"
            )


def _short_values(graph: Graph) -> list[Dated]:
    values = graph.version.parameters[PERIOD_MINUTES].values
    return [dated for dated in values if dated.value in PERIOD_LENGTHS[1:]]
