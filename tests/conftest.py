from concurrent.futures import Future
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from simroute.support.garbage import collect_rarely_until_exit

collect_rarely_until_exit()
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The longest test goes first, or one worker would wait minutes for it at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("longest"))


@pytest.fixture(scope="session")
def shared():
    """The folder of cases and public data beside the project. Skips the test without it."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the shared data folder is absent")
    return folder


@pytest.fixture
def own_street_cache(tmp_path, monkeypatch):
    """Keeps the extracts of a test out of the user's cache."""
    monkeypatch.setattr("simroute.formats.networks.osm.cache_folder", lambda: tmp_path / "cache")


@pytest.fixture
def jobs_run(monkeypatch):
    """Runs studies in this process, and lists each job that is run."""
    from simroute.studies.workers.work import run_batch

    jobs = []

    class InProcess:
        slots = 1

        def __init__(self, bundle, count):
            self.bundle = bundle

        def submit(self, batch):
            jobs.extend(batch)
            future = Future()
            future.set_result(run_batch(self.bundle, batch))
            return future

        def close(self):
            pass

    monkeypatch.setattr("simroute.studies.runner.LocalWorkers", InProcess)
    return jobs
