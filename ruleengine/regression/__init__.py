"""Regression testing: cases, their coverage, baselines and `distinguish`."""
