"""Defines the made-up periods among which `distinguish` searches, and builds their input tables.

Each variable, such as an action's price, has a list of values with the plainest first. The list
includes values at and around the numbers that the two versions use. A candidate holds an index into
each list, so lowering an index makes the candidate simpler.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import ceil
from string import ascii_uppercase
from typing import NamedTuple

from hypothesis import strategies as st

from ruleengine.core.graph import Graph
from ruleengine.regression.cases.rows import When, is_number
from ruleengine.untyped import CellValue

from . import formula_inputs
from .formula_inputs import PARTIES, CaseInputs, TableFilling, unit_row

Variables = Mapping[str, Sequence[CellValue]]
"""For each variable, such as `price` or `kind`, the values to try, the plainest first."""
ChosenValues = Mapping[str, CellValue]
"""One chosen value for each variable."""
ValueIndices = tuple[int, ...]
"""For each variable in order, the index of the chosen value."""

_USUAL_MARKET_VOLUME = 1000
_NOTIFIED_LEVEL = 100
"""Every unit's physical notification, in MW."""
_KINDS = (
    *("", "so", "cadl", "adjustment", "tlm=0.9", "stor", "emergency", "so adjustment"),
    *("null price", "unit", "unit cadl", "unit pair", "stor so", "stor cadl", "stor adjustment"),
    *("sbr", "gas_emergency", "demand_control", "so demand_control", "gb_need_met"),
    *("rr_unpriced", "secondary", "winter"),
)
"""The kinds of action. Most are words of a case's shorthand; `_stack_tables` handles others."""
_UNITS = {"unit": "T_SHARED", "secondary": "V__FLEX", "winter": "T_WINTER"}
_NUMBER = re.compile(r"(?<![\w.-])-?\d+\.?\d*(?![\w-])")
"""A number in a formula, but not digits within a name or a date."""


class Candidate(NamedTuple):
    """One made-up period: the values of the period's variables, and of each action's."""

    period: ValueIndices
    actions: tuple[ValueIndices, ...]

    @property
    def size(self) -> tuple[int, int, "Candidate"]:
        """A sort key that puts fewer actions first, and then plainer values."""
        return len(self.actions), sum(map(sum, (self.period, *self.actions))), self

    def much_simpler(self) -> Iterator["Candidate"]:
        """Yield big simplifications: one or two actions kept, or an action or the period reset."""
        for count in (1, 2):
            for actions in combinations(self.actions, count):
                yield self._replace(actions=actions)
        for index, (side, *rest) in enumerate(self.actions):
            plain = (side, *(0 for _ in rest))
            yield self._replace(actions=(*self.actions[:index], plain, *self.actions[index + 1 :]))
        yield self._replace(period=tuple(0 for _ in self.period))

    def simpler(self) -> Iterator["Candidate"]:
        """Yield each candidate that has one action fewer, or one value plainer."""
        for index, action in enumerate(self.actions):
            before, after = self.actions[:index], self.actions[index + 1 :]
            yield self._replace(actions=(*before, *after))
            for lower in _with_one_lower(action):
                yield self._replace(actions=(*before, lower, *after))
        for lower in _with_one_lower(self.period):
            yield self._replace(period=lower)


