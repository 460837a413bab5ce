"""Annex T-1: from a stack to the Final Ranked Set of System Actions."""
