import gc
import os
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Most tests work on a few rows, so their time goes on overheads. Test workers already fill the
# cores, and collecting garbage as seldom as the command line does spares the big imports.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) == int(os.environ["PYTEST_XDIST_WORKER_COUNT"]):  # Threads hand over sooner.
        number = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
        os.sched_setaffinity(0, [cores[number % len(cores)]])
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def _caches(tmp_path_factory):
    """No test or fixture, and no command that one starts, touches the user's own cache."""
    folder = tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RULEENGINE_CACHE", str(folder / "fixtures"))
        patch.delenv("RULEENGINE_CACHE_MB", raising=False)
        yield folder


@pytest.fixture(autouse=True)
def cache_folder(_caches, monkeypatch):
    """Each test starts with an empty cache, so none sees what another read under other limits."""
    folder = _caches / uuid.uuid4().hex
    monkeypatch.setenv("RULEENGINE_CACHE", str(folder))
    return folder


@pytest.fixture(scope="session")
def elexon():
    """The folder of real Elexon data, which lies beside the checkout and is not part of it."""
    folder = SHARED / "elexon"
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the real Elexon data is not at ../shared/elexon")
    return folder
