"""Regression cases: small inputs with their expected results, written in YAML.

1. `reading.py` turns a case file into the records of `suite.py`, and `rows.py` expands the
   shorthand in which the file gives rows.
2. `running.py` pairs each variation of a case with a version. Such a pair is a trial.
3. `trials.py` calculates the trials, spread over processes by `processes.py`.
4. `checking.py` compares the results with the expected values, and lists the mismatches.
5. `running.py` reports a verdict on each trial.

`coverage.py` relates the verdicts to the paragraphs that a version cites. `pinning.py` goes the
other way, and writes a new case from a period of the user's data.
"""
