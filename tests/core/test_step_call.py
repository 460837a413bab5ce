"""When two steps count as the same step with the same options."""

from datetime import date

import pytest

from ruleengine.core.step import step
from ruleengine.core.step_call import StepCall


@step(provides="x")
def first(*, size: float = 1, order: tuple[str, ...] = ("a",), day: date = date(2020, 1, 1)):
    return size, order, day


@step(provides="x")
def second(*, size: float = 1):
    return size


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"size": 1, "order": ["a"], "day": "2020-01-01"}),
        ({"size": 50}, {"size": 50.0}),
        ({"size": 2, "order": ["b"]}, {"order": ("b",), "size": 2}),
    ],
)
def test_spelling_makes_no_difference(one, other):
    assert len({StepCall(first, one), StepCall(first, other)}) == 1


@pytest.mark.parametrize(
    ("one", "other"),
    [(1, True), (2, "2"), (0.1, 0.1 + 1e-16), ("'a b'", "'a  b'"), (["a", "b"], ["b", "a"])],
)
def test_a_different_value_makes_a_different_call(one, other):
    assert StepCall(first, {"size": one}) != StepCall(first, {"size": other})


def test_a_different_step_makes_a_different_call():
    assert StepCall(first, {}) != StepCall(second, {})
