"""Prints results in the terminal, for the commands in `ruleengine.cli`.

Each kind of result has a file of `show_` functions: `prices.py`, `settlement.py`, `comparison.py`,
`explanation.py`, `reconciliation.py`, `charge_reconciliation.py`, `inspection.py`, `regression.py`,
`legal.py`, `rulebook.py` and `versions.py`. Those functions print frames through `frames.py`. All
output goes through `console.py`, which fits text and tables to the terminal's width.
"""
