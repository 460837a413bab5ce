import json
import os
from datetime import date

import pytest

from ruleengine.download.fetch import fetch
from tests.download.insights_server import Description, Insights
from tests.readers.conftest import write as write
from tests.readers.samples import action

DAY = date(2024, 1, 15)


@pytest.fixture(scope="session")
def _description(elexon):
    main, limits = (
        json.loads((elexon / f"api/{name}-openapi.json").read_bytes())
        for name in ("insights", "insights-limits")
    )
    main["paths"] |= limits["paths"]
    main["components"]["schemas"] |= limits["components"]["schemas"]
    return Description(main)


@pytest.fixture
def description(_description, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return _description


@pytest.fixture
def server(description):
    with Insights(description) as server:
        server.data["ISPSTACK"] = [
            action("A", 5, sequenceNumber=1, _side="offer"),
            action("B", -2, sequenceNumber=1, _side="bid"),
        ]
        yield server
        server.released.set()
        server.shutdown()
    assert server.violations == []


@pytest.fixture
def download(server, tmp_path):
    def download(start=DAY, end=None, **options):
        return fetch(start, end or start, tmp_path, base_url=server.url, backoff=0, **options)

    return download
