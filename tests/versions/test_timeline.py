"""The shipped versions against the amendment record of Section T."""

from datetime import date, timedelta

import pytest

import ruleengine
from ruleengine.engine.rulebook.catalogue import LIBRARY

TIMELINE = {
    "NETA": "2001-03-27", "P10": "2001-05-11", "P18A": "2001-09-25", "P12": "2002-07-02",
    "P78": "2003-03-11", "P172": "2005-05-09", "P205": "2006-11-02", "P217A": "2009-11-05",
    "P278": "2012-11-29", "P285": "2013-06-27", "P305": "2015-11-05", "P350": "2018-04-01",
    "P344-enacted": "2019-02-28", "P354": "2020-04-01", "P447": "2022-10-24", "P376": "2023-02-23",
    "P467": "2024-06-27", "P415": "2024-11-07", "P444": "2025-11-06", "P483": "2025-11-27",
}  # fmt: skip


def test_each_version_takes_over_on_its_day():
    before = None
    for name, start in TIMELINE.items():
        day = date.fromisoformat(start)
        assert (LIBRARY.in_force(day - timedelta(1)), LIBRARY.in_force(day).id) == (before, name)
        before = LIBRARY.load(name)


@pytest.mark.parametrize("listing", ruleengine.list_versions(), ids=lambda listing: listing.id)
def test_every_version_is_sound_and_cites_its_parameters(listing):
    graph = ruleengine.check(listing.id)
    assert graph.version.document.path.stem == listing.id
    assert listing.status == "draft" or all(
        v.ref for name in graph.parameters for v in graph.version.parameters[name].values
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("P18A", {"DMAT": 1, "CADL": 15, "RELATED_PERIODS": 8, "PAR": None}),
        (
            "P194",
            {"DMAT": 1, "CADL": 15, "RELATED_PERIODS": 3, "PAR": 100, "RPAR": None, "BRL": None},
        ),
        ("P205", {"PAR": 500}),
        ("P212", {"PHI": 0.05, "PAR": None, "DMAT": None, "CADL": None}),
        ("P217", {"PAR": 100, "RPAR": 100, "PHI": None}),
        ("P217A", {"PAR": 500, "RPAR": 100, "VoLL": None}),
        ("P350", {"DMAT": 1, "CADL": 15, "PAR": 1, "RPAR": 1, "VoLL": 6000}),
        ("P344", {"DMAT": 0.1, "CADL": 10}),
        ("P467", {"DMAT": 0.1, "CADL": 10, "PAR": 1, "SBR_APPLIES": False}),
    ],
)
def test_no_parameter_leaks_between_versions(name, values):
    graph = ruleengine.check(name)
    used = {
        key: value
        for key, value in graph.version.values_on(date(2025, 1, 1)).items()
        if key in graph.parameters
    }
    assert {key: used.get(key) for key in values} == values
