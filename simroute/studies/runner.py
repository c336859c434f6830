"""Running a study: what is not yet in its journal, and then its tables."""

import json
import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from simroute.errors import InputError, SimrouteError
from simroute.studies.design import Design, Job, swept
from simroute.studies.folder import JOURNAL, TARGET, prepare_folder
from simroute.studies.header import Header
from simroute.studies.journal import Journal, open_journal
from simroute.studies.study import Study
from simroute.studies.tables import as_parquet, write_tables
from simroute.studies.targets.search import Search
from simroute.studies.workers.bundle import pack
from simroute.studies.workers.cluster import ClusterWorkers
from simroute.studies.workers.local import LocalWorkers
from simroute.studies.workers.schedule import Workers, outcomes

Progress = Callable[[int, int], None]

_log = logging.getLogger("simroute")


def run_study(
    design: Design,
    folder: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_progress: Progress | None = None,
) -> None:
    """Fill the folder. If the study is stopped, what it has finished is written, as incomplete."""
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("--workers is 1 or more, and does not go with --scheduler.")
    bundle, inputs = pack(design)
    earlier = prepare_folder(folder)
    if design.target and (folder / TARGET).exists() and not (earlier and earlier.target):
        raise InputError.at(
            folder / TARGET, "is not this study's. Move it, or choose another folder."
        )

    def start_workers() -> Workers:
        packed = pickle.dumps(bundle)
        return ClusterWorkers(packed, scheduler) if scheduler else LocalWorkers(packed, workers)

    with open_journal(folder / JOURNAL) as saved:
        journal = _journal_to_fill(saved, inputs, folder, overwrite)
        journal.remember(inputs)
        ledger = _Ledger(design, journal)
        try:
            ledger.complete(start_workers, on_progress)
        except BaseException as error:
            again = "Run it again without --overwrite" if overwrite else "Run it again"
            error.add_note(f"Finished runs are saved in {folder}. {again} to go on.")
            if journal.is_draft or (earlier and earlier.complete):
                error.add_note("Until then, the earlier results there are kept.")
            else:
                with suppress(SimrouteError):
                    write_tables(folder, ledger.header(complete=False), ledger.rows())
            raise
        if journal.is_draft and not journal.has_results():
            problem = f"Every run failed, so the earlier results in {folder} are kept."
            raise SimrouteError(f"{problem} The first error: {next(ledger.rows())['error']}")
        write_tables(folder, ledger.header(complete=True), ledger.rows())
        if earlier and earlier.target and not design.target:
            (folder / TARGET).unlink(missing_ok=True)
        journal.adopt()


def _journal_to_fill(
    saved: Journal, inputs: dict[str, str], folder: Path, overwrite: bool
) -> Journal:
    if overwrite and saved.has_results():
        return saved.new_draft()
    if (draft := saved.draft()) and draft.has_results() and not draft.changed(inputs):
        return draft
    if changed := saved.changed(inputs):
        advice = "Choose another folder, or pass --overwrite to start afresh."
        raise InputError.at(folder, f"{changed[0]} has changed since these runs. {advice}")
    return saved


class _Ledger:
    """Knows a run by its content, so that a study can grow and keep the runs that it has."""

    def __init__(self, design: Design, journal: Journal) -> None:
        self._design, self._journal = design, journal
        self._scenarios = list(design.scenarios)
        self._search = Search(design, design.target) if design.target else None

    def header(self, complete: bool) -> Header:
        header = self._design.header(complete)
        return self._search.amended(header) if self._search else header

    def complete(self, start_workers: Callable[[], Workers], on_progress: Progress | None) -> None:
        """Run what is not saved: all at once, or for a target round by round."""
        with ExitStack() as stack:
            workers = cache(lambda: stack.enter_context(closing(start_workers())))
            search, before, saved = self._search, 0, 0
            for jobs in search.rounds(self._study) if search else [self._design.jobs]:
                size, left = sum(1 for _ in jobs()), sum(1 for _ in self._pending(jobs()))
                before, saved = before + size, saved + size - left
                if saved and not search:
                    _log.info("%d of %d runs are saved already.", saved, size)
                running = outcomes(workers(), self._pending(jobs())) if left else ()
                for done, (job, outcome) in enumerate(running, 1):
                    self._journal.save(self._name(job), outcome)
                    if on_progress:
                        on_progress(before - left + done, before)
            if saved and search:
                _log.info("%d of %d runs were saved already.", saved, before)

    def rows(self) -> Iterator[dict[str, Any]]:
        design = self._design
        for job in self._search.jobs() if self._search else design.jobs():
            if outcome := self._journal.outcome(self._name(job)):
                scenario = self._scenarios[job.scenario]
                day = scenario
                if job.date is not None:
                    day = job.date if len(self._scenarios) == 1 else f"{scenario}, {job.date}"
                yield {
                    "scenario": scenario,
                    "policy": design.contenders[job.policy].label,
                    **swept(design.file.sweep, job.setting),
                    **({design.target.key: job.value} if design.target else {}),
                    "replication": job.replication,
                    "repeat": job.repeat,
                    "seed": job.seed,
                    "day": f"{day}, seed {job.seed}" if outcome.varies else day,
                    **({} if job.date is None else {"date": job.date}),
                    **(outcome.metrics or {}),
                    "error": outcome.error,
                }

    def _study(self) -> Study:
        header = self.header(complete=False)
        return Study(header, as_parquet(header, self.rows()))

    def _pending(self, jobs: Iterator[Job]) -> Iterator[Job]:
        return (job for job in jobs if not self._journal.succeeded(self._name(job)))

    def _name(self, job: Job) -> str:
        label = self._design.contenders[job.policy].label
        setting = swept(self._design.file.sweep, job.setting)
        if (target := self._design.target) and job.value is not None:
            setting[target.key] = target.written(job.value)
        parts = self._scenarios[job.scenario], label, setting, job.seed, job.repeat
        return json.dumps(
            parts if job.date is None else (*parts, job.date), sort_keys=True, default=repr
        )
