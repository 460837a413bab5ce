"""What formulas read beyond a period's actions, made up so that `distinguish` can vary it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, islice, product
from typing import Any

from ruleengine.core.graph import Graph, Node
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Column, Kind, Table
from ruleengine.regression.cases.rows import CaseRow, When, input_rows

Tables = dict[str, list[Any]]
"""Inputs, as a case file gives them."""

PARTIES = ("ONE", "TWO")
_MOST_WORLDS = 12
_OURS = ("units", "adjustments")


@dataclass(frozen=True)
class World:
    """One value for each column that a formula reads. Every row of its table has that value."""

    specs: Mapping[str, Table]
    values: Mapping[str, Mapping[str, Any]]

    def surround(self, tables: Tables, when: When) -> Tables:
        """Some inputs, with rows of those tables for their units, parties and adjustments."""
        actions = [
            row
            for number, item in enumerate(tables.get("stack", ()), start=1)
            for row in input_rows(TABLES["stack"], item, number, when)
            if isinstance(item, str)
        ]
        units = {row["bm_unit"]: row for row in tables.get("units", ())}
        for name in (
            *(row["id"] for row in actions if "acceptance_id" in row),
            *(row["bm_unit"] for row in tables.get("physical_notifications", ())),
        ):
            units.setdefault(name, unit(name, PARTIES[0], "P"))
        ours = {
            "units": list(units.values()),
            "adjustments": [_itemised(r) for r in actions if r.get("action_type") == "adjustment"],
        }
        keys = {"bm_unit": [*units], "party": [*PARTIES], "month": [str(when.day.replace(day=1))]}
        surrounded = dict(tables)
        for name, values in self.values.items():
            key = [each for each in self.specs[name].key if each in keys]
            keyed = (dict(zip(key, each, strict=True)) for each in product(*(keys[k] for k in key)))
            surrounded[name] = [row | dict(values) for row in ours.get(name, keyed)]
        return surrounded


def unit(name: str, party: str, flag: str) -> CaseRow:
    return {
        "bm_unit": name,
        "lead_party_id": party,
        "bm_unit_type": "T",
        "production_or_consumption_flag": flag,
    }


def _itemised(action: CaseRow) -> CaseRow:
    price, volume = action["original_price"], action["volume"]
    cost = None if price is None else round(price * volume, 6)
    return {"id": action["id"], "volume": volume, "cost": cost, "so_flag": action["so_flag"]}


def worlds(graphs: Sequence[Graph], numbers: Sequence[float]) -> list[World]:
    """The likeliest to matter first. With no formula that reads a table there is one, and empty."""
    declared = {table.name: table for table in declared_tables(each.version for each in graphs)}
    specs = {name: TABLES[name] for name in _OURS} | declared
    text = " ".join(str(each) for node in _formulas(graphs) for each in node.constants.values())
    ladders = {}
    for name, table in specs.items():
        for column in table.columns:
            read = re.search(rf"\b{name}\s*\.\s*{column.name}\b", text, re.IGNORECASE)
            if column.name not in table.key and (read or name in declared):
                after = text[read.end() :] if read else ""
                ladders[name, column.name] = _values(column, after, numbers)[: None if read else 1]
    tried = sorted(
        islice(product(*(range(len(each)) for each in ladders.values())), 10_000), key=sum
    )
    found = []
    for rungs in tried[:_MOST_WORLDS]:
        values: dict[str, dict[str, Any]] = {name: {} for name in declared}
        for ((name, column_name), ladder), rung in zip(ladders.items(), rungs, strict=True):
            values.setdefault(name, {})[column_name] = ladder[rung]
        found.append(World(specs, values))
    return found


def _values(column: Column, after: str, numbers: Sequence[float]) -> Sequence[Any]:
    """`after` is what follows the column in the formulas: there lie the texts it is tested for."""
    if column.kind is Kind.FLAG:
        return [True, False]
    if column.kind is Kind.DATE:
        return [str(calendar.FIRST_DAY), str(calendar.LAST_DAY)]
    if column.kind is Kind.TEXT:
        quoted = [each.replace("%", "") for each in re.findall(r"'([^']+)'", after)]
        allowed = [each for each in (*quoted[:3], "OTHER") if each in (column.choices or [each])]
        return allowed or column.choices
    low, high = column.bounds or (-1e6, 1e6)
    return [each for each in numbers if low <= each <= high] or [low]


def _formulas(graphs: Sequence[Graph]) -> Iterator[Node]:
    return (node for graph in graphs for node in graph.nodes.values() if callable(node.step.reads))


def looks_back(graphs: Sequence[Graph]) -> int:
    """How many earlier periods a price may rest on, through formulas."""

    def reach(graph: Graph, node: Node) -> int:
        looks = node.step.looks
        found = looks(graph.options(node, date.max), {}) if callable(looks) else looks or {}
        return max((each.before for each in found.values()), default=0)

    return max(sum(reach(graph, node) for node in _formulas([graph])) for graph in graphs)


def moves_money(graphs: Sequence[Graph]) -> bool:
    """Whether a formula works on accounts or units."""
    return any(node.constants.get("per", "period") != "period" for node in _formulas(graphs))


def earlier(when: When, periods: int, price: float) -> Tables:
    """One offer at this price, and a market at it too, in each of some periods before another."""
    tables: Tables = {"stack": [], "market_index": []}
    before = map(When.of, range(when.half_hour - periods, when.half_hour))
    for day, within in groupby(before, lambda each: each.day):
        numbers = [each.period for each in within]
        span = {"date": str(day), "period": f"{numbers[0]} to {numbers[-1]}"}
        offer = {"id": "EARLIER", "acceptance_id": 1, "volume": 10, "original_price": price}
        tables["stack"].append(span | offer)
        tables["market_index"].append(
            span | {"data_provider": "#1", "volume": 1000, "price": price}
        )
    return tables
