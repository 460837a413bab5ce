"""The made-up periods among which `distinguish` searches.

Whatever can vary has a ladder of values, the plainest first, with rungs at and around the numbers
that the two versions use. A candidate says which rung each is on, so a simpler one is a step down.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import ceil
from string import ascii_uppercase
from typing import Any, NamedTuple

from hypothesis import strategies as st

from ruleengine.core.graph import Graph
from ruleengine.regression.cases.rows import When, is_number

from . import formula_inputs
from .formula_inputs import PARTIES, Tables, World, unit

Ladders = Mapping[str, Sequence[Any]]
Values = Mapping[str, Any]
Rungs = tuple[int, ...]

_USUAL_MARKET_VOLUME = 1000
_NOTIFIED = 100
_KINDS = (
    *("", "so", "cadl", "adjustment", "tlm=0.9", "stor", "emergency", "so adjustment"),
    *("null price", "unit", "unit cadl", "unit pair", "stor so", "stor cadl", "stor adjustment"),
    *("sbr", "gas_emergency", "demand_control", "so demand_control", "gb_need_met"),
    *("rr_unpriced", "secondary", "winter"),
)
_UNITS = {"unit": "T_SHARED", "secondary": "V__FLEX", "winter": "T_WINTER"}


class Candidate(NamedTuple):
    period: Rungs
    actions: tuple[Rungs, ...]

    @property
    def size(self) -> tuple[int, int, "Candidate"]:
        return len(self.actions), sum(map(sum, (self.period, *self.actions))), self

    def much_simpler(self) -> Iterator["Candidate"]:
        """Each that keeps one or two actions, or in which one action or the period is plainest."""
        for count in (1, 2):
            for actions in combinations(self.actions, count):
                yield self._replace(actions=actions)
        for index, (side, *rest) in enumerate(self.actions):
            plain = (side, *(0 for _ in rest))
            yield self._replace(actions=(*self.actions[:index], plain, *self.actions[index + 1 :]))
        yield self._replace(period=tuple(0 for _ in self.period))

    def simpler(self) -> Iterator["Candidate"]:
        """Each candidate that has one action fewer, or one value plainer."""
        for index, action in enumerate(self.actions):
            before, after = self.actions[:index], self.actions[index + 1 :]
            yield self._replace(actions=(*before, *after))
            for lower in _lowered(action):
                yield self._replace(actions=(*before, lower, *after))
        for lower in _lowered(self.period):
            yield self._replace(period=lower)


def _lowered(rungs: Rungs) -> Iterator[Rungs]:
    for index, rung in enumerate(rungs):
        for lower in range(rung):
            yield (*rungs[:index], lower, *rungs[index + 1 :])


@dataclass(frozen=True, eq=False)
class Space:
    """One form of input, and what varies in it."""

    name: str
    period: Ladders
    action: Ladders
    most_actions: int
    write: Callable[[Sequence[Values]], Tables]
    """Gives the tables for some actions."""
    worlds: Sequence[World]
    looks_back: int
    """How many periods before a candidate's own must have a price too."""

    def strategy(self) -> st.SearchStrategy[Candidate]:
        actions = st.lists(_rungs(self.action), min_size=1, max_size=self.most_actions)
        return st.builds(Candidate, _rungs(self.period), actions.map(tuple))

    def room(self, candidate: Candidate) -> tuple[int, int]:
        """How many periods a candidate needs to itself before its own, and after."""
        ends = [
            each["start"] + each["minutes"] for each in self._actions(candidate) if "start" in each
        ]
        looks_back = _values(self.period, candidate.period)["market_volume"] != _USUAL_MARKET_VOLUME
        return max(self.looks_back, looks_back or bool(ends)), ceil(max(ends, default=0) / 30)

    def inputs(self, candidate: Candidate, when: When, world: World) -> Tables:
        chosen = _values(self.period, candidate.period)
        tables = self.write(self._actions(candidate))
        tables["market_index"] = [f"{chosen['market_volume']}@{chosen['market_price']}"]
        if self.looks_back:
            for name, rows in formula_inputs.earlier(
                when, self.looks_back, chosen["earlier"]
            ).items():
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
            tables |= _market(chosen)
        return world.surround(tables, when)

    def _actions(self, candidate: Candidate) -> list[Values]:
        return [_values(self.action, rungs) for rungs in candidate.actions]


def _values(ladders: Ladders, rungs: Rungs) -> Values:
    return {name: ladders[name][rung] for name, rung in zip(ladders, rungs, strict=True)}


