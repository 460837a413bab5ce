"""The workbench as an analyst and a drafter use it, in Chromium at 1280 by 720."""

import io
import re
import shlex
from contextlib import contextmanager

import pdfplumber
import polars as pl
from playwright.sync_api import expect

import ruleengine
from ruleengine.example.redline import write_redline
from ruleengine.regression.cases.running import load_suite
from ruleengine.regression.cases.suite import Suite
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Start
from ruleengine.workbench.workspace import Workspace
from tests.workbench.conftest import MARKUP, serving
from tests.workbench.fake_elexon import DAYS

expect.set_options(timeout=60_000)
_DROP = """([name, content]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([content], name));
    return transfer;
}"""


@contextmanager
def opened(browser, session):
    """Any error, browser dialog or request for another address fails the test."""
    with serving(session) as server:
        context, trouble = browser.new_context(viewport={"width": 1280, "height": 720}), []
        page, home = context.new_page(), server.url.partition("/?")[0]
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("request", lambda asked: home in asked.url or trouble.append(asked.url))
        page.goto(server.url)
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") == 1280
        context.close()
    assert trouble == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def show(page, tab):
    page.get_by_role("tab", name=tab).click()


def tab_to(page, control):
    """Reach a control with the Tab key alone."""
    expect(control).to_be_enabled()
    for _ in range(80):
        if control.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {control}")


def downloaded(page, name, path):
    with page.expect_download() as download:
        button(page, name).click()
    download.value.save_as(path)
    return path


def test_from_an_empty_workspace_to_a_one_page_answer(browser, api, workspace, tmp_path):
    """The made-up days and their prices are set out in `fake_elexon.py`."""
    session = Session(Start(workspace=Workspace(workspace), fetch_from=api.url))
    with opened(browser, session) as page:
        answer, keys = page.locator("#first-page"), page.keyboard
        expect(page.get_by_text("Get some days.")).to_be_visible()
        page.get_by_label("First day").fill(DAYS[0])
        page.get_by_label("Last day").fill(DAYS[1])

        api.faults[f"offer/{DAYS[1]}/30"] = ["stall"]
        keys.press("Enter")
        expect(page.locator("#fetch-share")).to_have_text(re.compile(r"9\d%"))
        keys.press("Enter")  # The focus is on Cancel.
        expect(page.locator("#fetch-message")).to_contain_text("Cancelled")
        button(page, "Fetch").click()
        expect(page.locator("#data-headline")).to_contain_text("13 January 2026: 96 periods")
        assert api.requests[f"/balancing/settlement/system-prices/{DAYS[0]}"] == 1  # It carried on.
        expect(page.locator("#trust")).to_contain_text("96 of 96 prices match")

        # From here to the cap, the keyboard does everything.
        expect(button(page, "Next: change the rules")).to_be_focused()
        keys.press("Enter")
        expect(page.locator("#parameter-PAR")).to_be_focused()
        keys.type("50, 100, 200")
        expect(answer).to_contain_text("short, the price falls by £100.00/MWh")
        expect(answer).to_contain_text("long, the price rises by £25.00/MWh")
        keys.press("Shift+Tab")
        keys.press("ArrowRight")
        tab_to(page, button(page, "Add a step"))
        keys.press("Enter")
        tab_to(page, page.get_by_label("Highest price"))
        keys.type("120")
        keys.press("Enter")
        expect(answer).to_contain_text("short, the price falls by £80.00/MWh")  # From 200 to 120.

        show(page, "Data")
        sheet = "bm_unit,month,subsidy\nT_WIND-1,2026-01,{}\n"
        for subsidy in (5, 12):
            transfer = page.evaluate_handle(_DROP, ["subsidies.csv", sheet.format(subsidy)])
            page.dispatch_event("#data-drop", "drop", {"dataTransfer": transfer})
            expect(page.locator("#file-table")).to_contain_text("subsidies.csv")
        button(page, "Replace it").click()
        expect(page.locator("#upload-message")).to_contain_text("Added 1 file")
        button(page, "Add the step that reads it").click()
        button(page, "Add the step").click()
        # The wind bid goes from £0 to £12, so PAR 50 gives 12, 100 gives 16, and 200 gives 28.
        expect(answer).to_contain_text("long, the price rises by £28.00/MWh")

        button(page, "Save").click()
        page.get_by_label("Name", exact=True).fill("Option A")
        keys.press("Enter")
        expect(answer).to_contain_text("Option A")
        report = downloaded(page, "Download report", tmp_path / "report.html")

    assert ruleengine.check(workspace / "Option A.yaml").version.parent.id == "P483"
    printer = browser.new_page()
    printer.goto(report.as_uri())
    printer.wait_for_selector("body[data-drawn]")
    with pdfplumber.open(io.BytesIO(printer.pdf(prefer_css_page_size=True))) as pdf:
        first_page = " ".join(pdf.pages[0].extract_text().split())
    printer.close()
    for par, short, long in ((50, 80, 12), (100, 80, 16), (200, 100, 28)):
        finding = rf"PAR {par} MWh[^.]*\.[^.]*falls by £{short}\.00[^.]*\.[^.]*rises by £{long}\.00"
        assert re.search(finding, first_page), first_page
    assert "Who pays could not be calculated" in first_page


