"""The starting file for a new variant."""

import os

import ruleengine
from ruleengine.engine.rulebook.scaffold import scaffold
from tests.builders import write


def test_a_parent_on_another_drive_is_named_by_its_absolute_path(tmp_path, monkeypatch):
    def as_on_windows(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    parent = write(tmp_path, "{id: parent, extends: P344}", "parent.yaml")
    with monkeypatch.context() as patched:
        patched.setattr(os.path, "relpath", as_on_windows)
        child = scaffold(tmp_path / "drafts" / "child", extends=parent)
    version = ruleengine.check(child).version
    assert version.document.data["extends"] == parent.resolve().as_posix()
    assert version.parent.id == "parent"
