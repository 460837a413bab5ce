"""The site builds with no broken link, and works from its folder with no other host."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command

import ruleengine
from ruleengine.cli import app
from tests.folders import ROOT
from tests.reports.conftest import browser  # noqa: F401

pytest.importorskip("mkdocs")


def build(config, folder):
    command = [sys.executable, "-m", "mkdocs", "build", "-f", config, "-d", folder]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    built = build("mkdocs.yml", folder)
    assert built.returncode == 0, built.stderr
    return folder


def test_the_site_has_every_command_and_public_name_and_needs_no_other_host(site):
    commands, api = ((site / name).read_text("utf-8") for name in ("commands.html", "api.html"))
    assert [name for name in get_command(app).commands if f'id="{name}"' not in commands] == []
    assert "--batch-days" in commands
    assert [name for name in dir(ruleengine) if f'.{name}" class="doc' not in api] == []
    assert (site / "who-pays.ipynb").exists()
    remote = re.compile(r'<(?:script|link|img|iframe)[^>]*(?:src|href)="(?:https?:)?//')
    assert [page for page in site.rglob("*.html") if remote.search(page.read_text("utf-8"))] == []


def test_search_works_from_the_folder(site, browser):  # noqa: F811
    page, requested = browser.new_page(offline=True), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto((site / "primer.html").as_uri() + "?q=CADL")
    page.wait_for_selector(".md-search-result__link[href*='glossary.html']", timeout=90_000)
    assert [url for url in requested if not url.startswith(("file:", "data:"))] == []


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "index.md").write_text("[page](gone.md) [anchor](#nowhere)")
    (tmp_path / "mkdocs.yml").write_text(
        f"INHERIT: {ROOT / 'mkdocs.yml'}\nnav: [index.md]\nhooks: []\nplugins: []\n"
    )
    built = build(tmp_path / "mkdocs.yml", tmp_path / "site")
    warnings = [line for line in built.stderr.splitlines() if line.startswith("WARNING")]
    assert built.returncode == 1
    assert ["gone.md" in warnings[0], "#nowhere" in warnings[1]] == [True, True]
