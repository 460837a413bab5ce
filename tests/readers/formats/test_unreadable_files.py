"""An unreadable file stops its folder from loading only if the file is clearly meant as input."""

import gzip
import os
import sys

import pytest

from ruleengine.readers import load
from tests.readers.forms import FORMS, workbook, zipped
from tests.readers.samples import action, as_csv, index, message, refusal, rows, stack_message

MID = "MID,APXMIDP,20240115,25,50.00,100.000\n"
POINTS = "NP=3,TS=2024:01:15:12:00:00:GMT,VP=5,TS=2024:01:15:12:10:00:GMT,VP=5"

ODD = {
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
    "entities.xml": ('<!DOCTYPE r [<!ENTITY a "aaaa">]><r><a>&a;</a></r>', "entities"),
    "deep.xml": ("<a>" * 10_000, "nested"),
    "deep.json": ("[" * 100_000, "nested"),
    "budget.xlsx": (workbook(["a"])[:-12], "truncated"),
    "photos.zip": (zipped(a="holiday")[:-12], "truncated"),
    "settings.json": ('{"theme": "dark",}', "broken"),
    "config.xml": ("<a><b></a>", "broken"),
    "scan.csv": (b"\x89PNG\0\0", "not text"),
}
BROKEN = {
    "capped-prices.xml": (
        "<r><m><cappingApplied>Yes</cappingApplied></m><item><recordType>SSB</recordType></item></r>",
        "truncated",
    ),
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
    "wide.csv": (as_csv([index()]) + "," * 5_000, "more than 1,000 cells"),
    "nested.gz": (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "nested"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_broken_data_stops_its_folder(write, tmp_path, name):
    content, cause = BROKEN[name]
    write("good.csv", [index()])
    write(name, content)
    assert name in refusal(tmp_path)
    assert cause in refusal(tmp_path)


@pytest.mark.parametrize("name", ODD)
def test_an_odd_file_is_noted_in_a_folder_and_refused_by_name_or_alone(write, tmp_path, name):
    content, cause = ODD[name]
    path = write(name, content)
    assert cause in refusal(path)
    assert cause in refusal(tmp_path)
    write("good.csv", [index()])
    inputs = load(tmp_path)
    assert inputs.given == {"market_index"}
    assert [f"{name} was passed over" in note and cause in note for note in inputs.notes] == [True]


@pytest.mark.parametrize("name", ["stack-22-bid.json", "Market Index 2024.json", "BOALF_1.json"])
def test_a_failed_download_that_is_named_as_data_stops_its_folder(write, tmp_path, name):
    write("good.csv", [index()])
    write(name, {"error": "Timed out"})
    assert f"{name}: it is an error reply" in refusal(tmp_path)


@pytest.mark.parametrize("form", ["gzip", "zip", "XLSX", "wrapped JSON", "JSON lines", "XML"])
def test_data_that_is_cut_short_stops_its_folder(write, tmp_path, form):
    write("good.csv", [index()])
    write("download", FORMS[form][:-12])
    assert "truncated" in refusal(tmp_path)


@pytest.mark.parametrize("form", ["gzip in zip", "Parquet"])
def test_a_container_that_is_cut_short_is_refused(write, form):
    assert "truncated" in refusal(write("download", FORMS[form][:-12]))


def test_a_corrupt_tibco_message_says_how_to_get_past_it(write):
    lines = [stack_message("O", 1, "A", 5), stack_message("O", 2, "B", 5)[:40] + "\n"]
    assert "line 2" in (cause := refusal(write("a", "".join(lines))))
    assert "delete this line" in cause
    assert rows(write("a", lines[0]), "stack", "id") == [("A",)]


def test_published_results_that_lack_a_column_do_not_stop_a_price(write, tmp_path):
    write("good.csv", [index()])
    write("mine.csv", "period,sbp,ssp,niv\n1,50,50,3\n")
    assert ["needs a column for settlement_date" in note for note in load(tmp_path).notes] == [True]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("form", ["clean", "Parquet", "XLSX", "zip"])
def test_names_that_are_not_utf8(write, tmp_path, form):
    write(os.fsdecode(b"caf\xe9/\xa3"), FORMS[form])
    write(os.fsdecode(b"\xa3.txt"), "Some notes")
    for _ in ("read", "kept"):
        inputs = load(tmp_path)
        assert len(inputs.table("stack")) == 2
        assert [r"\xa3.txt was passed over" in note for note in inputs.notes] == [True]
