"""The Rules panel's requests: check the draft, and change its text as the forms ask."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NotRequired, TypedDict

from ruleengine.core.document import read_text
from ruleengine.core.errors import Problem, RulesError
from ruleengine.core.library import Listing
from ruleengine.core.step import OptionWord
from ruleengine.engine.rulebook.catalogue import FOLDER, LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules
from ruleengine.market.errors import InputError

from ..drafting import pipeline
from ..drafting.completions import completions
from ..drafting.editing import with_value
from ..drafting.form import ParameterField, parameter_fields
from ..drafting.options import options_in, with_values
from ..open_draft import OpenDraft
from ..requests import request
from ..start import Start

IdAndLabel = tuple[str, str]


class OfferedVersions(TypedDict):
    groups: dict[str, list[IdAndLabel]]
    """The bases, under the heading of each group."""
    recipes: list[IdAndLabel]
    usual_base: str
    last_in_force: str
    """The version that a draft of the rules in force extends."""


class EditedText(TypedDict):
    text: str


class StartedRecipe(TypedDict):
    """A recipe as a draft of the version that it was written for, and of the user's base."""

    parent: str
    on_parent: str
    on_base: str | None
    """None if the recipe does not fit the base."""
    is_same_base: bool


class EditorProblem(TypedDict):
    """A mistake or warning. `line` is None if the problem is not in the draft's own file."""

    line: int | None
    column: int | None
    text: str


class CheckedDraft(TypedDict):
    """Has only `mistakes` if there are any."""

    mistakes: list[EditorProblem]
    revision: NotRequired[str]
    warnings: NotRequired[list[EditorProblem]]
    title: NotRequired[str]
    parent: NotRequired[str | None]
    tables: NotRequired[list[str]]
    parameters: NotRequired[list[ParameterField]]
    steps: NotRequired[list[pipeline.PipelineStep]]
    removed: NotRequired[list[str]]
    kinds: NotRequired[list[pipeline.OfferedStepKind]]
    completions: NotRequired[list[OptionWord]]


