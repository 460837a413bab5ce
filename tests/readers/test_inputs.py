"""Loading frames and records, reading windows of `Inputs`, and `inspect`."""

import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest

from ruleengine.market.tables import TABLES
from ruleengine.readers import inspect, load
from tests.readers.samples import NOON, PERIOD, accepted, action, index, refusal, rows, segment, utc

RECORDS = [action("A", 0.1, 50, acceptanceId=7), action("3", -2.0, None, acceptanceId=None)]


@pytest.mark.parametrize(
    "source",
    [
        {"stack": RECORDS},
        pl.DataFrame(RECORDS),
        pl.LazyFrame(RECORDS),
        pl.DataFrame(RECORDS).cast(
            {
                "volume": pl.Float32,
                "id": pl.Categorical,
                "originalPrice": pl.Decimal(9, 2),
                "settlementPeriod": pl.UInt8,
            }
        ),
        pd.DataFrame(RECORDS),
        pd.DataFrame(RECORDS).convert_dtypes().set_index(["settlementDate", "settlementPeriod"]),
        pd.DataFrame(RECORDS).assign(settlementDate=pd.Timestamp("2024-01-15", tz="Europe/London")),
        [({"stack": RECORDS[:1]},), {"stack": pd.DataFrame(RECORDS[1:])}],
        {
            "stack": [
                RECORDS[0] | {"settlementDate": date(2024, 1, 15), "volume": Decimal("0.1")},
                RECORDS[1] | {"id": 3},
            ]
        },
    ],
)
def test_frames_and_records(source):
    found = rows(source, "stack", "half_hour", "id", "acceptance_id", "volume", "original_price")
    assert found == [(NOON, "3", None, -2, None), (NOON, "A", 7, 0.1, 50)]


@pytest.mark.parametrize("wrap", [list, pl.DataFrame, pd.DataFrame])
def test_a_time_keeps_its_zone_and_is_utc_without_one(wrap):
    start = datetime(2024, 7, 1, 13, tzinfo=ZoneInfo("Europe/London"))
    records = wrap([segment("", "", timeFrom=start, timeTo=datetime(2024, 7, 1, 12, 30))])
    found = rows(
        {"physical_notifications": records}, "physical_notifications", "time_from", "time_to"
    )
    assert found == [(utc(2024, 7, 1, 12), utc(2024, 7, 1, 12, 30))]


def test_nan_in_a_polars_frame_is_not_a_null_price():
    assert "row 1, column originalPrice" in refusal(pl.DataFrame([action("A", 1, float("nan"))]))


def test_a_loaded_table_and_loaded_inputs_can_be_loaded_again():
    inputs = load({"stack": RECORDS})
    assert load(inputs) is load([inputs]) is inputs
    assert load(inputs.table("stack")).table("stack").equals(inputs.table("stack"))
    assert load(inputs, {"market_index": [index()]}).given == {"stack", "market_index"}


def test_an_empty_table_is_given_and_a_window_has_every_table():
    inputs = load({"acceptances": [], "stack": RECORDS})
    assert inputs.given == {"acceptances", "stack"}
    assert inputs.half_hours("acceptances").tolist() == inputs.half_hours("units").tolist() == []
    window = inputs.window(range(NOON, NOON + 1))
    assert {name: frame.schema for name, frame in window.items()} == {
        name: table.schema for name, table in TABLES.items()
    }
    assert list(inputs.window(range(NOON, NOON + 1), ["units"])) == ["units"]


def test_text_is_trimmed_choices_are_normalised_and_defaults_are_filled():
    source = {
        "parties": [{"Party ID": " ACME\u200b ", "Role": "Virtual Lead"}],
        "stack": [action("A", 1 / 3, soFlag=None), action("B", 1, soFlag=True)],
    }
    assert rows(source, "parties", "party_id", "role") == [("ACME", "virtual_lead")]
    found = rows(source, "stack", "volume", "so_flag", "cadl_flag", "emergency_flag")
    assert found == [(0.333333333, False, None, None), (1, True, None, None)]


def test_a_window_of_periods_is_cut_but_keeps_history():
    periods = [{"settlementPeriod": period} for period in (27, 24, 26, 25)]
    inputs = load(
        {
            "stack": [action("A", 1, **p) for p in periods],
            "market_index": [index(**p) for p in periods],
        }
    )
    window = inputs.window(range(NOON, NOON + 2))
    assert window["stack"]["half_hour"].to_list() == [NOON, NOON + 1]
    assert window["market_index"]["half_hour"].to_list() == [NOON - 1, NOON, NOON + 1]


def test_spans_cover_what_they_overlap_and_a_window_takes_what_it_touches():
    spans = [("10:00", "11:00"), ("11:50", "12:00"), ("12:30", "12:30"), ("13:01", "13:31")]
    inputs = load(
        {
            "bid_offer_data": [
                segment(*span, level, pairId=1, bid=1, offer=2) for level, span in enumerate(spans)
            ]
        }
    )
    assert (inputs.half_hours("bid_offer_data") - NOON).tolist() == [-4, -3, -1, 1, 2, 3]
    assert inputs.window(range(NOON, NOON + 1))["bid_offer_data"]["level_to"].to_list() == [1, 2]


def test_a_window_is_widened_by_the_margin():
    inputs, margin = (
        load({"acceptances": [accepted("12:01", "12:05")]}),
        TABLES["acceptances"].margin,
    )
    found = [
        len(inputs.window(range(NOON + n, NOON + n + 1))["acceptances"])
        for n in (margin, margin + 1)
    ]
    assert found == [1, 0]


def test_inspect_gives_files_gaps_and_jobs(write, tmp_path):
    write("a.csv", [action("A", 1, settlementPeriod=period) for period in (20, 21, 24)])
    write("b.csv", [segment("12:00", "13:00", dataset=kind) for kind in ("PN", "QPN", "QPN")])
    write("c.csv", [segment("12:00", "12:30", pairId=1, bid=1, offer=2)])
    write("d.csv", [{**PERIOD, "SBP": 1, "SSP": 1}])
    day = date(2024, 1, 15)
    assert inspect(tmp_path).computable["periods"].to_list() == [3, 0, 0, 0]
    survey = inspect(tmp_path, {"acceptances": []})
    assert survey.files.drop("file", "unread_columns").rows()[:3] == [
        ("stack", None, 3, day, 20, day, 24),
        ("physical_notifications", None, 1, day, 25, day, 26),
        (None, "QPN", 2, None, None, None, None),
    ]
    assert survey.coverage.row(0) == ("stack", 3, 2, day, 20, day, 24)
    assert survey.gaps.rows() == [("stack", 2, day, 22, day, 23)]
    assert dict(survey.computable.select("job", "periods").rows()) == {
        "price from stack": 3,
        "price from raw": 1,
        "reconcile": 1,
        "settle": 0,
    }
    assert survey.conflicts == []


def test_importing_the_readers_leaves_the_heavy_libraries_alone():
    heavy = {"httpx", "fastexcel", "defusedxml", "tenacity", "pandas"}
    script = f"import sys, ruleengine.readers; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_inspect_names_the_columns_that_went_unread(write):
    files = write("a.csv", [action("A", 1, Emergncy="Y", remark="")]), write("b.csv", [index()])
    assert inspect(files).files["unread_columns"].to_list() == ["Emergncy, remark", None]
