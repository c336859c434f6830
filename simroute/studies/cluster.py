"""The workers of a dask.distributed cluster."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future
from time import monotonic

from simroute.errors import InputError
from simroute.studies.design import Job
from simroute.studies.work import Done, run_batch

_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 2.0


class ClusterWorkers:
    def __init__(self, kit: bytes, scheduler: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'simroute[cluster]'") from None
        try:
            self._client = distributed.Client(
                scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            problem = f"no scheduler answers at {scheduler}: {error}"
            raise InputError(f"--scheduler: {problem.rstrip('.')}.") from None
        self._killed = distributed.KilledWorker
        self._executor = self._client.get_executor(pure=False)
        # As a task and not as scattered data, so that it outlives the workers that hold it.
        self._kit = self._client.submit(bytes, kit, pure=False)
        self._threads, self._counted = self._count(), monotonic()
        if not self._threads:
            logging.getLogger("simroute").info("Waiting for workers to join %s.", scheduler)

    @property
    def slots(self) -> int:
        """It follows the cluster as workers come and go."""
        if monotonic() > self._counted + _RECOUNT_SECONDS:
            self._threads, self._counted = self._count(), monotonic()
        return max(1, self._threads)

    def submit(self, jobs: Sequence[Job]) -> Future[list[Done]]:
        future: Future[list[Done]] = self._executor.submit(run_batch, self._kit, jobs)
        return future

    def died(self, error: BaseException) -> bool:
        return isinstance(error, self._killed)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

    def _count(self) -> int:
        return sum(self._client.nthreads().values())
