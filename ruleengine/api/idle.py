"""Finds the settings and amendments that made no difference, which is seldom what was meant."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .batch import Batch, Result
from .changes import without_each_change
from .notices import announce
from .study import Study


def report_idle_changes(study: Study, targets: Sequence[str], ignore: Sequence[str] = ()) -> None:
    """Run without each change in turn, as far as the first batch in which it shows.

    Settings of the parameters in `ignore` are not tried.
    """
    for rules in study.choices:
        for change, undone in without_each_change(rules, ignore):

            def compare(batch: Batch) -> tuple[bool, bool]:
                ours, theirs = (batch.evaluate(targets, index) for index in (0, 1))
                same = all(
                    _same(value, theirs.values.get(name), batch)
                    for name, value in ours.values.items()
                )
                return _steps(ours) != _steps(theirs), not same

            acted = False
            for ran, moved in study.aside([rules, undone]).map(compare):
                if moved:
                    break
                acted |= ran
            else:
                why = (
                    "changed no result"
                    if acted
                    else "could not act: no step that these inputs need is any different"
                )
                announce(f"under {rules.label}, {change} {why}")


def _steps(result: Result) -> list[object]:
    return [(outcome.node.step, outcome.options) for outcome in result.outcomes]


def _same(ours: Any, theirs: Any, batch: Batch) -> bool:
    if isinstance(ours, pl.DataFrame):
        return isinstance(theirs, pl.DataFrame) and ours.equals(theirs)
    if not isinstance(ours, np.ndarray) or theirs is None:
        return ours is theirs
    return pl.Series(ours[batch.reported]).equals(pl.Series(theirs[batch.reported]))
