"""Turns the bytes of a file into raw tables: named columns of cells that are not yet typed.

`files.py` opens a path and unpacks any archive. `detection.py` works out each file's format from
its content, and passes the file to one reader:

    delimited.py          CSV and similar text; `legacy_csv.py` if there is no header
    excel/                XLSX and XLS workbooks
    json_records.py       JSON; `uniform_json.py` is a fast path for large, regular files
    xml_records.py        XML
    parquet.py            Parquet
    tibco.py              Archives of TIBCO messages
    settlement_report.py  Elexon's settlement report S0142

The readers share `text.py` (encodings), `header_row.py` (finding a header among titles),
`frames.py` (data frames and lists of records) and `unreadable_files.py` (whether a broken file
stops the run). Every reader yields the items in `records/contents.py`, and the `records` package
then types and checks the cells.
"""
