"""What every page has. By itself, it shows any result as its headline and its tables."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Generic, TypeVar

from ruleengine.presentable import Presentable
from ruleengine.reports.provenance import about, cautions, notices_of, study_of

from .charts import Chart
from .tables import Table, tabulate

R = TypeVar("R", bound=Presentable)

_MOST_RECORDS = 60


class Page(Generic[R]):
    template: ClassVar[str] = "result.html"
    parts: ClassVar[Sequence[str]] = ("finding", "every_table")
    """The template's macros that make the page, in order. Each can be rendered alone."""
    brief: ClassVar[Sequence[str]] = ("finding", "main_table")
    """Those that make a notebook's cell."""

    def __init__(self, result: R, notices: Sequence[str] = ()) -> None:
        self.result = result
        self.notices = notices_of(result, notices)
        self.cautions = cautions(result)

    @property
    def title(self) -> str:
        return type(self.result).__name__

    @property
    def scope(self) -> str:
        return ""

    @property
    def labels(self) -> Sequence[str]:
        """The versions, in the order that gives each its colour."""
        return ()

    @property
    def charts(self) -> dict[str, Chart]:
        return {}

    def tables(self, most: int) -> Iterator[tuple[str, Table]]:
        for name, frame in self.result.tables().items():
            if len(frame):
                yield name.replace("_", " ").capitalize(), tabulate(frame, 5, most=most)

    @property
    def record(self) -> Table | None:
        """The release, rules and inputs."""
        if not (study := study_of(self.result)):
            return None
        return tabulate(about(study.inputs, study.choices, study.options), most=_MOST_RECORDS)
