"""Draws candidates, finds one on which two versions differ, and shrinks it.

Hypothesis draws the candidates, but does not run or shrink them. The engine prices hundreds of
periods in about the time of one, so candidates are put in successive periods and priced together.
"""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, configuration, given, seed, settings

from ruleengine.core.graph import Graph
from ruleengine.engine.batch import Batch
from ruleengine.engine.rulebook.rules import Rules, require_half_hours
from ruleengine.engine.study import Study
from ruleengine.market import calendar, exact
from ruleengine.market.exact import Floats
from ruleengine.market.periods import MAX_DAYS, PRICES
from ruleengine.market.tables import TABLES
from ruleengine.regression.cases.reading import TOLERANCE
from ruleengine.regression.cases.rows import DEFAULT_PERIOD, NO_ACTIONS, CaseRow, When, input_rows

from .candidates import Candidate, SearchSpace
from .formula_inputs import PARTIES, CaseInputs, TableFilling

_DRAWS_PER_ROUND = 400
"""How many candidates are drawn at a time."""
_MAX_PERIODS = 4_000
"""Roughly the most periods priced at once, counting the earlier periods that candidates need."""


class SystemPrices(NamedTuple):
    buy: float | None
    sell: float | None


class _Placement(NamedTuple):
    """A candidate, and the period in which it is priced."""

    candidate: Candidate
    when: When


@dataclass(frozen=True)
class DifferingExample:
    """An input on which two versions differ.

    Attributes:
        when: The Settlement Period.
        inputs: The input tables, as a case file gives them.
        prices: The buy and sell prices under each version.
        nets: If the input is a market, what each party receives in the period under each version.
    """

    when: When
    inputs: CaseInputs
    prices: tuple[SystemPrices, SystemPrices]
    nets: tuple[Mapping[str, float | None], ...] = ()

    def expected(self, index: int) -> dict[str, object]:
        """Return the results under version 0 or 1, in the form of a case's `expect`."""
        expected: dict[str, object] = dict(zip(PRICES, self.prices[index], strict=True))
        if self.nets:
            nets = self.nets[index].items()
            expected["party_periods"] = [{"party": party, "net": net} for party, net in nets]
        return expected


def rounds(space: SearchSpace, budget: int, random_seed: int) -> Iterator[list[Candidate]]:
    """Yield lists of random candidates, until `budget` candidates have been drawn."""
    for number, start in enumerate(range(0, budget, _DRAWS_PER_ROUND)):
        count = min(_DRAWS_PER_ROUND, budget - start, _candidates_per_batch(space))
        yield _draw(space, count, random_seed * 1_000_003 + number)


