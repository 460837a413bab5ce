"""Finds, for each period, the first step after which two versions' values differ."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.engine.batch import Result
from ruleengine.market import exact
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets

from .differences import align_ids

_Actions = RankedSets | pl.DataFrame
_ACTION_VALUES = ("stack", "actions", "ranked_sets")
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D
"""A large odd number. Multiplying by it mixes an integer's bits."""


class DivergenceFinder:
    """Compares the step-by-step values of other results with those of one base result."""

    def __init__(self, base: Result) -> None:
        self._base = base
        # Keyed by `id`. Each entry keeps its value alive, so that the id cannot be reused.
        self._hashes: dict[int, tuple[object, NDArray[np.uint64]]] = {}

    def first_step(self, other: Result, wanted: Mask) -> pl.Series:
        """Return the id of the first step after which any value differs, in each wanted period."""
        base_steps, other_steps = (
            {outcome.node.entry.id: outcome.values for outcome in result.outcomes}
            for result in (self._base, other)
        )
        base_values: dict[str, object] = {}
        other_values: dict[str, object] = {}
        step_ids: list[str | None] = [None]
        step_index = np.zeros(len(wanted), np.uint32)
        for base_id, other_id in align_ids(list(base_steps), list(other_steps)):
            if not wanted.any():
                break
            base_outputs = base_steps[base_id] if base_id else {}
            other_outputs = other_steps[other_id] if other_id else {}
            base_values.update(base_outputs)
            other_values.update(other_outputs)
            for name in {*base_outputs, *other_outputs}:
                differs = self._where_different(name, base_values.get(name), other_values.get(name))
                if differs is not None:
                    step_index[wanted & differs] = len(step_ids)
                    wanted = wanted & ~differs
            step_ids.append(other_id or base_id)
        return pl.Series("first_divergence", step_ids, pl.String)[step_index]

    def _where_different(self, name: str, base: object, other: object) -> Mask | None:
        """Mark the periods in which two values differ. None means that nothing was compared."""
        if base is other or type(base) is not type(other):
            return None
        if isinstance(base, np.ndarray):
            both_nan = (base != base) & (other != other)  # `np.isnan` would refuse text.
            return np.asarray((base != other) & ~both_nan)
        if name in _ACTION_VALUES and isinstance(base, _Actions) and isinstance(other, _Actions):
            return np.asarray(self._cached_hashes(base) != self._cached_hashes(other))
        return None

    def _cached_hashes(self, value: _Actions) -> NDArray[np.uint64]:
        if id(value) not in self._hashes:
            self._hashes[id(value)] = value, _hash_actions(value, self._base.batch.periods)
        _, hashes = self._hashes[id(value)]
        return hashes


def _hash_actions(value: _Actions, periods: Periods) -> NDArray[np.uint64]:
    """Hash each period's actions. Row hashes are summed, so the order of the rows is ignored."""
    hashes = np.zeros(len(periods), np.uint64)
    if isinstance(value, RankedSets):
        multiplier = 1 if value.loss_multiplier is None else value.loss_multiplier
        weight = exact.volume_units(value.volume * multiplier) >> 8
        mixed = (value.rank * _HASH_MULTIPLIER ^ weight * 8 + value.status) * _HASH_MULTIPLIER
        np.add.at(hashes, value.period, (mixed ^ mixed >> 29).view(np.uint64))
    else:
        value = value.filter(pl.col("volume") != 0)
        rows = value.select(
            "id", "volume", "cadl_flag", "price" if "price" in value else "original_price"
        )
        np.add.at(hashes, periods.position(value), rows.hash_rows().to_numpy())
    return hashes
