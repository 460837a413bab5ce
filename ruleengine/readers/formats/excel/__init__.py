"""Reads Excel workbooks.

`xlsx.py` and `xls.py` each turn their format into the `Worksheet` of `worksheets.py`, which is a
list of text cells. `workbooks.py` then finds the tables in each worksheet.
"""
