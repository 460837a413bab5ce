"""Sends a command's result to the terminal or to a file, and checks the file's path first.

The running command's output paths and notices are kept here too, until the command ends.
"""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.market.errors import InputError
from ruleengine.safe_writing import refuse_overwriting, replacing

from .options import Format

if TYPE_CHECKING:
    import polars as pl

    from ruleengine.notes.record import NoteRecord
    from ruleengine.presentable import Presentable

TABLE_SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")
REPORT_SUFFIXES = (*TABLE_SUFFIXES, ".html")

NOTICES: list["NoteRecord"] = []
"""The notices about this run as a whole, so far. Pages and workbooks repeat them."""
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


def reset() -> None:
    """Forget the notices and outputs of any earlier command in this process."""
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

    `show` prints the result for a person to read. If the tables belong to a `result` object, that
    object is saved instead of the bare tables, and `show` is called as well.
    """
    from ruleengine.reports import files, results
    from ruleengine.reports.terminal.console import say_on_stderr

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
        say_on_stderr(f"Wrote {path}", "")
