"""Gives each step what it `looks` at beyond its own periods.

An input table comes in a wider window. So do the timed records behind a table that other steps
make, and the reaches along such a chain add up. A term is worked out on the earlier days
themselves, under their own rules, once for the whole study.
"""

from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache, partial
from threading import RLock
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph, Node, Source
from ruleengine.core.registry import installed_steps
from ruleengine.core.step import Reach
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import PRICES, Rules
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.earlier import Earlier, Record, before_contingencies
from ruleengine.market.exact import Mask
from ruleengine.market.periods import CONTEXT, Periods
from ruleengine.market.tables import TABLES
from ruleengine.readers import Inputs

from .batch import Batch
from .window import Window

if TYPE_CHECKING:
    from .study import Study

NOTHING_EARLIER = Earlier()
_NOT_COVERED = "the inputs hold nothing"

Part = dict[str, Record]


class View:
    """What the steps of one choice of rules look at, from one batch."""

    def __init__(self, rules: Rules, periods: Periods, tables: Window) -> None:
        first = calendar.day_of(periods.half_hours.start)
        self.graph, self.day = rules.graph_on(first), rules.as_of or first
        self._rules, self._periods, self._tables = rules, periods, tables
        inputs = ChainMap[str, Any]({"periods": periods}, tables)  # type: ignore[arg-type]
        self._looks = {
            id_: looks(self.graph.options(node, self.day), inputs) if callable(looks) else looks
            for id_, node in self.graph.nodes.items()
            if (looks := node.step.looks)
        }

    def chained(self) -> Iterator[tuple[str, Reach]]:
        """How far each table of timed records must reach, for the tables that are made from it."""
        nodes = self.graph.nodes
        wanted = {
            (source, reach)
            for id_, looks in self._looks.items()
            for name, reach in looks.items()
            if (source := nodes[id_].sources.get(name)) and source.step
            if "earlier" not in nodes[id_].sources
        }
        while wanted:
            source, reach = wanted.pop()
            if source.step:
                for name, behind in nodes[source.step].sources.items():
                    more = self._looks.get(source.step, {}).get(name, Reach())
                    wanted.add(
                        (behind, Reach(reach.before + more.before, reach.after + more.after))
                    )
            elif source.name in TABLES and TABLES[source.name].timing == "span":
                yield source.name, reach

    def private(self, past: "Past") -> dict[str, dict[str, Any]]:
        """By step id, the wider tables and earlier terms that it alone is to be given."""
        found: dict[str, dict[str, Any]] = defaultdict(dict)
        ids = tuple(self.graph.nodes)
        for position, (id_, node) in enumerate(self.graph.nodes.items()):
            if "price_history" in node.sources:
                found[id_]["price_history"] = self._price_history(past)
            for name, reach in self._looks.get(id_, {}).items():
                if table := self._table(node, name):
                    found[id_][name] = self._tables.reaching(table, reach)
            if self._looks.get(id_) and "earlier" in node.sources:
                found[id_]["earlier"] = Earlier(dict(self._records(node, ids[position:], past)))
        return dict(found)

    def _table(self, node: Node, argument: str) -> str | None:
        """The input table to which one of a step's arguments is bound."""
        source = node.sources.get(argument)
        if source is None or source.step:
            return None
        return "stack" if source.name == "published_stack" else source.name

    def _records(
        self, node: Node, from_here: tuple[str, ...], past: "Past"
    ) -> Iterator[tuple[str, Record]]:
        """Each term that a step looks at. Those with one reach are worked out together."""
        now, looks = self._periods.half_hours, self._looks[node.entry.id]
        by_reach: dict[Reach, dict[str, str]] = defaultdict(dict)
        for argument, reach in looks.items():
            if not self._table(node, argument):
                by_reach[reach][argument] = node.sources.get(argument, Source(argument, None)).name
        for reach, names in by_reach.items():
            span = range(now.start - reach.before, now.stop + reach.after)
            stops = () if reach.final else from_here
            records = past.records(self._rules, stops, tuple(names.values()), span)
            yield from ((argument, records[name]) for argument, name in names.items())

    def _price_history(self, past: "Past") -> pl.DataFrame:
        """The prices before any contingency: our own, or else those supplied."""
        span = before_contingencies(self._tables["contingency_periods"], self._periods)
        records = past.records(self._rules, (), PRICES, span)
        own = pl.DataFrame(
            {"half_hour": np.array(span, np.int32), **{n: records[n].values for n in PRICES}}
        )
        supplied = past.inputs.window(span, ["earlier_prices"])["earlier_prices"]
        supplied = supplied.rename(lambda name: name.replace("earlier", "system"))
        both = pl.concat([own.drop_nans(), supplied if span else supplied.clear()])
        return both.unique("half_hour", keep="first", maintain_order=True)


