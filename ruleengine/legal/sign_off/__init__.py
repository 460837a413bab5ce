"""Checks that a draft accounts for every change in a redline.

`draft_changes.py` lists what the draft changes, with the paragraphs that each change cites.
`evidence.py` runs the cases under the base version and under the draft. `checking.py` judges each
paragraph on those two, and returns the records that `result.py` defines.
"""
