"""Any result as a file, as figures, or as the HTML of a notebook's cell."""

from os import PathLike
from pathlib import Path

from ruleengine.market.errors import InputError
from ruleengine.presentable import Presentable

from . import files

_SUFFIXES = (".html", ".xlsx", ".csv", ".json", ".parquet")


def save(result: Presentable, path: str | PathLike[str]) -> None:
    path = Path(path)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{path}: the extension picks the format, and must be one of {', '.join(_SUFFIXES)}"
        )
    with files.replacing(path) as draft:
        files.write_tables(result.tables(), draft)
