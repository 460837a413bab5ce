"""One made-up stack, in each form in which people save it."""

import gzip
import io
import json
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import polars as pl
import xlwt

from tests.readers.samples import NOON, action

HEADER = "settlementDate,settlementPeriod,id,volume,originalPrice,soFlag"
CLEAN = f"{HEADER}\n2024-01-15,25,T_A-1,1200.5,-1050.25,true\n2024-01-15,25,3,-7,,false\n"
EXPECTED = [(NOON, "3", -7, None, False), (NOON, "T_A-1", 1200.5, -1050.25, True)]
RECORDS = [action("T_A-1", 1200.5, -1050.25, soFlag=True), action(3, -7, None, soFlag=None)]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(*lines, top=1, left=1):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row, cells in enumerate(lines, top):
        for column, value in enumerate(cells, left):
            book.active.cell(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def old_workbook(*lines):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Sheet"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for row, cells in enumerate(lines):
        for column, value in enumerate(cells):
            if value == "#DIV/0!":
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, value, *[dated] * isinstance(value, date))
    book.save(buffer)
    return buffer.getvalue()


def parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


def xml(record):
    values = "".join(f"<{k}>{'' if v is None else v}</{k}>" for k, v in record.items())
    return f"<Row>{values}</Row>"


FRAME = pd.DataFrame(RECORDS)
R_TABLE = (
    f'"{HEADER}"\n'.replace(",", '" "')
    + '"1" 2024-01-15 25 "T_A-1" 1200.5 -1050.25 TRUE\n"2" 2024-01-15 25 "3" -7 NA FALSE\n'
)
POUNDS = CLEAN.replace("-1050.25", '"-£1,050.25"')
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": POUNDS.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "pounds and thousands": POUNDS,
    "accountants' minus": CLEAN.replace("-1050.25", "(1050.25)").replace("-7", "\u22127"),
    "titles": f'sep=,\nMy stack\n"Saved on\nMonday",by me\n\n{CLEAN}',
    "blank rows": CLEAN.replace("\n", "\n,,,,,\n\n  \n"),
    "padding": CLEAN.replace(",", " ,\u00a0"),
    "padded quotes": POUNDS.replace(',"', ', "').replace('",', '" ,'),
    "headers": CLEAN.replace(
        HEADER, "SETTLEMENT_DATE, Settlement Period,ID,Volume (MWh),original price [£/MWh],SO Flag"
    ),
    "added column": "".join(f'"a, ""b""",{line}\n' for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("true\n", f"true\n\ufeff{HEADER}\n"),
    "Y and N": CLEAN.replace("true", "Y").replace("false", "n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(a=CLEAN),
    "gzip in zip": zipped(**{"a/b.csv.gz": gzip.compress(CLEAN.encode())}),
    "bare JSON": json.dumps(RECORDS),
    "wrapped JSON": json.dumps({"metadata": {"datasets": ["ISPSTACK"]}, "data": RECORDS}),
    "replies in a list": json.dumps([{"data": [record]} for record in RECORDS]),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON with NaN": json.dumps([RECORDS[0], {**RECORDS[1], "originalPrice": float("nan")}]),
    **{
        f"pandas' JSON by {orient}": FRAME.to_json(orient=orient, date_format="iso")
        for orient in ("columns", "index", "split", "table")
    },
    "pandas' times in milliseconds": json.dumps(RECORDS).replace('"2024-01-15"', "1705276800000"),
    "JSON of lists": json.dumps(FRAME.to_dict("list")),
    "pandas' index": FRAME.to_csv(),
    "R's write.csv": '"",' + R_TABLE.replace(" ", ","),
    "R's write.table": R_TABLE,
    "R's row names with commas": R_TABLE.replace(" ", ","),
    "R's row names without quotes": R_TABLE.replace(" ", ",").replace('"', ""),
    "R's headers": CLEAN.replace("volume,originalPrice", "Volume..MWh.,original_price_gbp_m_wh"),
    "XML attributes": FRAME.to_xml(attr_cols=list(FRAME), parser="etree"),
    "XML": f"<Reply xmlns='urn:x'><Data>{''.join(map(xml, RECORDS))}</Data></Reply>",
    "Parquet": parquet(pl.read_csv(CLEAN.encode(), try_parse_dates=True)),
    "XLS": old_workbook(
        ["A made-up stack"],
        HEADER.split(","),
        [date(2024, 1, 15), 25, "T_A-1", 1200.5, -1050.25, True],
        [date(2024, 1, 15), 25, 3, -7, None, False],
    ),
    "XLSX": workbook(
        ["My stack"],
        HEADER.split(","),
        [date(2024, 1, 15), 25, "T_A-1", 1200.5, -1050.25, True],
        [],
        [45306, 25.0, 3, -7, None, "F"],
        top=3,
        left=2,
    ),
}
