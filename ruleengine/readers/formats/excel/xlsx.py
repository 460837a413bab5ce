"""Reads the cells of an XLSX workbook.

openpyxl supplies the list of sheets, the shared strings and the date conversion, but the cells come
straight from an XML parser: openpyxl is several times slower, and drops a row that is out of order.
The libraries built on calamine read an error as a blank, which would turn `#N/A` into a null price.
"""

import io
import zipfile
from collections.abc import Iterator
from datetime import datetime
from string import ascii_letters, digits
from typing import IO, NoReturn
from xml.parsers import expat

import polars as pl
from defusedxml.ElementTree import fromstring
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel

from ruleengine.readers.records.origins import ROW
from ruleengine.untyped import CellValue, LibraryValue

from .worksheets import CELLS, Worksheet, as_error, as_number

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_CHUNK_BYTES = 2**20
_UNCALCULATED = "#UNCALCULATED!"
_STYLES = "xl/styles.xml"
_STRICT_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_XML_CELL = pl.Schema(
    {"r": pl.String, "t": pl.String, "s": pl.String, "v": pl.String, "f": pl.Boolean, ROW: pl.Int64}
)
"""A cell under the XML's names: reference, type, style, value, and whether it is a formula."""


def worksheets(data: bytes) -> Iterator[Worksheet]:
    """Yield each worksheet, with its cells as text."""
    book: LibraryValue = ExcelReader(
        io.BytesIO(_to_transitional(data)), read_only=True, keep_links=False
    )
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    strings, epoch = pl.Series(book.shared_strings, dtype=pl.String), book.wb.epoch
    date_styles = _date_styles(book.archive)
    # openpyxl's `find_sheets` warns of the empty entries that old macros leave. Warning filters are
    # shared by all threads, so the warning is avoided here and never silenced.
    for sheet in book.parser.sheets:
        if not sheet.id:
            continue
        link = book.parser.rels[sheet.id]
        if link.Type.endswith("/worksheet"):
            with book.archive.open(link.target) as part:
                cells = pl.concat(
                    _as_text(_with_positions(stored), strings, date_styles, epoch)
                    for stored in _parse_cells(part)
                )
            yield Worksheet(sheet.name, sheet.state != "visible", epoch.year == 1904, cells)


def _parse_cells(part: IO[bytes]) -> Iterator[pl.DataFrame]:
    """Yield a sheet's cells, some complete rows at a time. An unnumbered row follows the last."""
    cells: list[dict[str, CellValue]] = []
    characters: list[str] = []
    names: dict[str, str] = {}
    row, is_phonetic = 0, False
    finished_cells = 0  # How many of `cells` belong to rows that have ended.

    def start(tag: str, attributes: dict[str, CellValue]) -> None:
        nonlocal row, finished_cells, is_phonetic
        characters.clear()
        name = names.get(tag) or names.setdefault(tag, tag.rpartition(":")[2])
        if name == "c":
            attributes[ROW], is_phonetic = row, False
            cells.append(attributes)
        elif name == "row":
            row, finished_cells = int(attributes.get("r", row + 1)), len(cells)
        elif name == "rPh":
            is_phonetic = True

    def end(tag: str) -> None:
        name = names[tag]
        if name == "v":
            cells[-1]["v"] = "".join(characters)
        elif name == "t" and not is_phonetic:
            cells[-1]["v"] = cells[-1].get("v", "") + "".join(characters)
        elif name == "f":
            cells[-1]["f"] = True
        elif name == "sheetData":  # What follows has elements of the same names.
            parser.StartElementHandler = parser.EndElementHandler = None

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters.append, _refuse_doctype
    while chunk := part.read(_CHUNK_BYTES):
        parser.Parse(chunk)
        yield pl.from_dicts(cells[:finished_cells], _XML_CELL)
        del cells[:finished_cells]
        finished_cells = 0
        if len(cells) > _LAST_COLUMN:
            raise ValueError(f"a row has more than {_LAST_COLUMN:,} cells")
    parser.Parse(b"", True)
    yield pl.from_dicts(cells, _XML_CELL)


