"""Annex T-1: the steps that turn a stack into the Final Ranked Set of System Actions.

The first steps work on `actions`, a table. `actions.py` lists the System Actions, `adjustments.py`
nets or adds Balancing Services Adjustment Actions, and `scarcity.py` reprices reserve and demand
control. `actions.py` then ranks the table into `ranked_sets`, which the other steps pass along.

`flagging.py` marks actions whose prices may not count, `tagging.py` takes volume out, and
`replacement_price.py` reprices the flagged actions that are left. `reporting.py` totals the
volumes that each stage took. A version file sets the exact order.
"""
