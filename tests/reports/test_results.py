"""Results in a notebook, and saved as files."""

import inspect
import re
from dataclasses import fields, is_dataclass
from datetime import datetime

import openpyxl
import polars as pl
import pytest

import ruleengine
from ruleengine import InputError
from tests.builders import DAY, one_period, when, write

PUBLISHED = {"published_prices": [when() | {"system_buy_price": 100, "system_sell_price": 100}]}
INPUTS = one_period((60, 100), (90, 50)) | PUBLISHED
RESULTS = {
    "compare": lambda: ruleengine.compare(INPUTS, rules=["P217", "P305"], by_change=True),
    "breakdown": lambda: RESULTS["compare"]().breakdown,
    "explain": lambda: ruleengine.explain(INPUTS, date=DAY, period=20, rules=["P217", "P305"]),
    "reconcile": lambda: ruleengine.reconcile(INPUTS),
    "diff": lambda: ruleengine.diff("P194", "P205"),
    "inspect": lambda: ruleengine.inspect(INPUTS),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_itself_and_saves_itself(name, tmp_path):
    result = RESULTS[name]()
    cell = result._repr_html_()

    assert len(repr(result)) < 340 and "\n" not in repr(result)
    assert "<table" in cell and "<script" not in cell and len(cell) < 30_000
    assert all(figure.data for figure in result.figures().values())
    for suffix in ("html", "xlsx", "csv"):
        result.save(tmp_path / f"result.{suffix}")
    main_name, main = next(iter(result.tables().items()))
    assert pl.read_csv(tmp_path / "result.csv").shape == main.shape
    assert openpyxl.load_workbook(tmp_path / "result.xlsx").sheetnames[0] == main_name
    assert "<table" in (tmp_path / "result.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RESULTS)
def test_each_attribute_is_documented(name):
    result = RESULTS[name]()
    source = inspect.getsource(type(result))
    assert is_dataclass(result)
    for field in fields(result):
        beside_the_field = re.search(rf'^    {field.name}: .*\n    """', source, re.M)
        assert beside_the_field or f"\n    {field.name}: " in inspect.getdoc(result), field.name


def test_the_waterfall_ends_at_the_difference():
    # P217A averages all 150 MWh where P217 took 100; P305 takes the dearest one.
    (trace,) = RESULTS["compare"]().figures()["waterfall buy"].data
    assert (trace.x, trace.measure) == ((-10, 30, 20), ("relative", "relative", "total"))


def test_a_breakdown_has_its_waterfall():
    assert list(RESULTS["breakdown"]().figures()) == ["waterfall buy", "waterfall sell"]


def test_the_workbooks_waterfall_is_of_bars_that_may_cross_zero(tmp_path):
    RESULTS["compare"]().save(tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["finding"]
    *_, names, first, second, total = sheet.values

    def pieces(row):
        cells = zip(names, row, strict=True)
        return {n.removeprefix("Buy price: "): v for n, v in cells if v and "Buy price: " in n}

    # Down 10, and then up 30 from there.
    assert pieces(first) == {"fall below 0": -10}
    assert pieces(second) == {"rise below 0": -10, "rise above 0": 20}
    assert pieces(total) == {"total": 20}
    assert [chart.grouping for chart in sheet._charts] == ["stacked"] * 2


def test_a_notice_points_at_the_users_own_line():
    with pytest.warns(ruleengine.Notice, match="changed no price") as caught:
        ruleengine.compare(INPUTS, rules="P344", sweep={"PAR": [1, 2]})
    assert {each.filename for each in caught} == {__file__}


def test_a_change_with_a_share_is_not_also_reported_as_having_no_effect(tmp_path):
    # PAR alone takes the price from 100 to 80. Under the cap it makes no difference.
    cap = "{id: cap, use: compute, with: {name: main_price, formula: 'LEAST(main_price, 70)'}}"
    amend = f"amend: [{{insert: {cap}, after: main_price}}]"
    rules = ["P344", write(tmp_path, f"id: mine\nextends: P344\nparameters: {{PAR: 100}}\n{amend}")]
    result = ruleengine.explain(INPUTS, rules=rules, date=DAY, period=20)

    assert result.contributions["buy_contribution"].to_list() == [-20, -10]
    assert result.headline.endswith("from PAR 100 MWh, which lowers the price by £20.00/MWh.")
    assert not result.notices
    assert not ruleengine.compare(INPUTS, rules=rules, by_change=True).notices


def test_a_comparisons_workbook(tmp_path):
    mine = write(tmp_path, "id: mine\nextends: P344\nparameters: {PAR: 100}")
    result = ruleengine.compare(INPUTS, rules=["P344", mine], by_change=True)
    result.save(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")

    assert book.active["A1"].value.startswith("mine changes 1 of 1 period")
    assert dict(zip(*book["side by side"].values, strict=True)) == {
        "Date": datetime(2021, 6, 1),
        "Period": 20,
        "System": "short",
        "Price under P344 (£/MWh)": 100,
        "Price under mine (£/MWh)": 80,
        "Price change under mine (£/MWh)": -20,
    }
    # One change needs no waterfall.
    assert [len(book[name]._charts) for name in ("finding", "side by side")] == [0, 1]
    about = list(book["about"].values)
    assert ("release", f"bsc-ruleengine {ruleengine.__version__}", None) in about
    assert ("draft", str(mine), '{"id": "mine", "extends": "P344", "parameters": {"PAR": 100}}') in about  # fmt: skip # noqa: E501
    assert ("input", "input 1 (stack)", "stack, 2 rows") in about


def test_a_workbooks_waterfall_hides_the_columns_that_draw_it(tmp_path):
    mine = write(tmp_path, "id: mine\nextends: P344\nparameters: {PAR: 100, DMAT: 70}")
    ruleengine.compare(INPUTS, rules=["P344", mine], by_change=True).save(tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx").active
    (header,) = (row for row in sheet.iter_rows() if row[0].value == "Change")
    hidden = {
        n for c in sheet.column_dimensions.values() if c.hidden for n in range(c.min, c.max + 1)
    }
    assert [cell.value for cell in header if cell.column not in hidden] == [
        "Change",
        "What it does",
        "Price, all periods (£/MWh)",
        "Price, short periods (£/MWh)",
    ]
    assert len(sheet._charts) == 1


def test_a_saved_result_never_replaces_its_input_and_is_not_read_back_as_one(tmp_path):
    pl.DataFrame(INPUTS["stack"]).write_csv(stack := tmp_path / "stack.csv")
    result = ruleengine.compare(tmp_path, rules="P344", sweep={"PAR": [1, 100]}, by_change=True)
    with pytest.raises(InputError, match="also an input"):
        result.save(stack)
    with pytest.raises(InputError, match="extension picks the format"):
        result.save(tmp_path / "report.doc")
    result.save(tmp_path / "book.xlsx")
    assert ruleengine.load(tmp_path).given == {"stack"}


def test_a_step_that_nothing_uses_is_beside_the_finding_in_every_report(tmp_path):
    late = "{insert: {id: late, use: compute, with: {name: main_price, formula: 1}}, after: prices}"
    rules = ["P344", write(tmp_path, f"id: mine\nextends: P344\namend: [{late}]")]
    for result in (
        ruleengine.compare(INPUTS, rules=rules),
        ruleengine.explain(INPUTS, rules=rules, date=DAY, period=20),
        ruleengine.reconcile(INPUTS, rules=rules[1]),
    ):
        result.save(tmp_path / "r.xlsx")
        finding = openpyxl.load_workbook(tmp_path / "r.xlsx").active
        assert "step 'late'" in " ".join(cell.value or "" for cell in finding["A"])
        headline = re.search(r'id="headline".*?</section>', result._repr_html_(), re.S)[0]
        assert "step &#39;late&#39;" in headline
