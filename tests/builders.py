"""Small made-up inputs, for tests."""

from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from textwrap import dedent

DAY = date(2021, 6, 1)


def when(period=20, day=DAY):
    return {"settlement_date": day, "settlement_period": period}


def action(volume, price, unit=None, *, period=20, day=DAY, **more):
    """A stack row for an acceptance. By default it is on a unit of its own."""
    return when(period, day) | {
        "id": unit or f"T_{volume}_{price}",
        "acceptance_id": 1,
        "bid_offer_pair_id": 1 if volume > 0 else -1,
        "volume": volume,
        "original_price": price,
        "transmission_loss_multiplier": 1,
        "cadl_flag": False,
        "so_flag": False,
        "stor_provider_flag": False,
        **more,
    }


def market(*periods, day=DAY, price=70, volume=500, bpa=0, spa=0):
    """Market index data and price adjusters for some periods."""
    periods = periods or (20,)
    index = {"data_provider": "APXMIDP", "price": price, "volume": volume}
    adjusters = {"buy_price_price_adjustment": bpa, "sell_price_price_adjustment": spa}
    return {
        "market_index": [when(period, day) | index for period in periods],
        "net_adjustments": [when(period, day) | adjusters for period in periods],
    }


def one_period(*actions, **prices):
    """Inputs for period 20, from stack rows or (volume, price) pairs."""
    return {
        "stack": [a if isinstance(a, dict) else action(*a) for a in actions],
        **market(**prices),
    }


def segments(unit, points, origin=datetime(2021, 6, 1, 8, 30, tzinfo=UTC), **more):
    """Rows joining (minute, MW) points. By default minute 0 starts period 20 of DAY."""
    return [
        {
            "bm_unit": unit,
            "time_from": origin + timedelta(minutes=start),
            "level_from": first,
            "time_to": origin + timedelta(minutes=end),
            "level_to": last,
            **more,
        }
        for (start, first), (end, last) in pairwise(points)
    ]


def write(folder, text, name="draft.yaml"):
    path = folder / name
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path
