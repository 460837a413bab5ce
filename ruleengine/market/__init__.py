"""The vocabulary of the electricity market, which the readers, the engine and the steps share.

This package reads no files and applies no rules. In the order in which a run meets its files:

- `tables/` describes every input table. The readers check files against those descriptions.
- `calendar.py` turns dates and period numbers into half hours, and `periods.py` holds the
  periods of one batch of days. `splitting.py` spreads half-hourly inputs over shorter periods.
- `input_summary.py` records which periods the whole of the inputs cover. `coverage.py` uses that
  summary, and the checks in `agreement/`, to tell a step where a table is missing or suspect.
- `ranked_sets.py` holds the actions in price order, and tags volume out. `ranks.py` supplies its
  sort key, and `exact.py` the arithmetic that keeps decisions free of binary rounding.
- `earlier.py` gives a step the values of terms in earlier periods.
- `register.py` and `extent.py` serve the Trading Charges: which BM Units were registered on each
  day, and whether the inputs are the whole market's. `row_groups.py` matches and sums their rows.
- `citations.py` parses and matches the numbers by which versions and cases cite the Code.
- `errors.py` defines `InputError`.
"""
