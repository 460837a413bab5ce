"""Recording and checking baselines of prices, on made-up data."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import ruleengine
from ruleengine.regression.baselines.running import check_baseline, record_baseline
from tests.builders import write

FORMAT_1 = Path(__file__).parent / "format-1"
DRAFT = "{id: mine, extends: P344, parameters: {PAR: 40}}"


@pytest.fixture
def baseline(tmp_path):
    """A baseline of periods 47 and 48 of one day, and period 1 of the next."""
    shutil.copytree(FORMAT_1 / "data", tmp_path / "data")
    record_baseline(tmp_path / "baseline.json", tmp_path / "data", rules="P344")
    return tmp_path / "baseline.json"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def moves(report):
    return [(move.when.period, move.kind, move.cause) for move in report.moves]


def test_format_1_still_opens_and_its_fingerprints_still_hold():
    report = check_baseline(FORMAT_1 / "baseline.json")
    assert (report.periods, report.moves, report.data_changes) == (3, (), {})
    assert report.rule_changes == ()


def test_row_order_file_layout_and_elexons_answers_are_not_data(baseline, tmp_path):
    rows = pl.read_csv(tmp_path / "data/stack.csv").reverse()
    (tmp_path / "data/stack.csv").unlink()
    rows.head(2).with_columns(finalPrice=1).write_parquet(tmp_path / "data/z.parquet")
    rows.tail(3).select(reversed(rows.columns)).drop("soFlag").write_json(tmp_path / "data/a.json")
    report = check_baseline(baseline)
    assert report.ok and report.data_changes == {}


def test_titles_comments_and_spellings_are_not_rules(baseline, tmp_path):
    draft = write(tmp_path, "{id: mine, title: New, extends: P344, parameters: {PAR: 1.0}}  # Same")
    report = check_baseline(baseline, rules=draft)
    assert report.ok and report.rule_changes == ()


def test_each_move_is_put_down_to_what_changed(baseline, tmp_path):
    draft = write(tmp_path, DRAFT)
    report = check_baseline(baseline, rules=draft)
    assert moves(report) == [(47, "moved", "rules")]
    assert report.moves[0].after["system_buy_price"] == 60
    assert report.rule_changes == ("par: was tag_par(volume=1), and is now tag_par(volume=40)",)

    edit(tmp_path / "data/stack.csv", "10,60,", "10,65,")
    report = check_baseline(baseline)
    assert moves(report) == [(1, "moved", "data")]
    assert report.data_changes == {"stack": ["2021-06-02"]}
    both = check_baseline(baseline, rules=draft)
    assert moves(both) == [(47, "moved", "rules"), (1, "moved", "rules and data")]

    edit(baseline, "[90.0, 90.0,", "[90.00001, 90.0,")
    assert moves(check_baseline(baseline)) == [(47, "moved", "engine"), (1, "moved", "data")]


def test_periods_that_appear_or_vanish_are_reported(baseline, tmp_path):
    edit(tmp_path / "data/stack.csv", "2021-06-01,47", "2021-06-02,2")
    edit(tmp_path / "data/market_index.csv", "2021-06-01,47", "2021-06-02,2")
    assert moves(check_baseline(baseline)) == [(47, "vanished", "data"), (2, "appeared", "data")]


def test_a_baseline_keeps_its_flags_moves_with_its_folder_and_may_lie_among_its_inputs(
    cli, baseline, tmp_path
):
    before = ruleengine.price("data")
    write(tmp_path / "data", DRAFT)
    flags = ["--rules", "data/draft.yaml", "--set", "RPAR=5", "--end", "2021-06-01"]
    assert "Recorded 2 periods" in cli("test", "--record", "data/b.json", "data", *flags).out
    assert ruleengine.price("data").equals(before)
    shutil.move("data", "elsewhere")
    ran = cli("test", "elsewhere")
    assert ran.status == 0 and "under mine RPAR=5: none moved" in ran.out

    edit(tmp_path / "elsewhere/draft.yaml", "40", "20")
    ran = cli("test", "elsewhere/b.json", "--junit", "out.xml")
    assert ran.status == 1 and "system_buy_price 60.00000 to 70.00000" in ran.out
    assert "The rules changed" in ran.out and "The data is the same" in ran.out
    assert 'failures="1"' in Path("out.xml").read_text(encoding="utf-8")

    ran = cli("test", baseline)
    assert ran.status == 2 and "--inputs" in ran.err
    assert cli("test", baseline, "--inputs", "elsewhere").status == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 3', "format 3, and this release reads formats up to 2"),
        ('"days": {', '"days": {{', "damaged"),
        ('"days"', '"weeks"', "damaged"),
        ("[90.0, 90.0,", "[", "damaged at 2021-06-01 period 47"),
        ('"choices": {}', '"choices": {"start": 5}', "damaged"),
        ("ruleengine baseline", "something else", "not a baseline"),
    ],
)
def test_a_baseline_that_cannot_be_read_is_refused(cli, baseline, old, new, message):
    edit(baseline, old, new)
    ran = cli("test", baseline)
    assert ran.status == 2 and message in ran.err


def test_recording_overwrites_only_a_baseline(baseline, tmp_path):
    assert record_baseline(baseline, tmp_path / "data", rules="P205") == 3
    assert json.loads(baseline.read_text(encoding="utf-8"))["rules"] == "P205"
    other = write(tmp_path, "[]", "mine.json")
    with pytest.raises(ruleengine.InputError, match="would be overwritten"):
        record_baseline(other, tmp_path / "data")
    assert other.read_text(encoding="utf-8") == "[]"
