"""The responses to the page's requests. All but `Download` are sent as JSON."""

from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from .jobs import JobProgress

IdAndTitle = tuple[str, str]
DayAndPeriod = tuple[str, int]


class OpeningResponse(TypedDict):
    about: str
    """A line that says what the inputs are."""
    days: list[str]
    """The first and last days of the inputs."""
    bases: list[IdAndTitle]
    recipes: list[IdAndTitle]
    """The shipped variants from which a draft can start."""
    base: str
    in_force_throughout: str | None
    """The version in force on every day of the inputs, if there is just one."""
    text: str
    revision: str
    file: str
    can_save: bool
    pinned: int
    """How many cases have been pinned."""


class TextResponse(TypedDict):
    """The draft's new text, and the base to select if the request changes the base."""

    text: str
    base: NotRequired[str]


class EditorProblem(TypedDict):
    """A mistake or warning. `line` is None if the problem is not in the draft's own file."""

    line: int | None
    column: int | None
    text: str


class ParameterField(TypedDict):
    """One row of the parameters form."""

    name: str
    value: str
    """The draft's own value, or empty if the draft gives none."""
    inherited: str
    is_dated: bool
    """Whether the draft gives dated values, which the form cannot edit."""
    unit: str
    ref: str


class CheckResponse(TypedDict):
    """Has only `mistakes` if there are any."""

    mistakes: list[EditorProblem]
    revision: NotRequired[str]
    warnings: NotRequired[list[EditorProblem]]
    parameters: NotRequired[list[ParameterField]]
    parent: NotRequired[IdAndTitle | None]


class CalculationResponse(TypedDict):
    result: int
    """The number by which later requests refer to this result."""
    changed_input: str | None
    """An input file that has changed since it was read."""
    html: list[str]
    """The parts of the report that go above the period chooser, and the parts that go below."""
    scope: str
    notices: list[str]
    largest: list[DayAndPeriod]
    """The periods whose prices moved most."""
    command: str
    """The command lines that give the same comparison."""


class ProgressResponse(TypedDict):
    results: JobProgress
    cases: JobProgress


class ExplanationResponse(TypedDict):
    title: str
    html: str
    neighbours: list[DayAndPeriod | None]
    """The previous period and the next. Each is None if it is not in the result."""


class PinResponse(TypedDict):
    pinned: int


class CaseFailure(TypedDict):
    status: str
    name: str
    how: list[str]
    """Each mismatch, as text."""


class CasesResponse(TypedDict):
    headline: str
    failures: list[CaseFailure]


class SaveResponse(TypedDict):
    revision: str


@dataclass
class Download:
    """A file for the browser to save."""

    name: str
    content: bytes = field(repr=False)
