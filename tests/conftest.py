import gc
import os
import uuid
from functools import cache

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import ruleengine
from tests.folders import SHARED

# Most tests work on a few rows, so their time goes on overheads. Test workers already fill the
# cores, and most searches for garbage would find none.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(300_000)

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
def _shared_cache(tmp_path_factory):
    """The tests share a cache that starts empty. Nothing that they start touches the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RULEENGINE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("RULEENGINE_CACHE_MB", raising=False)
        yield


@pytest.fixture
def cache_folder(tmp_path_factory, monkeypatch):
    """An empty cache for one test alone."""
    folder = tmp_path_factory.getbasetemp() / f"cache-{uuid.uuid4().hex}"
    monkeypatch.setenv("RULEENGINE_CACHE", str(folder))
    return folder


@cache
def _example_tables(day, seed):
    from ruleengine.example import example_tables  # Polars must be imported after it is set up.

    return example_tables(day, seed)


@pytest.fixture
def example_made_once(monkeypatch):
    """For a test that writes the example only to use it: the same day is not made up again."""
    monkeypatch.setattr("ruleengine.example.files.example_tables", _example_tables)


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
