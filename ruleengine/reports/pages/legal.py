"""The pages for a redline's impact or sign-off, and for a legal text set beside a version."""

from ruleengine.analysis.differences import show_parameter
from ruleengine.engine.rulebook.rules import check
from ruleengine.legal.annotation import AnnotatedText
from ruleengine.legal.impact_report import Impact
from ruleengine.legal.wording import marked_up

from .page import Page
from .tables import TextTable, tabulate

_MOST_MOVES = 200


class ImpactPage(Page[Impact]):
    """Each changed paragraph's marked-up text, with its steps and cases and any sign-off."""

    template = "impact.html"
    parts = (
        "finding",
        "overview",
        "paragraphs",
        "outside_paragraphs",
        "draft",
        "baseline",
        "files",
    )
    cell_parts = ("finding", "overview", "outside_paragraphs")
    marked_up = staticmethod(marked_up)

    @property
    def title(self) -> str:
        sign_off = self.result.sign_off
        return f"Sign-off of {sign_off.draft.id}" if sign_off else "Impact of a change to the text"

    @property
    def scope(self) -> str:
        names = " compared with ".join(path.name for path in self.result.texts)
        base = self.result.base
        return f"{names or 'Named paragraphs'}, against the rules of {base.label}"

    def parameter(self, name: str) -> str:
        return f"{name} = {show_parameter(self.result.base.parameters[name])}"

    @property
    def baseline_tables(self) -> list[TextTable]:
        """The periods and charges that the draft moves."""
        baseline = self.result.sign_off.baseline if self.result.sign_off else None
        tables = baseline.tables().values() if baseline else ()
        return [tabulate(table, most=_MOST_MOVES) for table in tables if len(table)]


class AnnotatedTextPage(Page[AnnotatedText]):
    """A whole text, with each paragraph's steps, parameters and cases beside it."""

    template = "annotated_text.html"
    parts = ("finding", "text")
    cell_parts = ("finding",)

    @property
    def title(self) -> str:
        return f"{self.result.path.name} under {self.result.version.label}"

    @property
    def scope(self) -> str:
        return "Each paragraph, beside the steps, parameters and cases that rest on it"

    def parameter(self, name: str) -> str:
        return f"{name} = {show_parameter(self.result.version.parameters[name])}"

    def summary(self, step_id: str) -> str:
        """Return what a step does, in a sentence."""
        return check(self.result.version).nodes[step_id].step.summary
