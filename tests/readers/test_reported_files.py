"""Made-up files in real layouts, each of which was once refused or misread."""

import pytest

from ruleengine import price, reconcile
from ruleengine.readers import load
from tests.folders import FAULTS
from tests.readers.samples import half_hour, refusal, rows


@pytest.fixture
def files():
    return FAULTS / "files"


def test_adjustments_from_before_p78_reach_the_price(real_faults):
    # Trade tagging leaves 55 MWh of the bid: (55 × £5 + £5,248.75) / (55 + 417.5 MWh).
    assert price(real_faults / "files/tibco")["system_sell_price"].to_list() == [11.69048]


def test_the_legacy_niv_is_reconciled(files):
    differences = reconcile(files / "legacy-niv").differences
    assert differences.select("ours", "published").rows() == [(5, 500)]


@pytest.mark.parametrize("name", ["bmrsr.csv", "dump.csv", "reply.xml"])
def test_legacy_stacks(files, name):
    assert price(files / "legacy-stacks" / name)["system_buy_price"].to_list() == [100]


PRICES = "published_prices system_sell_price system_buy_price"
STACK_DAYS = [(half_hour(2021, 4, 1, 8, 30),)] * 4 + [(half_hour(2021, 4, 13, 9),)] * 2
RECORDS = {
    "legacy-prices/page.xml": (PRICES, [(28.5, 37.7)]),
    "legacy-prices/ssb.csv": (PRICES, [(14.5, 14.5)]),
    "legacy-prices/b1770.csv": (PRICES, [(97.5, 97.5)]),
    "legacy-prices/ssp-only.csv": (PRICES, [(15.5, 15.5)]),
    "adjustment-layouts/neso.csv": ("adjustments volume cost", [(50, 50 * 160)] * 2),
    "adjustment-layouts/disbsad.xml": ("adjustments so_flag volume cost", [(True, 125, 125 * 80)]),
    "adjustment-layouts/netbsad.xml": ("net_adjustments buy_price_price_adjustment", [(1.5,)]),
    "mixed-records/all.csv": ("physical_notifications level_from", [(80,)]),
    "mixed-records/pn-only.csv": ("physical_notifications level_from", [(80,)]),
    "mixed-records/boalf-only.csv": ("acceptances level_from", [(20,)]),
    "mixed-records": ("acceptances level_from", [(20,)]),
    "frame-dumps/columns.json": ("market_index price volume", [(50, 500)]),
    "frame-dumps/r-row-names.csv": ("market_index price volume", [(50, 500)]),
    "frame-dumps/nan.json": ("stack acceptance_id volume", [(None, -50)]),
    "frame-dumps/indicative-volumes.json": ("published_pair_volumes offer_volume", [(2.5,)]),
    **{
        f"workbooks/{name}.xlsx": ("stack half_hour", STACK_DAYS)
        for name in ("d1904-general", "hidden", "far-format-only", "other-sheet-wide")
    },
}


@pytest.mark.parametrize("name", RECORDS)
def test_each_file_gives_its_records(files, name):
    columns, expected = RECORDS[name]
    assert rows(files / name, *columns.split()) == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [("xml-title", "volumes.xml was passed over"), ("workbooks/hidden.xlsx", "it is hidden")],
)
def test_each_doubtful_file_gets_its_note(files, name, words):
    assert [words in note for note in load(files / name).notes] == [True]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("err-no-r", "row 3, column originalPrice: '#N/A' is not a number"),
        ("err-prefixed", "row 3, column originalPrice: '#N/A' is not a number"),
        ("far-nodim", "row 1048576: it has a value in column 16,384"),
    ],
)
def test_each_faulty_file_is_refused_with_its_cause(files, name, cause):
    assert cause in refusal(files / "workbooks" / f"{name}.xlsx")
