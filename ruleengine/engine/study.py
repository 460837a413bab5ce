"""A study: some inputs, under one or more choices of rules, cut into batches."""

import os
from collections import ChainMap
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, TypedDict, TypeVar, Unpack

import numpy as np

from ruleengine import workers
from ruleengine.core.version import Scalar
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import Rules, RulesName, check, check_settings, tables_of
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.periods import MAX_DAYS, Periods
from ruleengine.readers import Inputs, Source, load
from ruleengine.readers.survey import survey

from . import stacks
from .batch import Batch, Variant
from .look_back import NOTHING_EARLIER, Past, View
from .notices import announce
from .schedule import RAW_TABLES, READINGS, Origin, batches_of_days, reported_half_hours
from .window import Window

T = TypeVar("T")

_STACK_DAYS = 21
_METERED_SECTIONS = frozenset({"losses", "charges"})


class Options(TypedDict, total=False):
    """The keyword arguments that every calculation takes."""

    as_of: date | str | None
    """Use the version and parameter values of this day on every day."""
    settings: Mapping[str, Scalar] | None
    """Parameter values to use instead of the version's."""
    source: Origin | None
    """Price from the `stack` or from `raw` data. By default a period's stack comes first."""
    start: date | str | None
    end: date | str | None
    strict: bool
    """Make any assumption an error."""
    jobs: int | None
    """How many batches to work on at once. By default one more than the cores, up to four."""
    cluster: str | None
    """The address of a Dask scheduler to send the batches to."""
    batch_days: int | None
    progress: Callable[[int, int], None] | None
    """Called with the number of days done, and the number in all."""
    cache: bool
    """Whether files that were read before may be taken from the cache."""
    party: str | None
    """Settle this party alone, from its own data."""
    whole_market: bool
    """Take the readings and contracts for the whole market's, whatever the signs."""


def optional_date(value: date | str | None) -> date | None:
    return None if value is None else calendar.as_date(value)


