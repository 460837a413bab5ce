"""`compare`: prices the same inputs under several versions, and builds a `Comparison`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from ruleengine.analysis.by_change.history import FIRST_DAY
from ruleengine.analysis.by_change.measuring_changes import BatchBreakdown, ChangePlan
from ruleengine.analysis.price_arrays import price_differences, rounded_prices, short_or_long
from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar
from ruleengine.engine.batch import Batch
from ruleengine.engine.notices import announce, announce_note, collected
from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.outputs.settlement import no_such_party
from ruleengine.engine.outputs.statements import in_released_order
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules, RulesName
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import report_unused_changes
from ruleengine.engine.variants import choose_variants
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.readers import Source

from .comparison import DIFFERENCES, UNSEEN_CHARGES, Comparison
from .first_divergence import DivergenceFinder
from .money import (
    BatchMoney,
    batch_money,
    caveat_notes,
    imbalance_notes,
    money_targets,
    total_money,
)
from .short_periods import announce_limits, compare_short_periods, has_short_periods
from .wording import counted


def compare(
    *inputs: Source,
    rules: Sequence[RulesName] | RulesName | None = None,
    sweep: Mapping[str, Sequence[Scalar]] | None = None,
    by_change: bool = False,
    history: bool = False,
    **options: Unpack[RunOptions],
) -> Comparison:
    """Price the same inputs under several versions, and compare each with the first.

    Steps that the versions share run only once.

    Args:
        *inputs: Files, folders or tables, as `load` takes them.
        rules: Version ids or version files, the base first. A single version with no sweep is
            compared with the rules in force.
        sweep: Values to try for some parameters, by name. Each version runs with each combination.
        by_change: Go from the first of two versions to the second one change at a time, and give
            each change's share as `contributions`. The shares depend on the order of the changes.
        history: Do the same for each dated change to the rules in force, from 27 March 2001 up to
            the day priced. It takes no `rules` or `sweep`.
        **options: The options that `price` takes, such as `start`, `end` and `settings`.

    Returns:
        A `Comparison`, with the `prices`, their summaries and, if the inputs allow, the `money`.

    Raises:
        InputError: The inputs are invalid, or do not contain the `party` asked for.
        RulesError: A version is unknown or invalid, there is nothing to compare it with, or
            `by_change` is given more than two variants.

    Example:
        >>> offer = {"settlement_date": "2021-06-01", "settlement_period": 20, "volume": 10}
        >>> offer |= {"acceptance_id": 1, "bid_offer_pair_id": 1}
        >>> stack = [
        ...     offer | {"id": "T_MADE-1", "original_price": 50},
        ...     offer | {"id": "T_MADE-2", "original_price": 100},
        ... ]
        >>> result = ruleengine.compare({"stack": stack}, rules="P344", sweep={"PAR": [1, 20]})
        >>> result.prices.select("variant", "system_buy_price").rows()
        [('P344 PAR=1', 100.0), ('P344 PAR=20', 75.0)]
    """
    choices = choose_variants(rules, sweep, options)
    return compare_choices(
        inputs, choices, options, swept=list(sweep or ()), by_change=by_change, history=history
    )


def compare_choices(
    inputs: Source,
    choices: Sequence[Rules],
    options: RunOptions,
    *,
    swept: Sequence[str],
    by_change: bool,
    history: bool,
) -> Comparison:
    """Do the work of `compare`, for rules that are already chosen. `swept` names parameters."""
    choices = list(choices)
    if history:
        if swept or any(choice.version for choice in choices):
            raise RulesError("the history is of the rules in force, so it takes no rules or sweep")
        choices.insert(0, replace(choices[0], as_of=FIRST_DAY))
        if choices[0].label == choices[1].label:
            raise RulesError(f"the history starts from {choices[0].label}: choose a later day")
    elif len(choices) == 1:
        choices.insert(0, Rules.choose(IN_FORCE, choices[0].as_of))
        if choices[0].label == choices[1].label:
            raise RulesError("a comparison needs two or more versions, or a sweep")
    if by_change and len(choices) > 2:
        raise RulesError(
            f"a comparison by change is of two versions, and there are {len(choices):,} here"
        )
    with collected() as notices:
        study = Study(inputs, choices, **options)
        comparison = _run_comparison(study, by_change or history, history)
        _announce_warnings(comparison, swept)
    # The warnings on the money are announced too, so these records include those.
    return replace(comparison, notices=[note.text for note in notices], note_records=notices)


class _BatchComparison(NamedTuple):
    prices: list[pl.DataFrame]
    """A table for each variant."""
    money: BatchMoney | None
    breakdown: BatchBreakdown | None


def _run_comparison(study: Study, by_change: bool, history: bool) -> Comparison:
    """Compare every batch of a study, and join the batches' tables."""
    if has_short_periods(study):
        announce_limits(by_change)
        return Comparison(study, compare_short_periods(study), money=None, imbalances=[])
    labels = [choice.label for choice in study.choices]
    plan, extended = ChangePlan.between(study, history) if by_change else (None, study)
    extended.options = study.options
    parts = list(extended.map(partial(_compare_batch, labels, plan)))
    prices = pl.concat(part.prices[index] for index in range(len(labels)) for part in parts)
    batch_totals = [part.money for part in parts if part.money]
    money = in_released_order(total_money(batch_totals, labels)) if batch_totals else None
    party = study.options.get("party")
    if party is not None and (money is None or money.is_empty()):
        raise no_such_party(party, study.inputs)
    breakdown = None
    if plan:
        breakdown = plan.breakdown([part.breakdown for part in parts if part.breakdown], study)
    imbalances, caveats = imbalance_notes(batch_totals), caveat_notes(batch_totals)
    return Comparison(
        study,
        prices,
        money,
        imbalances=[note.text for note in imbalances],
        caveats=[note.text for note in caveats],
        breakdown=breakdown,
        note_records=[*imbalances, *caveats],
    )


