"""A comparison's first page gives the answer, in a workgroup's words, on one A4 sheet."""

import io
import re
from datetime import date

import openpyxl
import pdfplumber
import pytest

import ruleengine
from ruleengine.example import made_up_day
from ruleengine.reports.pages.rendering import page_of, render_parts
from ruleengine.reports.results import as_bytes
from tests.builders import action
from tests.rules.drafting.drafts import computed, draft

DAY = date(2025, 1, 15)
CAP = computed("LEAST(main_price, 95)", "main_price", after="main_price")


def opposite_moves():
    """PAR 100 takes a short period from £100 to £96, and a long one from £20 to £24."""
    short = [action(50, 100, "A", day=DAY), action(50, 92, "B", day=DAY)]
    long = [action(-50, price, f"C{price}", day=DAY, period=21) for price in (20, 28)]
    return {"stack": [*short, *long]}


def text_of(result, *parts):
    html = " ".join(render_parts(page_of(result), parts or None).values())
    return " ".join(re.sub(r"<script.*?</script>|<[^>]+>", " ", html).split())


def test_opposite_moves_do_not_cancel():
    result = ruleengine.compare(opposite_moves(), settings={"PAR": 100})
    text = text_of(result, "finding", "effect", "who_pays")
    assert text.startswith(
        "PAR 100 MWh changes 2 of 2 periods against the rules in force. "
        "When the system is short, the price falls by £4.00/MWh on average. "
        "When the system is long, the price rises by £4.00/MWh on average."
    )
    assert "Who pays could not be calculated" in text
    assert "PAR: Price Average Reference volume" in text
    (dots,) = page_of(result).effect.traces
    assert (dots["x"], dots["y"]) == ([100, -100], [-4, 4])
    assert result.prices["variant"].unique().sort().to_list() == ["in-force", "in-force PAR=100"]


@pytest.mark.parametrize("base", [None, "P415"])
def test_one_days_rules_have_one_name(base):
    mine = draft(CAP, extends="P415", title="Say here what this variant changes")
    text = text_of(ruleengine.compare(opposite_moves(), rules=[base, mine], by_change=True))
    assert "against the rules in force" in text
    assert text.count("P415") == 1
    assert not re.search("in-force|Say here|insert:", text)


def test_a_history_strikes_out_the_values_of_2001():
    text = text_of(ruleengine.compare(opposite_moves(), history=True), "redline")
    outline = text.partition(" differences, in ")[0]
    assert "BRL = 180 MWh" in outline
    assert "ADJUSTERS_APPLY = false" in outline


def test_a_change_is_called_by_its_title_and_one_change_has_no_waterfall():
    titled = CAP | {"title": "A cap of £95"}
    one = ruleengine.compare(opposite_moves(), rules=draft(titled, extends="P415"), by_change=True)
    assert "A cap of £95" in text_of(one, "waterfall")
    assert 'class="chart"' not in render_parts(page_of(one), ["waterfall"])["waterfall"]
    assert one.contributions["change"].unique().to_list() == ["insert: make_main_price"]
    both = draft(CAP, extends="P415", parameters={"PAR": 75})
    two = ruleengine.compare(opposite_moves(), rules=both, by_change=True)
    assert list(two.figures()["waterfall"].data[0].hovertext) == [
        "PAR 75 MWh",
        "Adding the step 'Make main price'",
        "Total",
    ]


def test_a_sweep_has_one_chart_and_one_redline():
    result = ruleengine.compare(opposite_moves(), sweep={"PAR": [1, 100, 50]})
    short, long = page_of(result).effect.traces
    assert (short["x"], short["y"], long["y"]) == ([1, 50, 100], [0, 0, -4], [0, 0, 4])
    redline = text_of(result, "redline")
    assert re.findall(r"PAR = [^\[]*?MWh(?: and \d+ MWh)?", redline) == [
        "PAR = 1 MWh",
        "PAR = 100 MWh and 50 MWh",
    ]


def test_the_workbook_opens_on_the_finding():
    result = ruleengine.compare(opposite_moves(), settings={"PAR": 100})
    sheet = openpyxl.load_workbook(io.BytesIO(as_bytes(result, ".xlsx"))).active
    assert sheet["A1"].value.startswith("PAR 100 MWh changes 2 of 2 periods")
    assert ("PAR 100 MWh", 96, -4, 24, 4) in [row[:5] for row in sheet.values]


@pytest.mark.parametrize("options", [{"history": True}, {"sweep": {"PAR": [1, 50, 100, 200]}}])
def test_the_answer_fits_on_the_first_sheet(visit, options):
    day = made_up_day(date(2019, 6, 3), units=30, parties=6)
    printed = visit(ruleengine.compare(day, **options)).pdf(prefer_css_page_size=True)
    with pdfplumber.open(io.BytesIO(printed)) as pdf:
        first, second = (" ".join(page.extract_text().split()) for page in pdf.pages[:2])
    assert "When the system is short" in first
    assert "Who pays" in first
    assert second.startswith("What changes in the rules")