def _candidates_per_batch(space: SearchSpace) -> int:
    return max(_MAX_PERIODS // (space.looks_back + 1), 8)


def _draw(space: SearchSpace, count: int, random_seed: int) -> list[Candidate]:
    """Return up to `count` distinct candidates. The same seed gives the same candidates."""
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

    with _temporary_hypothesis_home():
        collect()
    return list(dict.fromkeys(drawn))


@contextmanager
def _temporary_hypothesis_home() -> Iterator[None]:
    """Keep Hypothesis from writing its caches to the user's current folder."""
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(None)


class DifferenceSearch:
    """Searches one space, with one filling of the tables that formulas read.

    The search adds the number of candidates that it prices to the counter `tried`.
    """

    def __init__(
        self,
        graphs: Sequence[Graph],
        space: SearchSpace,
        filling: TableFilling,
        tried: Counter[str],
    ) -> None:
        self.choices = [Rules(graph.version) for graph in graphs]
        self.space, self.filling, self.tried = space, filling, tried
        self.specs = {**TABLES, **filling.specs}

    def find_smallest(self, drawn: Sequence[Candidate], day: date) -> DifferingExample | None:
        """Return the smallest candidate on which the versions differ, shrunk further, or None."""
        self.tried[self.space.name] += len(drawn)
        for candidate, found_in in self._differing(drawn, day):
            for when in (When(day, DEFAULT_PERIOD.period), found_in):
                if example := self._try_alone(candidate, when):
                    return self._shrink(candidate, example, in_any_period=when != found_in)
        return None

    def _shrink(
        self, candidate: Candidate, example: DifferingExample, in_any_period: bool
    ) -> DifferingExample:
        """Simplify a candidate for as long as the versions still differ on it.

        If the difference shows in any period, the simplifications are screened in one batch. If it
        depends on the time of day, each must be tried alone in the example's own period.
        """
        for simplify in (Candidate.much_simpler, Candidate.simpler):
            while True:
                simpler = sorted(set(simplify(candidate)) - {candidate}, key=attrgetter("size"))
                simpler = simpler[: _candidates_per_batch(self.space)]
                if in_any_period:
                    simpler = [
                        each.candidate for each in self._differing(simpler, example.when.day)
                    ]
                for smaller in simpler:
                    if found := self._try_alone(smaller, example.when):
                        candidate, example = smaller, found
                        break
                else:
                    break  # No simplification of this kind still differs.
        return example

    def _try_alone(self, candidate: Candidate, when: When) -> DifferingExample | None:
        """Price a candidate alone, as its case would. Return None if the versions agree."""
        (results,) = self._results([_Placement(candidate, when)])
        if not _differ(results):
            return None
        prices, nets = [], []
        for values in exact.rounded(results, 6).tolist():
            buy, sell, *party_nets = (None if np.isnan(value) else value for value in values)
            prices.append(SystemPrices(buy, sell))
            if party_nets:
                nets.append(dict(zip(PARTIES, party_nets, strict=True)))
        one, other = prices
        inputs = self.space.inputs(candidate, when, self.filling)
        return DifferingExample(when, inputs, (one, other), tuple(nets))

    def _differing(self, candidates: Sequence[Candidate], day: date) -> list[_Placement]:
        """Price the candidates in successive periods. Return those that differ, smallest first."""
        if not candidates:
            return []
        placements = []
        next_free = calendar.first_half_hour(day)
        for candidate in candidates:
            before, after = self.space.room(candidate)
            when = When.of(next_free + before)
            if before and when.period == 1:  # A candidate refers to `period - 1` of its own day.
                when = When(when.day, 2)
            placements.append(_Placement(candidate, when))
            next_free = when.half_hour + after + 1
        results = zip(placements, self._results(placements), strict=True)
        differing = [placement for placement, result in results if _differ(result)]
        return sorted(differing, key=attrgetter("candidate.size"))

    def _results(self, placements: Sequence[_Placement]) -> Floats:
        """Return an array by candidate, version and figure: buy price, sell price, any nets."""
        tables: dict[str, dict[object, CaseRow]] = {}
        for index, (candidate, when) in enumerate(placements):
            for name, items in self.space.inputs(candidate, when, self.filling).items():
                rows, spec = tables.setdefault(name, {}), self.specs[name]
                if name == "stack" and not items:
                    items = [NO_ACTIONS]
                for number, item in enumerate(items, start=1):
                    for row in input_rows(spec, item, number, when):
                        if name == "acceptances":
                            row["acceptance_number"] += index * self.space.most_actions
                        # Candidates repeat the same standing rows, which must be given once.
                        rows[str(row) if spec.timing == "standing" else len(rows)] = row
        inputs = {name: list(rows.values()) for name, rows in tables.items()}
        study = Study(inputs, self.choices, jobs=1, batch_days=MAX_DAYS, whole_market=True)
        study.half_hours = np.array([when.half_hour for _, when in placements], np.int32)
        require_half_hours(self.choices, study.half_hours, "the search compares half hours")
        return np.concatenate(list(study.map(partial(_evaluate_both, "metered_volumes" in inputs))))


def _evaluate_both(settles: bool, batch: Batch) -> Floats:
    """Evaluate a batch under both versions, giving an array by period, version and figure."""
    targets = [*PRICES, "party_periods"] if settles else [*PRICES]
    by_version = []
    for index in (0, 1):
        values = batch.evaluate(targets, index).values
        figures = [values[name] for name in PRICES]
        if settles:
            for party in PARTIES:
                figures.append(
                    batch.periods.term(values["party_periods"].filter(party=party), "net")
                )
        by_version.append(figures)
    return np.array(by_version).transpose(2, 0, 1)[batch.reported]


def _differ(results: Floats) -> bool:
    """Return whether two versions' figures differ visibly. A figure differs from a missing one."""
    return not np.allclose(
        results[0], results[1], rtol=0, atol=2 * TOLERANCE - 1e-9, equal_nan=True
    )
