"""The Checking screen's requests: reconcile with Elexon's prices, and pin and run cases."""

from typing import TypedDict

from ruleengine.analysis.reconciling.reconciliation import Reconciliation, reconcile
from ruleengine.core.errors import RulesError
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.market.errors import InputError
from ruleengine.regression.cases import pinning
from ruleengine.regression.cases.rows import When
from ruleengine.regression.cases.running import judge, load_suite
from ruleengine.reports.pages.rendering import page_of
from ruleengine.reports.results import as_bytes

from ..jobs import JobProgress, Jobs
from ..loaded_data import LoadedData
from ..open_draft import OpenDraft
from ..requests import Download, request
from .answer import AnswerPanel, parts_as_html


class ReconciledPrices(TypedDict):
    compared: int
    """How many periods have a published price to check."""
    matched: int
    is_all_agreed: bool
    """Whether the volumes and other published figures agree too."""


class CaseFailure(TypedDict):
    status: str
    name: str
    how: list[str]
    """Each mismatch, as text."""


class CasesResponse(TypedDict):
    headline: str
    failures: list[CaseFailure]


class CheckingPanel:
    def __init__(self, data: LoadedData, draft: OpenDraft, answer: AnswerPanel) -> None:
        self._data, self._draft, self._answer = data, draft, answer
        self._reconciliations, self._case_runs = Jobs(), Jobs()
        self._reconciliation: Reconciliation | None = None
        self._pinned: dict[When, pinning.PinnedCase] = {}

    @request
    def reconcile(self) -> ReconciledPrices:
        """Check every loaded day, under the rules in force, against Elexon's published prices."""
        with self._reconciliations.turn(self._reconciliations.supersede()) as progress:
            self._reconciliation, inputs = None, self._data.inputs()
            if "published_prices" not in inputs.given:
                return {"compared": 0, "matched": 0, "is_all_agreed": False}
            result = reconcile(inputs, **self._data.run_options("", "", progress))
            self._reconciliation = result
        return {"compared": result.compared, "matched": result.matched, "is_all_agreed": result.ok}

    @request
    def report(self) -> dict[str, str]:
        page = page_of(self._latest_reconciliation())
        return {"html": parts_as_html(page, page.parts)}

    @request
    def download_report(self) -> Download:
        return Download("reconciliation.html", as_bytes(self._latest_reconciliation(), ".html"))

    @request
    def progress(self) -> dict[str, JobProgress]:
        return {"reconcile": self._reconciliations.progress, "run_cases": self._case_runs.progress}

    @request
    def pinned(self) -> dict[str, int]:
        return {"pinned": len(self._pinned)}

    @request
    def pin(self, result: int, day: str, period: int) -> dict[str, int]:
        """Add a case that expects the draft's results in one period."""
        study, when = self._answer.study_and_period(result, day, period)
        if len(study.choices) > 2:
            raise InputError("a case pins one draft's price: choose one of the options first")
        draft = self._answer.draft_of(result)
        if study.choices[1].version is None and LIBRARY.in_force(when.day) is not draft.parent:
            raise InputError(
                "a case pins the draft's own rules, and other rules were in force on this day: "
                "compare with the last day's rules first"
            )
        pinned = {**self._pinned, when: pinning.pin(study, draft, when)}
        try:
            pinning.as_cases(list(pinned.values()), draft)
        except RulesError:  # Each case is valid alone, so the file must be too large.
            raise InputError(
                f"{when} will not fit in one file with the cases already pinned: "
                "download those, and start the workbench again"
            ) from None
        self._pinned = pinned
        return self.pinned()

    @request
    def download_cases(self) -> Download:
        return Download(pinning.FILE, pinning.as_text(list(self._pinned.values())).encode())

    @request
    def run_cases(self, text: str) -> CasesResponse:
        """Run the draft on the pinned cases, the workspace's, and the shipped cases that apply."""
        with self._case_runs.turn(self._case_runs.supersede()) as progress:
            draft = self._draft.check(text).version
            pinned = pinning.as_cases(list(self._pinned.values()), draft) if self._pinned else []
            files = self._draft.versions.case_files()
            own = load_suite(*files).cases if files else []
            report = judge([*pinned, *own, *load_suite().cases], draft, progress)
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

    @request
    def cancel_cases(self) -> None:
        self._case_runs.supersede()

    def _latest_reconciliation(self) -> Reconciliation:
        if self._reconciliation is None:
            raise InputError("the loaded days have not been checked against published prices")
        return self._reconciliation
