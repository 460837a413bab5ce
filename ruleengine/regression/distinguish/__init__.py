"""Searches for a small made-up input on which two versions give different results.

`running.py` picks the days to try, and shares the budget among the forms of input.
`candidates.py` defines what can vary in a period, and turns a candidate into input tables.
`formula_inputs.py` adds the other tables and earlier periods that a version's formulas read.
`search.py` draws candidates, prices them under both versions, and shrinks the first that differs.
`running.py` then returns that example, which can be written as a regression case.
"""
