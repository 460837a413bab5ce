"""Turns the notes that steps write into the records that a result's rows carry.

`placing.py` gives each period the notes on which its result depends. `bounds.py` decides whether
a note's bound still holds for the final prices.
"""
