"""Downloading from Elexon's API."""
