"""Where a command's result goes."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.market.errors import InputError
from ruleengine.safe_writing import refuse_overwriting, replacing

from .options import Format

if TYPE_CHECKING:
    import polars as pl

    from ruleengine.presentable import Presentable

TABLES = (".csv", ".json", ".parquet", ".xlsx")
PAGES = (*TABLES, ".html")

NOTICES: list[str] = []
"""What has been said about this run as a whole. Pages and workbooks repeat it."""
OUTPUTS: list[Path] = []
"""The files that this run is to write."""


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
    OUTPUTS.append(path)
    protect(inputs)


def protect(inputs: Collection[Path]) -> None:
    """Refuse to go on if an output would replace one of these files, which the run has read."""
    for path in OUTPUTS:
        refuse_overwriting(path, inputs)


def begin() -> None:
    """Forget any earlier command in this process."""
    NOTICES.clear()
    OUTPUTS.clear()


def deliver(
    tables: Mapping[str, "pl.DataFrame"],
    format_: Format,
    path: Path | None,
    show: Callable[[], None],
    result: "Presentable | None" = None,
) -> None:
    """Write a result to a file, or else print it. The first table is the main one.

    `show` prints it for reading. If the tables are those of a `result`, it writes its own files.
    """
    from ruleengine.reports import files, results
    from ruleengine.reports.terminal.console import aside

    if path is not None and result is not None:
        results.save(result, path, NOTICES)
    elif path is not None:
        with replacing(path) as draft:
            files.write_tables(files.with_notices(tables, NOTICES), draft)
    if format_ is not Format.table:
        if path is None:
            table = next(iter(tables.values()))
            sys.stdout.write(files.as_csv(table) if format_ is Format.csv else files.as_json(table))
    elif path is None or result is not None:
        show()
    if path is not None:
        aside(f"Wrote {path}", "")
