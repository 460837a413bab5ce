"""Evaluates checked formulas on a batch of periods.

`rows` presents periods, actions, accounts or units as rows with named columns. `evaluator` walks a
formula's tree over those rows. For `table.column`, `lookups` finds the matching rows and
`lookup_notes` reports what the table lacked. `null_notes` remembers why a value was null, so that
the result can say so.
"""
