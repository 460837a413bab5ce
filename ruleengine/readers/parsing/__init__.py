"""Finds the input files, and parses each group of files into checked records."""
