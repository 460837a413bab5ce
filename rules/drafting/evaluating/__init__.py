"""Evaluates checked formulas on a batch of periods.

`rows` presents periods, actions, accounts or units as rows with named columns, and `sources` gives
the rows that FROM names. `evaluator` walks a formula's tree over those rows, with the help of
`aggregates` and `look_backs`.

For `table.column`, `lookups` finds the matching rows and
`lookup_notes` reports what the table lacked. `context` holds what all of one step's formulas share,
including the reasons why values are null.
"""
