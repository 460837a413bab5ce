"""The extension point, used by a made-up step that has nothing to do with formulas."""

from dataclasses import dataclass
from datetime import date

import pytest

from ruleengine.core.binding import build_graph
from ruleengine.core.errors import RulesError
from ruleengine.core.extension import Extension
from ruleengine.core.library import Library
from ruleengine.core.run import Run
from ruleengine.core.step import step
from tests.builders import write


class Tally(Extension):
    """Numbers the `stamp` steps, and warns of each step that joins the graph once it exists."""

    def __init__(self, graph):
        super().__init__(graph)
        self.stamps, self.seen = 0, []

    def after_step(self, node):
        self.seen.append(node.entry)

    def warnings(self):
        return [entry.place.says(entry.id) for entry in self.seen]


@dataclass(frozen=True)
class Serial:
    number: int

    def implied_options(self):
        return {"serial": self.number}


def number_the_stamp(options, scope):
    tally = scope.extension(Tally)
    tally.stamps += 1
    scope.node.compiled = Serial(tally.stamps)
    return []


@step(provides=lambda options, scope: [options["name"]], reads=number_the_stamp)
def stamp(serial, /, *, name: str = ""):
    return serial.number


def graph_of(folder, *names):
    steps = ", ".join(f"{{id: {name}, use: stamp, with: {{name: {name}}}}}" for name in names)
    version = Library().load(write(folder, f"id: post\nsteps: {{office: [{steps}]}}\n"))
    return build_graph(version, {"stamp": stamp}, inputs=[])


def test_steps_share_state_within_one_graph_and_run_with_what_they_compiled(tmp_path):
    run, day = Run(), date(2020, 1, 1)
    first, second = graph_of(tmp_path, "a", "b"), graph_of(tmp_path, "b", "a")
    assert run.evaluate(first, ["a", "b"], {}, day).values == {"a": 1, "b": 2}
    # The same step with the same options must not be taken from the cache.
    assert run.evaluate(second, ["a", "b"], {}, day).values == {"a": 2, "b": 1}


def test_an_extension_sees_each_step_and_its_warnings_reach_the_graph(tmp_path):
    warnings = graph_of(tmp_path, "a", "b").warnings
    assert [each.message for each in warnings.values()] == ["a", "b"]


def test_a_mistake_after_an_extension_began_is_still_reported(tmp_path):
    with pytest.raises(RulesError, match="duplicate step id 'a'"):
        graph_of(tmp_path, "a", "a")
