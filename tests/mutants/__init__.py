"""Measures the shipped cases by how many faults planted in the steps' Python they catch.

`sampling.py` lists the faults that Cosmic Ray's operators can plant, in a seeded order.
`running.py` runs cases on one such mutant, through `shipped.py`. `catching.py` chooses the cases,
starting with the one in `caught.yaml`. `__main__.py` reports the rate over a sample, leaving out
the mutants that `equivalent.yaml` records as unable to change a result. `known_faults.yaml` lists
faults that the cases once missed, all of which must be caught.
"""
