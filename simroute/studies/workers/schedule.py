"""Keeping workers busy, and going on when one dies."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from math import inf
from typing import Protocol

from simroute.errors import SimrouteError
from simroute.studies.design import Job
from simroute.studies.journal import Outcome
from simroute.studies.workers.work import Done

# Runs so short that sending them would take longer go together, up to this much work.
_BATCH_SECONDS = 0.05
_TRIES_ALONE = 2


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many batches can run at once."""

    def submit(self, jobs: Sequence[Job]) -> Future[list[Done]]: ...

    def died(self, error: BaseException) -> bool:
        """Whether a batch ended in this error because its worker did."""

    def close(self) -> None: ...


def outcomes(workers: Workers, jobs: Iterator[Job]) -> Iterator[tuple[Job, Outcome]]:
    """Each job as it ends. Those under way when a worker dies are run again, one at a time."""
    seconds: dict[int, float] = {}
    batches = _batches(jobs, seconds)
    running: dict[Future[list[Done]], list[Job]] = {}
    suspects: list[Job] = []
    while True:
        room = 2 * workers.slots
        while not suspects and len(running) < room and (batch := next(batches, None)):
            running[workers.submit(batch)] = batch
        if not running and not suspects:
            return
        if not running:
            yield (job := suspects.pop()), _alone(workers, job)
        for future in wait(running, timeout=1.0, return_when=FIRST_COMPLETED).done:
            batch = running.pop(future)
            if (done := _result(workers, future)) is None:
                suspects += batch
                continue
            for job, (outcome, took) in zip(batch, done, strict=True):
                seconds[job.policy] = max(took, 0.7 * seconds.get(job.policy, 0.0))
                yield job, outcome


def _batches(jobs: Iterator[Job], seconds: dict[int, float]) -> Iterator[list[Job]]:
    """`seconds` is what each policy has lately taken for a run."""
    batch: list[Job] = []
    work = 0.0
    for job in jobs:
        if batch and work + seconds.get(job.policy, inf) > _BATCH_SECONDS:
            yield batch
            batch, work = [], 0.0
        batch.append(job)
        work += seconds.get(job.policy, inf)
    if batch:
        yield batch


def _alone(workers: Workers, job: Job) -> Outcome:
    for _ in range(_TRIES_ALONE):
        if done := _result(workers, workers.submit([job])):
            return done[0].outcome
    return Outcome(None, "its worker died each time that it was run.")


def _result(workers: Workers, future: Future[list[Done]]) -> list[Done] | None:
    try:
        return future.result()
    except SimrouteError:
        raise
    except Exception as error:
        if workers.died(error):
            return None
        problem = f"{type(error).__name__}: {error}"
        raise SimrouteError(f"The workers cannot go on. {problem}") from error
