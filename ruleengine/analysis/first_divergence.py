"""The step at which two versions first part, period by period."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.engine.batch import Result
from ruleengine.market import exact
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets

from .differences import paired

_ACTION_TABLES = ("stack", "actions")
_ODD = 0x2545F4914F6CDD1D
"""Multiplying by it scatters an integer's bits."""


class Divergence:
    """Compares other results with one base."""

    def __init__(self, base: Result) -> None:
        self._base = base
        self._prints: dict[int, tuple[Any, NDArray[Any]]] = {}

    def first_step(self, other: Result, wanted: Mask) -> pl.Series:
        """In each wanted period, the id of the first step after which any value differs."""
        steps = [{o.node.entry.id: o for o in result.outcomes} for result in (self._base, other)]
        current: list[dict[str, Any]] = [{}, {}]
        names: list[str | None] = [None]
        found = np.zeros(len(wanted), np.uint32)
        for ids in paired(*map(list, steps)):
            if not wanted.any():
                break
            fresh = [side[id_].values if id_ else {} for side, id_ in zip(steps, ids, strict=True)]
            for values, new in zip(current, fresh, strict=True):
                values.update(new)
            for name in {*fresh[0], *fresh[1]}:
                ours, theirs = (values.get(name) for values in current)
                if ours is not theirs and (differs := self._differ(name, ours, theirs)) is not None:
                    found[wanted & differs] = len(names)
                    wanted = wanted & ~differs
            names.append(ids[1] or ids[0])
        return pl.Series("first_divergence", names, pl.String)[found]

    def _differ(self, name: str, ours: Any, theirs: Any) -> Mask | None:
        if type(ours) is not type(theirs):
            return None
        if isinstance(ours, np.ndarray):
            differs: Mask = (ours != theirs) & ((ours == ours) | (theirs == theirs))  # NaN is NaN.
            return differs
        if (isinstance(ours, RankedSets) and name == "ranked_sets") or name in _ACTION_TABLES:
            return np.asarray(self._fingerprint(ours) != self._fingerprint(theirs))
        return None

    def _fingerprint(self, value: RankedSets | pl.DataFrame) -> NDArray[np.uint64]:
        if id(value) not in self._prints:
            self._prints[id(value)] = value, _fingerprint(value, self._base.batch.periods)
        return self._prints[id(value)][1]


def _fingerprint(value: RankedSets | pl.DataFrame, periods: Periods) -> NDArray[np.uint64]:
    """For each period, a number that depends on its actions and not on their order."""
    prints = np.zeros(len(periods), np.uint64)
    if isinstance(value, RankedSets):
        multiplier = 1 if value.loss_multiplier is None else value.loss_multiplier
        weight = exact.volume_units(value.volume * multiplier) >> 8
        mixed = (value.rank * _ODD ^ weight * 8 + value.status) * _ODD
        np.add.at(prints, value.period, (mixed ^ mixed >> 29).view(np.uint64))
    else:
        value = value.filter(pl.col("volume") != 0)
        rows = value.select(
            "id", "volume", "cadl_flag", "price" if "price" in value else "original_price"
        )
        np.add.at(prints, periods.position(value), rows.hash_rows().to_numpy())
    return prints
