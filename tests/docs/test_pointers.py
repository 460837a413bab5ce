"""Errors point to the manual, and every page that the source names exists."""

import re
from pkgutil import resolve_name

import pytest

from ruleengine.cli import main
from ruleengine.manual import PAGES_BY_SOURCE
from tests.folders import ROOT

PAGE_AND_ANCHOR = re.compile(r"\bdocs/([\w/-]+\.md)(?:#([\w-]+))?")
FILES = {
    "bad.csv": "settlementDate,settlementPeriod,dataProvider,price,volume\n2021-06-01,1,A,x,5\n",
    "stack.csv": "settlementDate,settlementPeriod,id,volume,originalPrice\n2021-06-01,1,A,5,50\n",
    "mid.csv": "settlementDate,settlementPeriod,dataProvider,price,volume\n2021-06-01,1,A,9,50\n",
    "bad.yaml": "id: bad\ntitle: Bad\nextends: P194\namends: []\n",
    "cases.yaml": "cases: [{name: no inputs}]\n",
    "text.txt": "Nothing is marked here.\n",
}


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_page_and_anchor_that_the_source_names_exists():
    named = {
        found
        for top in ("ruleengine", "rules", "versions")
        for path in (ROOT / top).rglob("*")
        if path.suffix in {".py", ".yaml", ".json", ".html", ".js"}
        for found in PAGE_AND_ANCHOR.findall(path.read_text("utf-8"))
    }
    assert any(anchor for _, anchor in named)
    assert [page for page, _ in named if not (ROOT / "docs" / page).exists()] == []
    assert [(p, a) for p, a in named if a and a not in anchors(ROOT / "docs" / p)] == []


def test_the_code_that_has_a_page_exists():
    assert all(resolve_name(name) for name in PAGES_BY_SOURCE)


def test_the_glossary_spells_out_each_parameter_of_the_code():
    glossary = (ROOT / "docs" / "glossary.md").read_text("utf-8")
    names = ["PAR", "RPAR", "VoLL", "DMAT", "CADL", "BRL", "ALPHA", "IIP", "BEDP"]
    assert [name for name in names if not re.search(rf"\b{name}\b", glossary)] == []


@pytest.mark.parametrize(
    ("command", "pointer"),
    [
        ("price bad.csv", "docs/inputs.md"),
        ("price stack.csv --rules P999", "docs/versions.md"),
        ("price stack.csv mid.csv --strict", "ruleengine notes missing-"),
        ("price stack.csv -o prices.doc", "--help"),
        ("settle stack.csv", "docs/charges.md"),
        ("reconcile stack.csv", "docs/pricing.md#check-against-elexon"),
        ("compare stack.csv --sweep PAR=1,1", "docs/comparing.md"),
        ("check bad.yaml", "docs/version-format.md"),
        ("notes no-such-note", "docs/notes.md"),
        ("test cases.yaml", "docs/testing.md"),
        ("impact text.txt", "docs/redlines.md"),
    ],
)
def test_an_error_says_where_to_read_more(command, pointer, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    assert pointer in " ".join(capsys.readouterr().err.split())
