"""`explain`: shows how each version reaches one period's price, step by step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date as Date
from functools import partial
from typing import Any, Unpack

import numpy as np
import polars as pl

from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.notices import collected
from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.action_paths import action_paths, states
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.rulebook.rules import PRICES, Rules, RulesName
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import report_unused_changes
from ruleengine.engine.variants import choose_variants
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord, most_serious_first
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

from .change_sequence import merge_orders
from .contributions import Breakdown
from .explained_steps import Average as Average
from .explained_steps import (
    StepEffects,
    action_table_effects,
    final_arithmetic,
    ranked_set_effects,
    show_options,
    show_terms,
    show_working,
    step_summary,
    written_averages,
)
from .measuring_changes import ChangePlan
from .short_periods import describe_neighbours, has_short_periods
from .wording import format_value, is_formula, per_mwh, step_in_words, step_title


@dataclass(frozen=True)
class StepAccount:
    """A description of what one step did in the period."""

    id: str
    """The step's id in the version file."""
    ref: str
    """The paragraphs that the step implements."""
    about: str
    """What the step does in general."""
    options: str
    """The step's options, with the parameters' values on the day."""
    effects: tuple[str, ...]
    """A sentence for each effect in this period. Empty if the step did nothing."""
    actions: pl.DataFrame | None
    """The affected actions, each with its `price`, `volume` and `outcome`, or else None."""
    title: str = ""
    """The step's name in words, such as `NIV tagging`."""

    def __repr__(self) -> str:
        return f"<StepAccount: {self.id}: {'. '.join(self.effects) or 'no effect'}>"


@dataclass(frozen=True, repr=False)
class Walk:
    """A walk-through of one version's calculation of the period's price."""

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
    """The lines of arithmetic that lead from the averages to the prices."""
    actions: pl.DataFrame
    """The period's rows from `actions`."""
    remarks: tuple[str, ...] = ()
    """Sentences on the parts of a draft that cannot affect this price: other dates, and charges."""
    note_records: tuple[NoteRecord, ...] = ()
    """What the result assumed or lacked, the most serious first."""

    @property
    def notes(self) -> list[str]:
        """The text of each of the `note_records`."""
        return [note.text for note in self.note_records]

    @property
    def working(self) -> list[str]:
        """Every line of arithmetic: the averages, and then `arithmetic`."""
        return [*(average.working for average in self.averages), *self.arithmetic]

    @property
    def idle_steps(self) -> list[str]:
        """The titles of the steps that did nothing in this period."""
        return [step.title for step in self.steps if not step.effects]

    @property
    def finding(self) -> str:
        """The price in words, to follow the label: `gives a single price of ...`."""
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
        state = f"{'short' if volume > 0 else 'long'} by {format_value(abs(volume))} MWh"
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
    """A walk-through for each version, in the order given."""
    study: Study | None = None
    """The inputs and rules."""
    breakdown: Breakdown | None = None
    """With two versions, each change's share of the difference between them."""
    run_notes: Sequence[NoteRecord] = ()
    """The notes that apply to the whole run."""
    minute: int | None = None
    """With short periods, the minute of the half hour that the period explained contains."""

    @property
    def when(self) -> str:
        """The period's name, such as `2021-06-01 period 20`."""
        name = f"{self.settlement_date} period {self.settlement_period}"
        return name if self.minute is None else f"{name}, at minute {self.minute}"

    @property
    def notices(self) -> list[str]:
        """The text of each of the `run_notes`."""
        return [note.text for note in self.run_notes]

    @property
    def contributions(self) -> pl.DataFrame | None:
        """With two versions, a row for each `change`, with its share of each price."""
        return self.breakdown.contributions if self.breakdown else None

    @property
    def cause(self) -> str:
        """A sentence naming the change with the largest share. Empty unless two versions differ."""
        shares = self.breakdown
        return shares.headline if shares and shares.summary["changed"].sum() else ""

    @property
    def headline(self) -> str:
        findings = " ".join(f"{walk.label} {walk.finding}" for walk in self.walks)
        return f"In {self.when}, {findings} {self.cause}".strip()

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return the steps, prices, averages, arithmetic and actions of every walk, by name."""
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
    minute: int = 0,
    **options: Unpack[RunOptions],
) -> Explanation:
    """Show how one period's price is calculated, under each of the versions given.

    Args:
        *inputs: Files, folders or tables, as `load` takes them.
        date: The Settlement Day.
        period: The Settlement Period, counting from 1.
        rules: One or more version ids or version files. By default, the rules in force on the day.
        minute: With a PERIOD_MINUTES below 30, explain the short period that contains this minute
            of the half hour, from 0 to 29.
        **options: The options that `price` takes, such as `settings` and `as_of`.

    Returns:
        An `Explanation`, with a walk-through for each version in `walks`. With two versions,
            `contributions` gives each change's share of the difference between the prices.

    Raises:
        InputError: The inputs are invalid, or the day has no such period.
        RulesError: A version is unknown or invalid.

    Example:
        >>> offer = {"settlement_date": "2021-06-01", "settlement_period": 20, "id": "T_MADE-1"}
        >>> offer |= {"acceptance_id": 1, "bid_offer_pair_id": 1}
        >>> inputs = {"stack": [offer | {"volume": 10, "original_price": 50}]}
        >>> (walk,) = ruleengine.explain(inputs, date="2021-06-01", period=20).walks
        >>> walk.finding
        'gives a single price of £50.00/MWh, with the system short by 10 MWh.'
    """
    choices = choose_variants(rules, None, options)
    return explain_choices(inputs, choices, options, date, period, minute)


def explain_choices(
    inputs: Source,
    choices: Sequence[Rules],
    options: RunOptions,
    date: Date | str,
    period: int,
    minute: int,
) -> Explanation:
    """Do the work of `explain`, for rules that are already chosen."""
    day = calendar.as_date(date)
    with collected() as notices:
        study = Study(inputs, choices, **(options | {"start": day, "end": day}))
        if not 1 <= period <= calendar.periods_in(day):
            raise InputError(
                f"{day} has periods 1 to {calendar.periods_in(day)}, and no period {period}"
            )
        study.half_hours = study.half_hours[period - 1 : period]
        explanation = _explain_single_period(study, day, period, minute, by_change=True)
        report_unused_changes(study, TERMS, drafts=explanation.breakdown is None)
    return replace(explanation, run_notes=notices)


def explain_period(
    study: Study, day: Date, period: int, by_change: bool = False, minute: int = 0
) -> Explanation:
    """Explain one period of a study that has already been run."""
    half_hour = calendar.first_half_hour(day) + period - 1
    single_period = study.side_study(study.choices, range(half_hour, half_hour + 1))
    return _explain_single_period(single_period, day, period, minute, by_change)


def _explain_single_period(
    study: Study, day: Date, period: int, minute: int, by_change: bool
) -> Explanation:
    """Explain a study that has been narrowed to the one half hour."""
    if minute not in range(30):
        raise InputError(f"a half hour has minutes 0 to 29, and no minute {minute}")
    (walks,) = study.map(partial(_walks, study.choices, 30 * (period - 1) + int(minute)))
    if has_short_periods(study):
        return Explanation(day, period, walks, study, minute=minute)
    breakdown = None
    if by_change and len(walks) == 2:
        plan, extended = ChangePlan.between(study)
        breakdown = plan.breakdown(list(extended.map(plan.measure)), study)
    return Explanation(day, period, walks, study, breakdown)


def side_by_side(walks: Sequence[Walk]) -> list[list[StepAccount | None]]:
    """Align the walks' steps: a row for each step that had an effect, and a column for each walk.

    A cell is None where the walk has no such step.
    """
    steps = [{step.id: step for step in walk.steps} for walk in walks]
    rows = (
        [by_id.get(id_) for by_id in steps] for id_ in merge_orders([list(each) for each in steps])
    )
    return [row for row in rows if any(step and step.effects for step in row)]


def _walks(choices: Sequence[Rules], minute_of_day: int, batch: Batch) -> tuple[Walk, ...]:
    """Return each version's walk through the period that contains a minute."""
    walks = []
    for index, rules in enumerate(choices):
        result = batch.evaluate(TERMS, index)
        periods = result.batch.periods
        position = minute_of_day // periods.length.minutes
        one_period = replace(result.batch, reported=np.arange(len(periods)) == position)
        walk = _walk(rules, replace(result, batch=one_period), position)
        walks.append(replace(walk, remarks=(*describe_neighbours(result, position), *walk.remarks)))
    return tuple(walks)


