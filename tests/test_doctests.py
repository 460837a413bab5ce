"""The examples in the docstrings run, and give what they show."""

import doctest
from importlib import import_module

import pytest

import ruleengine
from tests.sources import MODULES

WITH_EXAMPLES = [name for name, path in MODULES.items() if ">>> " in path.read_text("utf-8")]


@pytest.mark.usefixtures("example_made_once")
@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(
        import_module(module),
        extraglobs={"ruleengine": ruleengine},
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert result.attempted
    assert not result.failed
