"""Which replies are final, and how later figures replace them. The data is made up."""

import json
from datetime import timedelta

import pytest

from ruleengine.download.fetch import FetchError
from ruleengine.readers import load
from tests.download.conftest import DAY
from tests.readers.samples import NOON, accepted, index, rows, segment, utc

OFFERS = "offer/2024-01-15/25"


def each_period(day, record):
    start = utc(2024, 1, day)
    return [
        record
        | {
            "settlementDate": f"2024-01-{day}",
            "settlementPeriod": n + 1,
            "_time": start + timedelta(minutes=30 * n),
        }
        for n in range(48)
    ]


def held(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def volumes(folder):
    return sorted(load(folder).table("stack")["volume"])


PRICES = each_period(15, {"systemBuyPrice": 1, "systemSellPrice": 1})
INDEX = each_period(15, index(dataProvider="APXMIDP"))
SECOND_INDEX = each_period(15, index(dataProvider="N2EXMIDP"))
DAY_BEFORE = each_period(14, index())


@pytest.mark.parametrize(
    ("dataset", "route", "part", "whole"),
    [
        ("MID", "/datasets/MID/stream", DAY_BEFORE, DAY_BEFORE + INDEX),
        ("MID", "/datasets/MID/stream", INDEX + SECOND_INDEX[:1], INDEX + SECOND_INDEX),
        ("DISEBSP", f"/balancing/settlement/system-prices/{DAY}", PRICES[:47], PRICES),
    ],
)
def test_an_incomplete_reply_is_asked_for_until_it_is_whole(
    server, download, dataset, route, part, whole
):
    server.data[dataset] = part
    assert "(incomplete)" in download().unavailable[0]
    server.data[dataset] = whole
    assert "(incomplete)" not in download().unavailable[0]
    download()
    assert server.requests[route] == 2


def test_a_reply_that_an_early_release_marked_final_is_checked(server, download, write, tmp_path):
    download()
    write("2024-01-15/market_index.json", [index(settlementDate="2024-01-14")])
    final = ["market_index.json", "stack-25-bid.json", "stack-25-offer.json"]
    write("2024-01-15/.fetch.json", {"format": 1, "final": final})
    server.data["MID"] = DAY_BEFORE + INDEX
    assert download().reused == 2
    assert len(load(tmp_path).table("market_index")) == 96


@pytest.mark.parametrize(
    "fault", [{"createdDateTime": "2024-01-16T13:00:00Z"}, {"sequenceNumber": 3}]
)
def test_a_stack_from_two_runs_or_with_a_gap_is_not_kept(server, download, tmp_path, fault):
    for action in server.data["ISPSTACK"]:
        action["createdDateTime"] = "2024-01-15T13:00:00Z"
    sound = dict(server.data["ISPSTACK"][0])
    server.data["ISPSTACK"][0] |= fault
    download()
    assert volumes(tmp_path) == []
    server.data["ISPSTACK"][0] = sound
    download()
    assert volumes(tmp_path) == [-2, 5]


def test_refresh_takes_later_figures_and_the_raw_data_too(server, download, tmp_path):
    time = {"_time": utc(2024, 1, 15, 12)}
    server.data |= {
        "PN": [segment("12:00", "12:30", dataset="PN", **time)],
        "BOD": [segment("12:00", "12:30", pairId=1, bid=1, offer=2, **time)],
        "BOALF": [accepted("12:00", "12:30", **time)],
    }
    download(raw=True)
    server.data["ISPSTACK"][0]["volume"] = 6
    server.data["BOD"][0]["offer"] = 3
    assert download(refresh=True).reused == 0
    assert volumes(tmp_path) == [-2, 6]
    assert rows(tmp_path, "bid_offer_data", "offer") == [(3,)]


@pytest.mark.parametrize("fault", [400, 404, b'{"data": []}'])
def test_a_refresh_that_falls_short_changes_nothing(server, download, tmp_path, fault):
    server.data["MID"] = INDEX
    download()
    before = held(tmp_path)
    server.data["MID"] = each_period(15, index(dataProvider="APXMIDP", price=99))
    server.faults = {OFFERS: [fault] * 2}
    if fault == 400:
        with pytest.raises(FetchError):
            download(refresh=True)
    else:
        assert "kept as it was" in download(refresh=True).unavailable[0]
    assert held(tmp_path) == before


@pytest.mark.parametrize("from_an_early_release", [False, True])
def test_the_newer_of_two_copies_wins(server, download, tmp_path, from_an_early_release):
    next_day = each_period(16, index(dataProvider="APXMIDP"))
    server.data["MID"] = INDEX + next_day
    download(DAY, DAY + timedelta(1))
    for manifest in tmp_path.glob("*/.fetch.json") if from_an_early_release else ():
        final = json.loads(manifest.read_text())["final"]
        manifest.write_text(json.dumps({"format": 1, "final": final}))
    server.data["MID"] = each_period(15, index(dataProvider="APXMIDP", price=99)) + next_day
    download(refresh=True)
    assert dict(rows(tmp_path, "market_index", "half_hour", "price"))[NOON] == 99


def test_the_register_is_saved_once_and_again_on_refresh(server, download, tmp_path):
    unit = {"elexonBmUnit": "T_MADE-1", "nationalGridBmUnit": "MADE-1", "leadPartyId": "ONE"}
    unit |= {"bmUnitType": "T", "productionOrConsumptionFlag": "P", "fuelType": "WIND"}
    server.data["units"] = [unit, dict.fromkeys(unit) | {"nationalGridBmUnit": "MADE-2"}]
    download()
    unit["leadPartyId"] = "TWO"
    download()
    assert rows(tmp_path, "units", "lead_party_id") == [("ONE",)]
    download(refresh=True)
    assert rows(tmp_path, "units", "lead_party_id") == [("TWO",)]


@pytest.mark.parametrize(("name", "fuel"), [("mine.csv", "WIND"), ("units.json", None)])
def test_the_users_own_units_outlast_the_register(server, download, write, tmp_path, name, fuel):
    unit = {"elexonBmUnit": "T_MADE-1", "bmUnitType": "T", "productionOrConsumptionFlag": "P"}
    server.data["units"] = [unit | {"leadPartyId": "THEM", "fuelType": "WIND"}]
    write(name, [unit | {"leadPartyId": "ME"}])
    download(refresh=True)
    assert rows(tmp_path, "units", "lead_party_id", "fuel_type") == [("ME", fuel)]


def test_a_register_that_cannot_be_downloaded_does_not_stop_the_days(server, download, tmp_path):
    server.faults = {"bmunits/all": [403]}
    assert "register" in download().unavailable[-1]
    assert volumes(tmp_path) == [-2, 5]
