"""The Legal text screen's requests: read a redline, start a draft from it, and sign that off."""

from pathlib import Path, PurePosixPath
from typing import TypedDict

from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.legal.impact import impact
from ruleengine.legal.impact_report import Impact
from ruleengine.market.errors import InputError
from ruleengine.reports.pages.rendering import page_of
from ruleengine.reports.results import as_bytes
from ruleengine.safe_writing import scratch_in

from ..drafting.editing import with_value
from ..jobs import Jobs
from ..open_draft import OpenDraft
from ..requests import Download, request
from ..start import Start
from ..workspace import LEGAL
from .answer import parts_as_html
from .rules import EditedText

_PARTS = ("paragraphs", "outside_paragraphs", "draft")


class LegalFiles(TypedDict):
    texts: list[str]
    cases: list[str]


class ImpactResponse(TypedDict):
    summary: str
    """The headline and the list of paragraphs, as HTML."""
    detail: str
    open: list[str]
    """The paragraphs and passages that the draft does not yet account for."""


class LegalPanel:
    def __init__(self, start: Start, draft: OpenDraft) -> None:
        self._start, self._draft = start, draft
        self._jobs = Jobs()

    @request
    def files(self) -> LegalFiles:
        workspace = self._start.workspace
        return {
            "texts": workspace.names(LEGAL) if workspace else [],
            "cases": [path.name for path in self._draft.versions.case_files()],
        }

    @request
    def upload(self, name: str, content: bytes, replace: bool = False) -> None:
        """Keep a legal text. A case file is kept beside the drafts, which its cases may name."""
        is_yaml = PurePosixPath(name).suffix in YAML_SUFFIXES
        if "/" in name:
            raise InputError(f"{name}: add the files themselves, and not their folder")
        self._start.require_workspace().store(
            name if is_yaml else f"{LEGAL}/{name}", content, replace
        )

    @request
    def show(self, redline: str, old: str, base: str, text: str = "") -> ImpactResponse:
        """Return what a redline touches or, given a draft's text, the sign-off list.

        If `old` names an earlier text, `redline` is the clean text that is compared with it.
        """
        with self._jobs.turn(self._jobs.supersede()):
            result = self._impact(redline, old, base, text)
        page, sign_off = page_of(result), result.sign_off
        still_open = []
        if sign_off:
            still_open = [str(each.number) for each in sign_off.open_paragraphs]
            still_open += sign_off.open_unplaced
        return {
            "summary": parts_as_html(page, ("finding", "overview")),
            "detail": parts_as_html(page, _PARTS),
            "open": still_open,
        }

    @request
    def start_draft(self, redline: str, old: str, base: str) -> EditedText:
        """Return a draft with the redline's new values, and a commented stub for other changes."""
        result = self._impact(redline, old, base, "")
        with scratch_in(self._start.require_workspace().root) as folder:
            written = result.write_draft(folder / "draft.yaml").read_text(encoding="utf-8")
        _schema_line, _, text = written.partition("\n")
        text = with_value(text.removeprefix("#\n"), ["title"], f"Drafted from {redline}")
        return {"text": self._draft.extending(self._draft.named(text), base)}

    @request
    def no_effect(self, text: str, paragraph: str, reason: str) -> EditedText:
        """Record in the draft why a changed paragraph has no effect on the calculation."""
        return {"text": with_value(text, ["no_effect", paragraph], reason.strip() or None)}

    @request
    def download(self, redline: str, old: str, base: str, text: str = "") -> Download:
        """Return the page. The draft must be saved, since a sign-off records its checksum."""
        file = self._draft.file
        if text and (file is None or file.read()[0] != text):
            raise InputError("save the draft first, because a sign-off records the file it checked")
        name = "sign-off.html" if text else "impact.html"
        return Download(name, as_bytes(self._impact(redline, old, base, text), ".html"))

    def _impact(self, redline: str, old: str, base: str, text: str) -> Impact:
        workspace = self._start.require_workspace()
        texts: list[Path] = [workspace.path(f"{LEGAL}/{name}") for name in (old, redline) if name]
        return impact(
            *texts,
            rules=self._draft.version_of(base),
            draft=self._draft.check(text).version if text else None,
            cases=self._draft.versions.case_files(),
        )
