"""The workbench as a drafter uses it, in Chromium."""

import shlex

import polars as pl
import pytest
from playwright.sync_api import expect

import ruleengine
from tests.workbench.conftest import MARKUP

expect.set_options(timeout=30_000)


@pytest.fixture
def page(browser, server):
    """Any error, dialog or request for another address fails the test."""
    context, trouble = browser.new_context(viewport={"width": 1400, "height": 900}), []
    page, home = context.new_page(), server.url.partition("?")[0]
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda asked: home[:-1] in asked.url or trouble.append(asked.url))
    page.goto(server.url)
    yield page
    context.close()
    assert trouble == []


def test_from_opening_the_page_to_a_saved_draft(page, draft, data, cli, tmp_path):
    finding, state = page.locator("#results .lead"), page.locator("#state")
    expect(finding).to_contain_text("changes no price against P354")

    page.get_by_label("PAR", exact=True).fill("50")
    expect(finding).to_contain_text("changes 2 of 3 periods")
    expect(finding).to_contain_text("lowers the price by £28.33/MWh")  # (40 + 0 + 45) / 3
    expect(page.locator("#editor")).to_contain_text("PAR: 50")

    page.locator("#editor").click()
    page.keyboard.press("Control+End")
    page.keyboard.insert_text("amend: [{remove: arbitrge}]")
    expect(page.locator("#problems")).to_contain_text("mine.yaml:6:10: unknown step id 'arbitrge'")
    expect(page.locator("#editor .mistaken-line")).to_be_visible()
    expect(state).to_contain_text("Out of date")
    expect(finding).to_contain_text("£28.33")
    for _ in "ge}]":
        page.keyboard.press("ArrowLeft")
    page.keyboard.insert_text("a")
    expect(state).to_have_text("Up to date")
    expect(page.locator("#problems")).to_be_empty()

    point = page.locator("#results .chart .point").nth(2)
    point.scroll_into_view_if_needed()
    point.click(force=True, delay=150)
    expect(page.locator("#period-title")).to_have_text("2021-06-02 period 1")
    expect(page.locator("#explanation")).to_contain_text("£25.00/MWh")
    expect(page.locator("#explanation .chart .main-svg").first).to_be_visible()
    page.get_by_role("button", name="Pin as a case").click()
    with page.expect_download() as pinned:
        page.get_by_role("button", name="Download pinned cases").click()
    pinned.value.save_as(tmp_path / "pinned.yaml")
    page.get_by_role("button", name="Close").click()

    page.get_by_role("button", name="2021-06-01 period 1").click()
    expect(page.locator("#explanation")).to_contain_text(MARKUP)
    page.get_by_role("button", name="Later").click()
    expect(page.locator("#period-title")).to_have_text("2021-06-01 period 2")
    page.get_by_role("button", name="Close").click()

    page.get_by_label("to", exact=True).fill("2021-06-01")
    expect(finding).to_contain_text("lowers the price by £20.00/MWh")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_contain_text("Saved mine.yaml")

    command = shlex.split(page.locator("#command").inner_text())
    assert cli(*command[1:], "-o", "shares.csv").status == 0
    shares = pl.read_csv(tmp_path / "shares.csv").drop_nulls("buy_contribution")
    assert shares["buy_contribution"].sum() == -40
    assert ruleengine.run_cases(tmp_path / "pinned.yaml").ok

    draft.write_text(draft.read_text() + "\n# A colleague's note")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_contain_text("changed outside this page")
    page.get_by_role("button", name="Load the file as it now is").click()
    expect(page.locator("#editor")).to_contain_text("A colleague's note")

    page.get_by_label("Start again from").select_option("cap-and-floor")
    page.get_by_label("CAP", exact=True).fill("")
    expect(state).to_have_text("Out of date: CAP needs a value")
    page.locator("#editor").click()
    page.keyboard.press("Control+z")
    expect(page.locator("#other-parent")).to_be_visible()
    page.get_by_role("button", name="Make it the base").click()
    expect(finding).to_contain_text("against P354")
