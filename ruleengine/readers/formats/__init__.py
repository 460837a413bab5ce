"""Bytes into sheets of cells."""
