"""The catalogue and the source agree on every note, and `ruleengine notes` reads the catalogue."""

import ast
import re
from collections import Counter
from functools import cache

import pytest
import yaml

from ruleengine.core.registry import installed_steps
from ruleengine.engine.notes.placing import PLUGIN_IDS
from ruleengine.notes.catalogue import NoteKind, note_catalogue
from tests.folders import ROOT
from tests.sources import MODULES, syntax_tree

ASSUMED = {kind for kind in NoteKind if kind.is_assumption}
KINDS_BY_WRITER = {
    "assume": ASSUMED,
    "assume_null": ASSUMED,
    "assume_for_units": ASSUMED,
    "gap": {NoteKind.GAP},
    "remark": {NoteKind.REMARK},
}
KINDS_BY_LEVEL = {"Level.ASSUMPTION": ASSUMED, "Level.REMARK": {NoteKind.REMARK}}
MUST_HAVE_AN_ID = {*KINDS_BY_WRITER, "Note", "announce", "FileRemark", "DataProblem"}
POSITION_OF_ID = {"Note": 3, "DataProblem": 2, "Suspicious": 2}
NOTE_ID = re.compile(r"[a-z]+(-[a-z0-9]+)+")
FLAG = re.compile(r"(?<![\w-])--[a-z]")


@cache
def calls():
    """Each call in the source: its place, the function's own name, and the call."""
    return [
        (f"{module}, line {node.lineno}", ast.unparse(node.func).rpartition(".")[2], node)
        for module in MODULES
        for node in ast.walk(syntax_tree(module))
        if isinstance(node, ast.Call)
    ]


def texts_in(node):
    constants = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def id_arguments(name, call):
    """What a call passes as `id`, or in an argument such as `if_silent_id`."""
    by_name = [each.value for each in call.keywords if (each.arg or "").split("_")[-1] == "id"]
    position = POSITION_OF_ID.get(name, len(call.args))
    return [*by_name, *call.args[position : position + 1]]


def ids_among(nodes):
    return [text for node in nodes for text in texts_in(node) if NOTE_ID.fullmatch(text)]


def fitting_kinds(name, call):
    if name == "DataProblem":
        is_fatal = any(each.arg in ("is_fatal", "refuses_run") for each in call.keywords)
        return set(NoteKind) - {NoteKind.REMARK} if is_fatal else ASSUMED
    if name == "Note":
        return KINDS_BY_LEVEL.get(ast.unparse(call.args[0]), {NoteKind.GAP})
    return KINDS_BY_WRITER.get(name, set(NoteKind))


@cache
def uses():
    """Each id that is passed to a call or assigned to `note_id`, with the kinds that would fit."""
    passed = [
        (note_id, fitting_kinds(name, call))
        for _, name, call in calls()
        for note_id in ids_among(id_arguments(name, call))
    ]
    assignments = [
        node
        for module in MODULES
        for node in ast.walk(syntax_tree(module))
        if isinstance(node, ast.Assign) and "note_id" in ast.unparse(node.targets[0])
    ]
    return [*passed, *((note_id, set(NoteKind)) for note_id in ids_among(assignments))]


def written_as(entry):
    """A gap beside a price is written as an assumption if it stops strict mode, or as a remark."""
    if entry.keeps_price:
        return NoteKind.INPUT if entry.stops_strict else NoteKind.REMARK
    return entry.kind


def test_a_note_that_says_a_figure_is_blank_is_a_gap():
    says_blank = re.compile(r"(is|are|left|has a) blank(?! (in|on|for))(?= imbalance|[:,]|$)")
    ids = {
        note_id
        for _, name, call in calls()
        if name in KINDS_BY_WRITER and any(map(says_blank.search, texts_in(call)))
        for note_id in ids_among(id_arguments(name, call))
    }
    assert {"residual-unknown", "unit-without-reading"} <= ids
    assert [each for each in ids if note_catalogue()[each].kind != "gap"] == []


def test_every_id_in_the_source_is_catalogued_with_a_fitting_kind():
    kinds = {entry.id: written_as(entry) for entry in note_catalogue().values()}
    assert [note_id for note_id, fitting in uses() if kinds.get(note_id) not in fitting] == []


def test_every_catalogued_id_is_in_the_source():
    used = {*(note_id for note_id, _ in uses()), *PLUGIN_IDS.values()}
    assert sorted(note_catalogue().keys() - used) == []


def test_every_note_is_written_with_an_id():
    writers = [each for each in calls() if each[1] in MUST_HAVE_AN_ID]
    assert [place for place, name, call in writers if not id_arguments(name, call)] == []


def test_no_id_is_catalogued_twice():
    files = (ROOT / "ruleengine/notes/catalogue").glob("*.yaml")
    ids = Counter(
        key.value for path in files for key, _ in yaml.compose(path.read_text("utf-8")).value
    )
    assert [note_id for note_id, count in ids.items() if count > 1] == []


def test_every_assumption_and_gap_has_a_remedy():
    entries = note_catalogue().values()
    assert [each.id for each in entries if each.kind != "remark" and not each.remedy] == []


def test_only_the_command_names_a_flag_since_the_browser_shows_the_rest():
    texts = [f"{e.title} {e.explanation} {e.remedy}" for e in note_catalogue().values()]
    texts += [
        text for _, name, call in calls() if name in MUST_HAVE_AN_ID for text in texts_in(call)
    ]
    texts += [step.if_skipped for step in installed_steps().values()]
    assert [text for text in texts if FLAG.search(text)] == []


def test_the_command_lists_every_note_or_one_kind(cli):
    assert set(note_catalogue()) <= set(cli("notes").out.split())
    of_law = cli("notes", "law").out
    assert "unconfirmed-rule" in of_law and "missing-stack" not in of_law


def test_the_command_explains_one_note(cli):
    said = " ".join(cli("notes", "step-cannot-be-applied").out.split())
    entry = note_catalogue()["step-cannot-be-applied"]
    assert all(part in said for part in (entry.explanation, entry.remedy, entry.command))
    assert "--strict --accept step-cannot-be-applied" in said


def test_the_command_says_that_strict_mode_allows_a_note_on_the_run(cli):
    said = " ".join(cli("notes", "dates-read-day-first").out.split())
    assert "Strict mode does not stop" in said and "--accept" not in said


@pytest.mark.parametrize("command", [("notes",), ("price", "absent.csv", "--accept")])
def test_an_unknown_id_is_refused_with_the_nearest(cli, command):
    ran = cli(*command, "unknown-loss-multipliers")
    assert ran.status == 2
    assert "Did you mean 'unknown-loss-multiplier'?" in " ".join(ran.err.split())
