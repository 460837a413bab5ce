"""What the page can ask for. Each answer is the work of the API or of the reports."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from ruleengine.analysis.comparison import Comparison, compare
from ruleengine.analysis.differences import show_value
from ruleengine.analysis.explanation import look_into
from ruleengine.core.document import read_document
from ruleengine.core.errors import Problem, RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.version import Parameter, Version
from ruleengine.engine.rulebook.catalogue import FOLDER, LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules, check, check_text, tables_of
from ruleengine.engine.schedule import Origin, reported_half_hours
from ruleengine.engine.study import Study
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers import Inputs
from ruleengine.regression.baselines.files import relative
from ruleengine.regression.cases import pinning
from ruleengine.regression.cases.rows import When
from ruleengine.regression.cases.running import judge, latest_in_force, load_suite
from ruleengine.reports.pages.page import Page
from ruleengine.reports.pages.rendering import page_of, render_parts
from ruleengine.reports.results import as_bytes

from . import drafts, editing
from .example import example_inputs
from .jobs import Jobs

Answer = dict[str, Any]

_FIRST_PARTS = ("finding", "prices")
_OTHER_PARTS = ("differences", "redline", "waterfall", "money", "notes")
_PERIOD_PARTS = ("finding", "waterfall", "stacks", "steps", "arithmetic")


@dataclass(frozen=True)
class Start:
    """What `serve` was given."""

    inputs: Inputs
    arguments: Sequence[str] = ()
    """The inputs and the flags for reading them, as a command line gives them."""
    base: str | None = None
    draft: Path | None = None
    source: Origin | None = None
    is_example: bool = False


@dataclass
class Download:
    name: str
    content: bytes = field(repr=False)


class Session:
    """Its public methods are the page's requests. Threads share it."""

    def __init__(self, start: Start) -> None:
        self._start, self._path = start, start.draft or Path("draft.yaml")
        self.file = drafts.DraftFile(start.draft) if start.draft else None
        self._calculations, self._case_runs = Jobs(), Jobs()
        self._results: dict[int, Comparison] = {}
        self._numbers = count(1)
        self._under_test = ""
        self._pinned: dict[When, pinning.PinnedCase] = {}
        self._with_tables: tuple[list[Table], Inputs] = [], start.inputs
        half_hours = reported_half_hours(start.inputs, None, None)
        self._days = calendar.day_of(half_hours[0]), calendar.day_of(half_hours[-1])
        self._bases = {listing.id: listing.title for listing in LIBRARY.listings}
        self._bases[IN_FORCE] = "The version in force on each day"
        if start.base and start.base not in self._bases:
            self._bases[start.base] = check(start.base).version.title

    def opening(self) -> Answer:
        """All that the page starts from. The draft's file is read afresh."""
        text, revision = self.file.read() if self.file else (None, "")
        base = self._start.base or self._parent_of(text) or self._in_force().id
        first, last = map(LIBRARY.in_force, self._days)
        variants = (LIBRARY.load(listing.id) for listing in LIBRARY.listings)
        return {
            "about": "The made-up example. None of it is Elexon's data."
            if self._start.is_example
            else f"Inputs: {_quoted(self._start.arguments)}",
            "days": [str(day) for day in self._days],
            "bases": list(self._bases.items()),
            "recipes": [(v.id, v.title) for v in variants if v.document.path.parent != FOLDER],
            "base": base,
            "in_force_throughout": first.id if first and first is last else None,
            "text": self.restart(base)["text"] if text is None else text,
            "revision": revision,
            "file": self._path.name,
            "can_save": self.file is not None,
            "pinned": len(self._pinned),
        }

    def restart(self, base: str, recipe: str | None = None) -> Answer:
        """A new draft, from the base or from a shipped variant, whose parent becomes the base."""
        name = self._path.stem
        if name in self._bases:
            name = f"{name}-draft"
        text = drafts.starting_text(name, self._extends(base), recipe and self._known(recipe))
        return {"text": text, "base": (recipe and self._parent_of(text)) or base}

    def rebase(self, text: str, base: str) -> Answer:
        return {"text": editing.with_value(text, ["extends"], self._extends(base))}

    def set_parameter(self, text: str, name: str, value: str) -> Answer:
        return {"text": editing.with_parameter(text, name, value)}

    def check(self, text: str) -> Answer:
        """The draft's mistakes, or else its warnings, parameters and parent. Each edit asks it."""
        self._calculations.supersede()
        if text != self._under_test:
            self._case_runs.supersede()
        try:
            graph = check_text(text, self._path)
        except RulesError as error:
            return {"mistakes": self._located(error.problems)}
        parent = self._parent_of(text)
        return {
            "mistakes": [],
            "revision": self.file.revision() if self.file else "",
            "warnings": self._located(Rules(graph.version).warnings),
            "parameters": self._form(graph),
            "parent": parent and (parent, self._bases[parent]),
        }

    def calculate(
        self, text: str, base: str, start: str = "", end: str = "", in_view: int = 0
    ) -> Answer:
        """The result `in_view` is kept too, since the page may never show this one."""
        with self._calculations.turn(self._calculations.supersede()) as progress:
            draft = check_text(text, self._path).version
            choices = [Rules.choose(self._known(base)), Rules(draft)]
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
            kept = {n: each for n, each in self._results.items() if n == in_view}
            self._results = kept | {(number := next(self._numbers)): result}
        dates = [each for pair in (("--start", start), ("--end", end)) if pair[1] for each in pair]
        rules = ["--rules", base, "--rules", str(self._path), "--by-change"]
        lines = [["ruleengine", "example", *self._start.arguments[:1]]] * self._start.is_example
        lines.append(["ruleengine", "compare", *self._start.arguments, *rules, *dates])
        largest = result.largest_moves.select("settlement_date", "settlement_period").rows()
        return {
            "result": number,
            "changed_input": result.study.inputs.changed_file(),
            "html": html,
            "scope": page.scope,
            "notices": list(page.notices),
            "largest": [(str(day), period) for day, period in largest],
            "command": "\n".join(map(_quoted, lines)),
        }

    def progress(self) -> Answer:
        return {"results": self._calculations.progress, "cases": self._case_runs.progress}

    def explain(self, result: int, day: str, period: int) -> Answer:
        study, when = self._period(result, day, period)
        page = page_of(look_into(study, when.day, when.period, by_change=True))
        beside = (
            When.of(n) if n in study.half_hours else None
            for n in (when.half_hour - 1, when.half_hour + 1)
        )
        return {
            "title": str(when),
            "html": _html(page, _PERIOD_PARTS),
            "beside": [each and (str(each.day), each.period) for each in beside],
        }

    def pin(self, result: int, day: str, period: int) -> Answer:
        study, when = self._period(result, day, period)
        draft = study.choices[1].version
        assert draft is not None
        pinned = {**self._pinned, when: pinning.pin(study, draft, when)}
        try:
            pinning.as_cases(list(pinned.values()), draft)
        except RulesError:  # Each was read alone, so this is the limit on a file's size.
            raise InputError(
                f"{when} will not fit in one file with the cases already pinned: "
                "download those, and start the workbench again"
            ) from None
        self._pinned = pinned
        return {"pinned": len(pinned)}

    def run_cases(self, text: str) -> Answer:
        """The pinned cases, and the shipped ones for the version that the draft extends."""
        self._under_test = text
        with self._case_runs.turn(self._case_runs.supersede()) as progress:
            draft = check_text(text, self._path).version
            pinned = pinning.as_cases(list(self._pinned.values()), draft) if self._pinned else []
            report = judge([*pinned, *load_suite().cases], draft, progress)
        failures = [
            {"status": v.status, "name": v.case.name, "how": [str(each) for each in v.mismatches]}
            for v in report.verdicts
            if v.mismatches
        ]
        return {"headline": report.headline, "failures": failures}

    def save(self, text: str, revision: str) -> Answer:
        if self.file is None:
            raise InputError("there is no file to save to: start with --draft FILE, or download")
        return {"revision": self.file.save(text, revision)}

    def download(self, kind: str, result: int | None = None) -> Download:
        if kind == "cases":
            return Download(pinning.FILE, pinning.as_text(list(self._pinned.values())).encode())
        suffix = ".xlsx" if kind == "workbook" else ".html"
        return Download(f"{self._path.stem}{suffix}", as_bytes(self._result(result), suffix))

    def _known(self, name: str) -> str:
        """The page may name only the versions that it was offered."""
        if name not in self._bases:
            raise InputError(f"'{name}' is not one of the versions on offer")
        return name

    def _in_force(self) -> Version:
        return LIBRARY.in_force(self._days[1]) or latest_in_force()

    def _extends(self, base: str) -> str:
        version = self._in_force() if base == IN_FORCE else check(self._known(base)).version
        return version.id if version.document.shipped else relative(base, self._path.parent)

    def _parent_of(self, text: str | None) -> str | None:
        """What a draft extends, even if it has a mistake elsewhere. It goes on offer as a base."""
        with suppress(RulesError, KeyError, TypeError):
            name = read_document(self._path, text or "").data["extends"]
            if any(name == listing.id for listing in LIBRARY.listings):
                return str(name)
            path = self._path.parent / name
            title = check(path).version.title
            same = (each for each in [*self._bases] if Path(each).resolve() == path.resolve())
            self._bases[name := next(same, str(path))] = title
            return name
        return None

    def _inputs(self, tables: list[Table]) -> Inputs:
        """The files are read again only when the tables that the draft declares change."""
        if tables != self._with_tables[0]:
            load = example_inputs if self._start.is_example else self._start.inputs.including
            self._with_tables = tables, load(tables)
        return self._with_tables[1]

    def _result(self, number: int | None) -> Comparison:
        if (result := self._results.get(number or 0)) is None:
            raise InputError("that result has been replaced by a later one: reload the page")
        return result

    def _period(self, result: int, day: str, period: int) -> tuple[Study, When]:
        study = self._result(result).study
        try:
            when = When(calendar.as_date(day), int(period))
        except ValueError as error:
            raise InputError(str(error)) from None
        if when.half_hour not in study.half_hours:
            raise InputError(f"{when} is not among the periods in view")
        return study, when

    def _located(self, problems: Iterable[Problem]) -> list[Answer]:
        """In the words of `check`. A problem in another file has no line in this one."""
        return [
            {
                "line": problem.place.line if problem.place.source == str(self._path) else None,
                "column": problem.place.column,
                "text": str(problem).removeprefix(": "),
            }
            for problem in problems
        ]

    def _form(self, graph: Graph) -> list[Answer]:
        """Each parameter, with the draft's own value if it gives one, and the inherited value."""
        version = graph.version
        own = version.document.data.get("parameters") or {}
        inherited = version.parent.parameters if version.parent else {}
        units = {name: version.parameters[name].unit for name in graph.parameters}

        def prominence(name: str) -> tuple[bool, bool, bool, str]:
            return name in inherited, units[name] != "MWh", "MWh" not in units[name], name

        return [
            {
                "name": name,
                "value": self._in_view(version.parameters[name]) if name in own else "",
                "inherited": self._in_view(inherited[name]) if name in inherited else "",
                "is_dated": isinstance(own.get(name), dict) and "values" in own[name],
                "unit": units[name],
                "ref": version.parameters[name].values[-1].ref,
            }
            for name in sorted(units, key=prominence)
        ]

    def _in_view(self, parameter: Parameter) -> str:
        first, last = self._days
        days: list[date] = [first, *(v.start for v in parameter.values if first < v.start <= last)]
        return ", then ".join(dict.fromkeys(show_value(parameter.on(day).value) for day in days))


def _html(page: Page[Any], parts: Iterable[str]) -> str:
    return "\n".join(render_parts(page, parts).values())


def _quoted(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
