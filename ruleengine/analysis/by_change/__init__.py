"""Shares out the difference between two versions among the changes that lead from one to the other.

`change_sequence.py` lists the changes between two versions, and `history.py` lists the dated
changes to the rules in force. `measuring_changes.py` prices the inputs after each change, and
`contributions.py` holds the result.
"""
