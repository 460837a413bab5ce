"""Runs a study for one purpose, and turns each batch's result into the rows that users see.

`pricing.py` runs a study for prices, named values or action paths. `price_rows.py` and
`action_paths.py` build the rows. `settlement.py` runs a study for Trading Charges, and
`statements.py` builds those rows.
"""
