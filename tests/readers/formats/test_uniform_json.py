"""The JSON fast path gives the ordinary parser's result, or leaves the file to that parser."""

import json
from collections import namedtuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruleengine.market.errors import InputError
from ruleengine.readers import load
from ruleengine.readers.formats import uniform_json
from tests.readers.samples import action, segment

Ways = namedtuple("Ways", "quick was_taken ordinary")


def stack(period):
    return [
        action(
            f"T_U-{number}",
            volume,
            price,
            settlementPeriod=period,
            sequenceNumber=number,
            acceptanceId=acceptance,
            soFlag=flag,
            tlmAdjustedCost=None,
        )
        for number, (volume, price, acceptance, flag) in enumerate(
            [(1, None, None, None), (2.5, 60, 7, True), (5.92119e-17, -0.1, 8, False)], 1
        )
    ]


def reply(records, **layout):
    return json.dumps({"metadata": {"datasets": ["ISPSTACK"]}, "data": records}, **layout)


@pytest.fixture
def both_ways(monkeypatch):
    """Load a folder with and without the fast path, and report whether the fast path ran."""
    monkeypatch.setattr(uniform_json, "_BLOCK_BYTES", 300)
    read, taken = uniform_json.read, []

    def spy(*arguments):
        taken.append(read(*arguments))
        return taken[-1]

    monkeypatch.setattr(uniform_json, "read", spy)

    def outcome(folder, worthwhile):
        monkeypatch.setattr(uniform_json, "_WORTHWHILE_BYTES", worthwhile)
        try:
            inputs = load(folder, cache=False)
        except InputError as error:
            return str(error)
        tables = {name: sorted(inputs.table(name).rows(), key=str) for name in inputs.given}
        return tables, inputs.notes, inputs.contents

    def compare(folder):
        taken.clear()
        return Ways(outcome(folder, 0), any(taken), outcome(folder, 10**9))

    return compare


@pytest.mark.parametrize(
    "written",
    [
        lambda records: reply(records, separators=(",", ":")),
        lambda records: reply(records, indent=2).replace("\n", "\r\n"),
        lambda records: json.dumps({"data": records, "metadata": {"datasets": []}}, indent="\t"),
        json.dumps,
    ],
)
def test_replies_take_the_fast_path_however_they_are_spaced(both_ways, write, written):
    for period in (1, 2):
        folder = write(f"{period}.json", written(stack(period))).parent
    ways = both_ways(folder)
    assert ways.was_taken and ways.quick == ways.ordinary
    assert load(folder).table("stack")["volume"].to_list() == [1, 2.5, 0] * 2


def test_a_conflict_names_each_record_by_its_place_in_its_own_file(both_ways, write):
    write("1.json", reply(stack(1)))
    other = stack(2) + stack(1)
    other[4]["originalPrice"] = 61
    folder = write("2.json", reply(other)).parent
    ways = both_ways(folder)
    assert ways.was_taken and ways.quick == ways.ordinary
    with pytest.raises(InputError, match=r"1.json, record 2 and .*2.json, record 5 conflict"):
        load(folder)


def test_records_of_another_kind_are_not_taken_for_the_first(both_ways, write):
    records = [{"dataset": kind, **segment("12:00", "12:30")} for kind in ("PN", "PN", "QPN")]
    assert both_ways(write("a.json", records[:2])).was_taken
    assert not both_ways(write("a.json", records)).was_taken


EDITS = [
    ('"volume": 2.5', f'"volume": {value}')
    for value in ("true", '"2.5"', '"x"', "NaN", "1e999", "1e6", "02", "2.", "[2]", "null", "-0")
] + [
    ('"acceptanceId": 7', '"acceptanceId": 7.5'),
    ('"acceptanceId": 7', '"acceptanceId": 7.0'),
    ('"acceptanceId": 7', f'"acceptanceId": {10**20}'),
    ('"soFlag": true', '"SOFlag": true'),
    ('"soFlag": true', '"soFlag": 1'),
    ('"soFlag": true', '"soFlag": true, "soFlag": false'),
    ('"soFlag": true', '"soFlag": true, "cadlFlag": true'),
    ('"soFlag": true, ', ""),
    *(("T_U-2", name) for name in ("a},{b", "a\nb", "\\u0041", "É", " A ", "#N/A", "")),
    ("}, {", "} {"),
    ("}, {", "}, 3, {"),
    ("}, {", "} , {"),
    ("}]}", "},]}"),
    ("}]}", "}]"),
    ("}]}", '}], "error": "cut short"}'),
]


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_one_odd_record_among_plain_ones(both_ways, write, old, new):
    write("1.json", reply(stack(1)))
    assert old in reply(stack(2))
    ways = both_ways(write("2.json", reply(stack(2)).replace(old, new, 1)).parent)
    assert ways.quick == ways.ordinary


@settings(max_examples=40)
@given(st.integers(0, 580), st.integers(0, 2), st.text('{}[],:"\\ \n0-.e', max_size=2))
def test_any_small_damage(both_ways, write, at, length, inserted):
    text = reply(stack(1))
    ways = both_ways(write("a.json", text[:at] + inserted + text[at + length :]))
    assert ways.quick == ways.ordinary


def test_a_replaced_record_is_passed_over_when_its_flag_is_a_number(write, monkeypatch):
    monkeypatch.setattr(uniform_json, "_WORTHWHILE_BYTES", 0)
    records = [action(unit, 1, activeFlag=flag) for unit, flag in (("A", 1), ("B", 0))]
    assert load(write("stack.json", records)).table("stack")["id"].to_list() == ["A"]
