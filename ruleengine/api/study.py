"""A study: some inputs, under one or more choices of rules, cut into batches."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any, TypedDict, TypeVar, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.core.version import Scalar
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.periods import MAX_DAYS, Periods
from ruleengine.market.tables import TABLES
from ruleengine.readers import Source, load

from . import stacks, workers
from .batch import Batch, Variant
from .catalogue import LIBRARY
from .notices import announce
from .rules import PRICES, Rules, RulesName, check, check_settings
from .schedule import RAW_TABLES, Origin, batches_of_days, reported_half_hours

T = TypeVar("T")

_STACK_DAYS = 21
_METERED_SECTIONS = frozenset({"losses", "charges"})
_HISTORY = timedelta(92)
"""How far before a contingency its 30 days may lie, once exclusions are made up for."""
_NO_HISTORY = pl.DataFrame(schema={"half_hour": pl.Int32, **dict.fromkeys(PRICES, pl.Float64)})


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
        self.inputs = load(inputs)
        unused = frozenset() if "metered_volumes" in self.inputs.given else _METERED_SECTIONS
        self.choices: Sequence[Rules] = [
            replace(rules, unused_sections=unused) for rules in choices
        ]
        for note in self.inputs.notes:
            announce(note)
        start, end = optional_date(options.get("start")), optional_date(options.get("end"))
        self.half_hours = reported_half_hours(self.inputs, start, end)
        self._histories: dict[tuple[Rules, date], pl.DataFrame] = {}
        self._contingencies = True

    @classmethod
    def of(cls, inputs: Source, rules: RulesName | None, **options: Unpack[Options]) -> "Study":
        """A study under one choice of rules."""
        choice = Rules.choose(rules, optional_date(options.get("as_of")), options.get("settings"))
        return cls(inputs, [choice], **options)

    def aside(self, choices: Sequence[Rules], half_hours: range | None = None) -> "Study":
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
            other.half_hours = np.arange(half_hours.start, half_hours.stop, dtype=np.int32)
        return other

    def keep_only(self, half_hours: NDArray[np.int32], reason: str) -> None:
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
        days = calendar.labels(pl.Series(self.half_hours))["settlement_date"].unique().sort()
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
        bulky = self.inputs.given & {*RAW_TABLES, "metered_volumes"}
        return min(self.options.get("batch_days") or (1 if bulky else _STACK_DAYS), MAX_DAYS)

    def _rules_on(self, day: date) -> Hashable:
        versions = [(rules.graph_on(day).version, rules.as_of or day) for rules in self.choices]
        if then := LIBRARY.in_force(day):
            versions.append((then, day))
        return tuple((version, version.era(when)) for version, when in versions)

    def _batch(self, first: date, last: date, with_answers: bool) -> Batch:
        span = calendar.half_hours(first, last)
        source = self.options.get("source")
        tables: dict[str, Any] = self.inputs.window(span)
        answers = {name: tables[name] for name, table in TABLES.items() if table.results}
        tables |= {name: table.drop(TABLES[name].results) for name, table in answers.items()}
        published = tables["stack"].head(0) if source == "raw" else tables["stack"]
        tables["stack"] = stacks.with_action_types(published)

        reported = np.isin(np.arange(span.start, span.stop), self.half_hours)
        periods = Periods(span, Periods(span, reported).having(published))
        has_raw = any(len(tables[name]) for name in RAW_TABLES)
        needs_raw = source == "raw" or (
            source is None and has_raw and (reported & ~periods.from_stack).any()
        )
        supplied = set() if needs_raw else {"stack"}
        if "account_imbalances" in self.inputs.given and "metered_volumes" not in self.inputs.given:
            supplied.add("account_imbalances")

        then = LIBRARY.in_force(first)
        contingencies = periods.within(tables["contingency_periods"])
        return Batch(
            periods=periods,
            reported=reported,
            inputs=tables
            | {
                "periods": periods,
                "given": self.inputs.given,
                "rules_of_the_day": then.values_on(first) if then else {},
            },
            supplied=frozenset(supplied),
            variants=[
                Variant(
                    rules.graph_on(first), rules.as_of or first, self._history(rules, contingencies)
                )
                for rules in self.choices
            ],
            of_the_day=Variant(check(then), first, _NO_HISTORY) if then else None,
            strict=self.options.get("strict", False),
            input_notes=stacks.doubts(published, self.inputs.half_stacks, periods),
            answers=answers if with_answers else {},
        )

    def _history(self, rules: Rules, contingencies: pl.DataFrame) -> pl.DataFrame:
        """The prices before each contingency began: our own, or else those supplied."""
        if contingencies.is_empty() or not self._contingencies:
            return _NO_HISTORY
        starts = (
            contingencies.filter(pl.col("panel_price").is_null())["contingency_start"]
            .unique()
            .sort()
        )
        for start in starts:
            if (rules, start) not in self._histories:
                self._histories[rules, start] = self._prices_before(rules, start)
        parts = [self._histories[rules, start] for start in starts]
        return pl.concat([_NO_HISTORY, *parts]).unique(
            "half_hour", keep="first", maintain_order=True
        )

    def _prices_before(self, rules: Rules, start: date) -> pl.DataFrame:
        if not calendar.FIRST_DAY + _HISTORY <= start <= calendar.LAST_DAY:
            raise InputError(f"contingency_periods: a contingency cannot have begun on {start}")
        span = calendar.half_hours(start - _HISTORY, start - timedelta(1))
        earlier = self.aside([rules], span)
        earlier._contingencies = False  # Their periods are excluded from the mean in any case.
        known = np.concatenate([self.inputs.half_hours(name) for name in ("stack", *RAW_TABLES)])
        earlier.half_hours = np.intersect1d(earlier.half_hours, known)
        own = list(earlier.map(_prices)) if len(earlier.half_hours) else []
        given = self.inputs.window(span, ["earlier_prices"])["earlier_prices"]
        return pl.concat(
            [
                *own,
                given.rename(
                    {f"earlier_{side}_price": f"system_{side}_price" for side in ("buy", "sell")}
                ),
            ]
        )


def _prices(batch: Batch) -> pl.DataFrame:
    values = batch.evaluate(PRICES).values
    return batch.periods.half_hour.to_frame().with_columns(**values).drop_nans()
