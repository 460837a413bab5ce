"""Mutation testing: measures the cases by how many small changes to the rules they detect.

`mutants.py` makes the changed versions, called mutants. `detection.py` looks for a case that
fails on each mutant. `running.py` reports the mutants that every case still passes, and
`branches.py` the branches of formulas in which no change is detected.
"""
