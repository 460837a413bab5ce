"""The public functions that calculate: inputs and rules in, Polars frames out.

`prices.py` has `price`, `actions` and `calculate`, and `settlement.py` has `settle`. Each function
makes a study of its arguments, and passes the study to `ruleengine.engine.outputs`.
"""