def _announce_warnings(comparison: Comparison, swept: Sequence[str]) -> None:
    """Warn of doubtful money, unpriced periods, and variants or settings that had no effect."""
    study = comparison.study
    for note in comparison.money_notes:
        announce_note(note)
    if left_out := comparison.prices.remove("comparable").n_unique(DAY_AND_PERIOD):
        periods = counted(left_out, "period")
        announce(
            f"{periods} could not be priced under every variant: left out of the summaries",
            id="periods-left-out",
        )
    targets = list(TERMS)
    if comparison.money is not None:
        targets.append("imbalance_by_account" if "account" in comparison.money else "party_periods")
    report_unused_changes(study, targets, ignore=swept, drafts=comparison.breakdown is None)
    named = comparison.in_words()
    moves_money: set[str] = set()
    if named.money is not None:
        moves_money.update(named.money.filter(pl.col("difference").round(2) != 0)["variant"])
    for variant in named.changes.filter(changed=0)["variant"]:
        if variant in named.variants_with_unseen_charges:
            announce(f"{variant} changed no price. {UNSEEN_CHARGES}", id="charges-not-calculated")
        elif variant not in moves_money:
            announce(f"{variant} changed no price", id="change-without-effect")


def _compare_batch(
    labels: Sequence[str], plan: ChangePlan | None, batch: Batch
) -> _BatchComparison:
    """Evaluate one batch under every variant, and compare each variant with the base."""
    money = money_targets(batch)
    results = [batch.evaluate([*TERMS, *money], index) for index in range(len(labels))]
    prices = rounded_prices(results)
    comparable = np.asarray(~np.isnan(prices).any(axis=(0, 1)))
    divergence = DivergenceFinder(results[0])
    shared = [short_or_long(results), pl.Series("comparable", comparable)]
    tables = []
    for label, result, own_prices in zip(labels, results, prices, strict=True):
        difference, moved = price_differences(own_prices, prices[0])
        extra = [
            *(
                pl.Series(name, values, nan_to_null=True)
                for name, values in zip(DIFFERENCES, difference, strict=True)
            ),
            pl.Series("changed", moved),
            divergence.first_step(result, moved),
            *shared,
            batch.periods.constant("variant", label, pl.String),
        ]
        tables.append(price_rows(result, extra=extra))
    by_label = dict(zip(labels, results, strict=True))
    return _BatchComparison(
        tables,
        batch_money(by_label, comparable & batch.reported) if money else None,
        plan.measure(batch, money) if plan else None,
    )
