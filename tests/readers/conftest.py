import json

import pytest

from tests.readers.samples import as_csv


@pytest.fixture(autouse=True)
def _own_cache(cache_folder):
    """Each test of the readers parses its files, and sees nothing read under other limits."""


@pytest.fixture
def write(tmp_path):
    """Write bytes, text, or records as CSV or JSON, under `tmp_path`."""

    def write(name, content):
        if not isinstance(content, str | bytes):
            content = as_csv(content) if name.endswith(".csv") else json.dumps(content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
