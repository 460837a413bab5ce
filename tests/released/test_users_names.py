"""A name that a user chose is not captured by a name that a later release added."""

import os
import shutil
import warnings
from pathlib import Path

import pytest
import yaml

import ruleengine
from ruleengine.core.library import Library
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.scaffold import scaffold
from tests.builders import one_period, when, write

TWO_OFFERS = one_period((10, 50), (10, 70))
OWN_P211 = "id: mine\nextends: P344-enacted\nparameters: {PAR: 20}"
FILE_IS_USED = "this file is used, and not the shipped version 'P211-idea'"


def computing(name, per="period", after="main_price"):
    step = f"{{id: mine, use: compute, with: {{name: {name}, formula: '7', per: {per}}}}}"
    return f"id: draft\nextends: P344-enacted\namend: [{{insert: {step}, after: {after}}}]"


@pytest.mark.parametrize("detail", ["account", "unit"])
def test_a_column_called_note_ids_is_treated_like_any_other(tmp_path, example, detail):
    def settle(name):
        rules = write(tmp_path, computing(name, detail, "residual"), f"{name}.yaml")
        return ruleengine.settle(example, rules=rules, detail=detail)

    with warnings.catch_warnings(action="ignore", category=ruleengine.Notice):
        clashing, plain = settle("note_ids"), settle("other")
    assert clashing.equals(plain.drop("note_ids").rename({"other": "note_ids"}))


@pytest.mark.parametrize("name", ["start_time", "rules"])
def test_a_term_named_like_a_column_of_the_prices_is_a_clear_error(tmp_path, name):
    with pytest.raises(ruleengine.RulesError, match=f"already have a column called '{name}'"):
        ruleengine.price(TWO_OFFERS, rules=write(tmp_path, computing(name)), terms=[name])


@pytest.fixture
def own_p211(tmp_path, monkeypatch):
    """A working folder with a draft called `P211-idea`, a name that release 0.2 did not ship."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path, OWN_P211, "P211-idea")
    write(tmp_path, "id: child\nextends: P211-idea", "child.yaml")
    period = ",".join(map(str, when().values()))
    rows = f"{period},A,10,50\n{period},B,10,70"
    write(tmp_path, f"{','.join(when())},id,volume,original_price\n{rows}", "stack.csv")
    return tmp_path


@pytest.mark.parametrize("rules", ["P211-idea", "./P211-idea", "child.yaml"])
def test_a_file_named_like_a_new_id_is_still_used(own_p211, rules):
    with pytest.warns(ruleengine.Notice, match=FILE_IS_USED):
        prices = ruleengine.price(TWO_OFFERS, rules=rules)
    assert prices["system_buy_price"].to_list() == [60]  # As in release 0.2.


def test_extends_looks_beside_the_draft_and_not_in_the_working_folder(own_p211):
    (own_p211 / "other").mkdir()
    child = write(own_p211 / "other", "id: child\nextends: P211-idea", "child.yaml")
    assert ruleengine.check(child).version.parent.document.shipped


def test_a_folder_named_like_a_new_id_does_not_hide_the_version(own_p211):
    (own_p211 / "pay-as-clear").mkdir()
    assert ruleengine.check("pay-as-clear").version.document.shipped


@pytest.mark.parametrize("rules", ["P305", "P483", "child.yaml"])
def test_a_released_id_still_hides_a_file_and_says_so(tmp_path, monkeypatch, rules):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, OWN_P211, "P305")
    write(tmp_path, OWN_P211, "P483")
    write(tmp_path, "id: child\nextends: P483", "child.yaml")
    with pytest.warns(ruleengine.Notice, match=r"To use the file, write \./P"):
        prices = ruleengine.price(TWO_OFFERS, rules=rules)
    assert prices["system_buy_price"].to_list() != [60]


def test_new_refuses_only_the_ids_that_release_0_2_refused(tmp_path):
    draft = scaffold(tmp_path / "P211-idea", extends="P344-enacted")
    with pytest.warns(ruleengine.Notice, match="also the id of a shipped version"):
        ruleengine.price(TWO_OFFERS, rules=draft)
    with pytest.raises(ruleengine.RulesError, match="'P483' is a shipped version"):
        scaffold(tmp_path / "P483")


def test_only_the_ids_that_release_0_2_lacked_give_way_to_files():
    released = yaml.safe_load(Path(__file__).with_name("0.2.0.yaml").read_text(encoding="utf-8"))
    ids = {listing.id for listing in ruleengine.list_versions()}
    assert set(filter(LIBRARY.gives_way_to_file, ids)) == ids - released["versions"].keys()


def test_a_shipped_file_never_extends_a_users_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "id: parent\nsteps: {}", "parent.yaml")
    write(tmp_path, "id: child\nextends: parent", "child.yaml")
    write(tmp_path, "id: mine\nsteps: {}", "parent")
    library = Library(tmp_path)
    assert (library.load("parent").id, library.load("child").parent.id) == ("mine", "parent")


def test_a_case_names_files_only_by_their_extension(own_p211):
    cases = """
        format: 1
        cases:
          - name: A made-up case
            ref: T4.4.2
            versions: [P211-idea, child.yaml]
            inputs: {stack: 10@50}
            expect: {net_imbalance_volume: 10}
    """
    shipped, child = (
        verdict.version for verdict in ruleengine.run_cases(write(own_p211, cases)).verdicts
    )
    assert (shipped.id, child.parent.id) == ("P211-idea", "mine")


@pytest.mark.parametrize("folder", [".", "other"])
def test_a_baseline_that_0_2_recorded_under_such_a_file_matches(own_p211, monkeypatch, folder):
    baseline = Path(shutil.copy(Path(__file__).with_name("own-P211-idea.json"), own_p211))
    (own_p211 / "other").mkdir()
    monkeypatch.chdir(folder)
    with pytest.warns(ruleengine.Notice, match=FILE_IS_USED):
        report = ruleengine.check_baseline(os.path.relpath(baseline))
    assert (report.ok, report.rules) == (True, "mine")


@pytest.mark.parametrize("rules", ["P211-idea", "./P211-idea"])
def test_a_baseline_under_a_file_named_like_a_shipped_id_keeps_the_file(own_p211, rules):
    with pytest.warns(ruleengine.Notice, match=FILE_IS_USED):
        ruleengine.record_baseline("baseline.json", "stack.csv", rules=rules)
    with pytest.warns(ruleengine.Notice, match=FILE_IS_USED):
        report = ruleengine.check_baseline("baseline.json")
    assert (report.ok, report.rules) == (True, "mine")


def test_a_baseline_under_a_shipped_id_ignores_a_file_in_the_working_folder(own_p211):
    (own_p211 / "other").mkdir()
    ruleengine.record_baseline("other/baseline.json", "stack.csv", rules="pay-as-clear")
    write(own_p211, OWN_P211, "pay-as-clear")
    report = ruleengine.check_baseline("other/baseline.json")
    assert (report.ok, report.rules) == (True, "pay-as-clear")
