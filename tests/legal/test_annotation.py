"""`show --text`, `test --coverage --text` and `test --ref`, on a made-up text and made-up cases."""

import pytest

from ruleengine.regression.cases.running import load_suite

TEXT = """\
4.4 Prices
4.4.2 The price is <b>high</b> & <script>rising</script>.
4.4.3 So is the other.
4.4.5 Not used.
4.4.9 No step does this.
5.2.1 Someone runs settlement.
"""
CASES = """\
defaults: {versions: P483, inputs: {stack: [10@50]}}
cases:
  - {name: Right, ref: T4.4.2(a), expect: {system_buy_price: 50}}
  - {name: Wrong, ref: T4.4.3, expect: {system_buy_price: 51}}
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "text.txt").write_text(TEXT, encoding="utf-8")
    (tmp_path / "cases.yaml").write_text(CASES, encoding="utf-8")


def test_coverage_counts_the_texts_paragraphs_and_only_passing_cases(cli, tmp_path):
    ran = cli("test", "cases.yaml", "--coverage", "--text", "text.txt", "--rules", "P483")
    assert ran.status == 1
    assert (
        "5 paragraphs. Under P483: 1 with a step and a passing case, 1 with a step but no case, "
        "1 with no step, 1 only procedure and 1 not used."
    ) in " ".join(ran.out.split())
    assert "FAILED  Wrong" in ran.out
    assert "P483 cites T4.4.1, T4.4.3A and T4.4.4, which" in ran.err

    (tmp_path / "text.txt").write_text("4.4.2 The price.", encoding="utf-8")
    (tmp_path / "cases.yaml").write_text(CASES.rpartition("  - ")[0], encoding="utf-8")
    assert cli("test", "cases.yaml", "--coverage", "--text", "text.txt").status == 0


def test_the_page_sets_steps_beside_the_text(cli, tmp_path, monkeypatch):
    # The shipped cases are slow to read.
    cases = load_suite(tmp_path / "cases.yaml")
    monkeypatch.setattr("ruleengine.legal.annotation.load_suite", lambda: cases)
    assert cli("show", "P483", "--text", "text.txt", "-o", "page.html").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    paragraph = page.partition('id="T4.4.2"')[2].partition("</aside>")[0]
    assert "&amp; &lt;script&gt;rising" in paragraph
    assert "<code>main_price</code>" in paragraph and "Right" in paragraph


def test_ref_runs_only_the_cases_that_cite_a_paragraph(cli):
    assert cli("test", "cases.yaml", "--ref", "T4.4.2").out.startswith(
        "1 case under 1 version: 1 p"
    )
    assert cli("test", "cases.yaml", "--ref", "4.4").out.startswith("2 cases")
    assert "no case cites T4.5" in cli("test", "cases.yaml", "--ref", "T4.4,T4.5").err