def _rungs(ladders: Ladders) -> st.SearchStrategy[Rungs]:
    """The plainest rungs come up most, which gives ties, and ordinary actions among odd ones."""
    sizes = (len(ladder) for ladder in ladders.values())
    return st.tuples(
        *(st.sampled_from([0] * (n // 2) + [1] * (n // 8) + [*range(n)]) for n in sizes)
    )


def spaces(graphs: Sequence[Graph]) -> list[Space]:
    """Stacks, raw acceptances and, if a formula works on accounts or units, small markets."""
    volumes = _around(_numbers(graphs, "MWh"), 0.01, 0.001, 20_000)
    prices = _around(_numbers(graphs, "£/MWh"), 1, -200_000, 200_000)
    minutes = _around(_numbers(graphs, "minutes"), 1, 1, 125)
    windows = [30 * (n + more) for n in _numbers(graphs, "periods") for more in (0, 1) if n <= 24]
    price = _ladder([50, 100, 20, 0, -10, 500, -100], prices)
    period: Ladders = {
        "market_price": _ladder([70, 10, 0, -20, 1000], prices),
        "market_volume": _ladder([_USUAL_MARKET_VOLUME, 0], volumes),
        "adjuster": [0, 2],
        "loss_of_load": [0, 0.1, 1],
    }
    if looks_back := formula_inputs.looks_back(graphs):
        period = {**period, "earlier": price}
    worlds = formula_inputs.worlds(graphs, price)
    likeliest = "adjustment" if "adjustments" in worlds[0].values else ""
    action: Ladders = {
        "side": [1, -1],
        "volume": _ladder([10, 100, 1, 5, 1000, 0.5], volumes),
        "price": price,
        "kind": sorted(_KINDS, key=lambda kind: kind != likeliest),
    }
    acceptance: Ladders = {
        "side": [1, -1],
        "level": _ladder([60, 6, 600], (12 * volume for volume in volumes if volume <= 100)),
        "start": [0, 5, 10, 20, 25],
        "minutes": _ladder([30, 5, 10, 20], minutes),
        "notice": _ladder([5, 60], [*windows, *minutes]),
        "unit": [0, 1, 2],
        "flag": ["", "so_flag", "emergency_flag"],
    }
    sizes = _ladder([10, -10, 0, 100, -100], [sign * n for n in volumes for sign in (1, -1)])
    market = {**period, "metered": [100, 1000], "sold": sizes, "bought": sizes}
    found = [
        Space("stacks", period, action, 8, _stack, worlds, looks_back),
        Space("sets of acceptances", period, acceptance, 5, _raw_data, worlds, looks_back),
    ]
    if formula_inputs.moves_money(graphs):
        found.append(
            Space("markets", market, {**action, "kind": ["unit"]}, 1, _stack, worlds, looks_back)
        )
    return found


def _numbers(graphs: Sequence[Graph], unit: str) -> Iterator[float]:
    """The values of parameters in a unit, and any number whose unit is not stated."""
    for graph in graphs:
        for name in graph.parameters:
            parameter = graph.version.parameters[name]
            if parameter.unit in (unit, ""):
                values: list[Any] = [dated.value for dated in parameter.values]
                yield from filter(is_number, values)
        for node in graph.nodes.values():
            for constant in node.constants.values():
                yield from map(float, re.findall(r"(?<![\w.-])-?\d+\.?\d*(?![\w-])", str(constant)))


def _around(numbers: Iterable[float], step: float, low: float, high: float) -> list[float]:
    near = (each for n in numbers for each in (n, 2 * n, n / 2, n + step, n - step))
    return [round(each, 6) for each in near if low <= each <= high]


def _ladder(plain: Sequence[float], others: Iterable[float]) -> list[float]:
    """Some plain values, and then the others, the roundest first."""
    tidy = (int(each) if each == int(each) else round(each, 6) for each in others)
    ranked = sorted(tidy, key=lambda each: (len(str(abs(each)).rstrip("0")), abs(each), each))
    return list(dict.fromkeys([*plain, *ranked]))


def _stack(actions: Sequence[Values]) -> Tables:
    tables: Tables = {"stack": []}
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


def _raw_data(actions: Sequence[Values]) -> Tables:
    """Each unit notifies a flat level, and each acceptance holds another for a while."""
    tables: Tables = {"physical_notifications": [], "bid_offer_data": [], "acceptances": []}
    for number in sorted({0, *(action["unit"] for action in actions)}):
        named = {"bm_unit": f"T_{ascii_uppercase[number]}"}
        tables["physical_notifications"].append(named | {"levels": _NOTIFIED})
        for side, price in ((1, 100 + 50 * number), (-1, 30 - 10 * number)):
            pair = {"pair_id": side, "levels": side * _NOTIFIED, "bid": price - 5, "offer": price}
            tables["bid_offer_data"].append(named | pair)
    for number, action in enumerate(actions, start=1):
        start, level = action["start"], _NOTIFIED + action["side"] * action["level"]
        tables["acceptances"].append(
            {
                "bm_unit": f"T_{ascii_uppercase[action['unit']]}",
                "acceptance_number": number,
                "acceptance_time": start - action["notice"],
                "levels": {start: level, start + action["minutes"]: level},
                **({action["flag"]: True} if action["flag"] else {}),
            }
        )
    return tables


def _market(chosen: Values) -> Tables:
    """One party generates and consumes, another only consumes, and nothing is lost between them.

    The first party's two accounts are out of balance by `sold` and `bought`.
    """
    one, two = PARTIES
    units = [unit(_UNITS["unit"], one, "P"), unit("T_OWN", one, "C"), unit("T_OTHER", two, "C")]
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