def test_from_editing_the_text_to_a_saved_draft(browser, session, draft, cli, tmp_path):
    with opened(browser, session) as page:
        answer, state, keys = page.locator("#first-page"), page.locator("#state"), page.keyboard
        expect(page.locator("#unchanged")).to_be_visible()
        page.locator("#parameter-PAR").fill("50")
        expect(answer).to_contain_text("changes 2 of 3 periods")
        expect(answer).to_contain_text("£28.33/MWh")  # (40 + 0 + 45) / 3

        show(page, "As text")
        page.locator("#editor").click()
        keys.press("Control+End")
        keys.insert_text("amend:\n  - remove: arbi")
        expect(page.locator("#problems")).to_contain_text("mine.yaml:6:5: unknown step id 'arbi'")
        expect(page.locator("#editor .mistaken-line")).to_be_visible()
        expect(state).to_contain_text("Out of date")
        keys.press("Control+Space")
        expect(page.locator(".ace_autocomplete")).to_contain_text("arbitrage")
        keys.press("Enter")
        expect(state).to_have_text("Up to date")
        expect(page.locator("#problems")).to_be_empty()

        page.locator("#detail > summary").click()
        point = page.locator("#results #prices .point").nth(2)
        point.scroll_into_view_if_needed()
        point.click(force=True, delay=150)
        expect(page.locator("#period-title")).to_contain_text("2 June 2021, period 1")
        expect(page.locator("#explanation .chart .main-svg").first).to_be_in_viewport(ratio=1)
        expect(page.locator("#explanation")).to_contain_text("£25.00/MWh")
        button(page, "Pin as a case").click()
        expect(page.locator("#pinned")).to_contain_text("Pinned.")
        keys.press("Escape")
        page.locator("#detail > summary").click()
        button(page, "1 Jun, period 1").click()
        expect(page.locator("#explanation")).to_contain_text(MARKUP)
        keys.press("Escape")
        expect(button(page, "1 Jun, period 1")).to_be_focused()

        page.get_by_label("to", exact=True).fill("2021-06-01")
        expect(answer).to_contain_text("£20.00/MWh")
        keys.press("Control+s")
        expect(page.locator("#unsaved")).to_have_text("Saved")
        command = shlex.split(page.locator("#command").text_content())
        assert cli(*command[1:], "-o", "shares.csv").status == 0
        shares = pl.read_csv(tmp_path / "shares.csv").drop_nulls("buy_contribution")
        assert shares["buy_contribution"].sum() == -40

        show(page, "Checking")
        expect(page.locator("#reconciliation")).to_contain_text("no published prices")
        pinned = downloaded(page, "Download 1 pinned case", tmp_path / "pinned.yaml")
        assert ruleengine.run_cases(pinned).ok

        show(page, "Rules and answer")
        draft.write_text(draft.read_text() + "\n# A colleague's note")
        button(page, "Save").click()
        expect(page.locator("#draft-message")).to_contain_text("changed outside this page")
        button(page, "Load the file as it now is").click()
        expect(page.locator("#editor")).to_contain_text("A colleague's note")

        show(page, "Steps")
        button(page, "Start from a recipe").click()
        page.get_by_label("Recipe", exact=True).select_option("cap-and-floor")
        button(page, "Use this recipe").click()
        button(page, "Keep my base").click()
        show(page, "Parameters")
        page.locator("#parameter-CAP").fill("")
        expect(state).to_have_text("Out of date: CAP needs attention")
        expect(page.locator("#base")).to_have_value("P354")


def test_from_a_redline_to_a_shorter_sign_off_list(browser, in_workspace, tmp_path, monkeypatch):
    def without_shipped_cases(*paths):  # They are slow, and are run elsewhere.
        return load_suite(*paths) if paths else Suite([], {})

    monkeypatch.setattr("ruleengine.legal.impact.load_suite", without_shipped_cases)
    write_redline(tmp_path / "redline.docx")
    (tmp_path / "cases.yaml").write_text(
        "cases:\n- {name: The dearest 25 MWh set the price, ref: T1.10.2, versions: par.yaml,\n"
        "   inputs: {stack: [20@100, 30@50], market_index: 500@70},\n"
        "   expect: {system_buy_price: 90}}\n"  # (20 x 100 + 5 x 50) / 25
    )
    with opened(browser, in_workspace) as page:
        summary = page.locator("#legal-summary")
        expect(page.locator("#welcome")).to_be_visible()
        button(page, "Help").click()
        page.locator("#help").get_by_role("button", name="redline", exact=True).click()
        expect(page.locator("#help h1")).to_contain_text("redline")
        page.keyboard.press("Escape")
        show(page, "Legal text")
        page.locator("#legal-files").set_input_files(tmp_path / "redline.docx")
        expect(summary).to_contain_text("PAR from 1 MWh to 25 MWh")
        button(page, "Start a draft from it").click()
        expect(summary).to_contain_text("account for T1.10.2, T4.4.2, T4.4.3B and T-1 7.2")

        page.locator("#open-paragraph").select_option("T4.4.2")
        page.get_by_label("Why it has no effect").fill('"Dearest": the same meaning')
        page.keyboard.press("Enter")
        expect(summary).to_contain_text("account for T1.10.2, T4.4.3B and T-1 7.2")
        button(page, "Save").click()
        page.get_by_label("Name", exact=True).fill("par")
        page.keyboard.press("Enter")
        expect(page.locator("#unsaved")).to_have_text("Saved")
        page.locator("#legal-files").set_input_files(tmp_path / "cases.yaml")
        expect(summary).to_contain_text("account for T4.4.3B and T-1 7.2")
        assert "Sign-off of par" in downloaded(page, "Download", tmp_path / "s.html").read_text(
            "utf-8"
        )