def _with_one_lower(indices: ValueIndices) -> Iterator[ValueIndices]:
    for index, chosen in enumerate(indices):
        for lower in range(chosen):
            yield (*indices[:index], lower, *indices[index + 1 :])


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """One form of input, such as stacks, with the variables to search over.

    Attributes:
        name: The form's name in the plural, as reports show it.
        period: The variables of the period.
        action: The variables of each action.
        most_actions: The most actions in a candidate.
        action_tables: Builds the input tables for a list of actions.
        fillings: The ways to fill the other tables that formulas read.
        looks_back: How many periods before a candidate's own must also have a price.
    """

    name: str
    period: Variables
    action: Variables
    most_actions: int
    action_tables: Callable[[Sequence[ChosenValues]], CaseInputs]
    fillings: Sequence[TableFilling]
    looks_back: int

    def strategy(self) -> st.SearchStrategy[Candidate]:
        actions = st.lists(_index_strategy(self.action), min_size=1, max_size=self.most_actions)
        return st.builds(Candidate, _index_strategy(self.period), actions.map(tuple))

    def room(self, candidate: Candidate) -> tuple[int, int]:
        """Return how many free periods a candidate needs before its own, and how many after."""
        ends = [
            action["start"] + action["minutes"]
            for action in self._actions(candidate)
            if "start" in action
        ]
        market_volume = _chosen_values(self.period, candidate.period)["market_volume"]
        needs_previous = bool(ends) or market_volume != _USUAL_MARKET_VOLUME
        before = max(self.looks_back, 1 if needs_previous else 0)
        return before, ceil(max(ends, default=0) / 30)

    def inputs(self, candidate: Candidate, when: When, filling: TableFilling) -> CaseInputs:
        """Return a candidate's input tables for a period, as a case file would give them."""
        chosen = _chosen_values(self.period, candidate.period)
        tables = self.action_tables(self._actions(candidate))
        tables["market_index"] = [f"{chosen['market_volume']}@{chosen['market_price']}"]
        if self.looks_back:
            age = chosen.get("event_age", 0)
            event_end = When.of(when.half_hour - age)
            for history in (
                formula_inputs.earlier_periods(event_end, self.looks_back - age, chosen["earlier"]),
                formula_inputs.earlier_periods(when, age, self.period["earlier"][0]),
            ):
                for name, rows in history.items():
                    tables[name] = [*tables.get(name, ()), *rows]
        elif chosen["market_volume"] != _USUAL_MARKET_VOLUME:  # Some rules look back for a price.
            tables["market_index"].append(f"{_USUAL_MARKET_VOLUME}@40 period={when.period - 1}")
        if adjuster := chosen["adjuster"]:
            tables["net_adjustments"] = [
                {"buy_price_price_adjustment": adjuster, "sell_price_price_adjustment": -adjuster}
            ]
        if chosen["loss_of_load"]:
            tables["loss_of_load"] = [{"loss_of_load_probability": chosen["loss_of_load"]}]
        if "metered" in chosen:
            tables |= _market_tables(chosen)
        return filling.add_to(tables, when)

    def _actions(self, candidate: Candidate) -> list[ChosenValues]:
        return [_chosen_values(self.action, indices) for indices in candidate.actions]


def _chosen_values(variables: Variables, indices: ValueIndices) -> ChosenValues:
    return {name: variables[name][chosen] for name, chosen in zip(variables, indices, strict=True)}


