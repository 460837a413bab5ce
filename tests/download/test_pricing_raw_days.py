"""Pricing a folder that `fetch --raw` saved. The data is made up."""

from datetime import timedelta

import pytest

import ruleengine
from ruleengine.readers import load
from tests.download.conftest import DAY
from tests.download.test_later_figures import INDEX
from tests.readers.samples import accepted, refusal, segment, utc

NO_UNIT = {"bmUnit": None, "nationalGridBmUnit": None}


def each_half_hour(days, **fields):
    """Return a segment of one unit for every half hour of some days of January 2024."""
    segments = []
    for day in days:
        for number in range(48):
            start = utc(2024, 1, day) + timedelta(minutes=30 * number)
            times = {"timeFrom": start, "timeTo": start + timedelta(minutes=30)}
            segments.append(
                segment("", "", nationalGridBmUnit="A-1", _time=start, **fields)
                | {name: f"{time:%Y-%m-%dT%H:%M:%SZ}" for name, time in times.items()}
                | {"settlementDate": f"2024-01-{day}", "settlementPeriod": number + 1}
            )
    return segments


@pytest.fixture
def raw_server(server):
    """Notifications for three days, and one acceptance of an offer at £80 in period 25."""
    server.data |= {
        "ISPSTACK": [],
        "MID": INDEX,
        "PN": each_half_hour((14, 15, 16), level=0),
        "BOD": each_half_hour((14, 15, 16), level=50, pairId=1, bid=70, offer=80),
        "BOALF": [
            accepted("12:00", "12:30", 20, nationalGridBmUnit="A-1", _time=utc(2024, 1, 15, 12))
        ],
    }
    return server


def test_the_margins_of_a_fetched_day_are_not_reported(raw_server, download, tmp_path):
    download(raw=True)
    prices = ruleengine.price(tmp_path)
    assert prices["settlement_date"].to_list() == [DAY] * 48
    assert prices["system_buy_price"].null_count() == 0


def test_a_baseline_that_recorded_the_margins_still_matches(
    raw_server, download, tmp_path, tmp_path_factory
):
    download(raw=True)
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    manifest = tmp_path / "2024-01-15/.fetch.json"
    hidden = manifest.rename(elsewhere / "manifest")  # Without it, the margins are not known.
    assert len(ruleengine.price(tmp_path)) == 144
    ruleengine.record_baseline(elsewhere / "baseline.json", tmp_path)
    hidden.rename(manifest)
    assert not ruleengine.check_baseline(elsewhere / "baseline.json").moves


def test_a_record_with_no_unit_is_passed_over(raw_server, download, tmp_path):
    for dataset in ("PN", "BOD"):
        raw_server.data[dataset].append(raw_server.data[dataset][72] | NO_UNIT)
    download(raw=True)
    inputs = load(tmp_path)
    assert len(inputs.table("physical_notifications")) == 144
    assert ["neither name of a BM Unit" in note for note in inputs.notes] == [True, True]
    assert ruleengine.price(inputs)["system_buy_price"][24] == 80


@pytest.mark.parametrize("dataset", ["PN", "BOD"])
def test_a_price_that_needed_the_record_says_so(raw_server, download, tmp_path, dataset):
    of_period_25 = raw_server.data[dataset][72]
    raw_server.data[dataset].append(of_period_25 | {"bmUnit": "T_B-1", "nationalGridBmUnit": "B-1"})
    of_period_25 |= NO_UNIT
    download(raw=True)
    assert "T_A-1" in ruleengine.price(tmp_path)["notes"][24]


def test_an_acceptance_with_no_unit_is_refused(write):
    acceptance = accepted("12:00", "12:30", nationalGridBmUnit="A-1")
    assert "record 2" in refusal(write("acceptances.json", [acceptance, acceptance | NO_UNIT]))


def test_limits_are_added_to_a_folder_that_was_fetched_without_them(raw_server, download, tmp_path):
    raw_server.faults |= {"MELS/stream": [404]}
    download(raw=True)
    assert "export_limits" not in load(tmp_path).given
    for dataset, level in (("MELS", 30), ("MILS", -5)):
        notified = {"notificationTime": "2024-01-14T09:00:00Z", "notificationSequence": 1}
        raw_server.data[dataset] = each_half_hour((15,), level=level, dataset=dataset, **notified)
    download(raw=True)
    assert raw_server.requests["/datasets/BOD/stream"] == 1
    inputs = load(tmp_path)
    assert inputs.table("export_limits")["level_to"].to_list() == [30] * 48
    assert inputs.table("import_limits")["level_to"].to_list() == [-5] * 48
