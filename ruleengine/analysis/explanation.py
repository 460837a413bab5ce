"""Why one period has its price: what each step did, in figures that a calculator can check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date as Date
from functools import partial
from typing import Any, Unpack

import polars as pl

from ruleengine.api.prices import TERMS, price_rows
from ruleengine.engine.action_paths import action_paths, states
from ruleengine.engine.batch import SEPARATOR, Batch, Result
from ruleengine.engine.notices import collected
from ruleengine.engine.rulebook.rules import PRICES, Rules, RulesName
from ruleengine.engine.study import Options, Study
from ruleengine.engine.unused_changes import report_idle_changes
from ruleengine.engine.variants import choose_variants
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

from .change_sequence import merged
from .contributions import Breakdown, Itinerary
from .explained_steps import Average as Average
from .explained_steps import (
    final_arithmetic,
    gist,
    set_changes,
    show_options,
    show_terms,
    show_working,
    table_changes,
    written_averages,
)
from .wording import figure, is_formula, per_mwh, step_in_words, step_title


@dataclass(frozen=True)
class StepAccount:
    """What one step did."""

    id: str
    """The step's id in the version file."""
    ref: str
    """Its paragraphs."""
    about: str
    """What such a step does."""
    options: str
    """Its options, with the parameters' values on the day."""
    effects: tuple[str, ...]
    """What it did in this period, a sentence each. There are none if it did nothing."""
    actions: pl.DataFrame | None
    """The actions that it touched: each one's `price`, `volume` and `outcome`."""
    title: str = ""
    """Its name in words, such as `NIV tagging`."""

    def __repr__(self) -> str:
        return f"<StepAccount: {self.id}: {'. '.join(self.effects) or 'no effect'}>"


@dataclass(frozen=True, repr=False)
class Walk:
    """One version's way to the price."""

    label: str
    """The version's id, and any settings."""
    title: str
    """The version's title."""
    result: Mapping[str, Any]
    """The period's row from `price`."""
    steps: tuple[StepAccount, ...]
    """Each pricing step in order, and any other that did something."""
    averages: tuple[Average, ...]
    """The weighted averages, written out."""
    arithmetic: tuple[str, ...]
    """From the averages to the prices."""
    actions: pl.DataFrame
    """The period's rows from `actions`."""
    remarks: tuple[str, ...] = ()
    """The parts of a draft that have no say in this price: its other dates, and its charges."""

    @property
    def notes(self) -> list[str]:
        """What the result assumed or lacked."""
        return [note for note in self.result["notes"].split(SEPARATOR) if note]

    @property
    def working(self) -> list[str]:
        """Each line of arithmetic, from the averages to the prices."""
        return [*(average.working for average in self.averages), *self.arithmetic]

    @property
    def idle_steps(self) -> list[str]:
        """The titles of the steps that did nothing in this period."""
        return [step.title for step in self.steps if not step.effects]

    @property
    def finding(self) -> str:
        """The rest of a sentence that gives the price."""
        buy, sell = (self.result[price] for price in PRICES)
        volume = self.result["net_imbalance_volume"]
        if buy is None and sell is None:
            return "gives no price for this period."
        prices = (
            f"a single price of {per_mwh(buy)}"
            if buy == sell
            else f"a buy price of {per_mwh(buy)} and a sell price of {per_mwh(sell)}"
        )
        if volume is None:
            return f"gives {prices}."
        state = f"{'short' if volume > 0 else 'long'} by {figure(abs(volume))} MWh"
        return f"gives {prices}, with the system {state if volume else 'in balance'}."

    def __repr__(self) -> str:
        return f"<Walk: {self.label} {self.finding}>"


