"""Rows are matched to the right table by their headers and record types."""

from datetime import date

import pytest

from ruleengine.market.tables import TABLES, Kind
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers import load
from tests.readers.samples import (
    PERIOD,
    accepted,
    action,
    index,
    refusal,
    rows,
    segment,
    utc,
)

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
    record |= {key: -1 for key in record if key.startswith("net_sell_price_volume")}
    headed = {key.replace("_", " ").title(): value for key, value in record.items()}
    file = f"{name}.csv" if name in LIMITS else "a.csv"  # Limits look like notifications.
    inputs = load(write(file, [headed | (PERIOD if table.timing == "period" else {})]))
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


@pytest.mark.parametrize("name", ["units.json", "units.csv"])
def test_insights_register_lists_each_registered_unit_once(write, name):
    names = "elexonBmUnit nationalGridBmUnit leadPartyId bmUnitType productionOrConsumptionFlag"
    names = [*names.split(), "transmissionLossFactor", "fuelType", "gspGroupName"]
    units = [
        ("T_A-1", "A-1", "ACME", "T", None, None, None, "Eastern"),
        ("T_A-1", "A-2", "ACME", "T", "P", "-0.012", "WIND", None),
        (None, "B-1", None, None, None, None, "WIND", None),
        ("T_C-1", "C-1", None, None, None, None, None, None),
    ]
    inputs = load(write(name, [dict(zip(names, unit, strict=True)) for unit in units]))
    columns = "bm_unit", "production_or_consumption_flag", "transmission_loss_factor", "fuel_type"
    assert rows(inputs, "units", *columns) == [("T_A-1", "P", -0.012, "WIND")]
    assert inputs.notes == []
    units[0] = ("T_A-1", "A-1", "OTHER", *units[0][3:])
    inputs = load(write(name, [dict(zip(names, unit, strict=True)) for unit in units]))
    assert ["disagree for units such as T_A-1" in note for note in inputs.notes] == [True]


def test_a_value_that_r_left_missing_is_not_a_name(write):
    header = "bm_unit,lead_party_id,bm_unit_type,production_or_consumption_flag,trading_unit"
    path = write("a.csv", f"{header}\nT_A-1,NA,T,P,NA\n")
    assert rows(path, "units", "lead_party_id", "trading_unit") == [("NA", None)]


def test_a_record_that_the_legacy_service_replaced_is_passed_over(write):
    inputs = load(write("a.csv", [index(1, activeFlag="N"), index(2, activeFlag="Y")]))
    assert rows(inputs, "market_index", "price") == [(2,)]
    assert ["activeFlag is N" in note for note in inputs.notes] == [True]


def test_an_unknown_kind_in_a_mixed_frame_is_noted_and_a_users_own_label_is_not(write):
    records = [accepted("12:00", "12:30", recordType="BOALF"), {"recordType": "QAS", "bmUnit": "A"}]
    assert ["QAS record" in note for note in load(write("a.csv", records)).notes] == [True]
    records = [index(dataset="MID"), index(dataset="my edit", settlementPeriod=26)]
    assert len(load(write("b.csv", records)).table("market_index")) == 2


def test_a_stack_may_say_which_dataset_each_action_came_from(write):
    path = write("a.csv", [action("A", 5, dataset="BOALF"), action("1", 5, dataset="DISBSAD")])
    assert rows(path, "stack", "id") == [("1",), ("A",)]


def test_the_placeholder_loss_multiplier_is_unknown():
    given = [("A", 1, 0), ("B", 1, 2), ("C", 0.99, 0), ("D", 1, None)]
    stack = [action(id, 5, transmissionLossMultiplier=m, parAdjustedVolume=v) for id, m, v in given]
    found = rows({"stack": stack}, "stack", "id", "transmission_loss_multiplier")
    assert found == [("A", None), ("B", 1), ("C", 0.99), ("D", 1)]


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
