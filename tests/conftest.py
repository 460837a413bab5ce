import gc
import os
import uuid

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import ruleengine
from tests.folders import SHARED

# Most tests work on a few rows, so their time goes on overheads. Test workers already fill the
# cores, and collecting garbage as seldom as the command line does spares the big imports.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

# Hypothesis would draw some values from the constants in whichever of our modules are imported.
# A test's examples would then depend on the tests that ran before it.
providers.is_local_module_file = lambda path: False
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that drive a browser or build the site as slow, and order the tests."""
    for item in items:
        if {"browser", "site"}.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
    # The shipped cases take longest. They start first, so that one worker judges them once.
    items.sort(key=lambda item: item.path.name != "test_shipped_cases.py")


def pytest_collection_finish():
    """Spare the garbage collector from searching the imported modules again and again."""
    gc.freeze()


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
def example(tmp_path_factory):
    """The made-up example's folder, which many tests share and none may change."""
    folder = tmp_path_factory.mktemp("example")
    ruleengine.write_example(folder)
    written = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    yield folder
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == written


def shared_folder(name):
    """A folder of `../shared`. The test skips without `../shared`, and fails if that lacks it."""
    if not SHARED.is_dir():
        pytest.skip(f"needs ../shared/{name}, which is not part of the project")
    if not (SHARED / name).is_dir():
        pytest.fail(f"../shared exists, but has no folder {name}")
    return SHARED / name


@pytest.fixture(scope="session")
def elexon():
    """Real data that Elexon published."""
    return shared_folder("elexon")


@pytest.fixture(scope="session")
def real_faults():
    """The inputs that once gave a wrong result, and that contain Elexon's data."""
    return shared_folder("faults")


@pytest.fixture(scope="session")
def legal_texts():
    """Scans of the modifications' legal texts."""
    return shared_folder("legal")
