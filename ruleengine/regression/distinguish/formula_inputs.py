"""Makes up the data that formulas read besides a period's actions, for `distinguish` to vary."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby, islice, product

from ruleengine.core.graph import Graph, Node
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.market import calendar
from ruleengine.market.register import EFFECTIVE_DATES
from ruleengine.market.tables import TABLES, Column, Kind, Table
from ruleengine.regression.cases.rows import CaseRow, When, input_rows
from ruleengine.untyped import Parsed

CaseInputs = dict[str, list[Parsed]]
"""Input tables by name, with rows as a case file gives them: mappings, or text such as `10@50`."""

PARTIES = ("ONE", "TWO")
_MAX_FILLINGS = 12
_MAX_EVENT_AGE = 96
_EVENT_LOOK_BACK = re.compile(r"\b(PERIODS_SINCE|VALUE_WHEN)\s*\(", re.IGNORECASE)
_BUILT_IN_TABLES = ("units", "adjustments")
"""The built-in tables whose columns are varied if a formula reads them."""

_SPARE_UNIT: CaseInputs = {
    "physical_notifications": [{"bm_unit": "T_SPARE", "levels": 0}],
    "bid_offer_data": [
        {"bm_unit": "T_SPARE", "pair_id": pair, "levels": width, "bid": price, "offer": price}
        for pair, width, price in ((1, 20, 75), (2, 400, 95), (-1, -20, 5), (-2, -400, -15))
    ],
    "export_limits": [{"bm_unit": "T_SPARE", "levels": 200}],
    "import_limits": [{"bm_unit": "T_SPARE", "levels": -200}],
}
"""A unit that is never accepted, whose pairs are available in part."""


@dataclass(frozen=True)
class TableFilling:
    """A way to fill the tables that formulas read. All the rows of a column get the same value.

    Attributes:
        specs: The definition of each table.
        values: By table and column, the value to fill in.
        extra_rows: Further rows to put in every period, by table.
    """

    specs: Mapping[str, Table]
    values: Mapping[str, Mapping[str, object]]
    extra_rows: Mapping[str, Sequence[CaseRow]] = field(default_factory=dict)

    def add_to(self, tables: CaseInputs, when: When) -> CaseInputs:
        """Return the inputs plus these tables, with a row for each unit, party or adjustment."""
        actions: list[CaseRow] = []
        for number, item in enumerate(tables.get("stack", ()), start=1):
            if isinstance(item, str):  # The other items are the actions of earlier periods.
                actions += input_rows(TABLES["stack"], item, number, when)
        units = {row["bm_unit"]: row for row in tables.get("units", ())}
        for name in (
            *(row["id"] for row in actions if "acceptance_id" in row),
            *(row["bm_unit"] for row in tables.get("physical_notifications", ())),
        ):
            units.setdefault(name, unit_row(name, PARTIES[0], "P"))
        built_in = {
            "units": list(units.values()),
            "adjustments": [
                _adjustment_row(row) for row in actions if row.get("action_type") == "adjustment"
            ],
        }
        key_values = {
            "bm_unit": [*units],
            "party": [*PARTIES],
            "month": [str(when.day.replace(day=1))],
        }
        completed = dict(tables)
        for name, values in self.values.items():
            if name in built_in:
                rows = built_in[name]
            else:
                key = [column for column in self.specs[name].key if column in key_values]
                combinations = product(*(key_values[column] for column in key))
                rows = [dict(zip(key, cells, strict=True)) for cells in combinations]
            completed[name] = [row | dict(values) for row in rows]
        for name, extra in self.extra_rows.items():
            completed[name] = [*completed.get(name, ()), *extra]
        if "demand_control" in self.extra_rows:  # An id may stand for only one instruction.
            numbered = {"demand_control_id": f"DC{when.half_hour}"}
            completed["demand_control"] = [row | numbered for row in completed["demand_control"]]
        return completed


def unit_row(name: str, party: str, flag: str) -> CaseRow:
    return {
        "bm_unit": name,
        "lead_party_id": party,
        "bm_unit_type": "T",
        "production_or_consumption_flag": flag,
    }


def _adjustment_row(action: CaseRow) -> CaseRow:
    """Return the row of the `adjustments` table that matches an adjustment in the stack."""
    price, volume = action["original_price"], action["volume"]
    cost = None if price is None else round(price * volume, 6)
    return {"id": action["id"], "volume": volume, "cost": cost, "so_flag": action["so_flag"]}


def table_fillings(graphs: Sequence[Graph], numbers: Sequence[float]) -> list[TableFilling]:
    """Return the fillings to try, the plainest first. `numbers` are the values for numeric columns.

    If no formula reads a table, there is one filling, which is empty.
    """
    declared = {table.name: table for table in declared_tables(each.version for each in graphs)}
    specs = {name: TABLES[name] for name in _BUILT_IN_TABLES} | declared
    text = " ".join(
        str(each) for node in _formula_steps(graphs) for each in node.constants.values()
    )
    options_by_column = {}
    for name, table in specs.items():
        for column in table.columns:
            read = re.search(rf"\b{name}\s*\.\s*{column.name}\b", text, re.IGNORECASE)
            if not read and re.search(rf"\b{name}\b(?!\s*\.)", text):
                read = re.search(rf"\b{column.name}\b", text)  # As after FROM.
            if column.name in (*table.key, *EFFECTIVE_DATES):
                continue
            if read:
                options = _values_to_try(column, text[read.end() :], numbers)
            elif name in declared:  # The column must be filled, but its value cannot matter.
                options = _values_to_try(column, "", numbers)[:1]
            else:
                continue
            options_by_column[name, column.name] = options
    combinations = product(*(range(len(options)) for options in options_by_column.values()))
    plainest_first = sorted(islice(combinations, 10_000), key=sum)
    found = []
    for indices in plainest_first[:_MAX_FILLINGS]:
        values: dict[str, dict[str, object]] = {name: {} for name in declared}
        for (name, column_name), index in zip(options_by_column, indices, strict=True):
            options = options_by_column[name, column_name]
            values.setdefault(name, {})[column_name] = options[index]
        found.append(TableFilling(specs, values, _extra_rows(graphs)))
    return found


def _extra_rows(graphs: Sequence[Graph]) -> CaseInputs:
    """Return the rows that some steps need in order to act at all, if the versions have them."""
    rows: CaseInputs = {}
    if any("available_volumes" in graph.provided for graph in graphs):
        rows |= _SPARE_UNIT
    needs = (source.name for node in _formula_steps(graphs) for source in node.sources.values())
    if "demand_control" in needs:
        rows["demand_control"] = [{"volume": 20}]
    return rows


def _values_to_try(
    column: Column, following_text: str, numbers: Sequence[float]
) -> Sequence[object]:
    """Return the values to try in a column.

    `following_text` is the formulas' text after the column's name. The first quoted strings there
    are likely to be the values that a text column is compared with.
    """
    if column.kind is Kind.FLAG:
        return [True, False]
    if column.kind is Kind.DATE:
        return [str(calendar.FIRST_DAY), str(calendar.LAST_DAY)]
    if column.kind is Kind.TEXT:
        quoted = [each.replace("%", "") for each in re.findall(r"'([^']+)'", following_text)]
        texts = [*quoted[:3], "OTHER"]
        if not column.choices:
            return texts
        return [text for text in texts if text in column.choices] or column.choices
    low, high = column.bounds or (-1e6, 1e6)
    return [each for each in numbers if low <= each <= high] or [low]


def _formula_steps(graphs: Sequence[Graph]) -> Iterator[Node]:
    return (node for graph in graphs for node in graph.nodes.values() if callable(node.step.reads))


def event_ages(graphs: Sequence[Graph]) -> list[int]:
    """Return the numbers of ordinary periods to try after an event, for PERIODS_SINCE.

    The list is empty if no formula looks for an event. Otherwise it has each small whole number in
    such a formula or its parameters, since the event's age is likely to be compared with one.
    """
    ages: set[int] = set()
    for graph in graphs:
        for node in _formula_steps([graph]):
            text = " ".join(map(str, graph.options(node, date.max).values()))
            if _EVENT_LOOK_BACK.search(text):
                numbers = map(int, re.findall(r"(?<![\w.])\d+(?![\w.])", text))
                ages |= {0, 1}.union(*({max(n - 1, 0), n} for n in numbers if n <= _MAX_EVENT_AGE))
    return sorted(ages)


def looks_back(graphs: Sequence[Graph]) -> int:
    """Return how many earlier periods the versions' formulas need, in a chain.

    A search for an event may go back 31 days, but needs only enough periods for `event_ages`.
    """

    def reach(graph: Graph, node: Node) -> int:
        looks = node.step.looks
        found = looks(graph.options(node, date.max), {}) if callable(looks) else looks or {}
        furthest = max((each.before for each in found.values()), default=0)
        if _EVENT_LOOK_BACK.search(str(node.constants)):
            fixed = (each.before for each in found.values() if each.before < furthest)
            return max(event_ages(graphs)[-1] + 1, *fixed, 1)
        return furthest

    return max(sum(reach(graph, node) for node in _formula_steps([graph])) for graph in graphs)


def affects_charges(graphs: Sequence[Graph]) -> bool:
    """Return whether any formula is calculated for each account or unit."""
    return any(node.constants.get("per", "period") != "period" for node in _formula_steps(graphs))


def earlier_periods(when: When, periods: int, price: float) -> CaseInputs:
    """Return inputs for the periods before `when`, each with an offer and a market at `price`."""
    tables: CaseInputs = {"stack": [], "market_index": []}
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
