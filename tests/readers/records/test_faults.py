"""Bad values, broken files and the limits."""

import gzip
import json
import os
import subprocess
import sys

import pytest

from ruleengine.readers import load
from ruleengine.readers.records import limits
from tests.readers.forms import FORMS, workbook, zipped
from tests.readers.samples import (
    NOON,
    action,
    as_csv,
    half_hour,
    index,
    message,
    refusal,
    rows,
    segment,
    stack_message,
)

MID = "MID,APXMIDP,20240115,25,50.00,100.000\n"
POINTS = "NP=3,TS=2024:01:15:12:00:00:GMT,VP=5,TS=2024:01:15:12:10:00:GMT,VP=5"


def test_the_long_day_keeps_periods_49_and_50():
    records = [index(settlementDate="2024-10-27", settlementPeriod=n) for n in range(1, 51)]
    expected = range(half_hour(2024, 10, 26, 23), half_hour(2024, 10, 28))
    assert load({"market_index": records}).half_hours("market_index").tolist() == list(expected)


@pytest.mark.parametrize(
    ("day", "period", "has"),
    [("2024-03-31", 47, 46), ("2024-01-15", 49, 48), ("2024-01-15", 0, 48)],
)
def test_a_period_that_the_day_lacks_is_refused(write, day, period, has):
    path = write("a.csv", [index(), index(settlementDate=day, settlementPeriod=period)])
    cause = f"line 3, column settlementPeriod: '{period}' is not a period of {day}, which has {has}"
    assert cause in refusal(path)


def test_results_do_not_depend_on_the_computers_time_zone(write, tmp_path):
    write("a.csv", [index(settlementDate="01/07/2024", settlementPeriod=1)])
    write("b.csv", [segment("", "", timeFrom="2024-06-30 23:00", timeTo="30/06/2024 23:30")])
    script = (
        "import sys; from ruleengine.readers import load; inputs = load(sys.argv[1]);"
        "print(*(at for table in inputs.given for at in inputs.half_hours(table)))"
    )
    environment = {**os.environ, "TZ": "America/Los_Angeles"}
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path], env=environment)
    assert list(map(int, output.split())) == [half_hour(2024, 6, 30, 23)] * 2


def test_a_missing_period_is_a_gap_and_a_missing_value_is_not_zero(write):
    records = [index(settlementPeriod=25), index(settlementPeriod=27)]
    assert rows({"market_index": records}, "market_index", "half_hour") == [(NOON,), (NOON + 2,)]
    assert "line 2, column price: it has no value" in refusal(write("a.csv", [index(price=None)]))


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"volume": float("nan")}, "volume: 'nan' is not a number"),
        ({"originalPrice": float("nan")}, "originalPrice: 'nan' is not a number"),
        ({"originalPrice": float("-inf")}, "originalPrice: '-inf' is outside the range"),
        ({"volume": 100_001}, "volume: '100001' is outside the range"),
        ({"volume": True}, "volume: 'True' is not a number"),
        ({"acceptanceId": 10**30}, "acceptanceId: '1000000000000000000000000000000' is outside"),
        ({"acceptanceId": 1.5}, "acceptanceId: '1.5' is not a whole number"),
        ({"side": "bid"}, "volume: '5' has the wrong sign for its side"),
        ({"soFlag": "maybe"}, "soFlag: 'maybe' is not a flag"),
        ({"actionType": "trade"}, "actionType: 'trade' is not one of acceptance"),
        ({"settlementDate": "2023-02-29"}, "settlementDate: '2023-02-29' is not a date"),
        ({"settlementDate": "1999-12-31"}, "settlementDate: '1999-12-31' is outside the calendar"),
        ({"id": "#REF!"}, "id: '#REF!' is a spreadsheet error"),
    ],
)
def test_a_bad_value_is_refused_with_its_file_row_and_column(write, name, change, cause):
    path = write(name, [action("A", 5), action("B", 5) | change])
    assert f"{path}, {'line 3' if name == 'a.csv' else 'record 2'}, column {cause}" in refusal(path)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (segment("12:30", "12:00", pairId=1), "is before the start"),
        (segment("12:00", "12:30", pairId=0), "is not a pair"),
        (segment("12:00", "12:30", 10, pairId=-1), "opposite sign to its pair"),
        (segment("12:00", "12:30", pairId=1, timeTo="2026-01-15"), "more than 366 days"),
        (segment("12:00", "12:30", pairId=1, timeTo="2.02401E+13"), "spreadsheet has rounded"),
    ],
)
def test_a_bad_segment_is_refused(record, cause):
    assert cause in refusal({"bid_offer_data": [{**record, "bid": 1, "offer": 2}]})


def test_noise_is_rounded_away_and_not_refused(write):
    path = write(
        "a",
        stack_message("B", 1, "A", "5.92119E-17")
        + stack_message("O", 1, "B", "0.30000000000000004"),
    )
    assert rows(path, "stack", "volume") == [(0,), (0.3,)]


