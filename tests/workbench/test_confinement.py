"""Nothing that the page sends, and no link or archive, reaches outside the workspace.

Every file here, inside the workspace or out, is one that the test made in its temporary folder.
"""

import io
import os
import zipfile

import pytest

from ruleengine import InputError, RulesError
from ruleengine.workbench.requests import NeedsConsent
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Start
from ruleengine.workbench.versions import ReachableVersions
from ruleengine.workbench.workspace import Workspace
from tests.workbench.conftest import BASE, NOWHERE, PAR_50, STACK
from tests.workbench.fake_elexon import DAYS, FakeElexon

needs_links = pytest.mark.skipif(os.name != "posix", reason="Windows lets few users make links")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def outside(tmp_path):
    """A folder beside the workspace. The test fails if anything in the folder changes."""
    (folder := tmp_path / "outside").mkdir()
    (folder / "stack.csv").write_text(STACK)
    (folder / "private.yaml").write_text(PAR_50.replace("mine", "private"))
    (folder / "private.md").write_text("1.10.2 PAR shall be ~~1~~ <ins>25</ins> MWh.")
    before = contents(folder)
    yield folder
    assert contents(folder) == before


@pytest.mark.parametrize(
    "name",
    [
        "../x",
        "../../outside/x",
        "a/../../../x",
        "{outside}/x",
        "..\\x",
        "C:x",
        "nul",
        "a\0",
        "a//b",
    ],
)
def test_no_name_leaves_the_workspace(in_workspace, workspace, outside, name):
    name = name.format(outside=outside)
    for attempt in (
        lambda: in_workspace.data.upload(f"{name}.csv", b"x"),
        lambda: in_workspace.data.upload(f"{name}.yaml", b"x"),
        lambda: in_workspace.legal.upload(f"{name}.md", b"x"),
        lambda: in_workspace.drafts.save_as(PAR_50, name),
        lambda: in_workspace.drafts.open(f"{name}.yaml"),
        lambda: in_workspace.data.remove_upload(name),
    ):
        with pytest.raises(InputError):
            attempt()
    assert sorted(workspace.parent.iterdir()) == [outside, workspace]
    assert contents(workspace) == {}


def test_a_draft_a_base_or_a_redline_cannot_name_a_file_outside(in_workspace, workspace, outside):
    (workspace / "between.yaml").write_text("{id: between, extends: ../outside/private.yaml}")
    for parent in ("../outside/private.yaml", "../outside/absent.yaml", "between.yaml"):
        [mistake] = in_workspace.rules.check(f"id: mine\nextends: {parent}\n")["mistakes"]
        assert "not in the workspace" in mistake["text"]
    [mistake] = in_workspace.rules.check("id: mine\nextends: ../outside/privat\n")["mistakes"]
    assert "private" not in mistake["text"]  # No suggestion gives away a file's name.
    with pytest.raises(InputError, match="not one of the versions on offer"):
        in_workspace.answer.calculate(PAR_50, str(outside / "private.yaml"))
    with pytest.raises(InputError, match="cannot be the name"):
        in_workspace.legal.show("../../outside/private.md", "", BASE)


def test_a_draft_file_gives_no_right_to_the_files_beside_it(session, draft):
    draft.with_name("beside.yaml").write_text(PAR_50)
    session.drafts.save("id: child\nextends: beside.yaml\n", "")
    [mistake] = session.rules.check(session.drafts.current()["text"])["mistakes"]
    assert "not in the workspace" in mistake["text"]
    with pytest.raises(InputError, match="no workspace"):
        session.data.upload("a.csv", b"x")


@pytest.mark.parametrize("versions", ["{}", "P10, {}", "P10 to {}", "{} onward"])
def test_a_case_file_cannot_name_a_version_outside(in_workspace, outside, versions):
    named = versions.format("../outside/private.yaml")
    in_workspace.legal.upload("cases.yaml", f"cases:\n- name: a\n  versions: {named}\n".encode())
    with pytest.raises(RulesError, match="not in the workspace"):
        in_workspace.checking.run_cases(PAR_50)


