"""Mutation testing: measures the cases by how many small changes to the rules they detect.

`mutants.py` makes the changed versions, called mutants. `running.py` runs the cases against each
mutant, and reports the mutants that every case still passes.
"""
