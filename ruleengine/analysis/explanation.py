"""Why one period has its price: what each step did, in figures that a calculator can check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date as Date
from functools import partial
from typing import Any, Unpack

import polars as pl

from ruleengine.api.batch import SEPARATOR, Batch, Result
from ruleengine.api.idle import report_idle_changes
from ruleengine.api.paths import action_paths, states
from ruleengine.api.prices import TERMS, price_rows
from ruleengine.api.rules import RulesName
from ruleengine.api.study import Options, Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.readers import Source

from .comparison import choose_variants
from .divergence import paired
from .explained_arithmetic import Average as Average
from .explained_arithmetic import final_arithmetic, written_averages
from .explained_steps import figure as figure
from .explained_steps import gist, set_changes, show_options, show_terms, table_changes


@dataclass(frozen=True)
class StepAccount:
    id: str
    ref: str
    about: str
    options: str
    """Its options, with the parameters' values on the day."""
    effects: tuple[str, ...]
    """What it did in this period, a sentence each. There are none if it did nothing."""
    actions: pl.DataFrame | None
    """The actions that it touched: each one's `price`, `volume` and `outcome`."""


@dataclass(frozen=True)
class Walk:
    """One version's way to the price."""

    label: str
    title: str
    result: Mapping[str, Any]
    """The period's row from `price`."""
    steps: tuple[StepAccount, ...]
    averages: tuple[Average, ...]
    arithmetic: tuple[str, ...]
    """From the averages to the prices."""
    actions: pl.DataFrame
    """The period's rows from `actions`."""

    @property
    def notes(self) -> list[str]:
        return [note for note in self.result["notes"].split(SEPARATOR) if note]


@dataclass(frozen=True)
class Explanation:
    settlement_date: Date
    settlement_period: int
    walks: tuple[Walk, ...]

    def tables(self) -> dict[str, pl.DataFrame]:
        """The steps, results, averages and actions of every walk, for a file."""
        steps = [
            (walk.label, step.id, step.ref, step.options, ". ".join(step.effects), step.about)
            for walk in self.walks
            for step in walk.steps
        ]
        averages = [
            average.rows.select(
                pl.lit(walk.label).alias("rules"), pl.lit(average.title).alias("average"), pl.all()
            )
            for walk in self.walks
            for average in walk.averages
        ]
        lines = [
            (w.label, line)
            for w in self.walks
            for line in (*(a.working for a in w.averages), *w.arithmetic)
        ]
        return {
            "steps": pl.DataFrame(
                steps, ["rules", "step", "paragraph", "options", "effect", "about"], orient="row"
            ),
            "prices": pl.DataFrame([dict(walk.result) for walk in self.walks]),
            "averages": pl.concat(averages) if averages else pl.DataFrame(),
            "arithmetic": pl.DataFrame(lines, ["rules", "working"], orient="row"),
            "actions": pl.concat((walk.actions for walk in self.walks), how="diagonal"),
        }


def explain(
    *inputs: Source,
    date: Date | str,
    period: int,
    rules: Sequence[RulesName] | RulesName | None = None,
    **options: Unpack[Options],
) -> Explanation:
    """Walk through one period's price, under each of the versions given."""
    day = calendar.as_date(date)
    study = Study(
        inputs, choose_variants(rules, None, options), **(options | {"start": day, "end": day})
    )
    if not 1 <= period <= calendar.periods_in(day):
        raise InputError(
            f"{day} has periods 1 to {calendar.periods_in(day)}, and no period {period}"
        )
    study.half_hours = study.half_hours[period - 1 : period]
    explanation = _explained(study, day, period)
    report_idle_changes(study, TERMS)
    return explanation


def look_into(study: Study, day: Date, period: int) -> Explanation:
    """Explain one period of a study that has already been run."""
    half_hour = calendar.first_half_hour(day) + period - 1
    return _explained(study.aside(study.choices, range(half_hour, half_hour + 1)), day, period)


def _explained(study: Study, day: Date, period: int) -> Explanation:
    """The walks of a study that covers this one period."""
    (walks,) = study.map(partial(_walks, period - 1))
    return Explanation(day, period, walks)


def side_by_side(walks: Sequence[Walk]) -> list[tuple[str, list[StepAccount | None]]]:
    """Each step's id, in order, with its account in each walk that has it."""
    steps = [{step.id: step for step in walk.steps} for walk in walks]
    ids: list[str] = []
    for others in steps:
        ids = list(dict.fromkeys(old or new or "" for old, new in paired(ids, list(others))))
    return [(id_, [by_id.get(id_) for by_id in steps]) for id_ in ids]


def _walks(at: int, batch: Batch) -> tuple[Walk, ...]:
    return tuple(_walk(batch.evaluate(TERMS, index), at) for index in range(len(batch.variants)))


def _walk(result: Result, at: int) -> Walk:
    half_hour = result.batch.periods.half_hours[at]
    changes: dict[str, tuple[list[str], pl.DataFrame]] = {}
    before = None
    for state in states(result):
        changes[state.outcome.node.entry.id] = set_changes(before, state, half_hour)
        before = state
    steps = []
    for outcome in result.outcomes:
        entry = outcome.node.entry
        effects, touched = changes.get(entry.id) or table_changes(outcome, half_hour)
        fresh = {k: v for k, v in outcome.values.items() if v is not outcome.needs.get(k)}
        if terms := show_terms(fresh, at):
            effects.append(terms)
        if effects or entry.section == "pricing":
            actions = touched if len(touched) else None
            steps.append(
                StepAccount(
                    entry.id,
                    entry.ref,
                    gist(outcome),
                    show_options(result, outcome, at),
                    tuple(effects),
                    actions,
                )
            )
    return Walk(
        result.label,
        result.variant.graph.version.title,
        price_rows(result).row(0, named=True),
        tuple(steps),
        tuple(written_averages(result, at)),
        tuple(final_arithmetic(result, at)),
        result.batch.cut(action_paths(result)),
    )
