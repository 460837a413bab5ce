"""Turns any result object into a file, Plotly figures, or HTML for a notebook cell.

`Presentable` calls these functions. The pages and the workbook are slow to import, so each is
imported on first use.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.safe_writing import refuse_overwriting, replacing

from .files import with_notices, write_tables
from .provenance import notices_of, run_record, study_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

REPORTS = (".xlsx", ".html")
"""The formats that hold a whole result. The other formats hold only the main table."""
_SUFFIXES = (".csv", ".json", ".parquet", *REPORTS)


def save(
    result: Presentable, path: str | PathLike[str], notices: Sequence[NoteRecord] = ()
) -> None:
    """Write a result in the format of the path's extension. A failure leaves any old file whole."""
    path, study = Path(path), study_of(result)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"{path}: the extension picks the format, and must be one of {', '.join(_SUFFIXES)}"
        )
    refuse_overwriting(path, study.inputs.files if study else ())
    with replacing(path) as temporary:
        if suffix in REPORTS:
            temporary.write_bytes(as_bytes(result, suffix, notices))
        elif tables := result.tables():
            write_tables(tables, temporary)
        else:
            raise InputError(f"{path}: a {type(result).__name__} has no table to write")


def as_bytes(result: Presentable, suffix: str, notices: Sequence[NoteRecord] = ()) -> bytes:
    """Render a result in one of the `REPORTS` formats."""
    if suffix == ".html":
        from .pages.rendering import render_page

        return render_page(result, notices).encode(errors="replace")
    from .overview_sheets import overview_sheets
    from .workbook import workbook_bytes

    tables = with_notices(result.tables(), notices_of(result, notices))
    if study := study_of(result):
        tables["about"] = run_record(study.inputs, study.choices, study.options)
    return workbook_bytes(tables, list(overview_sheets(result)))


def figures(result: Presentable) -> dict[str, "Figure"]:
    """Return the charts of a result's page, by name."""
    from plotly.graph_objects import Figure

    from .pages.rendering import page_of

    return {name: Figure(chart.figure) for name, chart in page_of(result).charts.items()}


def notebook_html(result: Presentable) -> str:
    from .pages.rendering import render_cell

    return render_cell(result)
