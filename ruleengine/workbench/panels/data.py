"""The Data screen's requests: fetch days, take uploads, and say what is loaded."""

import shutil
from contextlib import suppress
from pathlib import PurePosixPath
from threading import Event
from typing import TypedDict, cast
from urllib.parse import urlsplit

from ruleengine.core.errors import RulesError
from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.download.fetch import fetch
from ruleengine.download.insights import BASE_URL
from ruleengine.engine.options import ActionSource
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.readers import inspect

from ..jobs import JobProgress, Jobs
from ..loaded_data import LoadedData
from ..open_draft import OpenDraft
from ..requests import request
from ..start import Reading, Start
from ..workspace import LARGEST_UPLOAD, UPLOADS
from .data_summary import DataSummary, summarise

_MONTH_FIRST = {"": None, "day": False, "month": True}


class DataSettings(TypedDict):
    workspace: str | None
    fetch_host: str
    """Who is fetched from: `Elexon`, or the host of another address."""
    largest_upload: int
    source: str
    date_order: str
    decimal_mark: str


class DataResponse(TypedDict):
    is_example: bool
    has_files: bool
    uploads: list[str]
    """The uploaded files and folders, which the user may remove."""
    problem: str | None
    """Why the data could not be read."""
    summary: DataSummary | None


class FetchResponse(TypedDict):
    unavailable: list[str]


class DataPanel:
    def __init__(self, start: Start, data: LoadedData, draft: OpenDraft) -> None:
        self._start, self._data, self._draft = start, data, draft
        self._fetches, self._reads = Jobs(), Jobs()
        self._cancel_fetch = Event()

    @request
    def settings(self) -> DataSettings:
        start, reading = self._start, self._data.reading
        is_elexon = start.fetch_from == BASE_URL
        return {
            "workspace": str(start.workspace.root) if start.workspace else None,
            "fetch_host": "Elexon" if is_elexon else urlsplit(start.fetch_from).hostname or "",
            "largest_upload": LARGEST_UPLOAD,
            "source": reading.source or "",
            "date_order": {value: key for key, value in _MONTH_FIRST.items()}[reading.month_first],
            "decimal_mark": reading.decimal_mark or "",
        }

    @request
    def describe(self, text: str = "", again: bool = False) -> DataResponse:
        """Load the data, with any sheets that the draft's text declares, and say what it holds.

        With `again`, read the files afresh, since another program may have changed them.
        """
        declared = None
        with suppress(RulesError):
            declared = Rules(self._draft.check(text).version).tables
        workspace = self._start.workspace
        response: DataResponse = {
            "is_example": self._data.is_example,
            "has_files": True,
            "uploads": [],
            "problem": None,
            "summary": None,
        }
        with self._reads.turn(self._reads.supersede()) as progress:
            if again:
                self._data.forget()
            try:
                response["uploads"] = workspace.names(UPLOADS) if workspace else []
                response["has_files"] = bool(self._data.sources())
                if response["has_files"] or self._data.is_example:
                    inputs = self._data.inputs(declared, progress)
                    response["summary"] = summarise(inspect(inputs), inputs, self._data, workspace)
            except InputError as error:
                response["problem"] = str(error)
        return response

    @request
    def set_reading(self, source: str, date_order: str, decimal_mark: str) -> None:
        """Choose between stacks and raw data, and how to read dates and numbers. Blank is auto."""
        is_known = source in ("", "stack", "raw") and decimal_mark in ("", ".", ",")
        if not is_known or date_order not in _MONTH_FIRST:
            raise InputError("that is not one of the ways to read the data")
        old = self._data.reading
        new = Reading(
            cast(ActionSource | None, source or None),
            _MONTH_FIRST[date_order],
            "," if decimal_mark == "," else "." if decimal_mark else None,
        )
        self._data.reading = new
        if (new.month_first, new.decimal_mark) != (old.month_first, old.decimal_mark):
            self._data.forget()

    @request
    def use_example(self, is_example: bool) -> None:
        self._data.is_example = is_example
        self._data.forget()

    @request
    def fetch(
        self, start: str, end: str, raw: bool = False, refresh: bool = False
    ) -> FetchResponse:
        """Download some days into the workspace. Whatever arrives before a failure is kept."""
        workspace = self._start.require_workspace()
        try:
            first, last = calendar.as_date(start), calendar.as_date(end)
        except ValueError as error:
            raise InputError(str(error)) from None
        self._cancel_fetch.set()
        self._cancel_fetch = cancel = Event()
        with self._fetches.turn(self._fetches.supersede()) as progress:
            try:
                fetched = fetch(
                    first,
                    last,
                    workspace.fetch_folder(),
                    raw=raw,
                    refresh=refresh,
                    base_url=self._start.fetch_from,
                    progress=progress,
                    cancel=cancel,
                    one_server=True,
                )
            finally:
                self.use_example(False)
        return {"unavailable": fetched.unavailable}

    @request
    def cancel_fetch(self) -> None:
        self._cancel_fetch.set()

    @request
    def progress(self) -> dict[str, JobProgress]:
        return {"fetch": self._fetches.progress, "describe": self._reads.progress}

    @request
    def upload(self, name: str, content: bytes, replace: bool = False) -> None:
        """Keep a data file. A draft or a case file is kept beside the other drafts instead."""
        is_yaml = PurePosixPath(name).suffix in YAML_SUFFIXES and "/" not in name
        workspace = self._start.require_workspace()
        workspace.store(name if is_yaml else f"{UPLOADS}/{name}", content, replace)
        if not is_yaml:
            self.use_example(False)

    @request
    def remove_upload(self, name: str) -> None:
        """Delete the workspace's copy of an uploaded file or folder."""
        path = self._start.require_workspace().path(f"{UPLOADS}/{name}")
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
        self._data.forget()
