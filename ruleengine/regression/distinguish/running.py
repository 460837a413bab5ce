"""Finds a small input on which two versions give different results."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import yaml

from ruleengine.api.prices import TERMS
from ruleengine.core.graph import Graph
from ruleengine.core.resolve import turning_days
from ruleengine.core.version import Entry, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import PRICES, Rules, RulesName, check
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.presentable import Presentable
from ruleengine.regression.baselines.files import relative
from ruleengine.regression.baselines.fingerprints import resolved_steps
from ruleengine.regression.cases.reading import FORMAT
from ruleengine.regression.cases.rows import DEFAULT_PERIOD

from .candidates import spaces
from .search import Example, Search, rounds

NOT_VARIED = (
    "metered volumes and the loss multipliers calculated from them",
    "ramps, and notifications that are not flat",
    "raw adjustment, demand control and Replacement Reserve data",
    "STOR windows and liquidity thresholds by provider",
    "contingency periods",
    "reporting terms, and Trading Charges unless a formula works on accounts or units",
    "what formulas read from our other tables, apart from units and adjustments",
    "differences between the rows of a table that a formula reads, or between earlier periods",
)
"""What the search leaves alone."""

_RAW_SHARE = 4
"""Raw data is slower to price, so it gets one draw for this many stacks."""
_LEAD = timedelta(120)
"""How long before a change of rules a round starts, so that it ends before the change."""


@dataclass(frozen=True, repr=False)
class Distinction(Presentable):
    versions: tuple[Version, Version]
    example: Example | None
    """None if the search found none, which does not show that there is none."""
    tried: Mapping[str, int]
    """How many periods were priced under both versions, by the form of their input."""
    days: tuple[date, ...]
    """The days from which the periods ran."""
    differing_steps: tuple[Entry, ...]
    """The steps on the way to a price that the versions do not share."""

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
        """The example, as the text of a case file that is to lie in this folder."""
        if self.example is None:
            raise ValueError("no difference was found, so there is no case")
        cited = (ref for step in self.differing_steps for ref in (step.ref or step.id).split(", "))
        case = {
            "name": " and ".join(version.id for version in self.versions) + " differ",
            "ref": ", ".join(dict.fromkeys(cited)) or "T4.4",
            "date": self.example.when.day,
            "period": self.example.when.period,
            "inputs": self.example.inputs,
            "variations": [
                {
                    "versions": [_name(version, folder)],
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


def _name(version: Version, folder: Path) -> str:
    return version.id if LIBRARY.holds(version) else relative(version.document.path, folder)


def distinguish(
    one: RulesName, other: RulesName, *, examples: int = 2400, random_seed: int = 0
) -> Distinction:
    """Search for a small input on which two versions give different buy or sell prices.

    Up to `examples` stacks are drawn, and a quarter as many sets of raw acceptances. What is found
    is made smaller until no action can be dropped, and no value made plainer.
    """
    if examples < 1:
        raise InputError(f"examples must be at least 1, not {examples}")
    graphs = check(one), check(other)
    days = _days(graphs)
    steps = {day: _differing_steps(graphs, day) for day in days}
    days.sort(key=lambda day: not steps[day])
    differing = {step.id: step for day in days for step in steps[day]}
    stacks, *others = spaces(graphs)
    budgets = [(stacks, examples), *((space, -(-examples // _RAW_SHARE)) for space in others)]
    if all(step.section == "volumes" for step in differing.values()) and (differing or others[1:]):
        budgets.reverse()

    tried: Counter[str] = Counter()
    finds = (
        Search(graphs, space, world, tried).smallest(drawn, day)
        for space, budget in budgets
        for drawn in rounds(space, budget // len(space.worlds) or 1, random_seed)
        for world in space.worlds
        for day in days
    )
    example = next(filter(None, finds), None)
    if example:
        targets = [*TERMS, "party_periods"] if example.nets else TERMS
        differing = {step.id: step for step in _differing_steps(graphs, example.when.day, targets)}
    versions = graphs[0].version, graphs[1].version
    return Distinction(versions, example, tried, tuple(sorted(days)), (*differing.values(),))


def _days(graphs: Sequence[Graph]) -> list[date]:
    """A day in each stretch of time over which neither version changes, the usual day first."""
    changes: set[date] = set()
    for graph in graphs:
        changes.update(turning_days(graph.version))
        for name in graph.parameters:
            changes |= {dated.start for dated in graph.version.parameters[name].values[1:]}
        for node in graph.nodes.values():
            for text in re.findall(r"20[0-7]\d-\d\d-\d\d", str(node.constants)):
                changes |= {date.fromisoformat(text), date.fromisoformat(text) + timedelta(1)}
    first, last = calendar.FIRST_DAY + _LEAD, calendar.LAST_DAY - _LEAD
    edges = sorted(day for day in changes if first < day < last)
    starts = [edges[0] - _LEAD, *edges] if edges else []
    usual = max((day for day in starts if day <= DEFAULT_PERIOD.day), default=None)
    return [DEFAULT_PERIOD.day, *(day for day in reversed(starts) if day != usual)]


def _listed_steps(graph: Graph, day: date, targets: Sequence[str]) -> dict[str, str]:
    """A step that is taken more than once counts once, at its own place."""
    steps = resolved_steps(graph, day, targets)
    first = {graph.nodes[id_].repeats or id_: steps[id_] for id_ in reversed(steps)}
    return {id_: first[id_] for id_ in graph.listed if id_ in first}


def _differing_steps(
    graphs: Sequence[Graph], day: date, targets: Sequence[str] = TERMS
) -> list[Entry]:
    graphs = [Rules(graph.version).graph_on(day) for graph in graphs]
    one, other = (_listed_steps(graph, day, targets) for graph in graphs)
    shared = [
        [step for step in a if a[step] == b.get(step)] for a, b in ((one, other), (other, one))
    ]
    in_place = {a for a, b in zip(*shared, strict=True) if a == b}
    return [graphs[step in other].nodes[step].entry for step in one | other if step not in in_place]
