"""Reads the stacks out of the primer's tables, as inputs for the engine."""

import re
from datetime import date

from tests.builders import action, market
from tests.folders import ROOT

PRIMER = (ROOT / "docs" / "primer.md").read_text("utf-8").replace("−", "-")
DAY = date(2025, 12, 1)
WORKED_EXAMPLE = "One stack, step by step"
_ACTION_ROW = re.compile(r"^\| ([A-Z]) \| (\S+) \| (\S+) \| ?(\w*) \|$", re.M)

SECTIONS = dict(re.findall(r"^#+ ([^\n]+)\n(.*?)(?=^##|\Z)", PRIMER, re.M | re.S))
"""The text under each heading."""


def inputs_under(heading):
    """Return the stack under a heading, with the primer's Market Price and adjustments."""
    stack = [
        action(
            float(volume),
            float(price),
            name,
            day=DAY,
            cadl_flag=flag == "CADL",
            so_flag=flag == "SO",
        )
        for name, volume, price, flag in _ACTION_ROW.findall(SECTIONS[heading])
    ]
    return {"stack": stack, **market(day=DAY, price=50, bpa=2, spa=0)}
