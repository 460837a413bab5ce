"""Two made-up days, served on loopback as the Insights API would serve them.

Each day has the same two kinds of period. The prices are model-derived from T-1 11 and T4.4.2.

| Periods | Actions                                | PAR 1 | PAR 50 | PAR 100 | PAR 200 |
| odd     | buys: 50 at £200, 50 at £100, 100 at £50 |  200 |    200 |     150 |     100 |
| even    | sells: 50 at £0, 50 at £20, 100 at £40   |    0 |      0 |      10 |      25 |
"""

import re
from datetime import UTC, datetime, timedelta

from tests.download.insights_server import Insights

DAYS = ("2026-01-12", "2026-01-13")
_ACTIONS = {
    "offer": [("T_GAS-1", 100, 50), ("T_GAS-2", 50, 100), ("T_GAS-3", 50, 200)],
    "bid": [("T_GAS-1", -100, 40), ("T_GAS-2", -50, 20), ("T_WIND-1", -50, 0)],
}
_ROUTES = (
    r"/balancing/settlement/stack/all/(?P<bidOffer>\w+)/(?P<settlementDate>[\d-]+)"
    r"/(?P<settlementPeriod>\d+)",
    r"/balancing/settlement/system-prices/(?P<settlementDate>[\d-]+)",
    r"/datasets/\w+/stream",
    r"/reference/bmunits/all",
)


class FakeElexon(Insights):
    """The fake API without Elexon's description of the routes, which only the shared data has."""

    def __init__(self):
        super().__init__(description=None)
        self.data["units"] = [
            {"elexonBmUnit": f"T_{fuel}-{n}", "leadPartyId": "MADEUP", "fuelType": fuel}
            | {"bmUnitType": "T", "productionOrConsumptionFlag": "P"}
            for fuel, n in (("GAS", 1), ("GAS", 2), ("GAS", 3), ("WIND", 1))
        ]
        for day in DAYS:
            for period in range(1, 49):
                self._add_period(day, period)

    def _add_period(self, day, period):
        start = datetime.fromisoformat(day).replace(tzinfo=UTC) + timedelta(
            minutes=30 * period - 30
        )
        when = {"settlementDate": day, "settlementPeriod": period}
        side, price = ("offer", 200) if period % 2 else ("bid", 0)
        for number, (unit, volume, original_price) in enumerate(_ACTIONS[side], 1):
            self.data["ISPSTACK"].append(
                when
                | {"_side": side, "sequenceNumber": number, "id": unit, "acceptanceId": period}
                | {"bidOfferPairId": 1 if volume > 0 else -1, "transmissionLossMultiplier": 1}
                | dict.fromkeys(["soFlag", "cadlFlag", "storProviderFlag"], False)
                | {"volume": volume, "originalPrice": original_price, "reserveScarcityPrice": 0}
            )
        self.data["DISEBSP"].append(when | {"systemBuyPrice": price, "systemSellPrice": price})
        when["_time"] = start
        self.data["MID"].append(when | {"dataProvider": "APXMIDP", "price": 45, "volume": 500})
        adjusters = {"buyPricePriceAdjustment": 0, "sellPricePriceAdjustment": 0}
        self.data["NETBSAD"].append(when | adjusters)

    def answer(self, path, query):
        (match,) = filter(None, (re.fullmatch(route, path) for route in _ROUTES))
        times = {name: datetime.fromisoformat(text) for name, text in query.items()}
        return self._reply(path, match.groupdict() | times)
