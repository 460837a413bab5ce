"""Finds versions of the rules, checks them, and chooses the version for each day."""
