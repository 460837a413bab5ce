"""Prints results in the terminal, for the commands in `ruleengine.cli`.

Each kind of result has a file of `show_` functions: `prices.py`, `settlement.py`, `comparison.py`,
`short_periods.py`, `explanation.py`, `reconciliation.py`, `inspection.py`, `regression.py`,
`legal.py`, `rulebook.py` and `versions.py`. `notes.py` prints the notes under any of them.

Those functions print frames through `frames.py`. All output goes through `console.py`, which fits
text and tables to the terminal's width.
"""