BROKEN = {
    "error.csv": ("<!DOCTYPE html><html><title>Sign in</title></html>", "web page"),
    "error.html": ("<html><head><title>502 Bad Gateway</title></head></html>", "error page"),
    "error.xml": (
        "<response><responseMetadata><httpCode>403</httpCode></responseMetadata></response>",
        "error reply",
    ),
    "storage.xml": ("<Error><Code>AccessDenied</Code><Id>1</Id></Error>", "error reply"),
    "error.json": ({"title": "Invalid", "status": 400, "errors": {"to": ["bad"]}}, "error reply"),
    "failed.json": ({"error": "Timed out", "data": []}, "error reply"),
    "limit.csv": ("Too many requests", "error message"),
    "capped.xml": ("<r><boalf><cappingApplied>Yes</cappingApplied></boalf></r>", "truncated"),
    "empty.csv": ("", "empty"),
    "zeros.csv": (as_csv([index()] * 50) + "\0" * 99, "damaged"),
    "count.csv": (f"HDR,MARKET INDEX DATA\n{MID}FTR,2\n", "FTR counts '2' records but there are 1"),
    "footless.csv": (f"HDR,MARKET INDEX DATA\n{MID}", "HDR has no FTR"),
    "legacy.csv": (MID + MID[:25], "line 2: a MID record should have 6 fields"),
    "short.csv": (as_csv([action("A", 5, soFlag=True)])[:-6], "line 2: it has 5 cells"),
    "long.csv": (as_csv([action("A", 5, 1050)]).replace("1050", "1,050"), "line 2: it has 6 cells"),
    "quote.csv": (as_csv([action("A", 5, "1,050.5")])[:-4], "line 2: a quoted cell is broken"),
    "twice.csv": (as_csv([action("A", 5, Volume=6)]), "more than one column"),
    "column.csv": (
        as_csv([action("A", 5, soFlag=1)]).replace("originalPrice", "p"),
        "original_price",
    ),
    "brace.txt": (stack_message("O", 1, "A", 5) + stack_message("O", 2, "B", 55)[:-8], "line 2"),
    "braceless.txt": (
        stack_message("O", 1, "A", 5, close="") + stack_message("O", 2, "B", 55)[:-8],
        "line 2",
    ),
    "subject.txt": (stack_message("O", 1, "A", 5) + stack_message("O", 2, "B", 5)[:40], "line 2"),
    "points.txt": (message("BM.T_A-1.FPN", POINTS, close=""), "lost some of its points"),
    "sequence.txt": (
        stack_message("O", 1, "A", 5) + stack_message("O", 3, "B", 5),
        "lacks sequence number 2",
    ),
    "start.json": (
        [action("A", -5, sequenceNumber=2)],
        "bid stack for 2024-01-15 period 25 lacks sequence number 1",
    ),
    "entities.xml": ('<!DOCTYPE r [<!ENTITY a "aaaa">]><r><a>&a;</a></r>', "entities"),
    "deep.xml": ("<a>" * 10_000, "nested"),
    "deep.json": ("[" * 100_000, "nested"),
    "wide.csv": (as_csv([index()]) + "," * 5_000, "more than 1,000 cells"),
    "nested.gz": (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "nested"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_an_error_page_or_broken_file_is_refused_even_in_a_folder(write, tmp_path, name):
    content, cause = BROKEN[name]
    write(name, content)
    assert name in refusal(tmp_path)
    assert cause in refusal(tmp_path)


@pytest.mark.parametrize(
    "form", ["gzip", "gzip in zip", "wrapped JSON", "JSON lines", "XML", "Parquet", "XLSX"]
)
def test_a_file_cut_short_is_refused(write, tmp_path, form):
    write("download", FORMS[form][:-12])
    assert "truncated" in refusal(tmp_path)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_an_archive_that_expands_too_far_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    assert "500 times its size" in refusal(write("a", pack(b" " * 5_000_000)))


def test_a_worksheet_with_a_far_stray_cell_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "WORKSHEET_CELLS", 1000)
    assert "more than 1,000 cells" in refusal(
        write("a.xlsx", workbook(["x"], *[[]] * 99, ["y"] * 30))
    )


def test_limits_on_size_and_depth(write, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 50)
    monkeypatch.setattr(limits, "FOLDER_DEPTH", 2)
    path = write("a/b/c/d.json", json.dumps([index()]))
    assert "split it" in refusal(path)
    assert "nested more than 2 deep" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("no such file.csv", "no such file or folder"),
        ("", "not the name of a file"),
        (42, "not a path"),
        ({"stacks": []}, "did you mean stack?"),
        ({"stack": "a.csv"}, "a frame or a list of dicts"),
        ({"stack": [1]}, "row 1: it is not a record"),
        ({"stack": [index()]}, "needs a column for id, original_price"),
    ],
)
def test_a_bad_source_is_refused(source, cause):
    assert cause in refusal(source)
