"""Baselines: results on a user's own data, stored so that a later run can say what moved and why.

`running.py` prices and settles the inputs, and `files.py` writes the results as JSON. The file also
holds fingerprints of the inputs and the rules, from `fingerprints.py`. A check calculates again,
and `changes.py` compares the two sets of results, using the fingerprints to attribute each move to
the rules, the data or the engine. `report.py` holds the result of a check.
"""
