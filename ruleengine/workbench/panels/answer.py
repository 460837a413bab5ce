"""The answer's requests: compare the draft with the base, explain a period, and download a report.

Every figure and chart is one of the report's own parts.
"""

from collections.abc import Iterable
from itertools import count
from typing import NamedTuple, TypedDict

import polars as pl

from ruleengine.analysis.comparing import compare_choices
from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.explanation import explain_period
from ruleengine.analysis.naming import capitalised
from ruleengine.analysis.walks import Walk
from ruleengine.analysis.wording import per_mwh
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.rules import IN_FORCE, tables_of
from ruleengine.engine.study import Study
from ruleengine.engine.variants import require_different_labels
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.periods import PRICES
from ruleengine.notes.catalogue import note_catalogue
from ruleengine.presentable import Presentable
from ruleengine.regression.cases.rows import When
from ruleengine.reports.pages.page import Page
from ruleengine.reports.pages.rendering import page_of, render_parts
from ruleengine.reports.results import as_bytes

from ..compared_rules import compared_rules
from ..drafting.options import options_in
from ..jobs import JobProgress, Jobs
from ..loaded_data import LoadedData
from ..open_draft import OpenDraft
from ..requests import Download, request
from .command_line import command_lines
from .help import NoteLink, note_links

_PERIOD_PARTS = ("stacks", "finding", "waterfall", "steps", "arithmetic")
_LARGEST_MOVES = 3
_NOTES_THAT_NEED_RAW_DATA = {"step-cannot-be-applied", "stack-cannot-be-split"}

DayAndPeriod = tuple[str, int]


class AnswerResponse(TypedDict):
    result: int
    """The number by which later requests refer to this result."""
    html: str
    scope: str
    is_unchanged: bool
    """Whether the draft has no change of its own yet. The HTML is then just the prices."""
    needs_raw_data: bool
    """Whether the draft changes something that a stack cannot show."""
    changed_input: str | None
    """An input file that has changed since it was read."""
    notices: list[NoteLink]
    largest: list[tuple[str, int, int]]
    """The day, period and minute of the prices that moved most."""
    command: str


class DetailResponse(TypedDict):
    html: str
    note_titles: dict[str, str]
    """The title of each kind of note that the periods carry, by id."""


class ExplanationResponse(TypedDict):
    title: str
    prices: list[str]
    """The price under each variant, in a few words."""
    html: str
    neighbours: list[DayAndPeriod | None]
    """The previous period and the next. Each is None if it is not in the result."""


class _Calculated(NamedTuple):
    draft: Version
    comparison: Comparison


def parts_as_html(page: Page[Presentable], parts: Iterable[str]) -> str:
    return "\n".join(render_parts(page, parts).values())


