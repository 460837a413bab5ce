"""Analyses built on the engine: compare, explain, diff and reconcile.

Each public function builds a `Study`, reduces every batch's results to small tables, and joins the
tables into one result object. `ruleengine.reports` displays and saves those objects.

- `comparing.py` has `compare`, and `comparison.py` has its result. `price_arrays.py` subtracts the
  prices, `first_divergence.py` finds the first step that differs in each period, and `money.py`
  totals who gains and who loses. `short_periods.py` takes over if any variant prices periods of
  less than 30 minutes.
- `by_change/` gives each change its share of the difference between two versions.
- `explanation.py` has `explain`. `walks.py` builds each version's walk-through, and
  `explained_steps.py` describes what each step did.
- `differences.py` has `diff`, which reads two versions and needs no data.
- `reconciling/` has `reconcile`.
- `settlement_runs.py` compares statements with those of an earlier Settlement Run.
- `naming.py` names the variants, `wording.py` formats numbers and lists, and `step_wording.py`
  describes steps, in all of these results.
"""
