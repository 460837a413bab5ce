"""Checks a drafting step's formulas while the graph is built, before any data is read.

The interpreter calls `options` for each drafting step. `options` parses the step's formulas and
gives them to `type_checker`, which asks `names` what each name means at that place in the version,
and uses `look_backs` and `advice`. `needs` checks the tables, and collects the result: the values
that the step needs, and a `compiled` record for the step to run with. `extension` holds what one
step's check leaves for the checks of later steps.

`action_options` does the job of `options` for the steps that add, resize and tag actions.
"""
