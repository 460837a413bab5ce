"""Checks that each input table holds to its specification, and agrees with the other tables.

A table declares what must hold (see `tables/constraints.py`), and two functions enforce that:

- `one_file.suspect_rows`, which the readers call on each file's rows. The cache keeps its answer.
- `checker.disagreements`, which `Coverage.problems` calls on a batch of days. It repeats what was
  found in the files, and tests the other constraints, using `references.py` and `continuity.py`.

A few checks are peculiar to one table, and the checker calls them too: see `stacks.py`,
`raw_data.py` and `positions.py`.

Each check yields `DataProblem`s (`problems.py`), which become notes. A check looks at one period or
one day at a time, or at the summary of all the inputs, so its answer is the same in any batch.
"""
