"""Presents results: in the terminal, and as data files, HTML pages, workbooks and drawings.

A result object (see `ruleengine.presentable`) arrives at `results.py`, which picks the format:

- `files.py` writes CSV, JSON and Parquet.
- `workbook.py` writes Excel workbooks, and `overview_sheets.py` designs their opening sheets.
- `pages/` renders HTML, for a file, a notebook or the workbench.

The commands call `terminal/`, `drawings/` and `junit.py` directly.

The other files are shared, so that every format says the same thing. `answer.py` has a comparison's
first page, `summaries.py` has its other sentences and small tables, and `short_periods.py` has
those for periods of less than 30 minutes. `provenance.py` has the warnings and the record of a run,
and `colours.py` has the palette.
"""
