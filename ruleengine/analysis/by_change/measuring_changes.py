"""Prices the inputs after each change between two versions, to measure each change's share.

`ChangePlan.between` lists the changes, `measure` runs on each batch, and `breakdown` joins the
batches' results into a `Breakdown`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.analysis.differences import merge_orders
from ruleengine.analysis.money import BatchMoney, batch_money, total_money
from ruleengine.analysis.price_arrays import rounded_prices, short_or_long
from ruleengine.core.errors import RulesError
from ruleengine.core.step_call import StepCall
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.engine.study import Study
from ruleengine.market import calendar, exact
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import PRICES
from ruleengine.notes.index import CountedNote, counts_frame
from ruleengine.notes.record import NoteRecord

from .change_sequence import changes_by_day
from .contributions import COUNTED_WITH_NEXT, SHARES, Breakdown
from .history import history_by_day

_START = ""
"""The label of the money before any change."""


class ChangeNote(NamedTuple):
    """A note on the rules after one change, and the number of periods that carry the note."""

    change: str
    note: NoteRecord
    periods: int


class BatchBreakdown(NamedTuple):
    """One batch's part of a `Breakdown`, which describes the fields."""

    contributions: pl.DataFrame
    systems: pl.DataFrame
    could_act: set[str]
    skipped: set[str]
    money: list[BatchMoney]
    notes: list[ChangeNote]


@dataclass(frozen=True)
class ChangePlan:
    """The changes between a study's two versions, and the rules to evaluate after each change."""

    descriptions: Mapping[str, str]
    """Each change's description by name, in order. Some changes may apply on some days only."""
    choices_by_day: Mapping[date, Mapping[str, int]]
    """For each day and change, the index in the extended study of the rules after the change."""
    titles: Mapping[str, str]

    @classmethod
    def between(cls, study: Study, history: bool = False) -> tuple["ChangePlan", Study]:
        """Return the plan, and a copy of the study extended with the intermediate versions.

        With `history`, the changes are the dated ones that led to the rules in force.
        """
        start, end = study.choices
        days = calendar.days(study.half_hours)
        by_day = history_by_day(end, days) if history else changes_by_day(start, end, days)
        sequences = list({id(sequence): sequence for sequence in by_day.values()}.values())
        changes = [change for sequence in sequences for change in sequence]
        choices = list(dict.fromkeys([start, end, *(change.after for change in changes)]))
        about = {change.name: change.about for change in changes}
        names = merge_orders([[change.name for change in sequence] for sequence in sequences])
        choices_by_day = {
            day: {change.name: choices.index(change.after) for change in sequence}
            for day, sequence in by_day.items()
        }
        titles = {change.name: change.title for change in changes}
        plan = cls({name: about[name] for name in names}, choices_by_day, titles)
        return plan, study.side_study(choices)

    def measure(self, batch: Batch, money_targets: Sequence[str] = ()) -> BatchBreakdown:
        """Price a batch of the extended study after each change, and take the differences."""
        choices = self.choices_by_day[calendar.day_of(batch.periods.half_hours[0])]
        results, failures = _evaluate_each(batch, choices, [*TERMS, *money_targets])
        prices = rounded_prices(results)
        priced = ~np.isnan(prices.sum(axis=1))
        included = batch.reported & priced[0] & priced[-1]
        effective = self._effective_results(choices, priced)
        running_prices = np.take_along_axis(prices, effective[:, None], axis=0)
        nan_if_unpriced = (prices[-1] - prices[0]) * 0
        shares = exact.rounded(np.diff(running_prices, axis=0) + nan_if_unpriced, 5)
        systems = batch.periods.labels.select(
            *DAY_AND_PERIOD, short_or_long([results[0], results[-1]])
        )

        def changes_that_alter(steps_of: Callable[[Result], list[StepCall]]) -> set[str]:
            pairs = zip(choices, pairwise(map(steps_of, results)), strict=True)
            return {name for name, (before, after) in pairs if before != after}

        money = []
        if money_targets:
            for label, indices in zip((_START, *self.descriptions), effective, strict=True):
                for index in np.unique(indices[included]):
                    money.append(
                        batch_money({label: results[index]}, included & (indices == index))
                    )
        notes = [ChangeNote(name, why, int(included.sum())) for name, why in failures.items()]
        uses_stack = (included & batch.periods.from_stack).any()
        return BatchBreakdown(
            contributions=_contribution_rows(batch, list(self.descriptions), shares),
            systems=systems.filter(included),
            could_act={*failures, *changes_that_alter(_pricing_steps)},
            skipped=changes_that_alter(_steps_replaced_by_stack) if uses_stack else set(),
            money=money,
            notes=[*notes, *_intermediate_notes(list(choices), results, included)],
        )

    def _effective_results(self, choices: Mapping[str, int], priced: Mask) -> NDArray[np.intp]:
        """Return the index of the result to use in each period, at the start and after each change.

        The previous result carries forward if a change does not apply on this day, or if the rules
        after the change give no price. The last change always uses its own result.
        """
        indices = {name: index for index, name in enumerate(choices, start=1)}
        rows = [np.zeros(priced.shape[1], np.intp)]
        for name in self.descriptions:
            index = indices.get(name, 0)
            rows.append(np.where(priced[index] | (index == len(choices)), index, 0))
        return np.maximum.accumulate(rows)

    def breakdown(self, parts: Sequence[BatchBreakdown], study: Study) -> Breakdown:
        """Join the results of `measure` for every batch."""
        names = pl.Series("change", list(self.descriptions), pl.String)
        money = [each for part in parts for each in part.money]
        return Breakdown(
            contributions=pl.concat(part.contributions for part in parts),
            changes=names.to_frame().with_columns(
                about=pl.Series(list(self.descriptions.values()), dtype=pl.String),
                could_act=names.is_in([name for part in parts for name in part.could_act]),
                skipped=names.is_in([name for part in parts for name in part.skipped]),
                title=names.replace(self.titles),
            ),
            money=_money_contributions(money, [_START, *names]) if money else None,
            notes=_total_notes([note for part in parts for note in part.notes]),
            systems=pl.concat(part.systems for part in parts),
            study=study,
        )


