"""The manual is run, so that it cannot drift from the product."""

import os
import re
import shlex
import subprocess
import sys
import tomllib

import pytest

from tests.docs.examples import BLOCK, RENEWED, examples, renewed
from tests.docs.generate import DOCS, pages

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page):
    return BLOCK.findall((DOCS / page).read_text(encoding="utf-8"))


def follow(page, folder, **how):
    """Run a page's examples, and give their number. Each line shown must be in the output."""
    ran = list(examples((DOCS / page).read_text(encoding="utf-8"), folder, **how))
    for command, shown, printed in ran:
        for line in shown.splitlines():
            words = " ".join(line.split())
            assert words == "..." or words in " ".join(printed.split()), (command, line, printed)
    return len(ran)


def run_apart(command):
    """In a process of its own, which finds the packages in the current folder."""
    ran = subprocess.run(
        [sys.executable, "-m", *shlex.split(command, comments=True)],
        env=os.environ | {"PYTHONPATH": "."},
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == command.endswith("# exits with 1"), (command, ran.stderr)
    print(ran.stdout + ran.stderr)


@pytest.mark.usefixtures("example_made_once")
@pytest.mark.parametrize("page", RENEWED)
def test_a_task_page_shows_what_its_commands_print(page, tmp_path, request):
    fresh = renewed(page, tmp_path, lambda: request.getfixturevalue("elexon"))
    assert (DOCS / page).read_text(encoding="utf-8") == fresh, "run `make docs`"
    assert list(tmp_path.iterdir())


def test_a_step_from_another_package(tmp_path):
    (project,) = (
        tomllib.loads(text)["project"]
        for language, text in blocks("writing-a-step.md")
        if language == "toml"
    )
    installed = tmp_path / "our_steps-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n"
    )
    for group, points in project["entry-points"].items():
        (installed / "entry_points.txt").write_text(
            f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in points.items())
        )
    assert follow("writing-a-step.md", tmp_path, run=run_apart) > 1


def test_the_generated_pages_are_current():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    navigation = (DOCS.parent / "mkdocs.yml").read_text(encoding="utf-8")
    assert page.name == "README.md" or f" {page.relative_to(DOCS).as_posix()}\n" in navigation
