"""Inputs that are not held in memory. The thresholds are lowered, so that small ones serve."""

import gc
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import polars as pl
import pytest

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.readers import inspect, load, table_stores
from ruleengine.readers.cache import cached_parser
from ruleengine.readers.formats import text
from ruleengine.readers.parsing import big_parquet, file_groups, parser
from tests.readers.samples import NOON, accepted, action, half_hour, refusal, rows, stack_message

START = half_hour(2024, 1, 1)
STACK = pl.DataFrame(
    action(
        f"U{unit}",
        1 + 48 * day + period + unit / 10,
        settlementDate=date(2024, 1, 1) + timedelta(day),
        settlementPeriod=period + 1,
    )
    for day in range(6)
    for period in range(48)
    for unit in range(3)
)
"""Each volume shows its own half hour and unit."""


def expected(span):
    return [
        (at, 1 + at - START + unit / 10)
        for at in span
        if 0 <= at - START < 6 * 48
        for unit in range(3)
    ]


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path_factory):
    monkeypatch.setattr(big_parquet, "_BIG_ROWS", 100)
    monkeypatch.setattr(big_parquet, "_INDEX_ROWS", 200)
    monkeypatch.setattr(big_parquet, "_SLICE_ROWS", 20)
    monkeypatch.setattr(file_groups, "_SMALL_BYTES", 0)
    monkeypatch.setattr(table_stores, "_BLOCK_ROWS", 250)
    monkeypatch.setattr(cached_parser, "MEMORY_BUDGET", 0)
    monkeypatch.setattr(parser, "_BATCH_ROWS", 1)
    monkeypatch.setattr(parser, "_CHUNK_ROWS", 70)
    monkeypatch.setattr(text, "_BLOCK_BYTES", 4000)
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


LAYOUTS = {
    "in order": {"a.parquet": STACK},
    "backwards": {"a.parquet": STACK.reverse()},
    "shuffled": {"a.parquet": STACK.sample(fraction=1, shuffle=True, seed=1)},
    "overlapping": {"a[1].parquet": STACK[:600], "b.parquet": STACK[300:]},
    "text": {"a.csv": STACK},
    "mixed": {"a.parquet": STACK[:450], "b.csv": STACK[420:]},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_window_from_any_thread_holds_its_own_rows(tmp_path, layout):
    for name, frame in LAYOUTS[layout].items():
        (frame.write_csv if name.endswith("csv") else frame.write_parquet)(tmp_path / name)
    inputs = load(tmp_path, STACK[90:120])
    assert inputs.half_hours("stack").tolist() == list(range(START, START + 6 * 48))
    spans = [
        range(START + at, START + at + length)
        for at in (250, -60, 0, 83, 400)
        for length in (1, 100)
    ]
    with ThreadPoolExecutor(4) as pool:
        windows = list(pool.map(lambda span: inputs.window(span)["stack"], spans))
    for span, window in zip(spans, windows, strict=True):
        assert window["half_hour"].is_sorted()
        assert sorted(window.select("half_hour", "volume").rows()) == expected(span)
    assert len(inputs.table("stack")) == len(STACK)


def test_a_big_parquet_file_is_checked_as_it_is_read(tmp_path):
    path = tmp_path / "a.parquet"
    STACK.with_columns(STACK["volume"].clone().scatter(800, float("nan"))).write_parquet(path)
    inputs = load(path)
    assert len(inputs.window(range(START, START + 48))["stack"]) == 3 * 48
    with pytest.raises(InputError, match="row 801, column volume"):
        inputs.table("stack")
    assert "row 801" in inspect(path).conflicts[0]


def test_a_big_parquet_file_that_changes_is_refused(tmp_path):
    STACK.write_parquet(tmp_path / "a.parquet")
    inputs = load(tmp_path)
    STACK[3:].write_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="changed since it was loaded"):
        inputs.table("stack")


def test_line_numbers_and_counts_carry_across_blocks(write):
    lines = STACK.write_csv().splitlines()
    assert "line 866, column volume" in refusal(
        write("a.csv", "\n".join([*lines, "2024-01-09,1,A,x,5"]))
    )
    legacy = "".join(f"MID,P{n},20240115,25,50,100\n" for n in range(400))
    assert len(load(write("b.csv", f"HDR,MID\n{legacy}FTR,400")).table("market_index")) == 400
    messages = "".join(stack_message("O", n, f"U{n}", n, close="") for n in range(1, 101))
    assert load(write("c", messages)).table("stack")["volume"].sum() == 5050


def test_an_amendment_outside_the_window_still_replaces_what_is_inside(write, tmp_path):
    write("a.csv", [accepted("12:01", "12:20", 1, amendmentFlag="ORI")])
    write("b.csv", [accepted("11:00", "11:20", 2, amendmentFlag="UPD")])
    inputs, start = load(tmp_path), NOON + 48
    assert inputs.window(range(start, start + 1))["acceptances"].is_empty()
    assert rows(inputs, "acceptances", "level_to") == [(2,)]


def test_without_the_cache_what_overflows_memory_goes_with_the_inputs(tmp_path, scratch):
    STACK.write_csv(tmp_path / "a.csv")
    inputs = load(tmp_path, cache=False)
    assert list(scratch.rglob("*.parquet"))
    del inputs
    gc.collect()
    assert not list(scratch.iterdir())


def test_overlapping_downloads_give_each_segment_once_in_any_window(tmp_path, monkeypatch):
    monkeypatch.setattr(table_stores, "_BLOCK_ROWS", 30)
    segments = [("A", at, at + 1) for at in range(96)] + [("B", 3, 70), ("B", 70, 70)]
    frame = pl.DataFrame(
        {
            "bmUnit": unit,
            "timeFrom": calendar.start_of(START + start),
            "timeTo": calendar.start_of(START + stop),
            "levelFrom": start,
            "levelTo": stop,
            "pairId": 1,
            "bid": 1,
            "offer": 2,
        }
        for unit, start, stop in segments
    )
    frame[:60].write_csv(tmp_path / "a.csv")
    frame[30:].write_csv(tmp_path / "b.csv")
    inputs = load(tmp_path)
    for low, high in [
        (-9, -1),
        (-9, 0),
        (0, 200),
        (96, 99),
        *((n, n + 7) for n in range(0, 96, 3)),
    ]:
        window = inputs.window(range(START + low, START + high))["bid_offer_data"]
        touching = [each for each in segments if each[1] <= high and each[2] >= low]
        assert sorted(window.select("bm_unit", "level_from", "level_to").rows()) == touching
