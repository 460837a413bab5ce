"""Where the tests find their files."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FAULTS = ROOT / "tests" / "faults"
"""Made-up inputs that once gave a wrong result."""
SHARED = ROOT.parent / "shared"
"""Elexon's data and the legal texts, which lie beside the checkout and are not part of it."""