@dataclass(frozen=True, repr=False)
class Explanation(Presentable):
    """One period's price, step by step."""

    settlement_date: Date
    """The Settlement Day."""
    settlement_period: int
    """The Settlement Period."""
    walks: tuple[Walk, ...]
    """Each version's way to the price."""
    study: Study | None = None
    """The inputs and rules."""
    breakdown: Breakdown | None = None
    """With two versions, each change's share of the difference between them."""
    notices: Sequence[str] = ()
    """What was said about the run as a whole."""

    @property
    def contributions(self) -> pl.DataFrame | None:
        """With two versions, a row for each `change`, with its share of each price."""
        return self.breakdown.contributions if self.breakdown else None

    @property
    def cause(self) -> str:
        """With two versions whose prices differ, the change that does most, in a sentence."""
        shares = self.breakdown
        return shares.headline if shares and shares.summary["changed"].sum() else ""

    @property
    def headline(self) -> str:
        findings = " ".join(f"{walk.label} {walk.finding}" for walk in self.walks)
        when = f"{self.settlement_date} period {self.settlement_period}"
        return f"In {when}, {findings} {self.cause}".strip()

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
        lines = [(walk.label, line) for walk in self.walks for line in walk.working]
        return {
            "steps": pl.DataFrame(
                steps, ["rules", "step", "paragraph", "options", "effect", "about"], orient="row"
            ),
            "prices": pl.DataFrame([dict(walk.result) for walk in self.walks]),
            "averages": pl.concat(averages) if averages else pl.DataFrame(),
            "arithmetic": pl.DataFrame(lines, ["rules", "working"], orient="row"),
            "actions": pl.concat((walk.actions for walk in self.walks), how="diagonal"),
        } | (self.breakdown.tables() if self.breakdown else {})


def explain(
    *inputs: Source,
    date: Date | str,
    period: int,
    rules: Sequence[RulesName] | RulesName | None = None,
    **options: Unpack[Options],
) -> Explanation:
    """Walk through one period's price, under each of the versions given.

    With two versions, the result also has each change's share of the difference between them.
    """
    day = calendar.as_date(date)
    choices = choose_variants(rules, None, options)
    with collected() as notices:
        study = Study(inputs, choices, **(options | {"start": day, "end": day}))
        if not 1 <= period <= calendar.periods_in(day):
            raise InputError(
                f"{day} has periods 1 to {calendar.periods_in(day)}, and no period {period}"
            )
        study.half_hours = study.half_hours[period - 1 : period]
        explanation = _explained(study, day, period, by_change=True)
        report_idle_changes(study, TERMS, drafts=explanation.breakdown is None)
    return replace(explanation, notices=notices)


def look_into(study: Study, day: Date, period: int, by_change: bool = False) -> Explanation:
    """Explain one period of a study that has already been run."""
    half_hour = calendar.first_half_hour(day) + period - 1
    alone = study.aside(study.choices, range(half_hour, half_hour + 1))
    return _explained(alone, day, period, by_change)


def _explained(study: Study, day: Date, period: int, by_change: bool) -> Explanation:
    """The walks of a study that covers this one period."""
    (walks,) = study.map(partial(_walks, study.choices, period - 1))
    breakdown = None
    if by_change and len(walks) == 2:
        itinerary, whole = Itinerary.between(study)
        breakdown = itinerary.breakdown(list(whole.map(itinerary.measure)), study)
    return Explanation(day, period, walks, study, breakdown)


def side_by_side(walks: Sequence[Walk]) -> list[list[StepAccount | None]]:
    """Each step that did something in any walk, in order, as each walk that has it tells it."""
    steps = [{step.id: step for step in walk.steps} for walk in walks]
    rows = ([by_id.get(id_) for by_id in steps] for id_ in merged([list(each) for each in steps]))
    return [row for row in rows if any(step and step.effects for step in row)]


def _walks(choices: Sequence[Rules], at: int, batch: Batch) -> tuple[Walk, ...]:
    return tuple(_walk(rules, batch.evaluate(TERMS, n), at) for n, rules in enumerate(choices))


def _remarks(rules: Rules, result: Result) -> Iterator[str]:
    for version in rules.version.lineage if rules.version else ():
        if result.variant.day not in version.applies:
            yield f"{version.id} applies {version.applies}, so it changes nothing on this day."
    for node in result.variant.graph.nodes.values():
        if is_formula(node) and node.entry.options.get("per", "period") != "period":
            yield f"{step_in_words(node)}. That changes charges, not the price."


def _walk(rules: Rules, result: Result, at: int) -> Walk:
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
        terms = show_terms(fresh, at)
        if is_formula(outcome.node) and (effects or "formula" in outcome.options):
            effects = [*show_working(outcome, at), *effects, *[f"So {terms}"] * bool(terms)]
        elif any(not term.endswith("= none") for term in terms.split(", ") if term):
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
                    step_title(outcome.node),
                )
            )
    return Walk(
        rules.label if rules.version else result.label,
        (rules.version or result.variant.graph.version).title,
        price_rows(result).row(0, named=True),
        tuple(steps),
        tuple(written_averages(result, at)),
        tuple(final_arithmetic(result, at)),
        result.batch.cut(action_paths(result)),
        tuple(_remarks(rules, result)),
    )
