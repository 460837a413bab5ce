"""Reading export and import limits, which must never get in the way of a run that reads none."""

import pickle

import pytest

import ruleengine
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.engine.window import Window
from ruleengine.market.errors import InputError
from ruleengine.readers import load
from ruleengine.regression.baselines.fingerprints import input_fingerprints
from tests.readers.samples import NOON, action, as_csv, message, rows, segment, utc
from tests.rules.drafting.drafts import draft

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
LEGACY = "{},T_A-1,25,20240115120000,{},20240115123000,10\n"
POINTS = "NP=2,TS=2024:01:15:12:00:00:GMT,{0}={1},TS=2024:01:15:12:30:00:GMT,{0}=10"
NOTIFIED = {"notificationTime": "2024-01-15T11:00:00Z", "notificationSequence": 7}
NOTIFICATION = segment("12:00", "12:30", dataset="PN")


def insights(dataset, level):
    return [segment("12:00", "12:30", dataset=dataset, **NOTIFIED) | {"levelFrom": level}]


@pytest.mark.parametrize(
    "files",
    [
        {"a.json": insights("MELS", 50), "b.csv": insights("MILS", -5)},
        {"a.csv": LEGACY.format("MEL", 50) + LEGACY.format("MIL", -5)},
        {
            "a.txt": message("BM.T_A-1.MEL", POINTS.format("VE", 50))
            + message("BM.T_A-1.MIL", POINTS.format("VF", -5))
        },
        {
            "export_limits.csv": [segment("12:00", "12:30") | {"levelFrom": 50}],
            "MILS.csv": [segment("12:00", "12:30", **NOTIFIED) | {"levelFrom": -5}],
        },
    ],
    ids=["Insights", "legacy CSV", "TIBCO", "by the file's name"],
)
def test_each_layout(write, tmp_path, files):
    for name, content in files.items():
        write(name, content)
    assert load(tmp_path).given == {"export_limits", "import_limits"}
    for table, level in (("export_limits", 50), ("import_limits", -5)):
        found = rows(tmp_path, table, "bm_unit", "time_from", "level_from", "level_to")
        assert found == [("T_A-1", utc(2024, 1, 15, 12), level, 10)]


def test_a_message_is_notified_when_it_is_published(write):
    path = write("a.txt", message("BM.T_A-1.MEL", POINTS.format("VE", 50), at="11:04:00"))
    assert rows(path, "export_limits", "notification_time") == [(utc(2024, 1, 15, 11, 4),)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", [NOTIFICATION, *insights("MELS", "lots")]),
        ("a.json", [NOTIFICATION, *insights("MELS", None)]),
        ("a.csv", LEGACY.format("PN", 10) + LEGACY.format("MEL", 5) + "MEL,T_B-1,25\n"),
        (
            "a.txt",
            message("BM.T_A-1.FPN", POINTS.format("VP", 10))
            + message("BM.T_A-1.MEL", "NP=2,TS=2024:01:15:12:00:00:GMT,VE=5"),
        ),
    ],
)
def test_a_fault_in_limits_stops_only_a_run_that_reads_them(write, name, content):
    inputs = load(write(name, content), {"stack": [action("A", 5, 60)]})
    assert len(inputs.table("physical_notifications")) == 1
    assert inputs.notes == []
    assert ruleengine.price(inputs)["system_buy_price"].to_list() == [60]
    assert "export_limits" not in input_fingerprints(inputs, None, None)["2024-01-15"]
    sent_to_a_cluster = pickle.loads(pickle.dumps(Window(inputs, range(NOON, NOON + 1))))
    assert len(sent_to_a_cluster["stack"]) == 1
    with pytest.raises(InputError, match=name):
        sent_to_a_cluster["export_limits"]


def test_limits_may_overlap_and_add_no_period_to_a_run(write):
    limits = [segment("12:00", "15:00", level, dataset="MELS") for level in (10, 20)]
    inputs = load(write("a.csv", limits), {"stack": [action("A", 5)]})
    assert len(inputs.table("export_limits")) == 2
    assert len(ruleengine.price(inputs)) == 1


@pytest.mark.parametrize("name", ["mel", "export_limits"])
def test_a_file_that_a_draft_declares_goes_to_the_drafts_table(write, tmp_path, name):
    write(f"{name}.csv", as_csv([{"bm_unit": "T_A-1", "headroom": 40}]))
    write("physical.csv", LEGACY.format("MEL", 50))
    declared = {name: {"key": ["bm_unit"], "columns": {"headroom": "number"}}}
    inputs = load(tmp_path, tables=declared_tables([draft(tables=declared)]))
    assert inputs.table(name)["bm_unit", "headroom"].rows() == [("T_A-1", 40)]
