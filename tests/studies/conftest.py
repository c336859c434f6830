from concurrent.futures import Future

import pytest

from simroute.studies.workers.work import run_batch


@pytest.fixture
def jobs_run(monkeypatch):
    """Runs studies in this process, and lists each job that is run."""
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
