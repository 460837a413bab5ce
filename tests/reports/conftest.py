"""A browser in which to open the pages."""

import os
import shutil
import sys

import pytest

from ruleengine.notes.record import NoteRecord
from ruleengine.reports.pages.rendering import render_page

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
UNWANTED_FEATURES = (
    # Each window would load the address bar's pop-ups, which take as long as a report.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup"),
    "SpareRendererForSitePerProcess",
    # This list replaces Playwright's own, so it repeats the features that matter here.
    *("AimEnabled", "HttpsFirstBalancedModeAutoEnable", "HttpsUpgrades", "LensOverlay"),
    *("MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose", "PaintHolding"),
)
SWITCHES = [
    f"--disable-features={','.join(UNWANTED_FEATURES)}",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--no-proxy-server",
]


@pytest.fixture(scope="module")
def browser():
    # On Windows and macOS a browser is seldom on the PATH, so there the pages go untested.
    stop = pytest.fail if os.environ.get("CI") and sys.platform == "linux" else pytest.skip
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        stop(f"the pages are tested in Chromium, and none of {', '.join(BROWSERS)} is on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=SWITCHES)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a result's page, offline. Any error or request while it is open fails the test."""
    context = browser.new_context(viewport={"width": 1200, "height": 900}, offline=True)
    context.set_default_timeout(120_000)  # A busy machine is slow to draw the charts.
    trouble = []

    def visit(result, *notices):
        file = tmp_path / "report.html"
        file.write_text(
            render_page(result, [NoteRecord.of(text, id="file-passed-over") for text in notices]),
            encoding="utf-8",
        )
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        page.on("request", lambda asked: asked.url != file.as_uri() and trouble.append(asked.url))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield visit
    context.close()
    assert trouble == []