class Study:
    def __init__(
        self, inputs: Source, choices: Sequence[Rules], **options: Unpack[Options]
    ) -> None:
        for name in options.keys() - Options.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument '{name}'")
        for name, value in (
            ("jobs", options.get("jobs")),
            ("batch_days", options.get("batch_days")),
        ):
            if value is not None and value < 1:
                raise InputError(f"{name} must be at least 1, not {value}")
        if options.get("source") not in (None, "stack", "raw"):
            raise InputError(f"the source is 'stack' or 'raw', not {options['source']!r}")
        check_settings(choices)
        self.options = options
        self.inputs = load(
            inputs,
            tables=tables_of(choices),
            cache=options.get("cache", True),
            cluster=options.get("cluster"),
        )
        self.survey = survey(self.inputs)
        self._metered = bool(self.inputs.given & READINGS) or options.get("party") is not None
        unused = frozenset() if self._metered else _METERED_SECTIONS
        self.choices: Sequence[Rules] = [
            replace(rules, unused_sections=unused) for rules in choices
        ]
        warnings = (str(warning) for rules in choices for warning in rules.warnings)
        for note in (*self.inputs.notes, *dict.fromkeys(warnings)):
            announce(note)
        _check_declared(self.inputs, choices)
        start, end = optional_date(options.get("start")), optional_date(options.get("end"))
        self.half_hours = reported_half_hours(self.inputs, start, end)
        self._past = Past(self.inputs, self.aside)

    @classmethod
    def of(cls, inputs: Source, rules: RulesName | None, **options: Unpack[Options]) -> "Study":
        """A study under one choice of rules."""
        choice = Rules.choose(rules, optional_date(options.get("as_of")), options.get("settings"))
        return cls(inputs, [choice], **options)

    def aside(
        self, choices: Sequence[Rules], half_hours: range | HalfHours | None = None
    ) -> "Study":
        """A quiet side calculation on the same inputs, under other rules or for other periods."""
        other = copy(self)
        other.choices = choices
        other.options = self.options | {
            "strict": False,
            "progress": None,
            "cluster": None,
            "jobs": 1,
        }
        if half_hours is not None:
            other.half_hours = np.array(half_hours, np.int32)
        return other

    def keep_only(self, half_hours: HalfHours, reason: str) -> None:
        """Narrow the study to some periods, and say which that leaves out."""
        kept = np.intersect1d(self.half_hours, half_hours)
        if not len(kept):
            raise InputError(f"{reason} for these dates")
        if len(others := np.setdiff1d(self.half_hours, kept)):
            announce(
                f"{reason} for {len(others):,} of the periods, first {calendar.describe(others[0])}"
            )
        self.half_hours = kept

    def defined_names(self) -> list[str]:
        """What the steps provide, under any of the rules on any of the days."""
        days = calendar.days(self.half_hours)
        graphs = dict.fromkeys(rules.graph_on(day) for rules in self.choices for day in days)
        return list(dict.fromkeys(name for graph in graphs for name in graph.provided))

    def map(self, work: Callable[[Batch], T], with_answers: bool = False) -> Iterator[T]:
        """Do some work on each batch, and give the results in date order."""
        spans = list(batches_of_days(self.half_hours, self._batch_days(), self._rules_on))
        loaders = (partial(self._batch, *span, with_answers) for span in spans)
        if address := self.options.get("cluster"):
            results = workers.on_cluster(work, loaders, address)
        else:
            jobs = self.options.get("jobs") or min((os.cpu_count() or 1) + 1, 4)
            results = workers.on_threads(work, loaders, min(jobs, len(spans)))
        done = np.cumsum([(last - first).days + 1 for first, last in spans]).tolist()
        for result, days in zip(results, done, strict=True):
            if progress := self.options.get("progress"):
                progress(days, done[-1])
            yield result

    def _batch_days(self) -> int:
        bulky = self._metered or self.inputs.given & {*RAW_TABLES}
        return min(self.options.get("batch_days") or (1 if bulky else _STACK_DAYS), MAX_DAYS)

    def _rules_on(self, day: date) -> Hashable:
        versions = [(rules.graph_on(day).version, rules.as_of or day) for rules in self.choices]
        if then := LIBRARY.in_force(day):
            versions.append((then, day))
        return tuple((version, version.era(when)) for version, when in versions)

    def _batch(self, first: date, last: date, with_answers: bool) -> Batch:
        span = calendar.half_hours(first, last)
        source, given = self.options.get("source"), self.inputs.given
        hidden = ("stack",) if source == "raw" else ()
        with_stack = self.inputs.half_hours("stack")[: 0 if hidden else None]
        periods = Periods(span, calendar.among(span, with_stack))
        reported = calendar.among(span, self.half_hours)
        earlier = self.half_hours[: self.half_hours.searchsorted(np.int32(span.start))]

        tables = Window(self.inputs, span, hidden)
        views = [View(rules, periods, tables) for rules in self.choices]
        for view in views:
            for name, reach in view.chained():
                tables.widen(name, reach)

        has_raw = any(len(self.inputs.half_hours(name)) for name in RAW_TABLES)
        needs_raw = source == "raw" or (
            source is None and has_raw and (reported & ~periods.from_stack).any()
        )
        supplied = set() if needs_raw else {"stack"}
        if "account_imbalances" in given and not given & READINGS:
            supplied.add("account_imbalances")

        then = LIBRARY.in_force(first)
        context = {
            "stack": stacks.with_action_types(tables["stack"]),
            "published_stack": tables["stack"],
            "periods": periods,
            "coverage": Coverage(self.survey, periods, tables),
            "earlier": NOTHING_EARLIER,
            "given": given,
            "rules_of_the_day": then.values_on(first) if then else {},
            "party": self.options.get("party"),
            "vouched_whole": self.options.get("whole_market", False),
        }
        return Batch(
            periods=periods,
            reported=reported,
            last_reported=int(earlier[-1]) if len(earlier) else -1,
            inputs=ChainMap[str, Any](context, tables),  # type: ignore[arg-type]
            supplied=frozenset(supplied),
            variants=[Variant(view.graph, view.day, view.private(self._past)) for view in views],
            of_the_day=Variant(check(then), first) if then else None,
            strict=self.options.get("strict", False),
            answers=Window(self.inputs, span, with_answers=True) if with_answers else {},
        )


def _check_declared(inputs: Inputs, choices: Sequence[Rules]) -> None:
    for rules in choices:
        for table in rules.tables:
            if table.name not in inputs.given:
                when = ["settlement_date", "settlement_period"] * (table.timing == "period")
                raise InputError(
                    f"{rules.label} declares the table '{table.name}', but no input has its "
                    f"columns: {', '.join([*when, *table.by_name])}. If one of our tables has them "
                    f"all too, name your file or worksheet '{table.name}'"
                )
            if "bm_unit" in table.key and table.timing == "standing" and "units" in inputs.given:
                listed, registered = (inputs.table(n)["bm_unit"] for n in (table.name, "units"))
                if len(listed) and not listed.is_in(registered.implode()).any():
                    announce(f"no bm_unit in {table.name}, such as {listed[0]}, is in units")
