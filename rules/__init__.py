"""The steps of Section T, which version files put in order. See `docs/steps.md` for each step.

The `ruleengine.steps` entry point leads here. Data flows through the folders in this order:

- `volumes/` turns raw balancing data into a stack, in periods that have no published stack.
- `losses/` finds each BM Unit's metered volume and Transmission Loss Multiplier.
- `stack/` ranks, flags and tags the stack's actions.
- `prices/` averages the actions that are left into the energy imbalance prices.
- `charges/` turns volumes and prices into each party's Trading Charges.

`drafting/` has general steps that take formulas. `common.py` has the option types and conditions
that several folders share, and `messages.py` writes notes and errors that name BM Units.

A step works on a whole batch of periods at once. A "term" is an array with one value for each
period, NaN where the value is unknown. A table gives each row's period in its `half_hour` column.
"""
