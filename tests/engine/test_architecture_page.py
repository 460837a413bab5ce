"""docs/architecture.md names files that exist."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_every_file_and_folder_on_the_page_exists():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert len(named) > 40
    missing = [n for n in named if not ((ROOT / n).exists() or (ROOT / "ruleengine" / n).exists())]
    assert not missing
