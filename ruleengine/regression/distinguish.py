"""Searches for the smallest input on which two versions give different prices.

Hypothesis draws the candidates. The engine prices hundreds of periods in the time that it takes
to price one, so they are tried in batches, and so is each round of making a find smaller.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import yaml
from hypothesis import HealthCheck, Phase, Verbosity, configuration, given, seed, settings

from ruleengine.api.batch import Batch
from ruleengine.api.catalogue import LIBRARY
from ruleengine.api.rules import PRICES, Rules, RulesName, check
from ruleengine.api.study import Study
from ruleengine.core.graph import Graph
from ruleengine.core.version import Entry, Version
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats
from ruleengine.market.periods import MAX_DAYS
from ruleengine.market.tables import TABLES
from ruleengine.presentable import Presentable

from .baseline_files import relative
from .candidates import Candidate, Space, Tables, spaces
from .case_files import FORMAT, TOLERANCE
from .case_rows import DEFAULT, NO_ACTIONS, Row, When, input_rows
from .fingerprints import resolved_steps

NOT_VARIED = (
    "metered volumes and the loss multipliers calculated from them",
    "ramps, and notifications that are not flat",
    "raw adjustment, demand control and Replacement Reserve data",
    "STOR windows and liquidity thresholds by provider",
    "contingency periods",
    "Trading Charges and reporting terms, since only the two prices are compared",
)
"""What the search leaves alone."""

_ROUND = 400
"""How many candidates are drawn at a time."""
_RAW_SHARE = 4
"""Raw data is slower to price, so it gets one draw for this many stacks."""
_LEAD = timedelta(120)
"""How long before a change of rules a round starts, so that it ends before the change."""

Prices = tuple[float | None, float | None]


@dataclass(frozen=True)
class Example:
    """An input on which two versions differ."""

    when: When
    inputs: Tables
    """As a case file gives them."""
    prices: tuple[Prices, Prices]
    """The buy and sell prices, under each version."""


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
            return f"{names} differ on this made-up input, for {self.example.when}:"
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
                    "expect": dict(zip(PRICES, prices, strict=True)),
                }
                for version, prices in zip(self.versions, self.example.prices, strict=True)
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
    stacks, raw = spaces(graphs)
    budgets = [(stacks, examples), (raw, -(-examples // _RAW_SHARE))]
    if differing and all(step.section == "volumes" for step in differing.values()):
        budgets.reverse()

    search = _Search(graphs)
    finds = (
        search.smallest(space, drawn, day)
        for space, budget in budgets
        for drawn in _rounds(space, budget, random_seed)
        for day in days
    )
    example = next(filter(None, finds), None)
    if example:
        differing = {step.id: step for step in _differing_steps(graphs, example.when.day)}
    versions = graphs[0].version, graphs[1].version
    return Distinction(versions, example, search.tried, tuple(sorted(days)), (*differing.values(),))


def _days(graphs: Sequence[Graph]) -> list[date]:
    """A day in each stretch of time over which neither version changes, the usual day first."""
    changes: set[date] = set()
    for graph in graphs:
        for name in graph.parameters:
            changes |= {dated.start for dated in graph.version.parameters[name].values[1:]}
        for node in graph.nodes.values():
            for text in re.findall(r"20[0-7]\d-\d\d-\d\d", str(node.constants)):
                changes |= {date.fromisoformat(text), date.fromisoformat(text) + timedelta(1)}
    first, last = calendar.FIRST_DAY + _LEAD, calendar.LAST_DAY - _LEAD
    edges = sorted(day for day in changes if first < day < last)
    starts = [edges[0] - _LEAD, *edges] if edges else []
    usual = max((day for day in starts if day <= DEFAULT.day), default=None)
    return [DEFAULT.day, *(day for day in reversed(starts) if day != usual)]


def _differing_steps(graphs: Sequence[Graph], day: date) -> list[Entry]:
    one, other = (resolved_steps(graph, day) for graph in graphs)
    shared = [
        [step for step in a if a[step] == b.get(step)] for a, b in ((one, other), (other, one))
    ]
    in_place = {a for a, b in zip(*shared, strict=True) if a == b}
    return [graphs[step in other].nodes[step].entry for step in one | other if step not in in_place]


def _rounds(space: Space, budget: int, random_seed: int) -> Iterator[list[Candidate]]:
    for number, start in enumerate(range(0, budget, _ROUND)):
        yield _draw(space, min(_ROUND, budget - start), random_seed * 1_000_003 + number)


def _draw(space: Space, count: int, random_seed: int) -> list[Candidate]:
    drawn: list[Candidate] = []

    @seed(random_seed)
    @settings(
        max_examples=count,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @given(space.strategy())
    def collect(candidate: Candidate) -> None:
        drawn.append(candidate)

    with _scratch_home():
        collect()
    return list(dict.fromkeys(drawn))


@contextmanager
def _scratch_home() -> Iterator[None]:
    """Even with no database, Hypothesis keeps caches, and by default in the current folder."""
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(None)


class _Search:
    def __init__(self, graphs: Sequence[Graph]) -> None:
        self.choices = [Rules(graph.version) for graph in graphs]
        self.tried: dict[str, int] = {}

    def smallest(self, space: Space, drawn: Sequence[Candidate], day: date) -> Example | None:
        """The smallest of the candidates that tells the versions apart, made smaller still."""
        self.tried[space.name] = self.tried.get(space.name, 0) + len(drawn)
        for candidate, slot in self._telling(space, drawn, day):
            for when in (When(day, DEFAULT.period), slot):
                if example := self._alone(space, candidate, when):
                    return self._shrink(space, candidate, example, anywhere=when != slot)
        return None

    def _shrink(
        self, space: Space, candidate: Candidate, example: Example, anywhere: bool
    ) -> Example:
        """A difference that shows only at some time of day cannot be tried in other periods."""
        while True:
            simpler = sorted(set(candidate.simpler()), key=lambda each: each.size)
            if anywhere:
                simpler = [each for each, _ in self._telling(space, simpler, example.when.day)]
            confirmed = (
                (each, found)
                for each in simpler
                if (found := self._alone(space, each, example.when))
            )
            if (smaller := next(confirmed, None)) is None:
                return example
            candidate, example = smaller

    def _alone(self, space: Space, candidate: Candidate, when: When) -> Example | None:
        """Try a candidate just as its case would."""
        (prices,) = self._prices(space, [(candidate, when)])
        if not _differ(prices):
            return None
        one, other = (
            (None if np.isnan(buy) else buy, None if np.isnan(sell) else sell)
            for buy, sell in exact.rounded(prices, 6).tolist()
        )
        return Example(when, space.inputs(candidate, when.period), (one, other))

    def _telling(
        self, space: Space, candidates: Sequence[Candidate], day: date
    ) -> list[tuple[Candidate, When]]:
        """Those that get different prices when laid one after another, the smallest first."""
        laid, free = [], calendar.first_half_hour(day)
        for candidate in candidates:
            before, after = space.room(candidate)
            when = When.of(free + before)
            if when.period <= before:
                when = When(when.day, before + 1)
            laid.append((candidate, when))
            free = when.half_hour + after + 1
        priced = zip(laid, self._prices(space, laid) if laid else (), strict=True)
        return sorted((each for each, prices in priced if _differ(prices)), key=lambda e: e[0].size)

    def _prices(self, space: Space, laid: Sequence[tuple[Candidate, When]]) -> Floats:
        """An array by candidate, version and side."""
        tables: dict[str, list[Row]] = {}
        for index, (candidate, when) in enumerate(laid):
            for name, items in space.inputs(candidate, when.period).items():
                rows = tables.setdefault(name, [])
                for number, item in enumerate(items or [NO_ACTIONS] * (name == "stack"), start=1):
                    for row in input_rows(TABLES[name], item, number, when):
                        if name == "acceptances":
                            row["acceptance_number"] += index * space.most_actions
                        rows.append(row)
        study = Study(tables, self.choices, jobs=1, batch_days=MAX_DAYS)
        study.half_hours = np.array([when.half_hour for _, when in laid], np.int32)
        return np.concatenate(list(study.map(_both_prices)))


def _both_prices(batch: Batch) -> Floats:
    results = (batch.evaluate(PRICES, index).values for index in (0, 1))
    prices = np.array([[values[name] for name in PRICES] for values in results])
    return prices.transpose(2, 0, 1)[batch.reported]


def _differ(prices: Floats) -> bool:
    """By enough to show in a settled price. A price differs from no price."""
    return not np.allclose(prices[0], prices[1], rtol=0, atol=2 * TOLERANCE - 1e-9, equal_nan=True)
