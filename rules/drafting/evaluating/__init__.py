"""Evaluates checked formulas on a batch of periods.

`rows` presents periods, actions, accounts or units as rows with named columns. `evaluator` walks a
formula's tree over those rows. For `table.column`, `lookups` finds the matching rows and
`lookup_notes` reports what the table lacked. `context` holds what all of one step's formulas share,
including the reasons why values are null.
"""
