"""Words an inspection of the inputs for the Data screen: what is there, and how to get the rest."""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypedDict

import polars as pl

from ruleengine.analysis.wording import counted, date_range_in_words
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.notes.catalogue import note_catalogue
from ruleengine.readers import Inputs, load
from ruleengine.readers.formats.files import reason_to_skip
from ruleengine.readers.inspection import Inspection

from ..drafting.pipeline import step_kinds
from ..loaded_data import LoadedData
from ..workspace import FETCHED, UPLOADS, Workspace
from .help import NoteLink, note_links

_MOST_FILES = 100
_MOST_SHEETS_TRIED = 10
_MOST_GAPS = 5
_FETCH_RAW = 'Fetch the days with "Also fetch raw data" ticked.'


class _JobWording(NamedTuple):
    title: str
    remedy: str


_JOBS = {
    "price from stack": _JobWording(
        "Change how the price is set", "Fetch the days, or add files of Elexon's price stacks."
    ),
    "price from raw": _JobWording(
        "Change how acceptances are measured or flagged",
        f"This needs notifications, bid-offer data and acceptances. {_FETCH_RAW}",
    ),
    "reconcile": _JobWording(
        "Check against Elexon's prices", "Fetch the days, or add a file of the published prices."
    ),
    "settle": _JobWording(
        "Say who gains and who loses",
        "This needs meter readings and contracts, which Elexon does not publish. Add a settlement "
        "report (S0142) or, for your own accounts alone, a sheet of their imbalance volumes.",
    ),
}
_FETCHED_WITH_RAW = ("loss_of_load", "demand_control")
_ALWAYS_FETCHED = ("market_index", "net_adjustments", "adjustments")


class PossibleJob(TypedDict):
    title: str
    periods: int
    remedy: str


class FileRow(TypedDict):
    name: str
    taken_for: str
    """The table in words or, if the file was not used, the reason."""
    is_used: bool
    rows: int
    unread_columns: str | None
    step_kind: str | None
    """A kind of step that would read this file, if the file was not used."""


class MissingData(TypedDict):
    what: str
    remedy: str


class DataSummary(TypedDict):
    headline: str
    days: tuple[str, str] | None
    has_raw_data: bool
    jobs: list[PossibleJob]
    files: list[FileRow]
    more_files: int
    missing: list[MissingData]
    conflicts: list[str]
    notes: list[NoteLink]


def summarise(
    found: Inspection, inputs: Inputs, data: LoadedData, workspace: Workspace | None
) -> DataSummary:
    """Return what the Data screen shows of some inputs."""
    periods = dict(found.computable.select("job", "periods").rows())
    priced = max(periods["price from stack"], periods["price from raw"])
    days = data.days if priced else None
    headline = "No period can be priced yet"
    if days:
        headline = f"{date_range_in_words(pl.Series(days))}: {counted(priced, 'period')}"
    files = _file_rows(inputs, data, workspace)
    return {
        "headline": headline,
        "days": (str(days.first), str(days.last)) if days else None,
        "has_raw_data": periods["price from raw"] > 0,
        "jobs": [
            {"title": wording.title, "periods": periods[job], "remedy": wording.remedy}
            for job, wording in _JOBS.items()
        ],
        "files": files[:_MOST_FILES],
        "more_files": max(len(files) - _MOST_FILES, 0),
        "missing": list(_missing(found, inputs)),
        "conflicts": found.conflicts,
        "notes": note_links(found.note_records),
    }


def _table_in_words(name: str) -> str:
    words = name.replace("_", " ").capitalize()
    return words.replace("Stor ", "STOR ").replace("Rr ", "RR ")


def _file_rows(inputs: Inputs, data: LoadedData, workspace: Workspace | None) -> list[FileRow]:
    """Return a row for each file and table, unused files first. Fetched files share their rows."""
    rows: dict[tuple[str, str], FileRow] = {}
    sheets_tried = 0
    for file in inputs.contents:
        name = workspace.name_of(file.file) if workspace else file.file
        if data.is_example:
            name = "The made-up example"
        elif name.startswith(f"{FETCHED}/"):
            name = "Fetched days"
        name = name.removeprefix(f"{UPLOADS}/")
        taken_for = _table_in_words(file.table) if file.table else file.passed_over or ""
        if not (file.table or file.passed_over):
            continue
        if (name, taken_for) in rows:
            rows[name, taken_for]["rows"] += file.rows
            continue
        step_kind = None
        path = Path(file.file)
        could_be_sheet = not (file.table or reason_to_skip(path.name)) and path.is_file()
        if could_be_sheet and sheets_tried < _MOST_SHEETS_TRIED:
            sheets_tried += 1
            step_kind = _kind_that_reads(path)
        rows[name, taken_for] = {
            "name": name,
            "taken_for": taken_for,
            "is_used": file.table is not None,
            "rows": file.rows,
            "unread_columns": file.unread_columns,
            "step_kind": step_kind,
        }
    return sorted(rows.values(), key=lambda row: (row["name"] == "Fetched days", row["is_used"]))


def _kind_that_reads(path: Path) -> str | None:
    """Return the kind of step whose sheet a file is, if there is one."""
    for kind_id, tables in _sheets_by_kind().items():
        with suppress(InputError):
            if load(path, tables=tables, cache=False).given & {table.name for table in tables}:
                return kind_id
    return None


@cache
def _sheets_by_kind() -> dict[str, list[Table]]:
    """Return the tables that each kind of step declares, for the kinds that declare any."""
    sheets = {}
    for kind_id, kind in step_kinds().items():
        if kind.tables:
            text = json.dumps({"id": "sheets", "tables": kind.tables})
            sheets[kind_id] = declared_tables([LIBRARY.load_text(text, Path(kind_id))])
    return sheets


def _missing(found: Inspection, inputs: Inputs) -> Iterator[MissingData]:
    """Yield the runs of periods with no stack, the tables that are silent, and any doubts."""
    gaps = found.gaps.filter(table="stack")
    for gap in gaps.head(_MOST_GAPS).iter_rows(named=True):
        first = f"{gap['first_date']} period {gap['first_period']}"
        what = f"No stack in {counted(gap['periods'], 'period')} from {first}"
        yield {"what": what, "remedy": "Fetch those days."}
    if len(gaps) > _MOST_GAPS:
        what = f"{counted(len(gaps) - _MOST_GAPS, 'more run')} of periods with no stack"
        yield {"what": what, "remedy": "Fetch the whole range: days already held are skipped."}
    for table, periods in (
        found.silences.filter(taken_as="unknown").select("table", "periods").rows()
    ):
        if table in _ALWAYS_FETCHED:
            remedy = "Fetch the days."
        elif table in _FETCHED_WITH_RAW:
            remedy = _FETCH_RAW
        else:
            columns = (each.name for each in inputs.tables[table].columns)
            remedy = f"If you have it, add a sheet with the columns {', '.join(columns)}."
        what = f"{_table_in_words(table)}: unknown in {counted(periods, 'period')}"
        yield {"what": what, "remedy": remedy}
    doubts = found.doubts.select("table", "doubt", "periods", "note_id")
    for table, doubt, periods, note_id in doubts.rows():
        entry = note_catalogue().get(note_id)
        what = f"{_table_in_words(table)}, in {counted(periods, 'period')}: {doubt}"
        yield {"what": what, "remedy": entry.remedy if entry else ""}
