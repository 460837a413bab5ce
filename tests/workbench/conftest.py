"""A workbench session and server, on a small made-up stack."""

import os
import threading
from contextlib import contextmanager

import pytest

from ruleengine.workbench.server import Server
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Start
from ruleengine.workbench.workspace import Workspace
from tests.cli.conftest import cli as cli
from tests.reports.conftest import browser as browser
from tests.workbench.fake_elexon import FakeElexon

NOWHERE = "no address"
"""What a session fetches from if its test runs no server, so that no request can be sent."""
BASE = "P344-enacted"
PAR_50 = f"id: mine\nextends: {BASE}\nparameters: {{PAR: 50}}\n"
MARKUP = "<img src=x onerror=alert(1)>"
STACK = f"""\
settlementDate,settlementPeriod,id,acceptanceId,bidOfferPairId,soFlag,cadlFlag,storProviderFlag,volume,originalPrice
2021-06-01,1,T_A,1,1,false,false,false,40,50
2021-06-01,1,{MARKUP},2,1,false,false,false,10,100
2021-06-01,2,T_A,3,1,false,false,false,40,30
2021-06-02,1,T_A,4,1,false,false,false,45,20
2021-06-02,1,T_B,5,1,false,false,false,5,70
"""
"""Made up. With PAR 1 the prices are 100, 30 and 70; with PAR 50 they are 60, 30 and 25."""


@pytest.fixture
def data(tmp_path):
    (tmp_path / "stack.csv").write_text(STACK)
    return tmp_path / "stack.csv"


@pytest.fixture
def draft(tmp_path):
    return tmp_path / "mine.yaml"


@pytest.fixture
def session(data, draft):
    session = Session(Start([data], draft=draft, fetch_from=NOWHERE))
    session.loaded.inputs()
    return session


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "workspace"


@pytest.fixture
def in_workspace(workspace):
    """A session with an empty workspace and nothing else."""
    return Session(Start(workspace=Workspace(workspace), fetch_from=NOWHERE))


@pytest.fixture
def api(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with FakeElexon() as api:
        yield api
        api.released.set()
        api.shutdown()
    assert api.violations == []


@pytest.fixture
def server(session):
    with serving(session) as server:
        yield server


@contextmanager
def serving(session):
    with Server(session, 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