@needs_links
@pytest.mark.parametrize(
    ("link", "target"),
    [
        ("uploads", ""),
        ("days/more", ""),
        ("days/stack.csv", "stack.csv"),
        ("days/.fetch.json", "private.md"),
    ],
)
def test_no_data_is_read_through_a_link(in_workspace, workspace, outside, link, target):
    (workspace / "days").mkdir()
    (workspace / link).symlink_to(outside / target)
    described = in_workspace.data.describe()
    assert described["summary"] is None
    assert f"{link} is reached by a link" in described["problem"]
    with pytest.raises(InputError, match="link"):
        in_workspace.answer.calculate(PAR_50, BASE)


@needs_links
def test_nothing_is_opened_or_written_through_a_link(in_workspace, workspace, outside):
    in_workspace.drafts.save_as(PAR_50, "swapped")
    (workspace / "swapped.yaml").unlink()
    for link, target in (("uploads", ""), ("legal", ""), ("swapped.yaml", "private.yaml")):
        (workspace / link).symlink_to(outside / target)
    for attempt in (
        lambda: in_workspace.data.upload("stack.csv", b"x", replace=True),
        lambda: in_workspace.data.remove_upload("stack.csv"),
        lambda: in_workspace.legal.show("private.md", "", BASE),
        lambda: in_workspace.drafts.save_as(PAR_50, "swapped", replace=True),
        lambda: in_workspace.drafts.save(PAR_50, ""),
        in_workspace.drafts.current,
    ):
        with pytest.raises(InputError, match="link"):
            attempt()
    assert in_workspace.drafts.names() == []
    checked = in_workspace.rules.check("id: a\nextends: legal/private.yaml")
    assert "not in the workspace" in checked["mistakes"][0]["text"]


@needs_links
def test_no_day_is_fetched_through_a_link(api, workspace, outside):
    session = Session(Start(workspace=Workspace(workspace), fetch_from=api.url))
    (workspace / "elexon").mkdir()
    (workspace / "elexon/.unfinished").symlink_to(outside)
    with pytest.raises(InputError, match="link"):
        session.data.fetch(*DAYS)
    assert not api.requests


def test_a_redirect_to_another_server_is_not_followed(api, workspace):
    session = Session(Start(workspace=Workspace(workspace), fetch_from=api.url))
    with FakeElexon() as other:
        route = f"/balancing/settlement/system-prices/{DAYS[0]}"
        api.faults[route] = [(302, {"Location": other.url + route})]
        with pytest.raises(InputError, match="another server"):
            session.data.fetch(DAYS[0], DAYS[0])
        other.shutdown()
    assert not other.requests


def test_an_archive_is_read_without_being_unpacked(in_workspace, workspace, outside):
    packed, link = io.BytesIO(), zipfile.ZipInfo("link.csv")
    link.external_attr = 0o120777 << 16
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("../../outside/new.csv", STACK)
        archive.writestr(link, str(outside / "stack.csv"))
        archive.writestr("ours.csv", STACK.replace("2021", "2020"))
    in_workspace.data.upload("days.zip", packed.getvalue())
    assert in_workspace.data.describe()["summary"]["days"] == ("2020-06-01", "2020-06-02")
    assert [path.name for path in workspace.rglob("*")] == ["uploads", "days.zip"]


def test_an_upload_replaces_a_different_file_only_if_asked(in_workspace, workspace):
    for _ in range(2):
        in_workspace.data.upload("days/a.csv", b"first")
    with pytest.raises(NeedsConsent):
        in_workspace.data.upload("days/a.csv", b"second")
    assert (workspace / "uploads/days/a.csv").read_bytes() == b"first"
    in_workspace.data.upload("days/a.csv", b"second", replace=True)
    assert (workspace / "uploads/days/a.csv").read_bytes() == b"second"


def test_a_file_named_like_a_shipped_id_is_used_only_if_in_reach(
    in_workspace, workspace, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pay-as-clear").write_text("{id: private, extends: P344}")
    versions = ReachableVersions(Start(workspace=Workspace(workspace), fetch_from=NOWHERE))
    assert versions.named("pay-as-clear").version.id == "pay-as-clear"
    started_with_it = ReachableVersions(Start(base="pay-as-clear", fetch_from=NOWHERE))
    assert started_with_it.named("pay-as-clear").version.id == "private"

    (workspace / "P211-idea").write_text("{id: between, extends: ../pay-as-clear}")
    [mistake] = in_workspace.rules.check("id: mine\nextends: P211-idea\n")["mistakes"]
    assert "not in the workspace" in mistake["text"]
