"""Checks across files: faulty tables, adjustments from two sources, and the order of dates."""

import pytest

import ruleengine
from ruleengine.market.errors import InputError
from ruleengine.readers import load
from tests.readers.samples import PERIOD, action, index, refusal, rows

CONTRACTS = "settlement_date,settlement_period,party_id,account,contract_volume\n"
BAD_CONTRACTS = {
    "line 2, column contract_volume: 'tbc' is not": CONTRACTS + "2024-01-15,25,ME,P,tbc\n",
    "line 2: it has 4 cells": CONTRACTS + "2024-01-15,25,ME,P\n",
    "must be in MWh": CONTRACTS.replace("_volume", "_volume (kWh)") + "2024-01-15,25,ME,P,1\n",
}
NESO = "Date,SettlementPeriod,DisaggregatedBSADCost,DisaggregatedBSADVolume,TradeFlag\n"
TWO_TRADES = NESO + "2024-01-15,25,8000,50,F\n" * 2


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
@pytest.mark.parametrize("cause", BAD_CONTRACTS)
def test_a_faulty_table_stops_only_the_runs_that_read_it(write, tmp_path, cause):
    path = write("in/mine.csv", BAD_CONTRACTS[cause])
    assert cause in refusal(path)
    assert cause in refusal(path.parent)
    write("in/stack.csv", [action("T_A-1", 10, 80)])
    unit = {"bmUnit": "T_A-1", "leadPartyId": "ME", "bmUnitType": "T", "P/C Status": "P"}
    write("in/units.csv", [unit])
    for _ in ("read", "kept"):
        inputs = load(path.parent)
        assert [cause in note and "mine.csv was passed" in note for note in inputs.notes] == [True]
    assert ruleengine.price(inputs)["system_buy_price"].to_list() == [80]
    write("in/meters.csv", [{**PERIOD, "bmUnit": "T_A-1", "meteredVolume": 10}])
    with pytest.raises(InputError, match=f"mine.csv.*{cause}"):
        ruleengine.settle(path.parent, party="ME")


def trade(id, cost=8000):
    return {**PERIOD, "id": id, "cost": cost, "volume": 50, "soFlag": False}


@pytest.mark.parametrize("ids", [(1, 2), (2, 3), (101, 102)])
def test_adjustments_from_both_neso_and_elexon_count_once(write, tmp_path, ids):
    write("neso.csv", TWO_TRADES + "2024-01-15,26,700,7,F\n")
    for copy in ("a.csv", "b.csv"):
        write(copy, [trade(id) for id in ids])
    expected = [("1", 7), *((str(id), 50) for id in ids)]
    assert rows(tmp_path, "adjustments", "id", "volume") == expected


@pytest.mark.parametrize("elexons", [[trade(101)], [trade(101), trade(102, 9000)]])
def test_adjustments_from_neso_and_elexon_are_refused_if_they_differ(write, tmp_path, elexons):
    write("neso.csv", TWO_TRADES)
    write("elexon.csv", elexons)
    assert "different adjustments for 2024-01-15 period 25" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("dates", "more", "is_noted"),
    [
        (["04/01/2024", "05/01/2024"], {}, True),
        (["04/01/2024", "13/01/2024"], {}, False),
        (["04/04/2024"], {}, False),
        (["04/01/2024"], {"startTime": "2024-01-04T12:00:00Z"}, False),
    ],
)
def test_dates_that_could_all_be_month_first_are_noted(write, tmp_path, dates, more, is_noted):
    for copy in ("a.csv", "b.csv"):
        write(copy, [index(settlementDate=day, **more) for day in dates])
    notes = load(tmp_path).notes
    assert ["such as 04/01/2024" in note and ": 2)" in note for note in notes] == [True] * is_noted
    assert load(tmp_path, month_first=False).notes == []
    write("c.csv", [action("A", 5) | {"settlementDate": "2024-01-04"}])
    assert load(tmp_path).notes == []
