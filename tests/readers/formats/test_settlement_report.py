"""Reading S0142, on made-up files written from its layout."""

import gzip
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from ruleengine import InputError, load
from ruleengine.readers.records.settlement_report.registration import _fit
from tests.reference import made_up_day
from tests.settlement_reports import day as day
from tests.settlement_reports import report

GAS = ("GENCO", "SP7|3|", "BP7|T_GAS-1|")


def loaded(tmp_path, text):
    path = tmp_path / "S0142_20260217_R3_20260922224432.gz"
    path.write_bytes(gzip.compress(text.encode(), 1))
    return load(path, cache=False)


def test_registrations_are_recovered(tmp_path, day):
    inputs = loaded(tmp_path, day.text())
    columns = ["bm_unit", "lead_party_id", "bm_unit_type", "production_or_consumption_flag"]
    registered = made_up_day.period(1).tables["units"]
    assert sorted(inputs.table("units").select(columns).rows()) == sorted(
        tuple(row[name] for name in columns) for row in registered
    )
    roles = dict(inputs.table("parties").select("party_id", "role").rows())
    assert (roles["NGC"], roles["TRADE"], roles.get("FLEX")) == ("system_operator", "trading", None)
    assert inputs.notes == []


def test_final_demand_is_printed_negative_and_read_positive(tmp_path, day):
    demand = loaded(tmp_path, day.text()).table("gross_demand").filter(bm_unit="2__AALPH000")
    expected = made_up_day.period(1).settled.units["2__AALPH000"]["FD"]
    assert demand["gross_demand_volume"][0] == pytest.approx(float(expected), abs=0.0005)
    assert expected > 0


def test_a_byte_order_mark_and_carriage_returns_change_nothing(tmp_path, day):
    plain = loaded(tmp_path, day.text()).table("reported_units")
    marked = loaded(tmp_path, "\ufeff" + day.text().replace("\n", "\r\n")).table("reported_units")
    assert len(plain) == 14 * 48
    assert marked.equals(plain)


def without(text, start):
    at = text.index(f"\n{start}")
    return text[:at] + text[text.index("\n", at + 1) :]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text[: text.index("ZZZ")], "cut short"),
        (lambda text: text[: text.index("ZZZ") + 6], "cut short"),
        (lambda text: text[:12], "cut short"),
        (lambda text: without(text, "MVR"), r"counts [\d,]+ lines, but it has"),
        (lambda text: text + text, r"counts [\d,]+ lines, but it has"),
        (lambda text: text.replace("S0142014", "S0142015"), "line 1.*'015'.*008 to 014"),
        (lambda text: text.replace("S0142014", "S0142007"), "line 1.*'007'.*008 to 014"),
        (lambda text: text.replace("S0142014", "S0142013"), "APC has 13 fields.*013 it has 12"),
        (lambda text: text.replace("S0142014", "S0141014"), "only S0142 can be read"),
        (lambda text: text.replace("\nTRA|", "\nXYZ|", 1), "line 6.*XYZ.*not a record"),
        (lambda text: text.replace("SP7|1|", "MEL|0|1|30|1|", 1), "PPC has no SP7 above it"),
        (lambda text: text.replace("SP7|48|", "SP7|49|"), "49.*not a period of 2026-02-17"),
        (lambda text: text.replace("|R3|", "|R9|"), "line 2.*'R9'"),
        (lambda text: text.replace("SRH|20260217", "SRH|20260230"), "line 2.*not a date"),
        (lambda text: text.replace("BPH|20260217", "BPH|20260218", 1), "day or run is not the"),
        (lambda text: text.replace("APD|P|", "APD|X|", 1), "'X' is not P or C"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, day, damage, message):
    with pytest.raises(InputError, match=rf"(?s)S0142_20260217.*{message}"):
        loaded(tmp_path, damage(day.text()))


@pytest.mark.parametrize(
    ("cell", "cause"), [("1,5", "not a number"), ("", "no value"), ("nan", "not a")]
)
def test_a_bad_field_is_named(tmp_path, day, cell, cause):
    with pytest.raises(InputError, match=rf"line \d+: BP7 field 8 \(metered_volume\): .*{cause}"):
        loaded(tmp_path, day.altered(8, cell, *GAS).text())


def test_a_cut_download_is_refused(tmp_path, day):
    path = day.write(tmp_path)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match=path.name):
        load(tmp_path, cache=False)


@pytest.mark.parametrize("cache", [False, True])
def test_a_later_run_replaces_an_earlier_one_whole(tmp_path, day, cache):
    # The earlier run is the later file, and has a reading and reallocations that R3 has not.
    report(run="SF", last=4).altered(8, 5, *GAS).write(tmp_path, made="20261001000000")
    later = replace(day, lines=[line for line in day.lines if not line.startswith("MVR")])
    alone = load(later.write(tmp_path), cache=False)
    for _ in range(1 + cache):
        both = load(tmp_path, cache=cache)
        assert both.table("metered_volumes").equals(alone.table("metered_volumes"))
        assert both.table("reallocations").is_empty()
        assert any("SF" in note and "R3" in note for note in both.notes)


def test_each_day_has_its_own_units(tmp_path, day):
    day.write(tmp_path)
    text = report(day=date(2026, 2, 18), last=4).text().replace("T_BATT-1", "T_BATT-9")
    (tmp_path / "S0142_20260218").write_text(text)
    units = (
        load(tmp_path, cache=False).table("units").filter(pl.col("bm_unit").str.contains("T_BATT"))
    )
    assert sorted(units.select("bm_unit", "effective_from", "effective_to").rows()) == [
        ("T_BATT-1", date(2026, 2, 17), date(2026, 2, 17)),
        ("T_BATT-9", date(2026, 2, 18), date(2026, 2, 18)),
    ]


def test_statuses_that_cannot_be_confirmed_are_said_to_be_guesses(tmp_path, day):
    for period in range(1, 20):
        day = day.altered(9, 7, "GENCO", f"SP7|{period}|", "APD|P|")
    (note,) = loaded(tmp_path, day.text()).notes
    assert "GENCO do not add up" in note


@pytest.mark.parametrize(("units", "wrong"), [(5, 2), (40, 25), (150, 6)])
def test_statuses_are_found_among_many_units_that_move_together(units, wrong):
    random = np.random.default_rng(units)
    shapes = random.normal(size=48) + random.normal(size=(units, 48)) / 3
    volumes = shapes * random.uniform(0.1, 30, size=(units, 1))
    truth = random.random(units) < 0.5
    held = np.stack([truth @ volumes, ~truth @ volumes]).round(3)
    likely = truth ^ (np.arange(units) < wrong)
    found, misses = _fit(volumes.round(3), held, likely, np.ones(units, bool))
    assert (found == truth).all()
    assert misses <= 2
