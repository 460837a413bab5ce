"""Chooses the rules for each day, cuts the days into batches, and runs the batches.

Data flows through the package in this order:

1. `rulebook/` finds and checks the versions that the user named. `variants.py` multiplies them by
   a sweep of parameter values, and `options.py` lists the other choices that a run takes.
2. `study.py` holds the inputs and the chosen rules. `schedule.py` picks the periods to report, and
   divides their days into batches.
3. `batch_builder.py` gathers what one batch needs (`batch_inputs.py`). `window.py` reads the
   batch's rows, and `look_back.py` and `earlier_terms.py` supply data from other periods.
4. `batch.py` evaluates the steps. `notes/` works out which notes belong to which periods.
5. `outputs/` turns each result into rows of prices, action paths or statements.

`memory.py` remembers batches and step results for later runs on the same loaded inputs, within a
limit that `memory_use.py` measures.

`unused_changes.py` reports a setting or an amendment that made no difference. That report, like
every message about a run as a whole, goes through `notices.py`.
"""
