from functools import cache

import pytest

from ruleengine.example.redline import write_redline
from ruleengine.regression.cases.running import load_suite
from tests.cli.conftest import cli as cli
from tests.folders import ROOT

FILES = {
    name: (ROOT / "tests" / "legal" / "capped" / name).read_text(encoding="utf-8")
    for name in ("capped.yaml", "capped-cases.yaml")
}
PAR = '1.10.2 The "Price Average Reference Volume" (PAR) shall be {--1--}{++25++} MWh.'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder, and only the shipped cases for parameters, which are quick to read."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ruleengine.legal.impact.load_suite", _load_suite)
    write_redline("redline.docx")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def _load_suite(*paths):
    return load_suite(*paths) if paths else _parameter_cases()


@cache
def _parameter_cases():
    return load_suite(ROOT / "versions" / "cases" / "parameters.yaml")


@pytest.fixture
def text(folder):
    def text(*lines):
        (folder / "text.md").write_text("\n\n".join(lines), encoding="utf-8")
        return "text.md"

    return text


def rows(found, *columns):
    return found.tables()["paragraphs"].select(columns).rows()
