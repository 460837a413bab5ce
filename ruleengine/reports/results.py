"""Any result as a file, as figures, or as the HTML of a notebook's cell.

The pages and the workbook are imported only when they are wanted.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ruleengine.market.errors import InputError
from ruleengine.presentable import Presentable
from ruleengine.safe_writing import refuse_overwriting, replacing

from .files import with_notices, write_tables
from .provenance import about, notices_of, study_of

REPORTS = (".xlsx", ".html")
"""The files that hold the whole of a result. The others hold its main table."""
_SUFFIXES = (".csv", ".json", ".parquet", *REPORTS)


def save(result: Presentable, path: str | PathLike[str], notices: Sequence[str] = ()) -> None:
    """Write a result whole or not at all, in the format of the path's extension."""
    path, study = Path(path), study_of(result)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"{path}: the extension picks the format, and must be one of {', '.join(_SUFFIXES)}"
        )
    refuse_overwriting(path, study.inputs.files if study else ())
    with replacing(path) as draft:
        if suffix in REPORTS:
            draft.write_bytes(as_bytes(result, suffix, notices))
        elif tables := result.tables():
            write_tables(tables, draft)
        else:
            raise InputError(f"{path}: a {type(result).__name__} has no table to write")


def as_bytes(result: Presentable, suffix: str, notices: Sequence[str] = ()) -> bytes:
    """One of the `REPORTS` of a result."""
    if suffix == ".html":
        from .pages.rendering import render_page

        return render_page(result, notices).encode(errors="replace")
    from .overview_sheets import overview
    from .workbook import workbook

    tables = with_notices(result.tables(), notices_of(result, notices))
    if study := study_of(result):
        tables["about"] = about(study.inputs, study.choices, study.options)
    return workbook(tables, list(overview(result)))


def figures(result: Presentable) -> dict[str, Any]:
    from plotly.graph_objects import Figure

    from .pages.rendering import page_of

    return {name: Figure(chart.figure) for name, chart in page_of(result).charts.items()}


def notebook_html(result: Presentable) -> str:
    from .pages.rendering import render_cell

    return render_cell(result)
