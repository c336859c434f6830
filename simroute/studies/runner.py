"""Running a study: what is not yet in its journal, and then its tables."""

import json
import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from simroute.errors import InputError, SimrouteError
from simroute.scenario.scenario import Scenario
from simroute.scenario.shipped import FOLDER
from simroute.studies.bundle import pack
from simroute.studies.cluster import ClusterWorkers
from simroute.studies.design import Design, Job, swept
from simroute.studies.folder import JOURNAL, Header, Listed, Source, prepare_folder
from simroute.studies.journal import Journal, open_journal
from simroute.studies.local import LocalWorkers
from simroute.studies.schedule import outcomes
from simroute.studies.tables import write_tables

Progress = Callable[[int, int], None]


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
    with open_journal(folder / JOURNAL) as saved:
        journal = _journal_to_fill(saved, inputs, folder, overwrite)
        journal.remember(inputs)
        ledger = _Ledger(design, journal)
        try:
            ledger.complete(pickle.dumps(bundle), workers, scheduler, on_progress)
        except BaseException as error:
            again = "Run it again without --overwrite" if overwrite else "Run it again"
            error.add_note(f"Finished runs are saved in {folder}. {again} to go on.")
            if journal.is_draft or (earlier and earlier.complete):
                error.add_note("Until then, the earlier results there are kept.")
            else:
                with suppress(SimrouteError):
                    write_tables(folder, _header(design, complete=False), ledger.rows())
            raise
        if journal.is_draft and not journal.has_results():
            problem = f"Every run failed, so the earlier results in {folder} are kept."
            raise SimrouteError(f"{problem} The first error: {next(ledger.rows())['error']}")
        write_tables(folder, _header(design, complete=True), ledger.rows())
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

    def complete(
        self, bundle: bytes, count: int | None, scheduler: str | None, on_progress: Progress | None
    ) -> None:
        size = self._design.size
        if (left := sum(1 for _ in self._pending())) < size:
            logging.getLogger("simroute").info(
                "%d of %d runs are saved already.", size - left, size
            )
        if not left:
            return
        workers = ClusterWorkers(bundle, scheduler) if scheduler else LocalWorkers(bundle, count)
        with closing(workers):
            for done, (job, outcome) in enumerate(outcomes(workers, self._pending()), 1):
                self._journal.save(self._name(job), outcome)
                if on_progress:
                    on_progress(size - left + done, size)

    def rows(self) -> Iterator[dict[str, Any]]:
        design = self._design
        for job in design.jobs():
            if outcome := self._journal.outcome(self._name(job)):
                scenario = self._scenarios[job.scenario]
                day = scenario
                if job.date is not None:
                    day = job.date if len(self._scenarios) == 1 else f"{scenario}, {job.date}"
                yield {
                    "scenario": scenario,
                    "policy": design.contenders[job.policy].label,
                    **swept(design.file.sweep, job.setting),
                    "replication": job.replication,
                    "repeat": job.repeat,
                    "seed": job.seed,
                    "day": f"{day}, seed {job.seed}" if outcome.varies else day,
                    **({} if job.date is None else {"date": job.date}),
                    **(outcome.metrics or {}),
                    "error": outcome.error,
                }

    def _pending(self) -> Iterator[Job]:
        return (job for job in self._design.jobs() if not self._journal.succeeded(self._name(job)))

    def _name(self, job: Job) -> str:
        label = self._design.contenders[job.policy].label
        setting = swept(self._design.file.sweep, job.setting)
        parts = self._scenarios[job.scenario], label, setting, job.seed, job.repeat
        return json.dumps(
            parts if job.date is None else (*parts, job.date), sort_keys=True, default=repr
        )


def _header(design: Design, complete: bool) -> Header:
    file, sources = design.file, []
    for (name, document), dates in zip(design.scenarios.items(), design.dates, strict=True):
        scenario, path = Scenario(document), document.path
        words = None if path is None else path.stem if path.parent == FOLDER else str(path)
        seed = scenario.inputs.written.policy.seed
        sources.append(
            Source(
                id=name,
                name=scenario.name,
                path=words,
                policy_seed=seed,
                dates=list(filter(None, dates)),
            )
        )
    policies = [
        Listed(label=each.label, name=each.name, options=each.options, known=sorted(each.known))
        for each in design.contenders
    ]
    return Header(
        name=design.name,
        complete=complete,
        runs=design.size,
        scenarios=sources,
        policies=policies,
        baseline=file.baseline or policies[0].label,
        **file.model_dump(include={"replications", "repeats", "sweep", "set", "metrics"}),
    )
