"""Holds the workbench's state, and answers the page's requests by calling the API and reports."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ruleengine.analysis.comparing import compare
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.explanation import explain_period
from ruleengine.core.document import read_document
from ruleengine.core.errors import Problem, RulesError
from ruleengine.core.version import Version
from ruleengine.engine.options import ActionSource
from ruleengine.engine.rulebook.catalogue import FOLDER, LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules, check, check_text, tables_of
from ruleengine.engine.schedule import reported_half_hours
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs
from ruleengine.regression.baselines.files import relative
from ruleengine.regression.cases import pinning
from ruleengine.regression.cases.rows import When
from ruleengine.regression.cases.running import judge, latest_in_force, load_suite
from ruleengine.regression.cases.suite import problem_text
from ruleengine.reports.pages.page import Page
from ruleengine.reports.pages.rendering import page_of, render_parts
from ruleengine.reports.results import as_bytes

from . import drafts, editing
from .example import example_inputs
from .form import parameter_fields
from .jobs import Jobs
from .responses import (
    CalculationResponse,
    CaseFailure,
    CasesResponse,
    CheckResponse,
    DayAndPeriod,
    Download,
    EditorProblem,
    ExplanationResponse,
    OpeningResponse,
    PinResponse,
    ProgressResponse,
    SaveResponse,
    TextResponse,
)

_FIRST_PARTS = ("finding", "prices")
_OTHER_PARTS = ("differences", "redline", "waterfall", "money", "notes")
_PERIOD_PARTS = ("finding", "waterfall", "stacks", "steps", "arithmetic")


@dataclass(frozen=True)
class Start:
    """The arguments of `ruleengine serve`.

    Attributes:
        inputs: The loaded inputs.
        arguments: The input paths and reading flags, as a command line gives them.
        base: The version to start from and compare with.
        draft: The file to open and save, if any.
        source: Whether to price from the stack or from raw data.
        is_example: Whether the inputs are the made-up example.
    """

    inputs: Inputs
    arguments: Sequence[str] = ()
    base: str | None = None
    draft: Path | None = None
    source: ActionSource | None = None
    is_example: bool = False


class Session:
    """One user's workbench. Each public method answers the request of the same name.

    The server's threads share the session. The page holds the draft, and sends its `text` with each
    request.
    """

    def __init__(self, start: Start) -> None:
        self._start = start
        self._path = start.draft or Path("draft.yaml")
        self.file = drafts.DraftFile(start.draft) if start.draft else None
        self._calculations, self._case_runs = Jobs(), Jobs()
        self._results: dict[int, Comparison] = {}
        self._result_numbers = count(1)
        self._text_under_test = ""
        self._pinned: dict[When, pinning.PinnedCase] = {}
        self._declared_tables: list[Table] = []
        self._loaded = start.inputs
        half_hours = reported_half_hours(start.inputs, None, None)
        self._first_day = calendar.day_of(half_hours[0])
        self._last_day = calendar.day_of(half_hours[-1])
        self._bases = {listing.id: listing.title for listing in LIBRARY.listings}
        self._bases[IN_FORCE] = "The version in force on each day"
        if start.base and start.base not in self._bases:
            self._bases[start.base] = check(start.base).version.title

    def opening(self) -> OpeningResponse:
        """Return everything that the page needs to start, reading the draft's file again."""
        text, revision = self.file.read() if self.file else (None, "")
        base = self._start.base or self._parent_of(text) or self._in_force().id
        first, last = LIBRARY.in_force(self._first_day), LIBRARY.in_force(self._last_day)
        variants = (LIBRARY.load(listing.id) for listing in LIBRARY.listings)
        if self._start.is_example:
            about = "The made-up example. None of it is Elexon's data."
        else:
            about = f"Inputs: {_command_line(self._start.arguments)}"
        return {
            "about": about,
            "days": [str(self._first_day), str(self._last_day)],
            "bases": list(self._bases.items()),
            "recipes": [
                (each.id, each.title) for each in variants if each.document.path.parent != FOLDER
            ],
            "base": base,
            "in_force_throughout": first.id if first and first is last else None,
            "text": self.restart(base)["text"] if text is None else text,
            "revision": revision,
            "file": self._path.name,
            "can_save": self.file is not None,
            "pinned": len(self._pinned),
        }

    def restart(self, base: str, recipe: str | None = None) -> TextResponse:
        """Return a new draft of the base, or a copy of a variant, whose parent becomes the base."""
        name = self._path.stem
        if name in self._bases:
            name = f"{name}-draft"
        text = drafts.starting_text(
            name, self._name_to_extend(base), recipe and self._require_offered(recipe)
        )
        return {"text": text, "base": (recipe and self._parent_of(text)) or base}

    def rebase(self, text: str, base: str) -> TextResponse:
        """Return the draft, changed to extend another base."""
        return {"text": editing.with_value(text, ["extends"], self._name_to_extend(base))}

    def set_parameter(self, text: str, name: str, value: str) -> TextResponse:
        return {"text": editing.with_parameter(text, name, value)}

    def check(self, text: str) -> CheckResponse:
        """Return the draft's mistakes, or else its warnings, parameters and parent.

        The page calls this after every edit, so the work on the earlier text is cancelled here.
        """
        self._calculations.supersede()
        if text != self._text_under_test:
            self._case_runs.supersede()
        try:
            graph = check_text(text, self._path)
        except RulesError as error:
            return {"mistakes": self._editor_problems(error.problems)}
        parent = self._parent_of(text)
        return {
            "mistakes": [],
            "revision": self.file.revision() if self.file else "",
            "warnings": self._editor_problems(Rules(graph.version).warnings),
            "parameters": parameter_fields(graph, self._first_day, self._last_day),
            "parent": (parent, self._bases[parent]) if parent else None,
        }

    def calculate(
        self, text: str, base: str, start: str = "", end: str = "", in_view: int = 0
    ) -> CalculationResponse:
        """Compare the draft with the base, and return the report as HTML.

        `in_view` is the number of the result that the page now shows. That result is kept, because
        the page discards the new one if the user has made another edit meanwhile.
        """
        with self._calculations.turn(self._calculations.supersede()) as progress:
            draft = check_text(text, self._path).version
            choices = [Rules.choose(self._require_offered(base)), Rules(draft)]
            result = compare(
                self._inputs(tables_of(choices)),
                rules=[base, draft],
                by_change=True,
                start=start or None,
                end=end or None,
                source=self._start.source,
                progress=progress,
            )
            progress(1, 1)
            page = page_of(result)
            html = [_html(page, parts) for parts in (_FIRST_PARTS, _OTHER_PARTS)]
            number = next(self._result_numbers)
            kept = {in_view: self._results[in_view]} if in_view in self._results else {}
            self._results = kept | {number: result}
        largest = result.largest_moves.select("settlement_date", "settlement_period").rows()
        return {
            "result": number,
            "changed_input": result.study.inputs.changed_file(),
            "html": html,
            "scope": page.scope,
            "notices": [note.text_and_remedy for note in page.notices],
            "largest": [(str(day), period) for day, period in largest],
            "command": self._command_lines(base, start, end),
        }

    def progress(self) -> ProgressResponse:
        return {"results": self._calculations.progress, "cases": self._case_runs.progress}

    def explain(self, result: int, day: str, period: int) -> ExplanationResponse:
        """Return the explanation of one period of a result."""
        study, when = self._study_and_period(result, day, period)
        page = page_of(explain_period(study, when.day, when.period, by_change=True))

        def if_in_result(half_hour: int) -> DayAndPeriod | None:
            if half_hour not in study.half_hours:
                return None
            neighbour = When.of(half_hour)
            return str(neighbour.day), neighbour.period

        return {
            "title": str(when),
            "html": _html(page, _PERIOD_PARTS),
            "neighbours": [if_in_result(when.half_hour - 1), if_in_result(when.half_hour + 1)],
        }

    def pin(self, result: int, day: str, period: int) -> PinResponse:
        """Add a case that expects the draft's results in one period."""
        study, when = self._study_and_period(result, day, period)
        draft = study.choices[1].version
        assert draft is not None
        pinned = {**self._pinned, when: pinning.pin(study, draft, when)}
        try:
            pinning.as_cases(list(pinned.values()), draft)
        except RulesError:  # Each case is valid alone, so the file must be too large.
            raise InputError(
                f"{when} will not fit in one file with the cases already pinned: "
                "download those, and start the workbench again"
            ) from None
        self._pinned = pinned
        return {"pinned": len(pinned)}

    def run_cases(self, text: str) -> CasesResponse:
        """Run the draft on the pinned cases, and on the shipped cases that apply."""
        self._text_under_test = text
        with self._case_runs.turn(self._case_runs.supersede()) as progress:
            draft = check_text(text, self._path).version
            pinned = pinning.as_cases(list(self._pinned.values()), draft) if self._pinned else []
            report = judge([*pinned, *load_suite().cases], draft, progress)
        failures: list[CaseFailure] = [
            {
                "status": verdict.status,
                "name": verdict.case.name,
                "how": [str(each) for each in verdict.mismatches],
            }
            for verdict in report.verdicts
            if verdict.mismatches
        ]
        return {"headline": report.headline, "failures": failures}

    def save(self, text: str, revision: str) -> SaveResponse:
        if self.file is None:
            raise InputError("there is no file to save to: start with --draft FILE, or download")
        return {"revision": self.file.save(text, revision)}

    def download(self, kind: str, result: int | None = None) -> Download:
        """Return the pinned `cases`, or a result as a `workbook` or a `report`."""
        if kind == "cases":
            return Download(pinning.FILE, pinning.as_text(list(self._pinned.values())).encode())
        suffix = ".xlsx" if kind == "workbook" else ".html"
        return Download(f"{self._path.stem}{suffix}", as_bytes(self._result(result), suffix))

    def _command_lines(self, base: str, start: str, end: str) -> str:
        """Return the commands that repeat a calculation in a terminal."""
        rules = ["--rules", base, "--rules", str(self._path), "--by-change"]
        command = ["ruleengine", "compare", *self._start.arguments, *rules]
        if start:
            command += ["--start", start]
        if end:
            command += ["--end", end]
        lines = [command]
        if self._start.is_example:
            lines.insert(0, ["ruleengine", "example", *self._start.arguments[:1]])
        return "\n".join(map(_command_line, lines))

    def _require_offered(self, name: str) -> str:
        """Refuse a version that was not offered to the page, so a request cannot name any file."""
        if name not in self._bases:
            raise InputError(f"'{name}' is not one of the versions on offer")
        return name

    def _in_force(self) -> Version:
        return LIBRARY.in_force(self._last_day) or latest_in_force()

    def _name_to_extend(self, base: str) -> str:
        """Return what a draft must write under `extends` to extend a base."""
        version = (
            self._in_force() if base == IN_FORCE else check(self._require_offered(base)).version
        )
        return version.id if version.document.shipped else relative(base, self._path.parent)

    def _parent_of(self, text: str | None) -> str | None:
        """Return the version that a draft extends, even if the draft has another mistake.

        A parent that is a file is added to the bases on offer.
        """
        with suppress(RulesError, KeyError, TypeError):
            name = read_document(self._path, text or "").data["extends"]
            if any(name == listing.id for listing in LIBRARY.listings):
                return str(name)
            path = self._path.parent / name
            title = check(path).version.title
            same_file = (each for each in [*self._bases] if Path(each).resolve() == path.resolve())
            base = next(same_file, str(path))
            self._bases[base] = title
            return base
        return None

    def _inputs(self, tables: list[Table]) -> Inputs:
        """Return the inputs, reading the files again only if the declared tables have changed."""
        if tables != self._declared_tables:
            load = example_inputs if self._start.is_example else self._start.inputs.including
            self._loaded = load(tables)
            self._declared_tables = tables
        return self._loaded

    def _result(self, number: int | None) -> Comparison:
        result = self._results.get(number or 0)
        if result is None:
            raise InputError("that result has been replaced by a later one: reload the page")
        return result

    def _study_and_period(self, result: int, day: str, period: int) -> tuple[Study, When]:
        study = self._result(result).study
        try:
            when = When(calendar.as_date(day), int(period))
        except ValueError as error:
            raise InputError(str(error)) from None
        if when.half_hour not in study.half_hours:
            raise InputError(f"{when} is not among the periods in view")
        return study, when

    def _editor_problems(self, problems: Iterable[Problem]) -> list[EditorProblem]:
        """Return problems as the editor shows them, in the same words as `ruleengine check`."""
        return [
            {
                "line": problem.place.line if problem.place.source == str(self._path) else None,
                "column": problem.place.column,
                "text": problem_text(problem),
            }
            for problem in problems
        ]


def _html(page: Page[Any], parts: Iterable[str]) -> str:
    return "\n".join(render_parts(page, parts).values())


def _command_line(words: Sequence[str]) -> str:
    """Join arguments into a command line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
