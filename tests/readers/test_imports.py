"""Imports run one way inside `readers`: through `STAGES` in order, and then the top-level files."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

READERS = Path(__file__).resolve().parents[2] / "ruleengine" / "readers"
STAGES = ["records", "formats", "merging", "parsing", "cache"]


def imported(path, package):
    """The parts of `readers` that a file imports, however it spells them."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = ""
            if isinstance(node, ast.ImportFrom):
                prefix = resolve_name("." * node.level + (node.module or ""), package) + "."
            for name in (f"{prefix}{alias.name}.".split(".") for alias in node.names):
                if name[:2] == ["ruleengine", "readers"]:
                    yield name[2]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_only_itself_and_those_before_it(stage):
    package, allowed = f"ruleengine.readers.{stage}", STAGES[: STAGES.index(stage) + 1]
    found = {part for path in (READERS / stage).glob("*.py") for part in imported(path, package)}
    assert stage in found
    assert found <= set(allowed)
