"""A download never leaves less than was held. The data is made up."""

from pathlib import Path

import pytest

from ruleengine.download import folder as day_folders
from ruleengine.download.fetch import FetchError
from ruleengine.readers import load
from tests.download.test_later_figures import DAY_BEFORE, INDEX, PRICES, SECOND_INDEX, held, volumes
from tests.readers.samples import PERIOD, accepted, action, rows, segment, utc

FIRST_PERIOD_ONLY = utc(2024, 1, 15, 1, 10)
"""A time at which only period 1 is asked for, so that there are few requests and none is final."""
START = {**PERIOD, "settlementPeriod": 1, "_time": utc(2024, 1, 15)}
ADJUSTMENTS = [{**START, "id": number, "cost": 10, "volume": 1} for number in (1, 2)]
NOTIFICATIONS = [segment("00:00", "00:30", bmUnit=unit, **START) for unit in ("T_A-1", "T_B-1")]
PAIRS = [segment("00:00", "00:30", pairId=pair, bid=1, offer=2, **START) for pair in (1, 2)]
ACCEPTANCES = [accepted("00:00", "00:30", acceptanceNumber=n, _time=START["_time"]) for n in (1, 2)]


def stack(run, offers, bids=1):
    created = {"settlementPeriod": 1, "createdDateTime": f"2024-01-15T{run}:00Z"}
    return [
        action(f"{side}{number}", sign * number, sequenceNumber=number, _side=side, **created)
        for side, sign, count in (("offer", 1, offers), ("bid", -1, bids))
        for number in range(1, count + 1)
    ]


def replies(folder):
    return {path: body for path, body in held(folder).items() if path.name != ".fetch.json"}


@pytest.mark.parametrize("refresh", [False, True])
def test_a_market_index_that_lacks_one_row_outlasts_a_reply_with_none_for_the_day(
    server, download, tmp_path, refresh
):
    server.data["MID"] = INDEX + SECOND_INDEX[:47]
    download()
    server.data["MID"] = DAY_BEFORE
    said = download(refresh=refresh).unavailable[0]
    assert said.endswith("since Elexon now gives less: it lacks market index data (incomplete)")
    assert len(load(tmp_path).table("market_index")) == 95


@pytest.mark.parametrize("refresh", [False, True])
@pytest.mark.parametrize(
    ("dataset", "less"),
    [
        pytest.param("MID", INDEX[:1], id="a provider"),
        pytest.param("MID", INDEX[:1] + SECOND_INDEX[:1], id="the day before"),
        pytest.param("DISEBSP", PRICES[:1], id="a price"),
        pytest.param("DISBSAD", [], id="every adjustment"),
        pytest.param("DISBSAD", ADJUSTMENTS[:1], id="an adjustment"),
        pytest.param("PN", NOTIFICATIONS[:1], id="a unit"),
        pytest.param("BOD", PAIRS[:1], id="a pair"),
        pytest.param("BOALF", ACCEPTANCES[:1], id="an acceptance"),
        pytest.param("ISPSTACK", stack("00:45", offers=1), id="the last action"),
        pytest.param("ISPSTACK", stack("01:00", offers=2, bids=0), id="a side"),
    ],
)
def test_no_record_is_lost(server, download, tmp_path, dataset, less, refresh):
    server.data |= {
        "MID": DAY_BEFORE[-1:] + INDEX[:1] + SECOND_INDEX[:1],
        "DISEBSP": PRICES[:2],
        "DISBSAD": ADJUSTMENTS,
        "PN": NOTIFICATIONS,
        "BOD": PAIRS,
        "BOALF": ACCEPTANCES,
        "ISPSTACK": stack("00:45", offers=2),
    }
    download(raw=True, now=FIRST_PERIOD_ONLY)
    before = replies(tmp_path)
    server.data[dataset] = less
    summary = download(raw=True, now=FIRST_PERIOD_ONLY, refresh=refresh)
    assert "Elexon now gives less" in summary.unavailable[0]
    assert replies(tmp_path) == before


