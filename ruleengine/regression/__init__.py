"""Regression testing: finds out whether a change to the rules or the engine moves a result.

- `cases/` runs small YAML examples that state their expected results (`ruleengine test`).
- `mutation/` finds the small changes to a version that no case detects (`test --mutate`).
- `baselines/` stores results on a user's own data, and later reports what moved (`test --record`).
- `distinguish/` searches for a small input on which two versions differ, and writes it as a case.

In each folder, `running.py` holds the public functions. `case.schema.json` defines a case file.
"""
