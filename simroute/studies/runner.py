"""Running a study: what is not yet in its journal, and then its tables."""

import json
import logging
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from simroute.errors import InputError, SimrouteError
from simroute.studies.describing import header_of
from simroute.studies.design import Design, Job
from simroute.studies.folder import JOURNAL, TARGET, load_study, prepare_folder
from simroute.studies.header import Header
from simroute.studies.journal import DamagedJournalError, Journal, open_journal
from simroute.studies.results.study import Study
from simroute.studies.resuming import journal_to_fill, remember_files
from simroute.studies.tables import Row, as_parquet, write_tables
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
    write_report: Callable[[Study], None] = lambda study: None,
) -> Study:
    """Fill the folder. Wherever the study is stopped, the same call goes on from there."""
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("--workers is 1 or more, and does not go with --scheduler.")
    bundle, inputs = pack(design)
    header = header_of(design)
    earlier = prepare_folder(folder, overwrite)
    if overwrite and earlier:
        _drop_damaged_journal(folder / JOURNAL)

    def start_workers() -> Workers:
        packed = pickle.dumps(bundle)
        return ClusterWorkers(packed, scheduler) if scheduler else LocalWorkers(packed, workers)

    with open_journal(folder / JOURNAL) as saved:
        had_target = _had_target(earlier, saved)
        if design.target and (folder / TARGET).exists() and not had_target:
            problem = "is not this study's. Move it, or choose another folder."
            raise InputError.at(folder / TARGET, problem)
        journal = journal_to_fill(saved, design, inputs, folder, overwrite)
        replaces = journal.is_draft and saved.has_results()
        ledger = _Ledger(design, header, journal)
        with _saying_how_to_go_on(folder):
            try:
                ledger.complete(start_workers, on_progress)
            except BaseException as error:
                if replaces or (earlier and earlier.complete):
                    error.add_note(f"The earlier results in {folder} stay until the study ends.")
                else:
                    with suppress(SimrouteError):
                        write_tables(folder, ledger.header(complete=False), ledger.rows())
                raise
        if replaces and not journal.has_results():
            problem = f"Every run failed, so the earlier results in {folder} are kept."
            raise SimrouteError(f"{problem} The first error: {next(ledger.rows()).cells['error']}")
        with _saying_how_to_go_on(folder):
            if had_target and not design.target:
                (folder / TARGET).unlink(missing_ok=True)
            write_tables(folder, ledger.header(complete=True), ledger.rows())
            write_report(study := load_study(folder))
        # Last of all, because from here on `overwrite` starts afresh again.
        journal.adopt()
    return study


@contextmanager
def _saying_how_to_go_on(folder: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        error.add_note(f"Finished runs are saved in {folder}. Run the same command to go on.")
        raise


def _drop_damaged_journal(file: Path) -> None:
    try:
        with open_journal(file) as journal:
            journal.check()
    except DamagedJournalError:
        for part in (file.with_name(f"{file.name}-wal"), file):
            part.unlink(missing_ok=True)


def _had_target(earlier: Header | None, saved: Journal) -> bool:
    """Whether a study in this folder may have written a table for its target."""
    outlines = (journal.outline() for journal in (saved, saved.draft()) if journal)
    in_journal = any(outline and "target" in outline.parts for outline in outlines)
    return in_journal or bool(earlier and earlier.target)


class _Ledger:
    """Knows a run by its content, so that a study can grow and keep the runs that it has."""

    def __init__(self, design: Design, header: Header, journal: Journal) -> None:
        self._design, self._header, self._journal = design, header, journal
        self._scenarios = list(design.scenarios)
        self._search = Search(design, design.target) if design.target else None

    def header(self, complete: bool) -> Header:
        header = self._header.model_copy(update={"complete": complete})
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
                    if outcome.files:
                        label = self._design.contenders[job.policy].label
                        remember_files(self._journal, label, outcome.files)
                    self._journal.save(self._name(job), outcome)
                    if on_progress:
                        on_progress(before - left + done, before)
            if saved and search:
                _log.info("%d of %d runs were saved already.", saved, before)

    def rows(self, jobs: Iterable[Job] | None = None) -> Iterator[Row]:
        """Of these jobs or of all, those that have ended."""
        design, target = self._design, self._design.target
        if jobs is None:
            jobs = self._search.all_jobs() if self._search else design.jobs()
        for job in jobs:
            if outcome := self._journal.outcome(name := self._name(job)):
                day = scenario = self._scenarios[job.scenario]
                if job.date is not None:
                    day = job.date if len(self._scenarios) == 1 else f"{scenario}, {job.date}"
                cells = {
                    "scenario": scenario,
                    "policy": design.contenders[job.policy].label,
                    **design.settings.row(job.setting),
                    **dict(zip(target.keys if target else (), job.value, strict=True)),
                    "replication": job.replication,
                    "repeat": job.repeat,
                    "seed": job.seed,
                    "day": f"{day}, seed {job.seed}" if outcome.varies else day,
                    **({} if job.date is None else {"date": job.date}),
                    **(outcome.metrics or {}),
                    "error": outcome.error,
                }
                yield Row(cells, self._journal.requests(name))

    def _study(self, jobs: Iterable[Job]) -> Study:
        header = self.header(complete=False)
        return Study(header, *as_parquet(header, self.rows(jobs)))

    def _pending(self, jobs: Iterator[Job]) -> Iterator[Job]:
        return (job for job in jobs if not self._journal.succeeded(self._name(job)))

    def _name(self, job: Job) -> str:
        design = self._design
        setting = design.settings.changes(design.settings.row(job.setting))
        setting |= design.target.settings(job.value) if design.target else {}
        label = design.contenders[job.policy].label
        parts = self._scenarios[job.scenario], label, setting, job.seed, job.repeat
        return json.dumps(
            parts if job.date is None else (*parts, job.date), sort_keys=True, default=repr
        )
