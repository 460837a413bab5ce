"""Downloads, from a server that the tests start on loopback."""

import csv
import json
import re
from datetime import date, datetime, timedelta
from email.utils import format_datetime
from functools import partial
from pathlib import Path

import pytest

import ruleengine
from ruleengine.download import client
from ruleengine.download.fetch import FetchError, fetch
from ruleengine.readers import load
from tests.readers.samples import NOON, PERIOD, accepted, index, rows, segment, utc

DAY, TIME = date(2024, 1, 15), utc(2024, 1, 15, 12)
BIDS, OFFERS = "bid/2024-01-15/25", "offer/2024-01-15/25"
WHOLE = [("A", 5), ("B", -2)]


def stack(folder):
    return rows(folder, "stack", "id", "volume")


def _serve_the_real_day(server, folder):
    """Turn the 2021 files into Insights records, with no help from the readers."""

    def record(period, **fields):
        time = utc(2021, 3, 31, 23) + timedelta(minutes=30 * (int(period) - 1))
        return {
            "settlementDate": "2021-04-01",
            "settlementPeriod": int(period),
            "_time": time,
            **fields,
        }

    def messages(name, **keys):
        for line in (folder / name).read_text().split("\n"):
            if found := dict(re.findall(r"(\w+)=([^,{]+)", line)):
                values = {name: found.get(key, "null") for name, key in keys.items()}
                flags = {"T": "true", "F": "false", "B": '"bid"', "O": '"offer"'}
                fields = {name: json.loads(flags.get(text, text)) for name, text in values.items()}
                yield record(
                    found["SP"], **fields, **({"id": found["CI"]} if "CI" in found else {})
                )

    def lines(name):
        return list(csv.reader((folder / name).read_text(encoding="utf-8").splitlines()))[1:]

    server.data["ISPSTACK"] = list(messages(
        "ispstack.txt", _side="BO", sequenceNumber="SN", acceptanceId="NK", bidOfferPairId="NN",
        cadlFlag="CF", soFlag="SO", storProviderFlag="PF", reserveScarcityPrice="RSP",
        originalPrice="UP", volume="IV", dmatAdjustedVolume="DA", arbitrageAdjustedVolume="AV",
        nivAdjustedVolume="NV", parAdjustedVolume="PV", finalPrice="FP",
        transmissionLossMultiplier="TM",
    ))  # fmt: skip
    adjusters = messages("netbsad.txt", buyPricePriceAdjustment="A6", sellPricePriceAdjustment="A3")
    server.data["NETBSAD"] = list({each["_time"]: each for each in adjusters}.values())
    itemised = messages("disbsad.txt", id="AI", cost="JC", volume="JV", soFlag="SO", storFlag="PF")
    server.data["DISBSAD"] = list({(each["_time"], each["id"]): each for each in itemised}.values())
    server.data["MID"] = [
        record(period, dataProvider=provider.strip(), volume=float(volume), price=float(price))
        for _, period, provider, volume, price in lines("market-index.csv")
    ]
    server.data["DISEBSP"] = [
        record(
            period,
            systemSellPrice=float(sell),
            systemBuyPrice=float(buy),
            netImbalanceVolume=float(niv),
        )
        for _, period, sell, buy, niv in lines("published-prices.csv")
    ]


def test_the_real_day_is_fetched_and_reconciled(server, download, elexon, tmp_path):
    _serve_the_real_day(server, elexon / "2021-04-01")
    server.faults = {"MID/stream": [429, "cut"], "bid/2021-04-01/15": [500, b"", "hang up"]}
    download(date(2021, 4, 1))
    assert len(load(tmp_path).table("stack")) == 2634
    assert load(tmp_path).notes == []
    result = ruleengine.reconcile(tmp_path)
    assert (result.matched, result.compared) == (35, 35)


@pytest.mark.parametrize(("day", "periods"), [(date(2024, 3, 31), 46), (date(2024, 10, 27), 50)])
def test_both_sides_of_every_period_are_asked_for(server, download, day, periods):
    calls = []
    download(day, progress=lambda *call: calls.append(call))
    asked = {path.partition("/all/")[2] for path in server.requests if "stack" in path}
    assert asked == {f"{side}/{day}/{n + 1}" for side in ("bid", "offer") for n in range(periods)}
    assert calls == sorted(calls)
    assert calls[-1] == (2 * periods + 4, 2 * periods + 4)


def test_raw_data_comes_with_its_margins_and_days_overlap_harmlessly(server, download, tmp_path):
    eve = {
        "timeFrom": "2024-01-14T23:50:00Z",
        "timeTo": "2024-01-15T00:05:00Z",
        "_time": utc(2024, 1, 14, 23, 50),
    }
    server.data |= {
        "PN": [segment("12:00", "12:30", dataset="PN", _time=TIME)],
        "BOD": [segment("12:00", "12:30", pairId=1, bid=1, offer=2, _time=TIME)],
        "BOALF": [
            accepted("12:00", "12:30", _time=TIME),
            accepted("", "", acceptanceNumber=6, **eve),
        ],
        "MID": [index(settlementDate="2024-01-14", settlementPeriod=1, _time=utc(2024, 1, 14))],
        "LOLPDRM": [
            {
                **PERIOD,
                "publishTime": "2024-01-14T12:00:00Z",
                "lossOfLoadProbability": 0.1,
                "_time": TIME - timedelta(1),
            }
        ],
    }
    download(DAY, DAY + timedelta(1), raw=True)
    inputs = load(tmp_path)
    assert rows(inputs, "acceptances", "acceptance_number") == [(6,), (7,)]
    assert inputs.half_hours("market_index").tolist() == [NOON - 72]
    assert inputs.half_hours("loss_of_load").tolist() == [NOON]
    assert {"demand_control", "adjustments", "bid_offer_data"} <= inputs.given
    assert inputs.notes == []


