"""The base class that lets every result show itself in a notebook, and be saved as a report.

Any package may import this module. `reports` imports those packages in turn, so this module loads
`reports` only when a result is shown or saved.
"""

from importlib import import_module
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING

from ruleengine.untyped import LibraryValue

if TYPE_CHECKING:
    import polars as pl

_LONGEST_REPR = 300


class Presentable:
    """A result object. A subclass defines `headline`, and a dataclass also needs `repr=False`."""

    @property
    def headline(self) -> str:
        """The answer, in a sentence or two."""
        raise NotImplementedError

    def tables(self) -> dict[str, "pl.DataFrame"]:
        """Return the result's Polars frames by name, with the main table first."""
        import polars as pl

        return {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, pl.DataFrame) and not name.startswith("_")
        }

    def figures(self) -> dict[str, LibraryValue]:
        """Return the charts of the result's report by name, as Plotly figures."""
        return dict(_reports().figures(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Save the result to a file.

        Args:
            path: The file to write. `.html` and `.xlsx` give the whole report. `.csv`, `.json` and
                `.parquet` give the main table.

        Raises:
            InputError: The file cannot be written, or is one of the result's inputs.
        """
        _reports().save(self, path)

    def __repr__(self) -> str:
        text = " ".join(self.headline.split())
        if len(text) > _LONGEST_REPR:
            text = f"{text[:_LONGEST_REPR].rpartition(' ')[0]} ..."
        return f"<{type(self).__name__}: {text}>"

    def _repr_html_(self) -> str:
        return str(_reports().notebook_html(self))


def _reports() -> ModuleType:
    return import_module("ruleengine.reports.results")
