"""A fetched day of stacks from after the last check of the law, in strict mode. It is made up."""

from datetime import date, timedelta

import pytest

import ruleengine
from tests.readers.samples import action, index, utc

DAY = date(2026, 12, 2)
FLAGS = {"cadlFlag": False, "soFlag": False, "storProviderFlag": False}


def each_period(*records):
    return [
        record
        | {"settlementDate": str(DAY), "settlementPeriod": number + 1}
        | {"_time": utc(2026, 12, 2) + timedelta(minutes=30 * number)}
        for number in range(48)
        for record in records
    ]


def accepted(unit, volume, price, sequence, multiplier=1.0):
    side, pair = ("offer", 1) if volume > 0 else ("bid", -1)
    numbers = {"acceptanceId": 1, "bidOfferPairId": pair, "sequenceNumber": sequence}
    multiplier = {"transmissionLossMultiplier": multiplier}
    return action(unit, volume, price, _side=side, **numbers, **FLAGS, **multiplier)


@pytest.fixture
def day_server(server):
    server.data |= {
        "ISPSTACK": each_period(
            accepted("T_A", 40, 80, 1, 0.99), accepted("T_B", 5, 95, 2), accepted("T_C", -9, 20, 1)
        ),
        "MID": each_period(index(dataProvider="APXMIDP"), index(dataProvider="N2EXMIDP")),
        "NETBSAD": each_period({"buyPricePriceAdjustment": 2, "sellPricePriceAdjustment": 0}),
    }
    return server


def test_a_complete_day_needs_only_the_law_accepted(day_server, download, tmp_path):
    download(DAY, now=utc(2026, 12, 9))
    prices = ruleengine.price(tmp_path, strict=True, accept=["law"])
    assert prices.select("system_buy_price", "note_ids").rows() == [(82, "version-caveat")] * 48


def test_a_day_with_no_price_adjusters_is_refused(day_server, download, tmp_path):
    day_server.data["NETBSAD"] = []
    download(DAY, now=utc(2026, 12, 9))
    with pytest.raises(ruleengine.InputError, match="missing-price-adjusters"):
        ruleengine.price(tmp_path, strict=True, accept=["law"])
