"""What a plugin sees of the coverage, and the ids of the notes about inputs."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import yaml

import ruleengine
from ruleengine.core.step import Notes
from ruleengine.market import calendar
from ruleengine.market.coverage import Coverage
from ruleengine.market.earlier import Earlier, TermHistory
from ruleengine.market.input_summary import FeedEnds, InputSummary
from ruleengine.market.periods import Periods
from ruleengine.market.tables import TABLES
from ruleengine.notes.record import NoteKind, NoteRecord

PACKAGE = Path(ruleengine.__file__).parent
DAY = date(2021, 6, 5)


def coverage_of_no_inputs():
    none = np.zeros(0, np.int32)
    feed_ends = FeedEnds(none, np.zeros(0), np.zeros(0, bool))
    summary = InputSummary({}, frozenset(), frozenset(), {}, none, feed_ends)
    periods = Periods(calendar.half_hours(DAY, DAY), np.ones(48, bool))
    return Coverage(summary, periods, {name: table.empty for name, table in TABLES.items()})


def test_plugins_can_still_use_the_names_of_release_0_2():
    coverage, notes = coverage_of_no_inputs(), Notes()
    assert coverage.speaks_for("demand_control").all()
    assert not coverage.speaks_for("adjustments").any()
    assert coverage.rely_on("adjustments", notes, where=np.arange(48) < 2).all()
    assert [(note.id, note.where.sum()) for note in notes.written] == [("missing-adjustments", 2)]


def test_a_carried_assumption_keeps_its_id():
    note = NoteRecord("some-id", NoteKind.INPUT, "x")
    history = TermHistory(range(2), np.ones(2), {note: np.array([True, False])})
    notes = Notes()
    Earlier({"price": history}).carry("price", np.array([[1], [0]]), notes)
    [note] = notes.written
    assert (note.id, note.where.tolist()) == ("some-id", [False, True])


def test_every_note_in_a_tables_specification_has_an_id():
    for table in TABLES.values():
        assert bool(table.if_silent) == bool(table.if_silent_id), table.name
        assert all(implied.id for implied in table.implied_by), table.name


def test_the_catalogue_describes_exactly_the_ids_that_are_used():
    source = "".join(path.read_text("utf-8") for path in (PACKAGE / "market").rglob("*.py"))
    catalogue = yaml.safe_load((PACKAGE / "notes/catalogue/inputs.yaml").read_text("utf-8"))
    used = re.findall(r'\b(?:if_silent_id=|id=|note_id = (?:.*, )?)"([a-z-]+)"', source)
    assert {*used, "missing-flag-column"} == set(catalogue)  # Only `inspect` writes that one.
