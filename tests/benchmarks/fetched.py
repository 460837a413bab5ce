"""Made-up days, in the files and fields that `fetch` saves from Elexon Insights."""

import re
from datetime import timedelta

import polars as pl

from ruleengine.example import made_up_day
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES
from tests.benchmarks.stacks import FIRST_DAY, made_up_days

_TIME = "%Y-%m-%dT%H:%M:%SZ"
_RAW = {"physical_notifications": "PN", "bid_offer_data": "BOD", "acceptances": "BOALF"}


def _reply(dataset, rows):
    return f'{{"metadata":{{"datasets":["{dataset}"]}},"data":{rows.write_json()}}}'


def _stream(dataset, rows):
    return rows.select(pl.lit(dataset).alias("dataset"), pl.all()).write_json()


def _timed(rows):
    """The rows with the times that Insights gives after the date and period."""
    half_hour = calendar.to_half_hour(rows["settlementDate"], rows["settlementPeriod"])
    start = calendar.labels(half_hour)["start_time"]
    times = {"startTime": start, "createdDateTime": start + timedelta(minutes=45)}
    return rows.select(
        pl.col("settlementDate", "settlementPeriod"),
        *(time.dt.strftime(_TIME).alias(name) for name, time in times.items()),
        pl.exclude("settlementDate", "settlementPeriod"),
    )


def _as_published(stack):
    volume, price = pl.col("volume"), pl.col("originalPrice")
    stack = stack.with_columns(
        side=pl.when(volume > 0).then(pl.lit("offer")).otherwise(pl.lit("bid"))
    )
    return _timed(stack).select(
        "side",
        "settlementDate",
        "settlementPeriod",
        "startTime",
        "createdDateTime",
        pl.int_range(1, pl.len() + 1).over("settlementPeriod", "side").alias("sequenceNumber"),
        "id",
        "acceptanceId",
        "bidOfferPairId",
        "cadlFlag",
        "soFlag",
        "storProviderFlag",
        pl.lit(False).alias("repricedIndicator"),
        pl.lit(0.0).alias("reserveScarcityPrice"),
        price,
        volume,
        *(volume.alias(f"{step}AdjustedVolume") for step in ("dmat", "arbitrage", "niv", "par")),
        price.alias("finalPrice"),
        "transmissionLossMultiplier",
        (volume * pl.col("transmissionLossMultiplier")).round(3).alias("tlmAdjustedVolume"),
        (volume * price).round(2).alias("tlmAdjustedCost"),
    )


def write_stack_days(folder, days):
    """A folder for each day: both sides of every stack, and the four files that go with them."""
    before = made_up_days(FIRST_DAY - timedelta(1), 1)["market_index"]
    for day in (FIRST_DAY + timedelta(n) for n in range(days)):
        tables, place = made_up_days(day, 1), folder / str(day)
        place.mkdir(parents=True)
        stack, index = _as_published(tables["stack"]), tables["market_index"]
        for (period, side), rows in stack.group_by("settlementPeriod", "side"):
            reply = _reply("ISPSTACK", rows.drop("side"))
            (place / f"stack-{period:02}-{side}.json").write_text(reply)
        adjustments = stack.filter(pl.col("acceptanceId").is_null()).select(
            "settlementDate",
            "settlementPeriod",
            pl.col("id").cast(pl.Int64),
            pl.col("tlmAdjustedCost").alias("cost"),
            "volume",
            "soFlag",
            storFlag=False,
        )
        prices = _timed(index).select(
            pl.nth(0, 1, 2, 3), systemSellPrice="price", systemBuyPrice="price"
        )
        for name, text in {
            "adjustments": _stream("DISBSAD", adjustments),
            "market_index": _stream("MID", pl.concat([before, index])),
            "net_adjustments": _stream("NETBSAD", tables["net_adjustments"]),
            "published_prices": _reply("DISEBSP", prices),
        }.items():
            (place / f"{name}.json").write_text(text)
        before = index


def write_raw_days(folder, days, units=2500, acceptances=15_000):
    """One made-up day, over and over. As in a download, files overlap."""
    first = FIRST_DAY.replace(year=2024, month=6)
    tables = made_up_day(first, units=units, acceptances=acceptances)
    span = calendar.half_hours(first, first)
    start, stop = calendar.start_of(span.start), calendar.start_of(span.stop)
    for number in range(days):
        (place := folder / str(first + timedelta(number))).mkdir(parents=True)
        for name, dataset in _RAW.items():
            own = tables[name].filter(pl.col("time_from") >= start, pl.col("time_to") <= stop)
            margin = timedelta(minutes=30 * TABLES[name].margin)
            low, high = start + timedelta(number) - margin, stop + timedelta(number) + margin
            rows = pl.concat(_moved(own, number + shift) for shift in range(-2, 3))
            rows = rows.filter(pl.col("time_from").is_between(low, high, closed="left"))
            (place / f"{name}.json").write_text(_stream(dataset, _as_streamed(rows)))
        for name, dataset in (("market_index", "MID"), ("net_adjustments", "NETBSAD")):
            rows = _camel(_moved(tables[name], number))
            (place / f"{name}.json").write_text(_stream(dataset, rows))


def _moved(rows, days):
    return rows.with_columns(
        pl.selectors.temporal() + timedelta(days),
        pl.selectors.by_name("acceptance_number", require_all=False) + 100_000 * (days + 2),
    )


def _as_streamed(rows):
    labels = calendar.labels(rows.select(calendar.half_hour_at(pl.col("time_from"))).to_series())
    rows = rows.with_columns(*labels.drop("start_time"), national_grid_bm_unit="bm_unit")
    return _camel(rows.with_columns(pl.selectors.datetime().dt.strftime(_TIME)))


def _camel(rows):
    return rows.rename(lambda name: re.sub("_(.)", lambda match: match[1].upper(), name))
