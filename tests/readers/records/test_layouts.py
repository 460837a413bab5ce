"""Each publisher's layout, on made-up records."""

from datetime import date

import pytest

from ruleengine.market.tables import TABLES, Kind
from ruleengine.readers import load
from tests.readers.samples import (
    NOON,
    PERIOD,
    accepted,
    action,
    message,
    refusal,
    rows,
    segment,
    stack_message,
    utc,
)

DAY = "SD=2024:01:15:00:00:00:GMT,SP=25"
VALUES = {
    Kind.TEXT: "X",
    Kind.FLAG: True,
    Kind.DATE: date(2024, 1, 15),
    Kind.TIME: utc(2024, 1, 15, 12),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("everything", [True, False])
def test_every_table_is_recognised_from_its_specification(write, name, everything):
    table = TABLES[name]
    record = {
        column.name: next(
            iter(column.choices), column.bounds[1] if column.bounds else VALUES.get(column.kind, 1)
        )
        for column in table.columns
        if everything or column.presence != "optional"
    }
    headed = {key.replace("_", " ").title(): value for key, value in record.items()}
    inputs = load(write("a.csv", [headed | (PERIOD if table.timing == "period" else {})]))
    assert inputs.given == {name}
    assert inputs.table(name).schema == table.schema
    assert inputs.table(name).select(list(record)).to_dicts() == [record]


def test_bid_offer_data_that_lost_a_column_does_not_pass_for_notifications(write):
    path = write("a.csv", [segment("12:00", "12:30", pairId=1, bid=40)])
    assert "bid_offer_data table needs a column for offer" in refusal(path)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_limits_that_share_the_headers_of_notifications_are_passed_over(write, name):
    kinds = {"MEL": 500, "PN": 10, "QPN": 0, "MILS": -5}
    inputs = load(write(name, [segment("12:00", "12:30", kinds[k], dataset=k) for k in kinds]))
    assert rows(inputs, "physical_notifications", "level_from") == [(10,)]
    assert inputs.notes == []


def test_an_unheard_of_record_type_is_noted(write):
    inputs = load(write("a.csv", [segment("12:00", "12:30", dataset=k) for k in ("PN", "PM")]))
    assert ["PM record" in note for note in inputs.notes] == [True]


def test_a_null_unit_falls_back_on_the_system_operators_name():
    record = segment("12:00", "12:30", bmUnit=None, nationalGridBmUnit="A-1")
    assert rows({"physical_notifications": [record]}, "physical_notifications", "bm_unit") == [
        ("A-1",)
    ]


def test_insights_units_with_no_elexon_registration_are_passed_over(write):
    names = (
        "elexonBmUnit",
        "nationalGridBmUnit",
        "leadPartyId",
        "bmUnitType",
        "productionOrConsumptionFlag",
    )
    units = [("T_A-1", "A-1", "ACME", "T", "P"), (None, "B-1", None, None, None)]
    path = write("a.json", [dict(zip(names, unit, strict=True)) for unit in units])
    assert rows(path, "units", "bm_unit", "lead_party_id") == [("T_A-1", "ACME")]


def test_the_placeholder_loss_multiplier_is_unknown():
    given = [("A", 1, 0), ("B", 1, 2), ("C", 0.99, 0), ("D", 1, None)]
    stack = [action(id, 5, transmissionLossMultiplier=m, parAdjustedVolume=v) for id, m, v in given]
    found = rows({"stack": stack}, "stack", "id", "transmission_loss_multiplier")
    assert found == [("A", None), ("B", 1), ("C", 0.99), ("D", 1)]


@pytest.mark.parametrize(
    ("fields", "stor", "scarcity"),
    [("F,T,T,F,60.5,75", True, 75), ("F,T,F,60.5", None, None)],
)
@pytest.mark.parametrize("padding", ["", ",,,"])
def test_legacy_stacks_old_and_new(write, fields, stor, scarcity, padding):
    line = f"BID,20240115,25,1,T_A-1,77,-1,{fields},-9,-9,-8,-7,-6,61,0.99,-5.94,-362{padding}"
    stack = load(write("a.csv", f"HDR,STACK\n{line}\nFTR,1\n")).table("stack")
    expected = {
        "half_hour": NOON, "id": "T_A-1", "acceptance_id": 77, "bid_offer_pair_id": -1,
        "cadl_flag": False, "so_flag": True, "stor_provider_flag": stor, "original_price": 60.5,
        "reserve_scarcity_price": scarcity, "volume": -9, "arbitrage_adjusted_volume": -8,
        "par_adjusted_volume": -6, "final_price": 61, "transmission_loss_multiplier": 0.99,
    }  # fmt: skip
    assert stack.select(list(expected)).to_dicts() == [expected]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("F,T,F,T,F", (True, False, True)),
        ("F,F,T", (False, True, False)),
        ("F,T", (True, None, False)),
        ("T", (None, None, False)),
    ],
)
def test_legacy_acceptances_of_each_generation(write, flags, expected):
    line = f"BOALF,T_A-1,7,20240115115000,{flags},20240115120000,1,20240115123000,2\n"
    columns = "so_flag", "stor_flag", "rr_instruction_flag", "level_to"
    assert rows(write("a.csv", line), "acceptances", *columns) == [(*expected, 2)]


def test_legacy_adjustments(write):
    inputs = load(
        write("a.csv", "DISAG,20240115,25,1,T,F,NULL,-5\nBSAD,20240115,25,-1,-2,-3,-4,5,6,7,8\n")
    )
    assert rows(inputs, "adjustments", "id", "so_flag", "cost", "volume") == [("1", True, None, -5)]
    assert inputs.table("net_adjustments").rows() == [(NOON, 8, -4, 5, 6, 7, -1, -2, -3)]


def test_tibco_adjustments_from_before_p78_go_in_the_energy_columns(write):
    path = write("a", message("SYSTEM.NETBSAD", f"{DAY},A1=-1,A2=-2,A3=-3,A4=4,A5=5,A6=6"))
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


def test_an_acceptance_is_not_mistaken_for_a_notification(write):
    assert load(write("a.json", [accepted("12:00", "12:30")])).given == {"acceptances"}


@pytest.mark.parametrize(
    ("name", "content", "given"),
    [
        ("a.json", {"data": [], "metadata": {"datasets": ["DISBSAD"]}}, {"adjustments"}),
        ("acceptances.json", [], {"acceptances"}),
        ("a.json", {"data": None}, set()),
    ],
)
def test_an_empty_reply_counts_as_given_where_its_table_is_known(write, name, content, given):
    inputs = load(write(name, content))
    assert inputs.given == given
    assert len(inputs.notes) == (not given)
