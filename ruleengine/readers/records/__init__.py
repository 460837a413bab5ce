"""Turns raw cells into typed, checked rows of the input tables.

Step 1, called by the readers in `formats`, decides which table some rows belong to:

    matching.py         Scores a row of headers against each table
    headers.py          Chooses the table, and renames the columns to the table's own names
    wanted_rows.py      Leaves out the rows that a publisher mixes in, and that no table wants
    unread_columns.py   Reports ignored columns that look as if they were meant to be read
    contents.py         What step 1 yields: raw tables, skipped files and remarks
    editions.py         Marks a file that replaces an earlier publication

Step 2, called by `parsing`, types and checks the rows:

    conforming.py       Leads the step, and checks each row
    column_types.py     Parses whole columns, with `dates_and_codes.py` for single values
    column_adapters.py  Derives a table's columns from the ones that a publisher gives instead

`layouts/` holds each publisher's headers and record types as data, and `settlement_report/` turns
Elexon's report S0142 into tables. `origins.py` lets an error name its file and row, and `limits.py`
lists the size limits.
"""
