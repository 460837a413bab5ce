"""Naive implementations of Section T, written from the legal text, to check the engine against.

Nothing here may import the engine.
"""
