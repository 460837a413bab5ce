"""Analyses built on the engine: compare, explain, diff and reconcile.

Each public function builds a `Study`, reduces every batch's results to small tables, and joins the
tables into one result object. `ruleengine.reports` displays and saves those objects.

- `comparison.py` has `compare`. `first_divergence.py` finds the first step that differs in each
  period, and `money.py` totals who gains and who loses. `short_periods.py` takes over if any
  variant prices periods of less than 30 minutes.
- A comparison by change uses three more files. `change_sequence.py` lists the changes between two
  versions, `measuring_changes.py` prices the inputs after each change, and `contributions.py` holds
  the result.
- `explanation.py` has `explain`. `explained_steps.py` describes what each step did.
- `differences.py` has `diff`, which reads two versions and needs no data.
- `reconciling/` has `reconcile`.
- `settlement_runs.py` compares statements with those of an earlier Settlement Run.
- `wording.py` formats the numbers, lists and step names in all of these results.
"""