class RulesPanel:
    def __init__(self, start: Start, draft: OpenDraft, on_edit: Callable[[], None]) -> None:
        self._start, self._draft, self._on_edit = start, draft, on_edit

    @request
    def versions(self) -> OfferedVersions:
        """Return the bases, grouped as in force, proposed, examples and the user's own files."""
        last = self._draft.last_in_force()
        in_force = [(last, f"The rules in force ({last})")]
        if self._draft.spans_versions():
            in_force = [
                (IN_FORCE, "The rules in force on each day"),
                (last, f"The last day's rules ({last})"),
            ]
        groups: dict[str, list[IdAndLabel]] = {
            "In force": in_force,
            "Proposed": [],
            "Examples": [],
        }
        for listing in reversed([each for each in LIBRARY.listings if each.id != last]):
            since = f" ({listing.start:%Y})" if listing.status == "in_force" else ""
            groups[_group_of(listing)].append((listing.id, f"{listing.id}{since}: {listing.title}"))
        files = [str(path) for path in self._draft.versions.saved_drafts()]
        if (
            self._start.base
            and self._start.base != IN_FORCE
            and not LIBRARY.means_shipped(self._start.base)
        ):
            files.insert(0, self._start.base)
        groups["Your drafts"] = [
            (path, re.split(r"[/\\]", path)[-1])
            for path in dict.fromkeys(files)
            if path != str(self._draft.path)
        ]
        recipes = sorted(filter(_is_recipe, LIBRARY.listings), key=lambda each: each.title)
        return {
            "groups": groups,
            "recipes": [(each.id, f"{each.title} ({each.id})") for each in recipes],
            "usual_base": self._draft.usual_base(),
            "last_in_force": last,
        }

    @request
    def check(self, text: str) -> CheckedDraft:
        """Return the draft's mistakes, or else everything that the forms show of the draft.

        The page calls this after every edit, so the work on the earlier text is cancelled here.
        """
        self._on_edit()
        try:
            graph, options = self._draft.check(text), options_in(text)
        except RulesError as error:
            return {"mistakes": self._editor_problems(error.problems)}
        return {
            "mistakes": [],
            "revision": self._draft.file.revision() if self._draft.file else "",
            "warnings": self._editor_problems(Rules(graph.version).warnings),
            "title": graph.version.document.data.get("title", ""),
            "parent": self._draft.parent_of(text),
            "tables": list(graph.version.tables),
            "parameters": parameter_fields(graph, options, *self._draft.days),
            "steps": pipeline.pipeline_steps(graph),
            "removed": pipeline.removed_steps(graph),
            "kinds": pipeline.offered_kinds(graph),
            "completions": completions(graph),
        }

    @request
    def rebase(self, text: str, base: str) -> EditedText:
        return {"text": self._draft.extending(text, base)}

    @request
    def recipe(self, recipe: str, base: str) -> StartedRecipe:
        """Return a copy of a shipped variant. The page asks the user before changing the base."""
        listing = next((each for each in LIBRARY.listings if each.id == recipe), None)
        if listing is None or listing.extends is None:
            raise InputError(f"'{recipe}' is not one of the recipes on offer")
        text = re.sub(r"(?m)^status:.*\n", "", read_text(LIBRARY.shipped(recipe).document.path))
        text, on_base = self._draft.named(text), None
        with suppress(RulesError):
            rebased = self._draft.extending(text, base)
            self._draft.check(rebased)
            on_base = rebased
        return {
            "parent": listing.extends,
            "on_parent": text,
            "on_base": on_base,
            "is_same_base": self._draft.version_of(base) is LIBRARY.shipped(listing.extends),
        }

    @request
    def set_title(self, text: str, title: str) -> EditedText:
        return {"text": with_value(text, ["title"], title.strip() or None)}

    @request
    def set_parameter(self, text: str, name: str, value: str) -> EditedText:
        """Set a parameter to one value, to several that are compared, or back to the parent's."""
        return {"text": with_values(text, name, value)}

    @request
    def add_step(
        self, text: str, kind: str, fields: dict[str, str], after: str, ref: str = ""
    ) -> EditedText:
        """Add a step of one of the kinds on offer, unless that would give the draft a mistake."""
        return self._if_sound(
            pipeline.with_step(text, self._draft.check(text), kind, fields, after, ref.strip())
        )

    @request
    def remove_step(self, text: str, step: str) -> EditedText:
        return self._if_sound(pipeline.without_step(text, self._draft.check(text), step))

    @request
    def restore_step(self, text: str, step: str) -> EditedText:
        return self._if_sound(pipeline.with_step_restored(text, self._draft.check(text), step))

    def _if_sound(self, text: str) -> EditedText:
        """Return a text, or raise its mistakes without line numbers, since it is never shown."""
        try:
            self._draft.check(text)
        except RulesError as error:
            raise InputError("\n".join(problem.message for problem in error.problems)) from None
        return {"text": text}

    def _editor_problems(self, problems: Iterable[Problem]) -> list[EditorProblem]:
        """Return problems as the editor shows them, in the same words as `ruleengine check`."""
        return [_editor_problem(problem, self._draft.path) for problem in problems]


def _editor_problem(problem: Problem, draft: Path) -> EditorProblem:
    """Return a problem for the editor, which calls the draft by its file's name alone."""
    place = problem.place
    if place.source != str(draft):
        return {"line": None, "column": place.column, "text": problem}
    text = replace(place, source=draft.name).says(problem.message)
    return {"line": place.line, "column": place.column, "text": text}


def _is_recipe(listing: Listing) -> bool:
    return LIBRARY.shipped(listing.id).document.path.parent != FOLDER


def _group_of(listing: Listing) -> str:
    if listing.status == "in_force":
        return "In force"
    return "Examples" if listing.status == "draft" and _is_recipe(listing) else "Proposed"
