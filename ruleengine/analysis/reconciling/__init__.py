"""Checks calculated results against the results that Elexon published.

`reconciliation.py` has `reconcile`, which evaluates each batch and gathers two kinds of check:

- `price_checks.py` checks the prices, and each step towards them, against fixed tolerances.
- `charge_checks.py` checks the Trading Charges against a settlement report (S0142). The report's
  figures are rounded, so each tolerance depends on the figures that went before.
  `charge_figures.py` has the formula for each tolerance, and `allowances.py` makes the comparison
  and tracks the rounding error.

In every table, the column `ours` is the calculated value and `published` is Elexon's.
"""
