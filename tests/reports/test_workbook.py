"""Workbooks, read back after they are written."""

import errno
import subprocess
import sys
from datetime import date, datetime
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
import pytest

from ruleengine.market.errors import InputError
from ruleengine.reports.workbook import MOST_ROWS, write_workbook


@pytest.fixture
def written(tmp_path):
    def written(**tables):
        write_workbook(tables, tmp_path / "book.xlsx")
        return openpyxl.load_workbook(tmp_path / "book.xlsx")

    return written


def test_a_tidy_sheet(written):
    table = pl.DataFrame(
        {
            "settlement_date": [date(2021, 6, 1), None],
            "start_time": [datetime(2021, 6, 1, 9, 30, tzinfo=ZoneInfo("Europe/London")), None],
            "acceptance_id": [123456, None],
            "price": [12345.56789, float("nan")],
            "net": [-123456789.123456, None],
            "changed": [False, None],
            "notes": ["a note that is wider than its header", ""],
            "side": pl.Series(["buy", "sell"], dtype=pl.Enum(["buy", "sell"])),
        }
    )
    sheet = written(prices=table)["prices"]

    header, first, second = sheet.values
    assert list(header) == table.columns
    assert first[:2] == (datetime(2021, 6, 1), datetime(2021, 6, 1, 8, 30))
    assert first[2:] == table.row(0)[2:]
    assert second == (None,) * 7 + ("sell",)
    assert [cell.number_format for cell in sheet[2][:5]] == [
        *("yyyy-mm-dd", 'yyyy-mm-dd hh:mm "UTC"'),
        *("0", '#,##0.00000" £/MWh"', '"£"#,##0.00'),
    ]
    assert all(cell.font.bold for cell in sheet[1])
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:H3")
    assert sheet.column_dimensions["E"].width > len("-123,456,789.12")
    assert sheet.column_dimensions["G"].width > len(table["notes"][0])


def test_text_stays_text(written):
    texts = ["=1+1", "{=SUM(A1)}", "+1", "@x", "007", "1e5", "https://example.invalid", " a "]
    texts += ["<r><t>x</t></r>", "<r></is><f>1+1</f></r>"]
    sheet = written(ids=pl.DataFrame({"=A2": texts}))["ids"]

    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"]] == [
        (text, "s", None) for text in ["=A2", *texts]
    ]


def test_numbers_that_a_cell_cannot_hold_are_kept_as_text(written):
    sheet = written(odd=pl.DataFrame({"id": [2**60 + 1], "value": [float("inf")]}))["odd"]

    assert list(sheet.values)[1] == (str(2**60 + 1), "inf")


def test_empty_frames(written):
    schema = {"price": pl.Float64, "id": pl.String, "nothing": pl.Null}
    book = written(no_rows=pl.DataFrame(schema=schema), no_columns=pl.DataFrame())

    assert [list(sheet.values) for sheet in book] == [[tuple(schema)], []]


def test_any_name_makes_a_sheet(written):
    book = written(**dict.fromkeys(["a/b", "A:B", "x" * 40, "x" * 41], pl.DataFrame({"n": [1]})))

    assert book.sheetnames == ["a_b", "A_B 2", "x" * 31, "x" * 27 + " 2"]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (pl.zeros(MOST_ROWS + 1, eager=True), "actions has 1,048,576 rows"),
        (pl.Series("notes", ["x" * 32_768]), "actions has text in 'notes' that is longer"),
    ],
)
def test_nothing_is_cut_to_fit(written, tmp_path, column, message):
    with pytest.raises(InputError, match=message):
        written(actions=column.to_frame())
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on file size to set")
@pytest.mark.parametrize("rows", [1, 5000], ids=["while packing", "while writing rows"])
def test_running_out_of_room_is_an_os_error(tmp_path, rows):
    script = f"""
import pathlib, resource, polars
from ruleengine.reports.workbook import write_workbook
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    write_workbook({{"t": polars.DataFrame({{"n": range({rows})}})}}, pathlib.Path("book.xlsx"))
except OSError as error:
    print(error.errno)
"""
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )

    assert (run.stdout, run.stderr) == (f"{errno.EFBIG}\n", "")
