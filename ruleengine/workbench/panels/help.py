"""Shows a page of the manual, or a note's entry in the catalogue, without leaving the workbench."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict

from markdown_it import MarkdownIt

from ruleengine.market.errors import InputError
from ruleengine.notes.catalogue import MEANINGS, note_catalogue
from ruleengine.notes.record import NoteRecord

from ..requests import request

MANUAL = Path(__file__).parents[3] / "docs"
"""The manual is not installed with the package, so it is here only in a clone."""
_PAGE_NAME = re.compile(r"([\w-]+/)*[\w-]+\.md")


class NoteLink(TypedDict):
    """A note's text and remedy, and the id by which the page can ask for more."""

    id: str
    text: str


class NoteEntry(TypedDict):
    title: str
    paragraphs: list[str]


class ManualPage(TypedDict):
    html: str


def note_links(notes: Iterable[NoteRecord]) -> list[NoteLink]:
    return [{"id": note.id, "text": note.text_and_remedy} for note in notes]


class HelpPanel:
    @request
    def manual(self, page: str) -> ManualPage:
        """Return a page of the manual, such as `inputs.md`, as HTML with no pictures."""
        is_our_manual = (MANUAL / "workbench.md").is_file()
        if not (is_our_manual and _PAGE_NAME.fullmatch(page) and (MANUAL / page).is_file()):
            raise InputError(f"See docs/{page} in the folder that ruleengine was installed from.")
        markdown = re.sub(r"!\[.*?\]\(.*?\)", "", (MANUAL / page).read_text(encoding="utf-8"))
        return {"html": MarkdownIt("commonmark", {"html": False}).enable("table").render(markdown)}

    @request
    def note(self, id: str) -> NoteEntry:
        entry = note_catalogue().get(id)
        if entry is None:
            raise InputError(f"The note '{id}' comes from a plugin, and has no entry.")
        kind = f"{MEANINGS[entry.kind]}. The note's id is {entry.id}."
        return {"title": entry.title, "paragraphs": [entry.explanation, entry.remedy, kind]}
