"""Keeps parsed records, so that a file is parsed only once."""
