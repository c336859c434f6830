"""The workers of a dask.distributed cluster."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from time import monotonic

from simroute.errors import InputError, SimrouteError
from simroute.studies.design import Job
from simroute.studies.workers.work import Done, run_batch

_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 2.0


class ClusterWorkers:
    def __init__(self, bundle: bytes, scheduler: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'simroute[cluster]'") from None
        self._scheduler = scheduler
        try:
            self._client = distributed.Client(
                scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            problem = f"no scheduler answers at {scheduler}: {error}"
            raise InputError(f"--scheduler: {problem.rstrip('.')}.") from None
        # Dask logs a traceback for each thing that a lost scheduler breaks. One message will do.
        logs = map(logging.getLogger, ("distributed", "distributed.client"))
        self._levels = {log: log.level for log in logs}
        for log in self._levels:
            log.setLevel(logging.CRITICAL + 1)
        self._killed = distributed.KilledWorker
        self._executor = self._client.get_executor(pure=False)
        # As a task and not as scattered data, so that it outlives the workers that hold it.
        self._bundle = self._client.submit(bytes, bundle, pure=False)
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
        with self._connected():
            future: Future[list[Done]] = self._executor.submit(run_batch, self._bundle, jobs)
        return future

    def died(self, error: BaseException) -> bool:
        if self._client.status != "running":
            raise self._lost()
        return isinstance(error, self._killed)

    def close(self) -> None:
        with suppress(Exception):
            self._executor.shutdown(wait=False)
        with suppress(Exception):
            self._client.close()
        for log, level in self._levels.items():
            log.setLevel(level)

    def _count(self) -> int:
        with self._connected():
            return sum(self._client.nthreads().values())

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask raises errors of many kinds once its scheduler is gone."""
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> SimrouteError:
        return SimrouteError(f"The scheduler at {self._scheduler} no longer answers.")
