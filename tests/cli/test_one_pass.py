"""`price` does each piece of its work once, whatever else it is asked for."""

from collections import Counter

import pytest

from ruleengine.core.run import Run
from ruleengine.engine.batch_builder import BatchBuilder
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.readers import loading


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of each function that marks a piece of the work."""
    counts = Counter()

    def count(owner, name):
        original = getattr(owner, name)

        def counted(*args, **kwargs):
            counts[name] += 1
            return original(*args, **kwargs)

        monkeypatch.setattr(owner, name, counted)

    count(Rules, "choose")
    count(loading, "load_sources")
    count(BatchBuilder, "build")
    count(Run, "evaluate")
    return counts


def test_one_batch_gives_prices_action_paths_and_unused_settings(cli, stack, calls, tmp_path):
    ran = cli("price", stack, "--set", "PAR=20", "--set", "RPAR=9", "--actions", "paths.csv")
    assert "60.00" in ran.out
    assert "the setting RPAR=9 changed no result" in ran.err
    assert "the setting PAR=20" not in ran.err
    assert len((tmp_path / "paths.csv").read_text().splitlines()) == 3
    # The rules are evaluated once as chosen, and once without each setting.
    assert calls == {"choose": 1, "load_sources": 1, "build": 1, "evaluate": 3}


def test_a_setting_is_not_tried_again_once_it_has_changed_a_price(cli, stack, calls):
    rows = stack.read_text().splitlines()
    next_day = [row.replace("2021-06-01", "2021-06-02") for row in rows[1:]]
    stack.write_text("\n".join([*rows, *next_day]))
    assert cli("price", stack, "--set", "PAR=20", "--batch-days", 1, "--jobs", 1).status == 0
    assert (calls["build"], calls["evaluate"]) == (2, 3)
