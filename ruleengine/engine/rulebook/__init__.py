"""Finds versions of the rules, checks them, and chooses the version for each day.

`catalogue.py` lists the shipped versions. `rules.py` loads a version, builds its graph, and
answers which graph applies on a day. `declared_tables.py` describes any input tables that the
version adds, and `review.py` warns of anything in a user's file that can have no effect.
`period_length.py` reads PERIOD_MINUTES, and `parameter_names.py` names parameters in words.

`changes.py` takes a draft's changes apart, and `scaffold.py` writes the file for a new draft.
"""
