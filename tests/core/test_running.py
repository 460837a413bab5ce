"""The interpreter on steps that have nothing to do with electricity."""

import os
import subprocess
import sys
from datetime import date

import pytest

from ruleengine.core.binding import build_graph
from ruleengine.core.library import Library
from ruleengine.core.run import Run
from ruleengine.core.step import step
from tests.builders import write

RECIPE = """
    id: bread
    parameters:
      RISE: {value: 2, unconfirmed: how far it rises}
    steps:
      baking:
        - {id: mix, use: mix}
        - {id: prove, use: prove, with: {factor: $RISE}}
        - {id: weigh, use: weigh}
        - {id: prove_again, use: prove, with: {factor: 3}}
        - {id: wash_up, use: wash_up}
"""
TODAY = date(2020, 1, 1)


@pytest.fixture
def kitchen(tmp_path):
    calls = []

    @step(provides="dough")
    def mix(flour, water):
        calls.append("mix")
        return [flour + water]

    @step(provides="dough")
    def prove(dough, *, factor: float):
        calls.append("prove")
        return [dough[0] * factor]

    @step(provides=("weight", "unit"))
    def weigh(dough):
        return dough[0], "g"

    @step(provides="clean")
    def wash_up(water):
        calls.append("wash_up")

    version = Library().load(write(tmp_path, RECIPE))
    steps = {each.name: each for each in (mix, prove, weigh, wash_up)}
    return lambda **settings: build_graph(
        version.with_settings(settings), steps, ["flour", "water"]
    ), calls


def test_a_need_binds_to_the_latest_earlier_step_and_only_ancestors_run(kitchen):
    graph, calls = kitchen
    result = Run().evaluate(graph(), ["weight", "dough"], {"flour": 5, "water": 3}, TODAY)
    assert result.values == {"weight": 16, "dough": [48]}
    assert calls == ["mix", "prove", "prove"]
    assert [note.text for o in result.outcomes for note in o.notes] == [
        "unconfirmed: how far it rises"
    ]


def test_a_supplied_value_stops_the_run_there(kitchen):
    graph, calls = kitchen
    assert Run().evaluate(graph(), ["weight"], {"dough": [7]}, TODAY, ["dough"]).values == {
        "weight": 7
    }
    assert calls == []


def test_steps_that_versions_share_run_once(kitchen):
    graph, calls = kitchen
    run, inputs = Run(), {"flour": 5, "water": 3}
    weights = [
        run.evaluate(graph(RISE=rise), ["weight"], inputs, TODAY).values["weight"]
        for rise in (2, 4, 2)
    ]
    assert weights == [16, 32, 16]
    assert calls == ["mix", "prove", "prove"]


def test_the_interpreter_imports_nothing_else_of_ours_and_no_tables():
    code = (
        "import sys, ruleengine.core.run, ruleengine.core.library, ruleengine.core.binding, "
        "ruleengine.core.registry; print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, env=os.environ
    ).stdout.split()
    # The package imports its own version, and `untyped` holds only type aliases.
    allowed = ("ruleengine.core", "ruleengine.release", "ruleengine.untyped")
    assert not [
        m
        for m in modules
        if m == "polars" or (m.startswith("ruleengine.") and not m.startswith(allowed))
    ]


def test_a_step_is_not_rerun_for_a_change_in_a_part_that_it_does_not_read(tmp_path):
    loaves_sliced = []

    @step(provides="loaf")
    def bake(flour, *, seeds: int, scale: int):
        return {"weight": flour * scale, "seeds": seeds}

    @step(provides="slices", narrows={"loaf": lambda loaf: {"weight": loaf["weight"]}})
    def cut(loaf):
        loaves_sliced.append(loaf)
        return loaf["weight"] // 50

    recipe = """
        id: loaf
        parameters: {SEEDS: {value: 0}, SCALE: {value: 1}}
        steps:
          baking:
            - {id: bake, use: bake, with: {seeds: $SEEDS, scale: $SCALE}}
            - {id: cut, use: cut}
    """
    version, run, inputs = Library().load(write(tmp_path, recipe)), Run(), {"flour": 500}
    slices = []
    for settings in ({}, {"SEEDS": 9}, {"SCALE": 2}):
        graph = build_graph(version.with_settings(settings), {"bake": bake, "cut": cut}, inputs)
        slices.append(run.evaluate(graph, ["slices"], inputs, TODAY).values["slices"])
    assert slices == [10, 10, 20]
    assert loaves_sliced == [{"weight": 500}, {"weight": 1000}]
