"""The manual is run, so that it cannot drift from the product."""

import os
import re
import shlex
import subprocess
import sys
import tomllib

import pytest

from tests.docs.generate import DOCS, pages

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S
    )


def follow(page, folder):
    """Save each block that starts with a file name, and run each command. Gives their number.

    What a page shows under a command must be in its output. `# exits with 1` expects that.
    """
    commands = 0
    for language, text in blocks(page):
        if named := re.match(r"# (\S+\.(yaml|py))\n", text):
            (folder / named[1]).write_text(text, encoding="utf-8")
        for part in re.split(r"^\$ ", text, flags=re.M)[1:] if language == "console" else ():
            command, *shown = part.splitlines()
            ran = subprocess.run(
                [sys.executable, "-m", *shlex.split(command, comments=True)],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(folder)},
                capture_output=True,
                encoding="utf-8",
            )
            assert ran.returncode == command.endswith("# exits with 1"), (command, ran.stderr)
            output = " ".join((ran.stdout + ran.stderr).split())
            for line in shown:
                assert line.strip() == "..." or " ".join(line.split()) in output, (command, line)
            commands += 1
    return commands


def test_the_tutorial(tmp_path):
    assert follow("tutorial.md", tmp_path) > 5
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_charges_page(tmp_path):
    assert follow("charges.md", tmp_path) > 2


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
    assert follow("writing-a-step.md", tmp_path) > 1


def test_the_generated_pages_are_current():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")
