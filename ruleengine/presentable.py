"""What every result object can do: show itself in a notebook, and be saved as a report.

Any layer may import this module. The reports, which lie above them all, are loaded on first use.
"""

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_LONGEST_REPR = 300


class Presentable:
    """A subclass gives its `headline`. If it is a dataclass, it needs `repr=False`."""

    @property
    def headline(self) -> str:
        """The answer, in a sentence or two."""
        raise NotImplementedError

    def tables(self) -> dict[str, "pl.DataFrame"]:
        """Its Polars frames by name, the main one first."""
        import polars as pl

        return {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, pl.DataFrame) and not name.startswith("_")
        }

    def figures(self) -> dict[str, Any]:
        """The charts of its report by name, as Plotly figures."""
        return dict(_reports().figures(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write `.html` or `.xlsx`, or the main table as `.csv`, `.json` or `.parquet`."""
        _reports().save(self, path)

    def __repr__(self) -> str:
        text = " ".join(self.headline.split())
        if len(text) > _LONGEST_REPR:
            text = f"{text[:_LONGEST_REPR].rpartition(' ')[0]} ..."
        return f"<{type(self).__name__}: {text}>"

    def _repr_html_(self) -> str:
        return str(_reports().notebook_html(self))


def _reports() -> Any:
    return import_module("ruleengine.reports.results")
