"""Merges the records of several files into one table."""
