"""Decides whether the bound that a step gave with a note still holds for the final prices.

A step can bound only its own effect. A later step could magnify that effect, as a formula that
doubles the price would. So a bound reaches the result only through steps that declare
`keeps_bounds`.
"""

from collections.abc import Collection
from typing import NamedTuple

from ruleengine.core.graph import Graph, Source
from ruleengine.core.run import Evaluation, Outcome
from ruleengine.market.periods import PRICES


class BoundScope(NamedTuple):
    """What one step's bound says about the targets of an evaluation."""

    holds: bool
    """Whether the prices can move by no more than the bound."""
    covers_targets: bool
    """Whether a bound of zero proves that no target can change."""


def bound_scope(graph: Graph, evaluation: Evaluation, origin: Outcome) -> BoundScope:
    """Follow the results of the step that gave a bound through the steps that ran after it."""
    targets = {name: graph.sources[name] for name in evaluation.values}
    affected = _dependents(evaluation, _results(origin))
    magnified: set[Source] = set()
    for outcome in evaluation.outcomes:
        if not outcome.node.step.keeps_bounds and _reads_any(outcome, affected):
            magnified |= _results(outcome)
    magnified = _dependents(evaluation, magnified)

    prices = {targets[name] for name in PRICES if name in targets}
    if not prices or prices & magnified:
        return BoundScope(holds=False, covers_targets=False)
    # The derivation code can change only if a price does.
    code = {source for name, source in targets.items() if name == "price_derivation_code"}
    bounded = prices | (code - magnified)
    otherwise_affected = _dependents(evaluation, _results(origin), ignoring=bounded)
    return BoundScope(holds=True, covers_targets=otherwise_affected.isdisjoint(targets.values()))


def _dependents(
    evaluation: Evaluation, sources: set[Source], ignoring: Collection[Source] = ()
) -> set[Source]:
    """Return the sources and every result that depends on them, other than through `ignoring`."""
    found = sources.difference(ignoring)
    for outcome in evaluation.outcomes:
        if _reads_any(outcome, found):
            found |= _results(outcome).difference(ignoring)
    return found


def _reads_any(outcome: Outcome, sources: set[Source]) -> bool:
    return not sources.isdisjoint(outcome.node.sources.values())


def _results(outcome: Outcome) -> set[Source]:
    return {Source(step=outcome.node.entry.id, name=name) for name in outcome.values}