@dataclass(frozen=True, eq=False)
class _Unfinished(Rules):
    """Rules that end before the first of some steps that they have on each day."""

    stops: tuple[str, ...] = ()

    def graph_on(self, day: date) -> Graph:
        graph = super().graph_on(day)
        stop = next((id_ for id_ in self.stops if id_ in graph.listed), None)
        return _cut(graph, stop) if stop else graph


@lru_cache(maxsize=256)
def _cut(graph: Graph, stop: str) -> Graph:
    whole = graph.version
    version = replace(whole, steps=whole.steps[: graph.listed.index(stop)], parent=whole)
    return Graph(version, installed_steps(), (*TABLES, *CONTEXT))


class Past:
    """The terms that steps have looked back at so far, by day. Threads may share it."""

    def __init__(
        self, inputs: Inputs, aside: Callable[[Sequence[Rules], HalfHours], "Study"]
    ) -> None:
        self.inputs, self._aside = inputs, aside
        self._days: dict[object, dict[date, Part]] = defaultdict(dict)
        self._lock = RLock()

    def records(
        self, rules: Rules, stops: tuple[str, ...], names: tuple[str, ...], span: range
    ) -> Part:
        """Some terms over a span, as they stand before the first of these steps."""
        # A day of which we have only the published price gives no price of our own.
        tables = self.inputs.given - (set() if stops else {"earlier_prices"})
        days = self._days_with(tables, rules, span)
        choice = rules.version, rules.as_of, rules.settings, rules.unused_sections
        with self._lock:
            known = self._days[rules.version, rules.as_of, repr(rules.settings), stops[:1], names]
            if missing := [calendar.half_hours(day, day) for day in days if day not in known]:
                study = self._aside([_Unfinished(*choice, stops)], np.concatenate(missing))
                for covered, part in study.map(partial(_records, names)):
                    known |= dict.fromkeys(covered, part)
            parts = list({id(known[day]): known[day] for day in days}.values())
        return {name: _joined([part[name] for part in parts], span) for name in names}

    def _days_with(self, tables: frozenset[str], rules: Rules, span: range) -> list[date]:
        held = [calendar.among(span, self.inputs.half_hours(name)) for name in tables]
        days = calendar.days(np.array(span, np.int32)[np.any(held, axis=0)]) if held else []
        return [day for day in days if rules.version or LIBRARY.in_force(rules.as_of or day)]


def _records(names: Sequence[str], batch: Batch) -> tuple[list[date], Part]:
    records = {}
    for name in names:
        result = batch.evaluate([name])
        values = result.values.get(name, np.full(len(batch.periods), np.nan))
        if not isinstance(values, np.ndarray):
            raise RulesError(f"'{name}' is not a term with one value in each period")
        if values.dtype.kind == "U":
            absent, values = values == "", np.where(values == "", None, values)  # type: ignore[call-overload]
        else:
            absent = np.isnan(values := values.astype(np.float64))
        records[name] = Record(batch.periods.half_hours, values, result.basis(absent))
    return calendar.days(batch.periods.half_hour.to_numpy()), records


def _joined(parts: Sequence[Record], span: range) -> Record:
    """One record for a span, from those that overlap it."""
    is_text = any(part.values.dtype == object for part in parts)
    values = np.full(len(span), None if is_text else np.nan)
    assumptions: dict[str, Mask] = defaultdict(lambda: np.zeros(len(span), np.bool_))
    assumptions[_NOT_COVERED][:] = True
    for part in parts:
        start = max(span.start, part.half_hours.start)
        stop = max(start, min(span.stop, part.half_hours.stop))
        ours = slice(start - span.start, stop - span.start)
        theirs = slice(start - part.half_hours.start, stop - part.half_hours.start)
        if not is_text or part.values.dtype == object:
            values[ours] = part.values[theirs]
        assumptions[_NOT_COVERED][ours] = False
        for text, where in part.assumptions.items():
            assumptions[text][ours] = where[theirs]
    return Record(
        span, values, {t: where for t, where in sorted(assumptions.items()) if where.any()}
    )
