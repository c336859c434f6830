"""What a worker does: unpack a study's bundle once, and run jobs from it."""

import os
import pickle
import re
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

from simroute.errors import SimrouteError
from simroute.formats.tables.frames import Frame
from simroute.scenario.build.policy import choose_policy
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.scenario.finishing import finished
from simroute.studies.design import Job
from simroute.studies.journal import Outcome
from simroute.studies.settings import for_the_day, merged
from simroute.studies.tables import packed_requests
from simroute.studies.targets.target import Value
from simroute.studies.workers.bundle import StudyBundle, is_built_in, with_files
from simroute.studies.workers.ignored import label_of
from simroute.studies.workers.own_data import files_loaded
from simroute.support.notices import collected
from simroute.world.world import World

# Networks cache their paths without a lock, so the threads of a Dask worker share none.
_this_thread = threading.local()


class Done(NamedTuple):
    outcome: Outcome
    seconds: float


def run_batch(bundle: bytes, jobs: Sequence[Job]) -> list[Done]:
    if getattr(_this_thread, "bundle", None) != bundle:
        _this_thread.worker, _this_thread.bundle = _Worker(pickle.loads(bundle)), bundle
    done = []
    for job in jobs:
        began = perf_counter()
        done.append(Done(_this_thread.worker.attempt(job), perf_counter() - began))
    return done


class _Worker:
    def __init__(self, bundle: StudyBundle) -> None:
        if bundle.version != (own := version("simroute")):
            raise SimrouteError(f"a worker has simroute {own}, and the study {bundle.version}.")
        self._bundle, self._folder = bundle, TemporaryDirectory(prefix="simroute-")
        for name, content in bundle.files.items():
            file = Path(self._folder.name, name)
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(content)
        self._scenario = lru_cache(maxsize=2)(self._load)
        self._on_date = lru_cache(maxsize=2)(Scenario.on)
        self._resolved = lru_cache(maxsize=2)(lambda scenario: scenario.resolved(0))
        self._own_metrics = pickle.loads(bundle.own_metrics)

    def attempt(self, job: Job) -> Outcome:
        try:
            return self._run(job)
        except SimrouteError as error:
            folder = re.escape(self._folder.name + os.sep)
            return Outcome(None, re.sub(rf"{folder}\w+.", "", str(error)))
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(sys.exc_info()[2])[-1]
            where = f"in {frame.name}, line {frame.lineno}"
            return Outcome(None, f"{type(error).__name__}: {error} ({where})")

    def _run(self, job: Job) -> Outcome:
        scenario, settings = self._scenario(job.scenario, job.setting, job.value)
        # The study has given the notices already, with the user's own names for the files.
        with collected():
            scenario = self._on_date(scenario, job.date)
        contender = self._bundle.contender(job.policy)
        options = self._local(contender.options_in(settings), job.scenario)
        has_own_code = scenario.document.model or not is_built_in(contender)
        with files_loaded(self._folder.name) if has_own_code else nullcontext() as files:
            with collected():
                day = scenario.day(job.seed)
            day = replace(day, policy_seed=day.policy_seed + job.repeat)
            chosen = choose_policy(scenario, contender.choice, day, options)
            resolved = self._resolved(scenario) | {"seed": job.seed}
            world = World(day, contender.label, resolved)
            world.run(chosen.policy)
        run = finished(world.result(), scenario, chosen, day, self._own_metrics)
        requests = packed_requests(run) if self._bundle.keeps_requests else None
        return Outcome(run.metrics, None, scenario.varies, files, requests)

    def _load(self, scenario: int, setting: int, value: Value) -> tuple[Scenario, dict[str, Any]]:
        bundle = self._bundle
        settings = bundle.settings.of(bundle.settings.row(setting))
        settings = merged(settings, bundle.target.settings(value) if bundle.target else {})
        content, changes = bundle.scenarios[scenario], for_the_day(settings)
        model = pickle.loads(bundle.models[scenario])
        return load_scenario(*self._local([content, changes], scenario), model=model), settings

    def _local(self, content: Any, scenario: int) -> Any:
        names, folder = self._bundle.names[scenario], Path(self._folder.name)

        def local(file: str | Frame) -> str | Frame:
            found = names.get(label_of(file), file)
            return found if isinstance(found, Frame) else str(folder / found)

        return with_files(content, local)
