"""What the checks work out: the types of other steps' results, and what baselines store."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl
import pytest
from numpy.typing import NDArray

import ruleengine
from ruleengine.core.step import step
from ruleengine.regression.baselines.fingerprints import resolved_steps
from ruleengine.rules.drafting.language.operations import Type
from ruleengine.rules.drafting.step_values import result_types
from tests.rules.drafting.drafts import computed, draft, sheet


def test_formula_steps_are_spelt_as_release_0_2_stored_them_in_baselines():
    graph = ruleengine.check(
        draft(
            computed("sheet.rate > 1", "is_dear"),
            computed("QM * 0.9", "QM", after="residual_shares", per="unit"),
            tables=sheet("month"),
        )
    )
    steps = resolved_steps(graph, date(2022, 1, 1), graph.provided)
    assert steps["make_is_dear"] == (
        "compute(formula=sheet.rate > 1, key of sheet=[month], name=is_dear, result is=CONDITION)"
    )
    assert steps["make_QM"] == (
        "compute(formula=QM * 0.9, name=QM, per=unit, result in=metered_volume)"
    )
    assert steps["make_QM (for make_QM)"] == (
        "_take_values(change=[make_QM, unit, [metered_volume]])"
    )


@pytest.mark.parametrize(
    ("hint", "expected"),
    [
        (NDArray[np.float64], Type.NUMBER),
        (np.ndarray, Type.NUMBER),
        (Any, Type.NUMBER),
        (NDArray[np.bool_], Type.CONDITION),
        (NDArray[np.bool_] | None, Type.CONDITION),
        (NDArray[np.str_], Type.TEXT),
        (pl.DataFrame, None),
        (bool, None),
    ],
)
def test_a_plugins_annotation_gives_the_type_of_its_term(hint, expected):
    @step(provides="mine")
    def plugin() -> hint: ...

    assert result_types(plugin) == {"mine": expected}
