"""Runs the search for a small input on which two versions differ, and holds its result."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import ceil
from pathlib import Path

import polars as pl
import yaml

from ruleengine.core.graph import Graph
from ruleengine.core.resolve import change_days
from ruleengine.core.step_call import StepCall
from ruleengine.core.version import Entry, Version
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import Rules, RulesName, check
from ruleengine.market import calendar
from ruleengine.market.citations import split_citations
from ruleengine.market.errors import InputError
from ruleengine.market.periods import PRICES
from ruleengine.presentable import Presentable
from ruleengine.regression.baselines.files import relative
from ruleengine.regression.baselines.fingerprints import step_calls
from ruleengine.regression.cases.reading import FORMAT
from ruleengine.regression.cases.rows import DEFAULT_PERIOD

from .candidates import spaces
from .search import DifferenceSearch, DifferingExample, rounds

NOT_VARIED = (
    "metered volumes and the loss multipliers calculated from them",
    "ramps, and notifications that are not flat",
    "raw adjustment, demand control and Replacement Reserve data",
    "STOR windows and liquidity thresholds by provider",
    "contingency periods",
    "reporting terms, and Trading Charges unless a formula works on accounts or units",
    "what formulas read from our other tables, apart from units and adjustments",
    "the limits, and the pairs that were not accepted",
    "differences between the rows of a table that a formula reads, or between earlier periods",
)
"""What the search does not vary. The report lists these when no difference is found."""

_STACKS_PER_OTHER_DRAW = 4
"""Raw data and markets are slower to price, so each gets one draw for this many stacks."""
_LEAD_TIME = timedelta(120)
"""How long before a change of rules a round starts, so that it ends before the change."""


@dataclass(frozen=True, repr=False)
class Distinction(Presentable):
    """The result of `distinguish`.

    Attributes:
        versions: The two versions.
        example: An input on which the versions differ. None means that the search found no such
            input, which does not prove that the versions are equal.
        tried: How many periods were priced under both versions, by form of input.
        days: The first day of each run of periods that was tried.
        differing_steps: The steps leading to the results that the versions do not share.
    """

    versions: tuple[Version, Version]
    example: DifferingExample | None
    tried: Mapping[str, int]
    days: tuple[date, ...]
    differing_steps: tuple[Entry, ...]

    @property
    def headline(self) -> str:
        names = " and ".join(version.id for version in self.versions)
        if self.example:
            return f"{names} differ on this made-up input, for {self.example.when}."
        return (
            f"No input was found on which {names} give different prices.\n"
            "That does not show that they are equal."
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        found = zip(self.versions, self.example.prices, strict=True) if self.example else ()
        rows = [(version.id, *prices) for version, prices in found]
        schema = {"rules": pl.String, **dict.fromkeys(PRICES, pl.Float64)}
        written = self.example.inputs.items() if self.example else ()
        inputs = [(table, str(row)) for table, items in written for row in items]
        return {
            "prices": pl.DataFrame(rows, schema, orient="row"),
            "inputs": pl.DataFrame(inputs, ["table", "row"], orient="row"),
        }

    def as_case(self, folder: Path = Path()) -> str:
        """Return the example as the text of a case file.

        Args:
            folder: Where the file will be saved. Paths to version files are relative to this
                folder.

        Raises:
            ValueError: If no example was found.
        """
        if self.example is None:
            raise ValueError("no difference was found, so there is no case")
        cited = (
            ref for step in self.differing_steps for ref in split_citations(step.ref or step.id)
        )
        case = {
            "name": " and ".join(version.id for version in self.versions) + " differ",
            "ref": ", ".join(dict.fromkeys(cited)) or "T4.4",
            "date": self.example.when.day,
            "period": self.example.when.period,
            "inputs": self.example.inputs,
            "variations": [
                {
                    "versions": [_name_in_case(version, folder)],
                    "expect": self.example.expected(index),
                }
                for index, version in enumerate(self.versions)
            ],
        }
        document = {"format": FORMAT, "cases": [case]}
        return (
            "# Found by `ruleengine distinguish`. The data is made up. The expected values\n"
            "# came from the engine: check them against the Code before you rely on them.\n"
        ) + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)


def _name_in_case(version: Version, folder: Path) -> str:
    return version.id if LIBRARY.is_shipped(version) else relative(version.document.path, folder)


def distinguish(
    one: RulesName, other: RulesName, *, examples: int = 2400, random_seed: int = 0
) -> Distinction:
    """Search for a small made-up input on which two versions give different results.

    The search compares buy and sell prices, and parties' net charges too if a formula works on
    accounts or units. An input that differs is shrunk until no action can be dropped and no value
    made plainer.

    Args:
        one: A version, as an id, a file or a version.
        other: The version to compare with.
        examples: How many stacks to draw. A quarter as many sets of raw acceptances are drawn too.
        random_seed: The seed of the draws. Another seed tries other inputs.

    Returns:
        The example, if one was found, and an account of what was tried.

    Raises:
        InputError: If `examples` is less than 1.
        RulesError: If either version is unknown or has a mistake.

    Example:
        >>> found = ruleengine.distinguish("P194", "P205", examples=40)
        >>> [step.id for step in found.differing_steps]
        ['par']
        >>> first, second = found.example.prices
        >>> first == second
        False
    """
    if examples < 1:
        raise InputError(f"examples must be at least 1, not {examples}")
    graphs = check(one), check(other)
    days = _days_to_try(graphs)
    steps = {day: _differing_steps(graphs, day) for day in days}
    days.sort(key=lambda day: not steps[day])  # Start with the days on which a step differs.
    differing = {step.id: step for day in days for step in steps[day]}
    stacks, *others = spaces(graphs)
    budgets = [
        (stacks, examples),
        *((space, ceil(examples / _STACKS_PER_OTHER_DRAW)) for space in others),
    ]
    only_volumes_differ = all(step.section == "volumes" for step in differing.values())
    has_markets = len(others) > 1
    if only_volumes_differ and (differing or has_markets):  # A stack would not show the difference.
        budgets.reverse()

    tried: Counter[str] = Counter()
    attempts = (
        DifferenceSearch(graphs, space, filling, tried).find_smallest(drawn, day)
        for space, budget in budgets
        for drawn in rounds(space, budget // len(space.fillings) or 1, random_seed)
        for filling in space.fillings
        for day in days
    )
    example = next(filter(None, attempts), None)
    if example:
        targets = [*TERMS, "party_periods"] if example.nets else TERMS
        differing = {step.id: step for step in _differing_steps(graphs, example.when.day, targets)}
    versions = graphs[0].version, graphs[1].version
    return Distinction(versions, example, tried, tuple(sorted(days)), (*differing.values(),))


def _days_to_try(graphs: Sequence[Graph]) -> list[date]:
    """Return a day in each stretch over which neither version changes, the default day first."""
    changes: set[date] = set()
    for graph in graphs:
        changes.update(change_days(graph.version))
        for name in graph.parameters:
            changes |= {dated.start for dated in graph.version.parameters[name].values[1:]}
        for node in graph.nodes.values():
            for text in re.findall(r"20[0-7]\d-\d\d-\d\d", str(node.constants)):
                changes |= {date.fromisoformat(text), date.fromisoformat(text) + timedelta(1)}
    first, last = calendar.FIRST_DAY + _LEAD_TIME, calendar.LAST_DAY - _LEAD_TIME
    edges = sorted(day for day in changes if first < day < last)
    starts = [edges[0] - _LEAD_TIME, *edges] if edges else []
    usual = max((day for day in starts if day <= DEFAULT_PERIOD.day), default=None)
    return [DEFAULT_PERIOD.day, *(day for day in reversed(starts) if day != usual)]


def _listed_steps(graph: Graph, day: date, targets: Sequence[str]) -> dict[str, StepCall]:
    """Return the steps that lead to the targets, in the order in which the version lists them.

    A step that the graph repeats counts once, with the options of its first use.
    """
    first_calls: dict[str, StepCall] = {}
    for step_id, call in step_calls(graph, day, targets).items():
        first_calls.setdefault(graph.nodes[step_id].listed_id, call)
    return {step_id: first_calls[step_id] for step_id in graph.listed if step_id in first_calls}


def _differing_steps(
    graphs: Sequence[Graph], day: date, targets: Sequence[str] = TERMS
) -> list[Entry]:
    """Return the steps that only one version has, or that differ in options or in position."""
    first_graph, second_graph = (Rules(graph.version).graph_on(day) for graph in graphs)
    first = _listed_steps(first_graph, day, targets)
    second = _listed_steps(second_graph, day, targets)
    shared_in_first = [step for step in first if first[step] == second.get(step)]
    shared_in_second = [step for step in second if second[step] == first.get(step)]
    unmoved = {a for a, b in zip(shared_in_first, shared_in_second, strict=True) if a == b}
    return [
        (second_graph if step in second else first_graph).nodes[step].entry
        for step in first | second
        if step not in unmoved
    ]
