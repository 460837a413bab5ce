"""Small made-up inputs in Elexon's layouts, and ways of looking at what was loaded."""

import csv
import io
from datetime import UTC, datetime

import pytest

from ruleengine.market.errors import InputError
from ruleengine.readers import load


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def half_hour(*parts):
    """Counted here from the clock, and not by the calendar under test."""
    return int(utc(*parts).timestamp()) // 1800


NOON = half_hour(2024, 1, 15, 12)
"""2024-01-15 period 25."""
PERIOD = {"settlementDate": "2024-01-15", "settlementPeriod": 25}


def action(id, volume, price=50, **more):
    return {**PERIOD, "id": id, "volume": volume, "originalPrice": price, **more}


def index(price=50, volume=100, **more):
    return {**PERIOD, "dataProvider": "APXMIDP", "price": price, "volume": volume, **more}


def segment(start, end, level=10, **more):
    """From one time of 2024-01-15 to another."""
    times = {"timeFrom": f"2024-01-15T{start}:00Z", "timeTo": f"2024-01-15T{end}:00Z"}
    return {"bmUnit": "T_A-1", **times, "levelFrom": level, "levelTo": level, **more}


def accepted(start, end, level=10, **more):
    which = {"acceptanceNumber": 7, "acceptanceTime": "2024-01-15T11:50:00Z"}
    return segment(start, end, level, **{**which, **more})


def as_csv(records, **dialect):
    text = io.StringIO()
    names = list(dict.fromkeys(name for record in records for name in record))
    writer = csv.DictWriter(text, names, lineterminator="\n", **dialect)
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def message(subject, body, at="12:50:00", close="}"):
    return f"2024:01:15:{at}:GMT: subject=BMRA.{subject}, message={{{body}{close}\n"


def stack_message(side, number, id, volume, at="12:50:00", close="}", price="UP=50.0,IP=50.0,"):
    body = f"SD=2024:01:15:00:00:00:GMT,SP=25,BO={side},SN={number},CI={id},{price}IV={volume},TC=0"
    return message("SYSTEM.ISPSTACK", body, at, close)


def rows(source, table, *columns, **options):
    """Some columns of a loaded table, as tuples in order."""
    found = load(source, **options).table(table).select(columns).rows()
    return sorted(found, key=lambda row: [(value is None, value) for value in row])


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        load(source, **options)
    return str(caught.value)
