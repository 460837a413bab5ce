"""Chooses the rules for each day, cuts the days into batches, and runs the batches."""
