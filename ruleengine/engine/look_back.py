"""Gives a step the rows or calculated values that it needs from earlier or later periods.

The step declares in `looks` its *reach*: how far it reads on each side. There are three cases:

- An input table is read over a wider span, for that step alone.
- A table that other steps make needs wider spans of the input rows behind it. The reaches along
  such a chain of steps add up.
- A *term*, which is a value for each period, is computed on the other days themselves, under their
  own rules, by `earlier_terms.py`.

A reach into a table counts half hours. A reach into a term counts the periods being priced.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import polars as pl

from ruleengine.core.graph import Node
from ruleengine.core.step import Reach
from ruleengine.market import calendar
from ruleengine.market.earlier import Earlier, before_contingencies
from ruleengine.market.periods import PRICES, Periods
from ruleengine.market.splitting import SplitTables, split_table
from ruleengine.market.tables import TABLES

from .batch_inputs import BatchRules, with_tables
from .earlier_terms import EarlierTerms, TermHistories
from .rulebook.rules import Rules
from .window import Window


class LookBack:
    """The data from other periods that one choice of rules needs, for one batch."""

    def __init__(self, rules: Rules, periods: Periods, tables: Window) -> None:
        first_day = calendar.day_of(periods.half_hours.start)
        self._graph, self._day = rules.graph_on(first_day), rules.as_of or first_day
        self._length = rules.period_length_on(first_day)
        self._rules, self._periods = rules, periods.split(self._length)
        self._reaches = {
            step_id: self._declared_reaches(node, tables)
            for step_id, node in self._graph.nodes.items()
        }

    def widen_shared_tables(self, tables: Window) -> None:
        """Widen the timed records behind each computed table that a step looks along."""
        nodes = self._graph.nodes
        pending = set()
        for step_id, node in nodes.items():
            for argument, reach in self._reaches[step_id].items():
                source = node.sources.get(argument)
                if source and source.step and "earlier" not in node.sources:
                    pending.add((source, reach))
        while pending:
            source, reach = pending.pop()
            if source.step:
                for argument, need in nodes[source.step].sources.items():
                    more = self._reaches[source.step].get(argument, Reach())
                    pending.add((need, Reach(reach.before + more.before, reach.after + more.after)))
            elif source.name in TABLES and TABLES[source.name].timing == "span":
                tables.widen(source.name, reach)

    def batch_rules(self, tables: Window, earlier_terms: EarlierTerms) -> BatchRules:
        """Return the rules for the batch, with each step's wider tables and earlier terms."""
        step_inputs: dict[str, dict[str, Earlier | pl.DataFrame]] = defaultdict(dict)
        for step_id, node in self._graph.nodes.items():
            if "price_history" in node.sources:  # Only a plugin can need this.
                step_inputs[step_id]["price_history"] = self._price_history(tables, earlier_terms)
            for argument, reach in self._reaches[step_id].items():
                if table := _input_table(node, argument):
                    rows = tables.reaching(table, reach)
                    step_inputs[step_id][argument] = split_table(table, rows, self._length)
            if self._reaches[step_id] and "earlier" in node.sources:
                step_inputs[step_id]["earlier"] = Earlier(self._terms(node, earlier_terms))
        return BatchRules(self._graph, self._day, dict(step_inputs), self._length)

    def _declared_reaches(self, node: Node, tables: Window) -> Mapping[str, Reach]:
        """Return how far a step looks, by argument."""
        looks = node.step.looks
        if not callable(looks):
            return looks or {}
        inputs = with_tables({"periods": self._periods}, SplitTables(tables, self._length))
        return looks(self._graph.options(node, self._day), inputs)

    def _terms(self, node: Node, earlier_terms: EarlierTerms) -> TermHistories:
        """Return each term that a step looks at, by argument."""
        names_by_reach: dict[Reach, dict[str, str]] = defaultdict(dict)
        for argument, reach in self._reaches[node.entry.id].items():
            if not _input_table(node, argument):
                source = node.sources.get(argument)
                names_by_reach[reach][argument] = source.name if source else argument

        step_ids = tuple(self._graph.nodes)
        this_step_and_later = step_ids[step_ids.index(node.entry.id) :]
        batch_span = self._periods.half_hours
        by_argument: TermHistories = {}
        for reach, names in names_by_reach.items():
            span = range(batch_span.start - reach.before, batch_span.stop + reach.after)
            stop_before = () if reach.final else this_step_and_later
            histories = earlier_terms.histories(
                self._rules, tuple(names.values()), span, stop_before
            )
            by_argument |= {argument: histories[name] for argument, name in names.items()}
        return by_argument

    def _price_history(self, tables: Window, earlier_terms: EarlierTerms) -> pl.DataFrame:
        """Return the prices before any contingency: computed where possible, or else supplied."""
        contingencies = self._length.repeat_rows(tables["contingency_periods"])
        span = before_contingencies(contingencies, self._periods)
        histories = earlier_terms.histories(self._rules, PRICES, span)
        prices = {name: histories[name].values for name in PRICES}
        computed = pl.DataFrame({"half_hour": np.array(span, np.int32), **prices})
        half_hours = calendar.containing_half_hours(span)
        supplied = earlier_terms.inputs.window(half_hours, ["earlier_prices"])["earlier_prices"]
        supplied = self._length.repeat_rows(supplied)
        supplied = supplied.rename(lambda name: name.replace("earlier", "system"))
        both = pl.concat([computed.drop_nans(), supplied if span else supplied.clear()])
        return both.unique("half_hour", keep="first", maintain_order=True)


def _input_table(node: Node, argument: str) -> str | None:
    """Return the name of the input table that a step's argument is bound to, if there is one."""
    source = node.sources.get(argument)
    if source is None or source.step:
        return None
    return "stack" if source.name == "published_stack" else source.name