def _remarks(rules: Rules, result: Result) -> Iterator[str]:
    """Yield a sentence for each part of a draft that cannot affect this day's prices."""
    for version in rules.version.lineage if rules.version else ():
        if result.variant.day not in version.applies:
            yield f"{version.id} applies {version.applies}, so it changes nothing on this day."
    for node in result.variant.graph.nodes.values():
        if is_formula(node) and node.entry.options.get("per", "period") != "period":
            yield f"{step_in_words(node)}. That changes charges, not the price."


def _walk(rules: Rules, result: Result, period_index: int) -> Walk:
    """Build one version's walk-through from its result."""
    half_hour = result.batch.periods.half_hours[period_index]
    ranking_effects: dict[str, StepEffects] = {}
    before = None
    for state in states(result):
        ranking_effects[state.outcome.node.entry.id] = ranked_set_effects(before, state, half_hour)
        before = state
    steps = []
    for outcome in result.outcomes:
        entry = outcome.node.entry
        effects, affected = ranking_effects.get(entry.id) or action_table_effects(
            outcome, half_hour
        )
        new_values = {
            name: value
            for name, value in outcome.values.items()
            if value is not outcome.needs.get(name)
        }
        terms = show_terms(new_values, period_index)
        if is_formula(outcome.node) and (effects or "formula" in outcome.options):
            effects = [*show_working(outcome, period_index), *effects]
            if terms:
                effects.append(f"So {terms}")
        elif any(not term.endswith("= none") for term in terms.split(", ") if term):
            effects.append(terms)
        if effects or entry.section == "pricing":
            actions = affected if len(affected) else None
            steps.append(
                StepAccount(
                    entry.id,
                    entry.ref,
                    step_summary(outcome),
                    show_options(result, outcome, period_index),
                    tuple(effects),
                    actions,
                    step_title(outcome.node),
                )
            )
    row = price_rows(result).row(0, named=True)
    return Walk(
        rules.label if rules.version else result.label,
        (rules.version or result.variant.graph.version).title,
        row,
        tuple(steps),
        tuple(written_averages(result, period_index)),
        tuple(final_arithmetic(result, period_index)),
        result.batch.reported_rows(action_paths(result)),
        tuple(_remarks(rules, result)),
        tuple(most_serious_first(result.batch.note_index[row["notes"]])),
    )
