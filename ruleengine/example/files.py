"""Writes the made-up day as a folder of CSV files, without overwriting a user's own files."""

import os
import re
from datetime import date
from hashlib import sha256
from pathlib import Path

import polars as pl

from ruleengine.api.prices import calculate
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.spec import DECIMALS
from ruleengine.readers.records.contents import MadeUpLabel
from ruleengine.safe_writing import scratch_in

from .day import TablesByName
from .era import as_on
from .for_drafts import draft_sheets, limits, subsidies
from .tables import DEFAULT_DAY, made_up_day

_README = "README.txt"
_DATASETS = {"export_limits": "MELS", "import_limits": "MILS"}
"""Without these record types, a file of limits that was renamed would pass for notifications."""
_PREAMBLE = """\
{opening}: {day}, from seed {seed}.

Every unit, party, volume and price here is made up. None of it is Elexon's data.
The stack and the loss multipliers are what the rules in force on the day derive from the rest.
The marks in brackets let the example be written again without losing a file you have changed.
"""


def example_tables(day: date = DEFAULT_DAY, seed: int = 1) -> tuple[TablesByName, pl.DataFrame]:
    """Return the data that `write_example` writes, without writing any file.

    Args:
        day: The Settlement Day to make up.
        seed: The seed of the random numbers, zero or more.

    Returns:
        The input tables by name, and a table of wind subsidies for drafts to declare. The input
        tables are those of `made_up_day`, less any data that came in after the day's rules, with
        limits, and a calculated stack and loss multipliers.

    Raises:
        InputError: The day is outside the calendar, or the seed is negative.

    Example:
        >>> tables, subsidies = example_tables()
        >>> "stack" in tables, subsidies.columns
        (True, ['bm_unit', 'month', 'subsidy'])
    """
    tables = as_on(day, made_up_day(day, seed=seed))
    tables |= _derived_tables(tables) | limits(tables)
    return dict(sorted(tables.items())), subsidies(tables, day)


def write_example(
    folder: str | os.PathLike[str], *, seed: int = 1, day: date = DEFAULT_DAY
) -> list[Path]:
    """Write a made-up day's inputs as CSV files, with a README that describes them.

    The same seed and day always give the same bytes. Files from an earlier call are replaced,
    unless they have since been changed.

    Args:
        folder: The folder to write to. It is created if necessary.
        seed: The seed of the random numbers, zero or more.
        day: The Settlement Day to make up.

    Returns:
        The paths of the files written.

    Raises:
        InputError: The day or the seed is out of range, the folder cannot be written, or a file
            that is not an unchanged example file would be overwritten.

    Example:
        >>> paths = ruleengine.write_example("data")
        >>> "stack.csv" in [path.name for path in paths]
        True
        >>> len(ruleengine.price("data"))
        48
    """
    folder = Path(folder)
    tables, _ = example_tables(day, seed)
    readme, files = _PREAMBLE.format(opening=MadeUpLabel.OPENING, day=day, seed=seed), {}
    for name, table in tables.items():
        if name in _DATASETS:
            table = table.select(pl.lit(_DATASETS[name]).alias("dataset"), pl.all())
        files[f"{name}.csv"] = content = _csv(table)
        readme += f"\n{name}.csv {_checksum(content)}\n    {TABLES[name].about}\n"
    for name, sheet in zip(MadeUpLabel.FOR_DRAFTS, draft_sheets(tables, day), strict=True):
        files[name] = content = sheet.write_csv(separator="\t").encode()
        readme += f"\n{name} {_checksum(content)}\n"
        readme += "    For drafts that declare it. Prices are in £/MWh, and volumes in MWh.\n"
    readme_body = f"{readme}\n{_README} ".encode()
    files[_README] = readme_body + f"{_checksum(readme_body)}\n".encode()
    try:
        _refuse_to_overwrite(folder, files)
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_in(folder) as staging:
            for name, content in files.items():
                (staging / name).write_bytes(content)
            for name in files:
                (staging / name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: the example cannot be written: {error.strerror}") from error
    return [folder / name for name in files]


def _derived_tables(tables: TablesByName) -> TablesByName:
    """Return the stack and the loss multipliers that Elexon would calculate and publish.

    Every period has actions, so the stack needs no row of zero volume to mark an empty period.
    """
    derived = calculate(tables, names=["stack", "metered_units"], source="raw")
    stack = derived["stack"].remove(volume=0)
    stack = stack.select(column for column in stack if column.null_count() < len(stack))
    multiplier = pl.col("transmission_loss_multiplier").round(DECIMALS)
    return {
        "stack": stack.sort(pl.all()),
        "loss_multipliers": derived["metered_units"].select(
            "settlement_date", "settlement_period", "bm_unit", multiplier
        ),
    }


def _csv(table: pl.DataFrame) -> bytes:
    """Return a table as CSV, with camel-case headers like Elexon's."""
    headed = table.rename(lambda name: re.sub("_(.)", lambda match: match[1].upper(), name))
    unsigned_zeros = headed.with_columns(pl.col(pl.Float64).replace(-0.0, 0.0))
    return unsigned_zeros.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ").encode()


def _checksum(content: bytes) -> str:
    return f"[{sha256(content).hexdigest()[:12]}]"


def _refuse_to_overwrite(folder: Path, files: dict[str, bytes]) -> None:
    """Raise `InputError` unless every file to be replaced is an unchanged example file.

    The README lists each example file's checksum, and ends with a checksum of its own text.
    """
    readme = folder / _README
    checksums = readme.read_bytes() if readme.is_file() else b""
    for name, content in files.items():
        path = folder / name
        if path.is_file():
            found = path.read_bytes()
            checked = re.sub(rb"\[\w+\]\n\Z", b"", found) if path == readme else found
            if found == content or f"{name} {_checksum(checked)}".encode() in checksums:
                continue
        if os.path.lexists(path):
            raise InputError(
                f"{path} is not an unchanged example file: move it, or use another folder"
            )
