"""Puts the panels together, and names the requests that the page may make of them."""

from contextlib import suppress

from ruleengine.core.errors import RulesError
from ruleengine.engine.rulebook.rules import Rules, tables_of

from .loaded_data import LoadedData
from .open_draft import OpenDraft
from .panels.answer import AnswerPanel
from .panels.checking import CheckingPanel
from .panels.data import DataPanel
from .panels.drafts import DraftsPanel
from .panels.help import HelpPanel
from .panels.legal import LegalPanel
from .panels.rules import RulesPanel
from .requests import requests_of
from .start import Start


class Session:
    """One user's workbench, which the server's threads share.

    Attributes:
        requests: The method for each request, by a name such as `data/fetch`.
    """

    def __init__(self, start: Start) -> None:
        choices = [Rules.choose(start.base)]
        if start.draft and start.draft.exists():
            with suppress(RulesError):  # A mistake in the draft is shown on the page.
                choices.append(Rules.choose(start.draft))
        self.loaded = LoadedData(start, tables_of(choices))
        self.draft = OpenDraft(start, self.loaded)

        self.data = DataPanel(start, self.loaded, self.draft)
        self.drafts = DraftsPanel(start, self.draft)
        self.answer = AnswerPanel(self.loaded, self.draft)
        self.rules = RulesPanel(start, self.draft, on_edit=self.answer.cancel)
        self.legal = LegalPanel(start, self.draft)
        self.checking = CheckingPanel(self.loaded, self.draft, self.answer)
        self.help = HelpPanel()
        panels = ("data", "drafts", "answer", "rules", "legal", "checking", "help")
        self.requests = {
            f"{panel}/{name}": method
            for panel in panels
            for name, method in requests_of(getattr(self, panel)).items()
        }
