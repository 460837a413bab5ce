"""A workbook's errors, hidden sheets and date system are read however its XML is written."""

import io
import re
import warnings
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from ruleengine.readers import load
from ruleengine.readers.formats.excel import xlsx
from tests.readers.forms import EXPECTED, FORMS, HEADER, old_workbook, workbook, zipped
from tests.readers.samples import NOON, refusal, rows

NAMES = HEADER.split(",")
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SPELLINGS = {
    "usual": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no references": lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "spread out": lambda xml: xml.replace("><", ">\n <").replace(' t="', '\n\tt = "'),
    "words for flags": lambda xml: xml.replace('date1904="1"', 'date1904="true"'),
    "small extent": lambda xml: re.sub(r'ref="A1:\w+"', 'ref="A1:A1"', xml),
    "rows backwards": lambda xml: re.sub(
        "<row .*</row>", lambda m: "".join(re.findall("<row .*?</row>", m[0])[::-1]), xml
    ),
    "an unknown font": lambda xml: xml.replace('<family val="2"', '<family val="34"'),
    "formulas below": lambda xml: xml.replace("</sheetData>", "</sheetData><a><f>A1</f></a>"),
    "strict": lambda xml: xml.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main"),
}


def respelt(content, spelling):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    change = SPELLINGS[spelling]
    return zipped(**{name: change(xml) if MAIN in xml else xml for name, xml in parts.items()})


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_an_error_or_uncalculated_formula_is_not_a_null_price(write, cell, spelling):
    content = respelt(workbook(NAMES, ["2024-01-15", 25, 3, 1, cell, "F"]), spelling)
    assert "row 2, column originalPrice: '#" in refusal(write("a.xlsx", content))


def test_an_error_in_an_xls_workbook_is_not_a_null_price(write):
    content = old_workbook(NAMES, ["2024-01-15", 25, 3, 1, "#DIV/0!", "F"])
    assert "row 2, column originalPrice: '#DIV/0!'" in refusal(write("a.xls", content))


def test_an_error_is_placed_on_a_sheet_that_starts_away_from_the_corner(write):
    content = workbook(NAMES, ["2024-01-15", 25, "#REF!", 1, 5, "F"], top=2, left=3)
    assert "row 3, column id: '#REF!' is a spreadsheet error" in refusal(write("a.xlsx", content))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_1904_date_system_and_hidden_sheets(write, spelling):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    bare = (date(2024, 1, 15) - date(1904, 1, 1)).days
    for row in (NAMES, [date(2024, 1, 15), 25, "A", 1, 5, "F"], [bare, 25, "B", 1, 5, "F"]):
        book.active.append(row)
    for state in ("hidden", "veryHidden"):
        sheet = book.create_sheet(state + "Copy")
        sheet.sheet_state = state
        sheet.append(NAMES)
        sheet.append(["2024-01-15", 25, state, 1, 5, "F"])
    inputs = load(write("a.xlsx", respelt(saved(book), spelling)))
    assert rows(inputs, "stack", "half_hour", "id") == [(NOON, "A"), (NOON, "B")]
    assert ["it is hidden" in note for note in inputs.notes] == [True, True]


def test_the_1904_date_system_and_hidden_sheets_in_xls(write):
    book = xlwt.Workbook()
    book.dates_1904 = True
    for visibility, name in enumerate("AB"):
        sheet = book.add_sheet(name)
        sheet.visibility = visibility
        values = [(date(2024, 1, 15) - date(1904, 1, 1)).days, 25, name, 1, 5, "F"]
        for column, cells in enumerate(zip(NAMES, values, strict=True)):
            sheet.write(0, column, cells[0])
            sheet.write(1, column, cells[1])
    inputs = load(write("a.xls", saved(book)))
    assert rows(inputs, "stack", "half_hour", "id") == [(NOON, "A")]
    assert ["sheet B was passed over: it is hidden" in note for note in inputs.notes] == [True]


def test_a_far_value_is_refused_only_on_a_sheet_that_is_read(write):
    book = openpyxl.load_workbook(io.BytesIO(FORMS["XLSX"]))
    book.active["XFD900"].number_format = "0.00"
    book.create_sheet("Notes")["XFD900"] = "x"
    assert len(load(write("a.xlsx", saved(book))).table("stack")) == len(EXPECTED)
    book.active["XFD900"] = "x"
    assert "row 900: it has a value in column 16,384" in refusal(write("a.xlsx", saved(book)))


def test_a_row_past_excels_last_is_refused(write, monkeypatch):
    monkeypatch.setattr(xlsx, "_LAST_ROW", 6)
    assert "runs past row 6" in refusal(write("a.xlsx", FORMS["XLSX"]))


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}], ids=["shared", "inline"])
def test_calculated_formulas_rich_text_and_a_sheet_read_in_parts(tmp_path, monkeypatch, options):
    monkeypatch.setattr(xlsx, "_CHUNK_BYTES", 500)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", options) as book:
        book.add_chartsheet().set_chart(chart := book.add_chart({"type": "line"}))
        chart.add_series({"values": "=Sheet1!$D$2:$D$4"})
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, NAMES)
        for row in (1, 2, 3):
            sheet.write_row(row, 0, ["2024-01-15", 25])
            sheet.write_rich_string(row, 2, "T_", book.add_format({"bold": True}), f"A&{row}")
            sheet.write_formula(row, 3, "=1/2", value=row / 2)
            sheet.write_row(row, 4, [1e-5, row == 2])
    found = rows(tmp_path / "a.xlsx", "stack", "id", "volume", "original_price", "so_flag")
    assert found == [(f"T_A&{row}", row / 2, 1e-5, row == 2) for row in (1, 2, 3)]


@pytest.mark.parametrize("save", [workbook, old_workbook])
def test_a_number_with_three_decimals_is_never_taken_for_thousands(write, save):
    path = write("a.xls", save(NAMES, ["2024-01-15", 25, "A", 1.234, "50,5", "F"]))
    assert "other numbers in the file have a decimal point" in refusal(path)


def test_a_sheet_that_is_missing_from_its_archive_is_not_passed_over(write):
    book = openpyxl.load_workbook(io.BytesIO(FORMS["XLSX"]))
    book.copy_worksheet(book.active)
    archive = zipfile.ZipFile(io.BytesIO(saved(book)))
    parts = {name: archive.read(name) for name in archive.namelist() if "sheet2" not in name}
    assert "broken" in refusal(write("a.xlsx", zipped(**parts)))


def test_reading_a_workbook_leaves_openpyxls_warnings_on(write):
    path = write("a.xlsx", FORMS["XLSX"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load(path).table("stack")
        openpyxl.Workbook().create_sheet("A title that is longer than Excel allows")
    assert ["31 characters" in str(warning.message) for warning in caught] == [True]


@pytest.mark.filterwarnings("error")
def test_an_empty_sheet_entry_left_by_a_macro_gives_no_warning(write):
    archive = zipfile.ZipFile(io.BytesIO(FORMS["XLSX"]))
    parts = {name: archive.read(name) for name in archive.namelist()}
    entry = b'<sheet name="Module1" sheetId="9" state="veryHidden"/>'
    before, _, after = parts["xl/workbook.xml"].partition(b"</sheets>")
    parts["xl/workbook.xml"] = before + entry + b"</sheets>" + after
    assert len(load(write("a.xlsx", zipped(**parts))).table("stack")) == len(EXPECTED)
