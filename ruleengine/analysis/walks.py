"""Builds each version's walk-through of one period's price, for `explain`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ruleengine.analysis.differences import merge_orders
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.outputs.action_paths import action_paths, states_after_each_step
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.market.periods import PRICES
from ruleengine.notes.record import NoteRecord, most_serious_first
from ruleengine.untyped import FrameRow

from .explained_steps import (
    Average,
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
from .naming import is_plural, version_title
from .short_periods import describe_neighbours
from .step_wording import is_formula, step_in_words, step_title
from .wording import format_value, per_mwh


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
    result: FrameRow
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
        gives = "give" if is_plural(self.label) else "gives"
        if buy is None and sell is None:
            return f"{gives} no price for this period."
        prices = (
            f"a single price of {per_mwh(buy)}"
            if buy == sell
            else f"a buy price of {per_mwh(buy)} and a sell price of {per_mwh(sell)}"
        )
        if volume is None:
            return f"{gives} {prices}."
        state = f"{'short' if volume > 0 else 'long'} by {format_value(abs(volume))} MWh"
        return f"{gives} {prices}, with the system {state if volume else 'in balance'}."

    def __repr__(self) -> str:
        return f"<Walk: {self.label} {self.finding}>"


def side_by_side(walks: Sequence[Walk]) -> list[list[StepAccount | None]]:
    """Align the walks' steps: a row for each step that had an effect, and a column for each walk.

    A cell is None where the walk has no such step.
    """
    steps = [{step.id: step for step in walk.steps} for walk in walks]
    rows = (
        [by_id.get(id_) for by_id in steps] for id_ in merge_orders([list(each) for each in steps])
    )
    return [row for row in rows if any(step and step.effects for step in row)]


def walk_each_version(
    choices: Sequence[Rules], minute_of_day: int, batch: Batch
) -> tuple[Walk, ...]:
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
    for state in states_after_each_step(result):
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
        version_title(rules.version or result.variant.graph.version),
        row,
        tuple(steps),
        tuple(written_averages(result, period_index)),
        tuple(final_arithmetic(result, period_index)),
        result.batch.reported_rows(action_paths(result)),
        tuple(_remarks(rules, result)),
        tuple(most_serious_first(result.batch.note_index[row["notes"]])),
    )