def test_a_later_run_may_have_fewer_actions(server, download, tmp_path):
    server.data["ISPSTACK"] = stack("00:45", offers=2)
    download(now=FIRST_PERIOD_ONLY)
    server.data["ISPSTACK"] = stack("01:00", offers=1)
    download(now=FIRST_PERIOD_ONLY)
    assert volumes(tmp_path) == [-1, 1]


def test_a_damaged_file_is_replaced(server, download, write, tmp_path):
    server.data["MID"] = INDEX
    write("2024-01-15/market_index.json", '[{"cut": ')
    download(now=FIRST_PERIOD_ONLY)
    assert rows(tmp_path, "market_index", "price") == [(50,)]


def test_the_register_is_not_replaced_by_a_shorter_one(server, download, tmp_path):
    unit = {"leadPartyId": "ONE", "bmUnitType": "T", "productionOrConsumptionFlag": "P"}
    server.data["units"] = [unit | {"elexonBmUnit": name} for name in ("T_MADE-1", "T_MADE-2")]
    download(now=FIRST_PERIOD_ONLY)
    server.data["units"].pop()
    assert "fewer units" in download(now=FIRST_PERIOD_ONLY, refresh=True).unavailable[-1]
    assert rows(tmp_path, "units", "bm_unit") == [("T_MADE-1",), ("T_MADE-2",)]


@pytest.fixture
def held_day(server, download, write, tmp_path):
    """The files of a day with one offer and a file of the user's. The server now has two offers."""
    server.data["ISPSTACK"] = stack("00:45", offers=1)
    download(now=FIRST_PERIOD_ONLY)
    write("2024-01-15/mine.md", "My notes")
    server.data["ISPSTACK"] = stack("01:00", offers=2)
    return held(tmp_path)


def deny_renames(patch, is_denied):
    """Refuse each rename of a path for which `is_denied` is true, as a virus scanner might."""

    def guarded(rename):
        def attempt(path, target):
            if is_denied(path):
                raise PermissionError(13, "Access is denied")
            return rename(path, target)

        return attempt

    patch.setattr(day_folders, "_FIRST_RENAME_WAIT_SECONDS", 0)
    patch.setattr(Path, "rename", guarded(Path.rename))
    patch.setattr(Path, "replace", guarded(Path.replace))


def test_a_rename_that_is_denied_once_is_retried(held_day, download, tmp_path, monkeypatch):
    denied = set()

    def is_first_attempt(path):
        is_first = path not in denied
        denied.add(path)
        return is_first

    deny_renames(monkeypatch, is_first_attempt)
    download(now=FIRST_PERIOD_ONLY)
    assert {"2024-01-15", "mine.md", "stack-01-bid.json.part"} <= {path.name for path in denied}
    assert volumes(tmp_path) == [-1, 1, 2]


@pytest.mark.parametrize("refresh", [False, True])
@pytest.mark.parametrize(
    "locked", ["2024-01-15", ".unfinished/2024-01-15", ".unfinished/2024-01-15.old/mine.md"]
)
def test_the_held_day_is_put_back_if_a_rename_is_always_denied(
    held_day, download, tmp_path, monkeypatch, locked, refresh
):
    deny_renames(monkeypatch, lambda path: path == tmp_path / locked)
    with pytest.raises(FetchError, match="Access is denied"):
        download(now=FIRST_PERIOD_ONLY, refresh=refresh)
    assert held(tmp_path if refresh else tmp_path / "2024-01-15") == held_day


def test_the_next_run_recovers_a_day_that_could_not_be_put_back(
    held_day, download, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch, pytest.raises(FetchError, match="Access is denied"):
        deny_renames(patch, lambda path: path.parent.name == ".unfinished")
        download(now=FIRST_PERIOD_ONLY, refresh=True)
    download(now=FIRST_PERIOD_ONLY)
    assert volumes(tmp_path) == [-1, 1, 2]
    assert (tmp_path / "2024-01-15/mine.md").read_text() == "My notes"
