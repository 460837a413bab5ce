"""Runs the command line for `python -m ruleengine`."""

from ruleengine.cli import main

main()
