"""The worksheets of an XLSX file, as columns of text."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from math import prod

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.readers.records import limits
from ruleengine.readers.records.origins import Origin

from . import files

_CORNER = re.compile(rb'<dimension ref="[A-Z]+\d+:(?P<column>[A-Z]+)(?P<row>\d+)"')
_FAULTY_CELL = re.compile(
    rb'<c (?=[^>]*\br="(?P<column>[A-Z]+)(?P<row>\d+)")'
    rb'(?:[^>]*\bt="e"|(?![^>]*\bt="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>|</c>))'
)


def worksheets(origin: Origin, data: bytes) -> Iterator[tuple[str, list[pl.Series]]]:
    """Each worksheet that has anything in it, with its name."""
    import fastexcel

    try:
        faults = _faulty_cells(origin, data)
        workbook = fastexcel.read_excel(data)
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width > limits.COLUMNS:
                raise origin.error(f"sheet {name} has more than {limits.COLUMNS:,} columns")
            if sheet.height and sheet.width:
                columns = [
                    _marked(cells, faults.get((name, column.absolute_index), []))
                    for cells, column in zip(sheet.to_polars(), sheet.selected_columns, strict=True)
                ]
                yield name, columns
    except InputError:
        raise
    except (fastexcel.FastExcelError, SyntaxError, KeyError, *files.BROKEN_ARCHIVE) as error:
        cause = str(error).partition("\n")[0]
        raise origin.error(f"the workbook is truncated, broken or locked ({cause})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # It cannot be imported by name.
            raise
        raise origin.error("the workbook is truncated or broken") from None


def _parts(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and XML of each worksheet of an XLSX file."""
    from defusedxml.ElementTree import fromstring

    archive = zipfile.ZipFile(io.BytesIO(data))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "").rpartition("xl/")[2] for link in links}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        yield sheet.get("name", ""), archive.read(f"xl/{parts[link]}")


def _faulty_cells(origin: Origin, data: bytes) -> dict[tuple[str, int], list[int]]:
    """The rows of errors and of uncalculated formulas, by sheet and column, all from 0.

    fastexcel reads these as blank, which would turn a price of `#N/A` into a null price.
    """
    faults = defaultdict(list)
    for name, part in _parts(data):
        if (corner := _CORNER.search(part)) and prod(_place(corner)) > limits.WORKSHEET_CELLS:
            raise origin.error(
                f"sheet {name} spans more than {limits.WORKSHEET_CELLS:,} cells; "
                "delete its unused rows and columns, or save it as CSV"
            )
        for row, column in map(_place, _FAULTY_CELL.finditer(part)):
            faults[name, column - 1].append(row - 1)
    return faults


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    """The row and column of a reference such as `AB12`."""
    return int(cell["row"]), reduce(
        lambda total, letter: 26 * total + letter - 64, cell["column"], 0
    )


def _marked(cells: pl.Series, rows: list[int]) -> pl.Series:
    rows = [row for row in rows if 0 <= row < len(cells)]
    return cells.scatter(rows, "#ERROR!") if rows else cells