def _refuse_doctype(*_: object) -> NoReturn:
    """Refuse a document type declaration, whose entities could expand to fill memory."""
    raise ValueError("a sheet declares a document type")


def _with_positions(cells: pl.DataFrame) -> pl.DataFrame:
    """Give each cell its row and column. A cell with no reference follows the previous cell."""
    letters = cells["r"].str.strip_chars_end(digits)
    columns = {each: column_index_from_string(each) - 1 for each in letters.drop_nulls().unique()}
    cells = cells.with_columns(
        column=letters.replace_strict(columns, default=None, return_dtype=pl.Int64)
    )
    if letters.has_nulls():
        nth = pl.int_range(pl.len())
        skipped = (pl.col("column") - nth).forward_fill().fill_null(0)
        cells = cells.with_columns(column=(nth + skipped).over(ROW))
    row = cells["r"].str.strip_chars_start(ascii_letters).cast(pl.Int64).fill_null(cells[ROW])
    if not row.is_between(1, _LAST_ROW).all():
        raise ValueError(f"a sheet runs past row {_LAST_ROW:,}")
    return cells.with_columns(row.alias(ROW))


def _as_text(
    cells: pl.DataFrame, strings: pl.Series, date_styles: list[int], epoch: datetime
) -> pl.DataFrame:
    """Return each cell's value as text, given the shared strings and the styles that are dates."""
    kind, value = pl.col("t").fill_null("n"), pl.col("v")
    # Indented XML can leave white space in an empty value, which only a text cell should keep.
    value = pl.when(kind.is_in(["str", "inlineStr"])).then(value).otherwise(value.str.strip_chars())
    stored = pl.when(value != "").then(value)
    is_date = (kind == "n") & pl.col("s").fill_null("0").cast(pl.Int64).is_in(date_styles)
    number = pl.when(kind.is_in(["n", "s"])).then(stored).cast(pl.Float64)
    serials = cells.select(number.filter(is_date).drop_nulls().unique()).to_series()
    dates = {serial: _date_text(serial, epoch) for serial in serials}
    text = (
        pl.when(kind == "e")
        .then(as_error(pl.col("v")))
        .when(stored.is_null())  # Only a formula that gives text can have given nothing.
        .then(pl.when(pl.col("f") & (kind != "str")).then(pl.lit(_UNCALCULATED)))
        .when(is_date)
        .then(number.replace_strict(dates, default=None, return_dtype=pl.String))
        .when(kind == "n")
        .then(as_number(number))
        .when(kind == "s")
        .then(pl.lit(strings).gather(pl.when(kind == "s").then(number).cast(pl.UInt32)))
        .when(kind == "b")
        .then(stored.str.contains("1|true").cast(pl.String))
        .otherwise(stored)
    )
    return cells.select(ROW, "column", text=text).cast(CELLS).filter(pl.col("text") != "")


def _date_text(serial: float, epoch: datetime) -> str:
    try:
        return str(from_excel(serial, epoch))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _date_styles(archive: zipfile.ZipFile) -> list[int]:
    """Return the indexes of the cell styles that show a date.

    Only the number formats are read, because openpyxl refuses some programs' fonts and fills.
    """
    if _STYLES not in archive.namelist():
        return []
    styles = fromstring(archive.read(_STYLES))
    formats = BUILTIN_FORMATS | {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    ids = (int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return [style for style, number in enumerate(ids) if is_date_format(formats.get(number, ""))]


def _to_transitional(data: bytes) -> bytes:
    """Rewrite a Strict Open XML workbook with the namespaces that openpyxl knows."""
    strict, usual = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"
    archive, buffer = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    if strict not in archive.read("xl/workbook.xml"):
        return data
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict_name, usual_name in _STRICT_NAMESPACES.items():
                part = part.replace(strict + strict_name, usual + usual_name)
            copy.writestr(name, part)
    return buffer.getvalue()