def _evaluate_each(
    batch: Batch, choices: Mapping[str, int], targets: Sequence[str]
) -> tuple[list[Result], dict[str, NoteRecord]]:
    """Return the results at the start and after each change, and the reason for each failure.

    An intermediate version that fails repeats the previous result. A failure of either of the two
    versions being compared is raised.
    """
    results, failures = [batch.evaluate(targets, 0)], {}
    for name, choice in choices.items():
        try:
            results.append(batch.evaluate(targets, choice))
        except (InputError, RulesError) as error:
            if len(results) == len(choices):
                raise
            message = f"cannot be run ({error}), {COUNTED_WITH_NEXT}"
            failures[name] = NoteRecord.of(message, id="intermediate-version-fails")
            results.append(results[-1])
    return results, failures


def _pricing_steps(result: Result) -> list[StepCall]:
    """Return the step calls that ran to give the prices."""
    graph, day = result.variant.graph, result.variant.day
    needed = {node.entry.id for node in graph.plan(PRICES, result.batch.supplied)}
    nodes = (outcome.node for outcome in result.outcomes)
    return [graph.call(node, day) for node in nodes if node.entry.id in needed]


def _steps_replaced_by_stack(result: Result) -> list[StepCall]:
    """Return the step calls that are skipped when a published stack is used."""
    graph, day = result.variant.graph, result.variant.day
    return [graph.call(node, day) for node in graph.nodes.values() if node.step.if_skipped]


def _contribution_rows(batch: Batch, changes: Sequence[str], shares: Floats) -> pl.DataFrame:
    """Turn shares indexed by change, side and period into a row for each period and change."""
    periods = batch.periods.labels.select(DAY_AND_PERIOD).filter(batch.reported)
    names = pl.Series("change", changes, pl.String).to_frame()
    values = shares[..., batch.reported]
    return periods.join(names, how="cross", maintain_order="left_right").with_columns(
        pl.Series(name, values[:, side].T.ravel() + 0.0, nan_to_null=True)
        for side, name in enumerate(SHARES)
    )


def _intermediate_notes(
    names: Sequence[str], results: Sequence[Result], included: Mask
) -> Iterator[ChangeNote]:
    """Yield the notes that an intermediate version has and neither compared version has."""
    if len(names) < 2:
        return
    index = results[0].batch.note_index
    first, *between, last = (result.note_columns()["notes"].filter(included) for result in results)
    for name, own in zip(names, between, strict=False):
        cells = pl.DataFrame({"own": own, "first": first, "last": last})
        groups = cells.group_by(cells.columns, maintain_order=True).len()
        for cell, at_start, at_end, periods in groups.iter_rows():
            known = {note.without_bound for note in (*index[at_start], *index[at_end])}
            for note in (note.without_bound for note in index[cell]):
                if note in known:
                    continue
                if note.withholds_price:
                    note = replace(note, message=f"{note.message}, {COUNTED_WITH_NEXT}")
                yield ChangeNote(name, note, periods)


def _total_notes(notes: Sequence[ChangeNote]) -> pl.DataFrame:
    """Add up the periods of each change's notes over all the batches."""
    totals: dict[str, Counter[NoteRecord]] = defaultdict(Counter)
    for change, note, periods in notes:
        totals[change][note] += periods
    counted = {
        change: [CountedNote(note, periods) for note, periods in counts.items()]
        for change, counts in totals.items()
    }
    return counts_frame(counted, "change")


def _money_contributions(batches: Sequence[BatchMoney], labels: Sequence[str]) -> pl.DataFrame:
    """Return what each change adds to each party's or account's net."""
    totals = total_money(batches, labels)
    keys = [name for name in ("party", "account") if name in totals.columns]
    return totals.select(
        pl.col("variant").alias("change"),
        *keys,
        contribution=pl.col("difference").diff().over(keys).round(6) + 0.0,
    ).filter(pl.col("change") != _START)
