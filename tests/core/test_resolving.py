"""Inheritance, amendments and dated values."""

from datetime import date

import pytest

import ruleengine
from ruleengine.core.errors import RulesError
from ruleengine.core.library import Library
from tests.builders import write


def pricing_ids(graph):
    return [entry.id for entry in graph.version.steps if entry.section == "pricing"]


def test_each_kind_of_amendment(tmp_path):
    graph = ruleengine.check(
        write(
            tmp_path,
            """
            id: draft
            extends: P217
            amend:
              - remove: emergency
              - {insert: {id: early_par, use: tag_par, with: {volume: 900}}, before: classify}
              - {insert: {id: again, use: tag_arbitrage}, after: early_par}
              - {move: de_minimis, after: rank}
              - {replace: prices, by: {id: one_price, use: single_price}}
              - {set: de_minimis, with: {adjustments: false}}
            """,
        )
    )
    ids = pricing_ids(graph)
    assert ids[2:10] == [
        "rank",
        "de_minimis",
        "cadl",
        "so_flags",
        "arbitrage",
        "early_par",
        "again",
        "classify",
    ]
    assert ids[-2:] == ["one_price", "contingency"]
    assert graph.options(graph.nodes["de_minimis"], date(2020, 1, 1)) == {
        "threshold": 1,
        "adjustments": False,
    }


def test_extends_is_relative_to_the_file_and_leaves_the_parent_alone(tmp_path):
    (tmp_path / "sub").mkdir()
    write(tmp_path, "id: one\nextends: P344\nparameters: {PAR: 7}\n", "one.yaml")
    two = write(
        tmp_path, "id: two\nextends: ../one.yaml\nparameters: {RPAR: 010}\n", "sub/two.yaml"
    )
    values = ruleengine.check(two).version.values_on(date(2021, 1, 1))
    assert (values["PAR"], values["RPAR"]) == (7, 10)
    assert ruleengine.check("P344").version.values_on(date(2021, 1, 1))["PAR"] == 1


@pytest.mark.parametrize(
    ("day", "par"), [(date(2001, 1, 1), 50), (date(2018, 10, 31), 50), (date(2018, 11, 1), 1)]
)
def test_dated_values(day, par):
    assert ruleengine.check("P305").version.values_on(day)["PAR"] == par


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "draft.yaml"
    path.write_bytes("id: draft\r\ntitle: A £5 cap\r\nextends: P344\r\n".encode(encoding))
    assert ruleengine.check(path).version.title == "A £5 cap"


def test_two_versions_cannot_come_into_force_together(tmp_path):
    for name in "ab":
        write(tmp_path, f"id: {name}\nstatus: in_force\nstart: 2020-01-01\n", f"{name}.yaml")
    with pytest.raises(RulesError, match=r"b\.yaml:3:1: the dates overlap: a starts"):
        Library(tmp_path).in_force(date(2021, 1, 1))