class AnswerPanel:
    def __init__(self, data: LoadedData, draft: OpenDraft) -> None:
        self._data, self._draft = data, draft
        self._calculations = Jobs()
        self._results: dict[int, _Calculated] = {}
        self._result_numbers = count(1)

    def cancel(self) -> None:
        """Stop any calculation, because its draft has been edited."""
        self._calculations.supersede()

    @request
    def calculate(
        self, text: str, base: str, start: str = "", end: str = "", in_view: int = 0
    ) -> AnswerResponse:
        """Compare the draft, or each of its options, with the base.

        `in_view` is the number of the result that the page now shows. That result is kept, because
        the page discards the new one if the user has made another edit meanwhile.
        """
        with self._calculations.turn(self._calculations.supersede()) as progress:
            draft, options = self._draft.check(text).version, options_in(text)
            choices = compared_rules(self._draft, draft, base, options)
            require_different_labels(choices)
            result = compare_choices(
                self._data.inputs(tables_of(choices)),
                choices,
                self._data.run_options(start, end, progress),
                swept=list(options),
                by_change=len(choices) == 2,
                history=False,
            )
            progress(1, 1)
            page = page_of(result)
            moves = _largest_moves(result)
            changes = (draft.document.data.get(key) for key in ("parameters", "amend", "steps"))
            if base == IN_FORCE and choices[0].version:
                base = choices[0].version.id
            is_own_base = base == self._draft.parent_of(text)
            is_unchanged = is_own_base and not (any(changes) or moves)
            html = parts_as_html(page, ["prices"] if is_unchanged else page.first_page)
            number = next(self._result_numbers)
            kept = {in_view: self._results[in_view]} if in_view in self._results else {}
            self._results = kept | {number: _Calculated(draft, result)}
        variant = self._draft.path if choices[1].version else choices[1].settings
        return {
            "result": number,
            "html": html,
            "scope": page.scope,
            "is_unchanged": is_unchanged,
            "needs_raw_data": _needs_raw_data(result),
            "changed_input": result.study.inputs.changed_file(),
            "notices": [] if is_unchanged else note_links(page.notices),
            "largest": moves[:_LARGEST_MOVES],
            "command": command_lines(self._data, base, variant, options, start, end),
        }

    @request
    def progress(self) -> dict[str, JobProgress]:
        return {"calculate": self._calculations.progress}

    @request
    def detail(self, result: int) -> DetailResponse:
        """Return the rest of the report. It is slower to draw, so the page asks only if needed."""
        comparison = self._result(result)
        page, catalogue = page_of(comparison), note_catalogue()
        ids = comparison.notes["note_id"].unique(maintain_order=True)
        return {
            "html": parts_as_html(
                page, [part for part in page.parts if part not in page.first_page]
            ),
            "note_titles": {each: catalogue[each].title for each in ids if each in catalogue},
        }

    @request
    def explain(self, result: int, day: str, period: int, minute: int = 0) -> ExplanationResponse:
        """Return the explanation of one period of a result, with its stacks first."""
        study, when = self.study_and_period(result, day, period)
        by_change = len(study.choices) == 2
        explanation = explain_period(study, when.day, when.period, by_change, minute % 30)
        page, walks = page_of(explanation), explanation.in_words().walks

        def if_in_result(half_hour: int) -> DayAndPeriod | None:
            if half_hour not in study.half_hours:
                return None
            neighbour = When.of(half_hour)
            return str(neighbour.day), neighbour.period

        return {
            "title": page.title,
            "prices": [f"{capitalised(walk.label)}: {_prices_in_words(walk)}" for walk in walks],
            "html": parts_as_html(page, _PERIOD_PARTS),
            "neighbours": [if_in_result(when.half_hour - 1), if_in_result(when.half_hour + 1)],
        }

    @request
    def download(self, result: int, as_workbook: bool = False) -> Download:
        suffix = ".xlsx" if as_workbook else ".html"
        return Download(f"{self._draft.path.stem}{suffix}", as_bytes(self._result(result), suffix))

    def study_and_period(self, result: int, day: str, period: int) -> tuple[Study, When]:
        """Return a result's study, and one of the study's periods."""
        study = self._result(result).study
        try:
            when = When(calendar.as_date(day), int(period))
        except ValueError as error:
            raise InputError(str(error)) from None
        if when.half_hour not in study.half_hours:
            raise InputError(f"{when} is not among the periods in view")
        return study, when

    def draft_of(self, result: int) -> Version:
        """Return the draft as it was when a result was calculated."""
        return self._calculated(result).draft

    def _result(self, number: int) -> Comparison:
        return self._calculated(number).comparison

    def _calculated(self, number: int) -> _Calculated:
        if number not in self._results:
            raise InputError("that result has been replaced by a later one: reload the page")
        return self._results[number]


def _prices_in_words(walk: Walk) -> str:
    buy, sell = (walk.result[name] for name in PRICES)
    return per_mwh(buy) if buy == sell else f"buy {per_mwh(buy)}, sell {per_mwh(sell)}"


def _needs_raw_data(result: Comparison) -> bool:
    notes = result.notes.filter(pl.col("note_id").is_in(_NOTES_THAT_NEED_RAW_DATA))
    return not set(notes["note"]) <= set(notes.filter(variant=result.variants[0])["note"])


def _largest_moves(result: Comparison) -> list[tuple[str, int, int]]:
    """Return the day, the period and the minute within the period of each large move, once each."""
    moves = []
    for row in result.largest_moves.iter_rows(named=True):
        minute = row["start_time"].minute % 30 if result.short_periods else 0
        moves.append((str(row["settlement_date"]), row["settlement_period"], minute))
    return list(dict.fromkeys(moves))