def _index_strategy(variables: Variables) -> st.SearchStrategy[ValueIndices]:
    """Draw indices, favouring the plainest so that ties and ordinary actions are common."""
    strategies = []
    for values in variables.values():
        count = len(values)
        strategies.append(
            st.sampled_from([0] * (count // 2) + [1] * (count // 8) + [*range(count)])
        )
    return st.tuples(*strategies)


def spaces(graphs: Sequence[Graph]) -> list[SearchSpace]:
    """Return the spaces to search: stacks, raw acceptances and, for charges, small markets."""
    volumes = _around(_numbers_used(graphs, "MWh"), 0.01, 0.001, 20_000)
    prices = _around(_numbers_used(graphs, "£/MWh"), 1, -200_000, 200_000)
    minutes = _around(_numbers_used(graphs, "minutes"), 1, 1, 125)
    windows = [
        30 * (n + more) for n in _numbers_used(graphs, "periods") for more in (0, 1) if n <= 24
    ]
    price = _plainest_first([50, 100, 20, 0, -10, 500, -100], prices)
    period: Variables = {
        "market_price": _plainest_first([70, 10, 0, -20, 1000], prices),
        "market_volume": _plainest_first([_USUAL_MARKET_VOLUME, 0], volumes),
        "adjuster": [0, 2],
        "loss_of_load": [0, 0.1, 1],
    }
    if looks_back := formula_inputs.looks_back(graphs):
        period = {**period, "earlier": price}
    if ages := formula_inputs.event_ages(graphs):
        period = {**period, "event_age": ages}
    fillings = formula_inputs.table_fillings(graphs, price)
    likeliest = "adjustment" if "adjustments" in fillings[0].values else ""
    action: Variables = {
        "side": [1, -1],
        "volume": _plainest_first([10, 100, 1, 5, 1000, 0.5], volumes),
        "price": price,
        "kind": sorted(_KINDS, key=lambda kind: kind != likeliest),
    }
    acceptance: Variables = {
        "side": [1, -1],
        "level": _plainest_first(
            [60, 6, 600], (12 * volume for volume in volumes if volume <= 100)
        ),
        "start": [0, 5, 10, 20, 25],
        "minutes": _plainest_first([30, 5, 10, 20], minutes),
        "notice": _plainest_first([5, 60], [*windows, *minutes]),
        "unit": [0, 1, 2],
        "flag": ["", "so_flag", "emergency_flag"],
    }
    sizes = _plainest_first(
        [10, -10, 0, 100, -100], [sign * n for n in volumes for sign in (1, -1)]
    )
    market = {**period, "metered": [100, 1000], "sold": sizes, "bought": sizes}
    found = [
        SearchSpace("stacks", period, action, 8, _stack_tables, fillings, looks_back),
        SearchSpace(
            "sets of acceptances", period, acceptance, 5, _raw_tables, fillings, looks_back
        ),
    ]
    if formula_inputs.affects_charges(graphs):
        found.append(
            SearchSpace(
                "markets",
                market,
                {**action, "kind": ["unit"]},
                1,
                _stack_tables,
                fillings,
                looks_back,
            )
        )
    return found


def _numbers_used(graphs: Sequence[Graph], unit: str) -> Iterator[float]:
    """Yield the versions' parameter values in a unit, and every number that has no stated unit."""
    for graph in graphs:
        for name in graph.parameters:
            parameter = graph.version.parameters[name]
            if parameter.unit in (unit, ""):
                yield from filter(is_number, (dated.value for dated in parameter.values))
        for node in graph.nodes.values():
            for constant in node.constants.values():
                yield from map(float, _NUMBER.findall(str(constant)))


def _around(numbers: Iterable[float], step: float, low: float, high: float) -> list[float]:
    """Return each number with its double, its half and its neighbours, within `low` to `high`."""
    near = (each for n in numbers for each in (n, 2 * n, n / 2, n + step, n - step))
    return [round(each, 6) for each in near if low <= each <= high]


def _plainest_first(plain: Sequence[float], others: Iterable[float]) -> list[float]:
    """Return the plain values followed by the others, the roundest first, without repeats."""
    tidy = (int(each) if each == int(each) else round(each, 6) for each in others)

    def roundest_first(number: float) -> tuple[int, float, float]:
        digits = len(str(abs(number)).rstrip("0"))
        return digits, abs(number), number

    ranked = sorted(tidy, key=roundest_first)
    return list(dict.fromkeys([*plain, *ranked]))


def _stack_tables(actions: Sequence[ChosenValues]) -> CaseInputs:
    """Build a stack from the actions, in a case's shorthand."""
    tables: CaseInputs = {"stack": []}
    for action in actions:
        side, price, words = action["side"], action["price"], action["kind"].split()
        named = [_UNITS[words.pop(0)]] if words and words[0] in _UNITS else []
        if words == ["null", "price"]:
            price, words = "null", ["so", "adjustment"]
        elif words == ["pair"]:
            words = [f"pair={2 * side}"]
        elif "demand_control" in words:
            side = 1
        tables["stack"].append(" ".join([*named, f"{side * action['volume']}@{price}", *words]))
        if action["kind"] == "winter":
            tables["winter_contingency_units"] = [{"winter_contingency_unit": named[0]}]
    return tables


def _raw_tables(actions: Sequence[ChosenValues]) -> CaseInputs:
    """Build raw data: each unit notifies a flat level, and each acceptance holds another level."""
    tables: CaseInputs = {"physical_notifications": [], "bid_offer_data": [], "acceptances": []}
    for number in sorted({0, *(action["unit"] for action in actions)}):
        named = {"bm_unit": f"T_{ascii_uppercase[number]}"}
        tables["physical_notifications"].append(named | {"levels": _NOTIFIED_LEVEL})
        for side, price in ((1, 100 + 50 * number), (-1, 30 - 10 * number)):
            pair = {
                "pair_id": side,
                "levels": side * _NOTIFIED_LEVEL,
                "bid": price - 5,
                "offer": price,
            }
            tables["bid_offer_data"].append(named | pair)
    for number, action in enumerate(actions, start=1):
        start, level = action["start"], _NOTIFIED_LEVEL + action["side"] * action["level"]
        acceptance = {
            "bm_unit": f"T_{ascii_uppercase[action['unit']]}",
            "acceptance_number": number,
            "acceptance_time": start - action["notice"],
            "levels": {start: level, start + action["minutes"]: level},
        }
        if action["flag"]:
            acceptance[action["flag"]] = True
        tables["acceptances"].append(acceptance)
    return tables


def _market_tables(chosen: ChosenValues) -> CaseInputs:
    """Build a market with no losses: one party generates and consumes, and another consumes.

    The first party's two accounts are out of balance by `sold` and `bought`.
    """
    one, two = PARTIES
    units = [
        unit_row(_UNITS["unit"], one, "P"),
        unit_row("T_OWN", one, "C"),
        unit_row("T_OTHER", two, "C"),
    ]
    volumes = [share * chosen["metered"] for share in (1, -0.5, -0.5)]
    contracts = [volumes[0] - chosen["sold"], volumes[1] - chosen["bought"]]
    readings = [(each["bm_unit"], volume) for each, volume in zip(units, volumes, strict=True)]
    return {
        "units": units,
        "metered_volumes": [{"bm_unit": name, "metered_volume": v} for name, v in readings],
        "physical_notifications": [{"bm_unit": name, "levels": 2 * v} for name, v in readings],
        "contracts": [
            {
                "party_id": each["lead_party_id"],
                "account": each["production_or_consumption_flag"],
                "contract_volume": round(volume, 6),
            }
            for each, volume in zip(units, [*contracts, -sum(contracts)], strict=True)
        ],
    }
