"""Drawings of a version's steps."""
