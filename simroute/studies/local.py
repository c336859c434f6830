"""Worker processes on this machine."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from types import ModuleType

from simroute.studies.design import Job
from simroute.studies.work import Done, run_batch

_kit = b""


class LocalWorkers:
    def __init__(self, kit: bytes, count: int | None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        self.slots = count or usable or os.cpu_count() or 1
        self._kit, self._scratch = kit, tempfile.mkdtemp(prefix="simroute-")
        self._pool = self._new_pool()

    def submit(self, jobs: Sequence[Job]) -> Future[list[Done]]:
        # A spawned process would run the user's script again. Its policies travel in the kit.
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            try:
                return self._pool.submit(_work, jobs)
            except BrokenProcessPool:
                self._pool = self._new_pool()
                return self._pool.submit(_work, jobs)
        finally:
            sys.modules["__main__"] = main

    def died(self, error: BaseException) -> bool:
        return isinstance(error, BrokenProcessPool)

    def close(self) -> None:
        for process in list(self._pool._processes.values()):
            process.kill()
        self._pool.shutdown(cancel_futures=True)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        spawn = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self.slots, spawn, _start, (self._kit, self._scratch))


def _start(kit: bytes, scratch: str) -> None:
    global _kit
    _kit, tempfile.tempdir, sys.stdout = kit, scratch, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()


def _end_with_parent(scratch: str) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def _work(jobs: Sequence[Job]) -> list[Done]:
    return run_batch(_kit, jobs)
