"""Where a command's result goes."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.api.outputs import refuse_overwriting, replacing
from ruleengine.market.errors import InputError

from .options import Format

if TYPE_CHECKING:
    import polars as pl

TABLES = (".csv", ".json", ".parquet", ".xlsx")
PAGES = (*TABLES, ".html")

NOTICES: list[str] = []
"""What has been said about this run as a whole. Pages and workbooks repeat it."""
_OUTPUTS: list[Path] = []


def check_output(path: Path | None, suffixes: Sequence[str], inputs: Sequence[Path] = ()) -> None:
    """Refuse an output that cannot work, before any time is spent."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: the extension picks the format, and must be one of {', '.join(suffixes)}"
        )
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    _OUTPUTS.append(path)
    protect(inputs)


def protect(inputs: Collection[Path]) -> None:
    """Refuse to go on if an output would replace one of these files, which the run has read."""
    for path in _OUTPUTS:
        refuse_overwriting(path, inputs)


def begin() -> None:
    """Forget any earlier command in this process."""
    NOTICES.clear()
    _OUTPUTS.clear()


def deliver(
    tables: Mapping[str, "pl.DataFrame"],
    format_: Format,
    path: Path | None,
    show: Callable[[], None],
    page: object = None,
) -> None:
    """Write a result to a file, or else print it. The first table is the main one.

    `show` prints it for reading, and `page` is what an HTML report is made from.
    """
    import polars as pl

    from ruleengine.reports import files
    from ruleengine.reports.terminal.console import aside

    if path is not None:
        with replacing(path) as draft:
            if path.suffix.lower() == ".html":
                from ruleengine.reports.pages.rendering import render_page

                draft.write_text(render_page(page, NOTICES), encoding="utf-8")
            else:
                said = {"notices": pl.DataFrame({"notice": NOTICES})} if NOTICES else {}
                files.write_tables({**tables, **said}, draft)
    if format_ is not Format.table:
        if path is None:
            table = next(iter(tables.values()))
            sys.stdout.write(files.as_csv(table) if format_ is Format.csv else files.as_json(table))
    elif path is None or page is not None:
        show()
    if path is not None:
        aside(f"Wrote {path}", "")
