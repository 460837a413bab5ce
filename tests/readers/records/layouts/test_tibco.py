"""Reading TIBCO archives, on made-up messages."""

import pytest

from ruleengine.readers import load
from tests.readers.samples import NOON, message, refusal, rows, stack_message, utc

DAY = "SD=2024:01:15:00:00:00:GMT,SP=25"


@pytest.mark.parametrize("subject", ["BSAD", "NETBSAD"])
def test_tibco_adjustments_from_before_p78_go_in_the_energy_columns(write, subject):
    path = write("a", message(f"SYSTEM.{subject}", f"{DAY},A1=-1,A2=-2,A3=-3,A4=4,A5=5,A6=6"))
    assert load(path).table("net_adjustments").rows() == [(NOON, 6, -3, 4, 5, 0, -1, -2, 0)]


def test_a_null_original_price_does_not_take_the_stack_price(write):
    text = stack_message("O", 1, "A", "1.0E-4") + stack_message("O", 2, "1", 5, price="IP=0.0,")
    assert rows(write("a", text), "stack", "volume", "original_price") == [(0.0001, 50), (5, None)]


def test_a_tibco_warning_may_run_over_several_lines(write):
    text = message("SYSTEM.SYSWARN", "SW=Margins are\ntight tonight") + stack_message(
        "O", 1, "A", 5
    )
    assert rows(write("a", text), "stack", "id") == [("A",)]


def test_tibco_points_with_a_step(write):
    times = ("12:00", 5), ("12:10", 5), ("12:10", 9), ("12:30", 8)
    points = ",".join(f"TS=2024:01:15:{time}:00:GMT,VP={level}" for time, level in times)
    path = write("a", message("BM.T_A-1.FPN", f"{DAY},NP=4,{points}"))
    assert rows(path, "physical_notifications", "level_from", "level_to") == [
        (5, 5),
        (5, 9),
        (9, 8),
    ]


def test_a_message_with_no_points_adds_nothing(write):
    none = message("BM.T_A-1.FPN", f"{DAY},NP=0")
    one = message("BM.T_B-1.FPN", f"{DAY},NP=1,TS=2024:01:15:12:00:00:GMT,VP=5")
    assert rows(write("a", none), "physical_notifications", "bm_unit") == []
    found = rows(write("b", none + one), "physical_notifications", "bm_unit", "level_to")
    assert found == [("T_B-1", 5)]


def test_loss_of_load_has_several_periods_in_a_message(write):
    records = f"{DAY},LP=0.25,DR=900,{DAY[:-2]}27,DR=950,{DAY[:-2]}31,LP=1.0E-4,DR=5"
    text = message("SYSTEM.LOLP", f"TP=2024:01:15:11:00:00:GMT,NR=3,{records}")
    columns = "half_hour", "publish_time", "loss_of_load_probability"
    eleven = utc(2024, 1, 15, 11)
    assert rows(write("a", text), "loss_of_load", *columns) == [
        (NOON, eleven, 0.25),
        (NOON + 2, eleven, None),
        (NOON + 6, eleven, 0.0001),
    ]
    assert "lost some of its records" in refusal(write("b", text.replace("NR=3", "NR=4")))


def test_demand_control_takes_the_later_message_and_lends_no_end_time(write):
    def stage(dso, end, amendment):
        start = "TF=2024:01:15:12:00:00:GMT"
        return f"DS={dso},ID=00002,SQ=1,EV=I,{start},{end}VO=34.0,SO=T,AM={amendment}"

    first = f"NR=2,{stage('ETCL', '', 'ORI')},{stage('NEEB', '', 'ORI')}"
    later = f"NR=2,{stage('ETCL', '', 'UPD')},{stage('NEEB', 'TI=2024:01:15:12:20:00:GMT,', 'UPD')}"
    text = message("SYSTEM.DCONTROL", first) + message("SYSTEM.DCONTROL", later, at="12:55:00")
    columns = "affected_dso", "time_to", "volume", "system_management_action_flag"
    assert rows(write("a", text), "demand_control", *columns) == [
        ("ETCL", None, 34, True),
        ("NEEB", utc(2024, 1, 15, 12, 20), 34, True),
    ]
