"""Invalid rows are refused, with their file, row and column."""

import os
import subprocess
import sys

import pytest

from ruleengine.readers import load
from tests.readers.samples import (
    NOON,
    action,
    half_hour,
    index,
    refusal,
    rows,
    segment,
    stack_message,
)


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
        ({"volume": "nan"}, "volume: 'nan' is not a number"),
        ({"originalPrice": "nan"}, "originalPrice: 'nan' is not a number"),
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
