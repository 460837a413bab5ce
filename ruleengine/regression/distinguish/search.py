"""The search behind `distinguish`.

Hypothesis draws the candidates. The engine prices hundreds of periods in the time that it takes
to price one, so they are tried in batches, and so is each round of making a find smaller.
"""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, configuration, given, seed, settings

from ruleengine.core.graph import Graph
from ruleengine.engine.batch import Batch
from ruleengine.engine.rulebook.rules import PRICES, Rules
from ruleengine.engine.study import Study
from ruleengine.market import calendar, exact
from ruleengine.market.exact import Floats
from ruleengine.market.periods import MAX_DAYS
from ruleengine.market.tables import TABLES
from ruleengine.regression.cases.reading import TOLERANCE
from ruleengine.regression.cases.rows import DEFAULT_PERIOD, NO_ACTIONS, CaseRow, When, input_rows

from .candidates import Candidate, Space
from .formula_inputs import PARTIES, Tables, World

_ROUND = 400
"""How many candidates are drawn at a time."""
_MOST_PERIODS = 4_000
"""About how many are priced at a time, where each candidate needs earlier ones to itself."""

Prices = tuple[float | None, float | None]


@dataclass(frozen=True)
class Example:
    """An input on which two versions differ."""

    when: When
    inputs: Tables
    """As a case file gives them."""
    prices: tuple[Prices, Prices]
    """The buy and sell prices, under each version."""
    nets: tuple[Mapping[str, float | None], ...] = ()
    """If the input is a market, what each party receives in the period, under each version."""

    def expected(self, index: int) -> dict[str, Any]:
        """One version's results, as a case expects them."""
        expected: dict[str, Any] = dict(zip(PRICES, self.prices[index], strict=True))
        if self.nets:
            nets = self.nets[index].items()
            expected["party_periods"] = [{"party": party, "net": net} for party, net in nets]
        return expected


def rounds(space: Space, budget: int, random_seed: int) -> Iterator[list[Candidate]]:
    for number, start in enumerate(range(0, budget, _ROUND)):
        count = min(_ROUND, budget - start, _at_a_time(space))
        yield _draw(space, count, random_seed * 1_000_003 + number)


def _at_a_time(space: Space) -> int:
    return max(_MOST_PERIODS // (space.looks_back + 1), 8)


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


class Search:
    """Among one form of input, with one set of values in the tables that formulas read."""

    def __init__(
        self, graphs: Sequence[Graph], space: Space, world: World, tried: Counter[str]
    ) -> None:
        self.choices = [Rules(graph.version) for graph in graphs]
        self.space, self.world, self.tried = space, world, tried
        self.specs = {**TABLES, **world.specs}

    def smallest(self, drawn: Sequence[Candidate], day: date) -> Example | None:
        """The smallest of the candidates that tells the versions apart, made smaller still."""
        self.tried[self.space.name] += len(drawn)
        for candidate, slot in self._telling(drawn, day):
            for when in (When(day, DEFAULT_PERIOD.period), slot):
                if example := self._alone(candidate, when):
                    return self._shrink(candidate, example, anywhere=when != slot)
        return None

    def _shrink(self, candidate: Candidate, example: Example, anywhere: bool) -> Example:
        """A difference that shows only at some time of day cannot be tried in other periods."""
        for ways in (Candidate.much_simpler, Candidate.simpler):
            while True:
                simpler = sorted(set(ways(candidate)) - {candidate}, key=lambda each: each.size)
                simpler = simpler[: _at_a_time(self.space)]
                if anywhere:
                    simpler = [each for each, _ in self._telling(simpler, example.when.day)]
                confirmed = (
                    (each, found) for each in simpler if (found := self._alone(each, example.when))
                )
                if (smaller := next(confirmed, None)) is None:
                    break
                candidate, example = smaller
        return example

    def _alone(self, candidate: Candidate, when: When) -> Example | None:
        """Try a candidate just as its case would."""
        (results,) = self._results([(candidate, when)])
        if not _differ(results):
            return None
        one, other = (
            [None if np.isnan(value) else value for value in values]
            for values in exact.rounded(results, 6).tolist()
        )
        return Example(
            when,
            self.space.inputs(candidate, when, self.world),
            ((one[0], one[1]), (other[0], other[1])),
            tuple(dict(zip(PARTIES, each[2:], strict=True)) for each in (one, other) if each[2:]),
        )

    def _telling(self, candidates: Sequence[Candidate], day: date) -> list[tuple[Candidate, When]]:
        """Those that get different results when laid one after another, the smallest first."""
        laid, free = [], calendar.first_half_hour(day)
        for candidate in candidates:
            before, after = self.space.room(candidate)
            when = When.of(free + before)
            if before and when.period == 1:
                when = When(when.day, 2)
            laid.append((candidate, when))
            free = when.half_hour + after + 1
        found = zip(laid, self._results(laid) if laid else (), strict=True)
        return sorted((each for each, one in found if _differ(one)), key=lambda e: e[0].size)

    def _results(self, laid: Sequence[tuple[Candidate, When]]) -> Floats:
        """An array by candidate and version, of the two prices and then any parties' nets."""
        tables: dict[str, dict[object, CaseRow]] = {}
        for index, (candidate, when) in enumerate(laid):
            for name, items in self.space.inputs(candidate, when, self.world).items():
                rows, spec = tables.setdefault(name, {}), self.specs[name]
                for number, item in enumerate(items or [NO_ACTIONS] * (name == "stack"), start=1):
                    for row in input_rows(spec, item, number, when):
                        if name == "acceptances":
                            row["acceptance_number"] += index * self.space.most_actions
                        rows[str(row) if spec.timing == "standing" else len(rows)] = row
        inputs = {name: list(rows.values()) for name, rows in tables.items()}
        study = Study(inputs, self.choices, jobs=1, batch_days=MAX_DAYS, whole_market=True)
        study.half_hours = np.array([when.half_hour for _, when in laid], np.int32)
        return np.concatenate(list(study.map(partial(_both, "metered_volumes" in inputs))))


def _both(settles: bool, batch: Batch) -> Floats:
    found = []
    for index in (0, 1):
        values = batch.evaluate([*PRICES, *["party_periods"] * settles], index).values
        nets = (values["party_periods"].filter(party=party) for party in PARTIES if settles)
        found.append([*map(values.get, PRICES), *(batch.periods.term(n, "net") for n in nets)])
    return np.array(found).transpose(2, 0, 1)[batch.reported]


def _differ(results: Floats) -> bool:
    """By enough to show in a settled price. A price differs from no price."""
    return not np.allclose(
        results[0], results[1], rtol=0, atol=2 * TOLERANCE - 1e-9, equal_nan=True
    )
