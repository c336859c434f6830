"""Worker processes on this machine."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from loky import BrokenProcessPool, cpu_count, get_reusable_executor

from simroute.studies.design import Job
from simroute.studies.workers.work import Done, run_batch

# loky keeps to this limit when it starts a pool, but not when it hands one out again.
_MOST_ON_WINDOWS = 61

_bundle = b""


class LocalWorkers:
    """loky's pool. Its workers would outlive a study that is killed, so each watches a pipe."""

    def __init__(self, bundle: bytes, count: int | None) -> None:
        count = count or cpu_count()
        self.slots: int = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._scratch = tempfile.mkdtemp(prefix="simroute-")
        self._pipe = watched, _ = Pipe(duplex=False)
        # loky replaces a worker whose memory has grown. That loses no run.
        warnings.filterwarnings("ignore", "A worker (stopped while|was restarted)", module="loky")
        self._working_pool = partial(
            get_reusable_executor,
            self.slots,
            timeout=None,
            initializer=_start,
            initargs=(bundle, self._scratch, watched),
        )
        self._pool = self._working_pool()

    def submit(self, jobs: Sequence[Job]) -> Future[list[Done]]:
        try:
            future: Future[list[Done]] = self._pool.submit(_work, jobs)
        except BrokenProcessPool:
            self._pool = self._working_pool()
            future = self._pool.submit(_work, jobs)
        return future

    def died(self, error: BaseException) -> bool:
        return isinstance(error, BrokenProcessPool)

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)
        for end in self._pipe:
            end.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _start(bundle: bytes, scratch: str, pipe: Connection) -> None:
    global _bundle
    _bundle, tempfile.tempdir, sys.stdout = bundle, scratch, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_study, args=(pipe, scratch), daemon=True).start()


def _end_with_the_study(pipe: Connection, scratch: str) -> None:
    try:
        pipe.poll(None)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def _work(jobs: Sequence[Job]) -> list[Done]:
    return run_batch(_bundle, jobs)
