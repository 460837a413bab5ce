"""The base class of the pages, which prepare a result's data for a template."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Generic, TypeVar

from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.reports.provenance import cautions, notices_of, run_record, study_of

from .charts import Chart
from .tables import TextTable, tabulate

ResultType = TypeVar("ResultType", bound=Presentable, covariant=True)

_MOST_RECORDS = 60


class Page(Generic[ResultType]):
    """A page for any result: the headline and the tables. Subclasses add charts and sections."""

    template: ClassVar[str] = "result.html"
    parts: ClassVar[Sequence[str]] = ("finding", "every_table")
    """The template's macros that make the page, in order. Each can be rendered alone."""
    first_page: ClassVar[Sequence[str]] = ("finding",)
    """The parts that give the answer."""
    cell_parts: ClassVar[Sequence[str]] = ("finding", "main_table")
    """The macros that make the shorter form, for a notebook cell."""

    def __init__(self, result: ResultType, notices: Sequence[NoteRecord] = ()) -> None:
        self.result = result
        self.notices = notices_of(result, notices)
        self.cautions = cautions(result)

    @property
    def title(self) -> str:
        return type(self.result).__name__

    @property
    def scope(self) -> str:
        """A subtitle that says which days and periods the result covers."""
        return ""

    @property
    def labels(self) -> Sequence[str]:
        """The versions' labels. A label's position decides its colour."""
        return ()

    @property
    def charts(self) -> dict[str, Chart]:
        """Every chart by name, for `figures()`."""
        return {}

    def tables(self, most: int) -> Iterator[tuple[str, TextTable]]:
        """Yield the title and the first `most` rows of each table that is not empty."""
        for name, frame in self.result.tables().items():
            if len(frame):
                yield name.replace("_", " ").capitalize(), tabulate(frame, 5, most=most)

    @property
    def record(self) -> TextTable | None:
        """A table of the run's release, rules and inputs, if the result keeps them."""
        if not (study := study_of(self.result)):
            return None
        return tabulate(run_record(study.inputs, study.choices, study.options), most=_MOST_RECORDS)