def test_notifications_are_not_kept_without_acceptances(server, download, tmp_path):
    server.data["PN"] = [segment("12:00", "12:30", _time=TIME)]
    server.data["BOD"] = [segment("12:00", "12:30", pairId=1, bid=1, offer=2, _time=TIME)]
    download(raw=True)
    assert "physical_notifications" not in load(tmp_path).given


def test_temporary_faults_are_retried_and_replies_are_kept_as_received(server, download, tmp_path):
    server.faults = {BIDS: [429, 500, "cut", b"<html>"], OFFERS: [b"", "hang up", b'{"data": []}']}
    download()
    assert stack(tmp_path) == WHOLE
    assert {path.read_bytes() for path in tmp_path.rglob("[a-z]*.json")} <= server.sent


@pytest.mark.parametrize("as_time", [False, True])
def test_retry_after_is_honoured(server, download, monkeypatch, as_time):
    waits = []
    monkeypatch.setattr(client.Client, "_sleep", lambda _, seconds: waits.append(seconds))
    until = format_datetime(datetime.now(TIME.tzinfo) + timedelta(seconds=300), usegmt=True)
    server.faults = {BIDS: [(429, until if as_time else 300)]}
    download()
    assert waits == [pytest.approx(300, abs=100)]


@pytest.mark.parametrize(
    ("faults", "cause", "tries"),
    [
        ([500] * 3, "status 500.*after 3 attempts", 3),
        ([400], "status 400", 1),
        ([(429, 86400)], "wait 86400 s", 1),
    ],
)
def test_an_interrupted_day_is_never_read_and_is_resumed(
    server, download, tmp_path, faults, cause, tries
):
    server.data["ISPSTACK"] += [{**each, "settlementPeriod": 1} for each in server.data["ISPSTACK"]]
    server.faults = {OFFERS: list(faults)}
    with pytest.raises(FetchError, match=f"{OFFERS}: .*{cause}"):
        download(attempts=3, connections=1)
    assert sum(n for path, n in server.requests.items() if path.endswith(OFFERS)) == tries
    assert load(tmp_path).given == set()
    assert ["unfinished download" in note for note in load(tmp_path).notes] == [True]
    assert download().reused == 2
    assert stack(tmp_path) == sorted(WHOLE * 2)
    assert load(tmp_path).notes == []


def test_a_side_that_is_not_found_leaves_its_period_out(server, download, tmp_path):
    server.faults = {OFFERS: [404]}
    assert download().unavailable[0].startswith("2024-01-15: system prices, market index data")
    assert stack(tmp_path) == []
    download()
    assert stack(tmp_path) == WHOLE


def test_an_empty_side_loads_and_is_asked_for_again(server, download, tmp_path):
    bid = server.data["ISPSTACK"].pop()
    download()
    assert (stack(tmp_path), load(tmp_path).notes) == ([("A", 5)], [])
    server.data["ISPSTACK"].append(bid)
    download()
    assert stack(tmp_path) == WHOLE


def test_a_day_is_final_only_once_it_has_settled(server, download, tmp_path):
    download(now=utc(2024, 1, 16, 9))
    (tmp_path / "2024-01-15/mine.md").write_text("My notes")
    server.data["ISPSTACK"][0]["volume"] = 6
    assert download(now=utc(2024, 2, 1)).reused == 0
    server.data["ISPSTACK"][0]["volume"] = 7
    assert download(now=utc(2024, 3, 1)).reused == 2
    assert stack(tmp_path) == [("A", 6), ("B", -2)]
    assert (tmp_path / "2024-01-15/mine.md").read_text() == "My notes"


def test_periods_that_are_not_over_are_not_asked_for(server, download):
    summary = download(DAY, DAY + timedelta(5), now=utc(2024, 1, 15, 2, 10))
    assert {path[-1] for path in server.requests if "stack" in path} == {"1", "2", "3"}
    assert summary.unavailable[-1] == "2024-01-16 onwards: no period is over yet"


def test_a_failure_while_a_day_is_swapped_loses_nothing(download, tmp_path, monkeypatch):
    download()
    rename = Path.rename

    def fail(path, target):
        if path.name == str(DAY) and path.parent != tmp_path:
            raise OSError("No space left on device")
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(FetchError, match="No space left"):
        patch.setattr(Path, "rename", fail)
        download()
    assert download().reused == 2
    assert stack(tmp_path) == WHOLE


def test_a_folder_in_a_later_format_is_refused(download, write):
    write("2024-01-15/.fetch.json", {"format": 2})
    with pytest.raises(FetchError, match="another version"):
        download()


def test_bad_arguments_are_refused_before_any_request(server, tmp_path):
    call = partial(fetch, folder=tmp_path, base_url=server.url)
    with pytest.raises(FetchError, match="must be in order"):
        call(DAY, DAY - timedelta(1))
    with pytest.raises(FetchError, match="not a web address"):
        call(DAY, DAY, base_url="127.0.0.1")
    assert not server.requests
