"""Worker processes on this machine."""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from loky.backend import get_context

from simroute.studies.design import Job
from simroute.studies.workers.work import Done, run_batch

_bundle = b""


class LocalWorkers:
    """Each worker watches a pipe, and ends when that is closed or this process dies."""

    def __init__(self, bundle: bytes, count: int | None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        self.slots = count or usable or os.cpu_count() or 1
        self._bundle, self._scratch = bundle, tempfile.mkdtemp(prefix="simroute-")
        # Unlike multiprocessing's own, loky's processes do not run the user's script again.
        self._context = get_context("loky")
        self._watched, self._held = self._context.Pipe(duplex=False)
        self._pool = self._new_pool()

    def submit(self, jobs: Sequence[Job]) -> Future[list[Done]]:
        try:
            return self._pool.submit(_work, jobs)
        except BrokenProcessPool:
            self._pool = self._new_pool()
            return self._pool.submit(_work, jobs)

    def died(self, error: BaseException) -> bool:
        return isinstance(error, BrokenProcessPool)

    def close(self) -> None:
        self._held.close()
        self._pool.shutdown(cancel_futures=True)
        self._watched.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        arguments = self._bundle, self._scratch, self._watched
        return ProcessPoolExecutor(self.slots, self._context, _start, arguments)


def _start(bundle: bytes, scratch: str, pipe: Connection) -> None:
    global _bundle
    _bundle, tempfile.tempdir, sys.stdout = bundle, scratch, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_when_closed, args=(pipe, scratch), daemon=True).start()


def _end_when_closed(pipe: Connection, scratch: str) -> None:
    try:
        pipe.poll(None)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def _work(jobs: Sequence[Job]) -> list[Done]:
    return run_batch(_bundle, jobs)
