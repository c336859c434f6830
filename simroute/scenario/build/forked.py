"""Scenarios in a process that was forked, as the workers of Gymnasium's vector environments are.

polars, which reads users' tables, hangs there if it had started its threads before the fork.
"""

import os
import pickle
import subprocess
import sys
import threading

import cloudpickle
import polars as pl

from simroute.errors import SimrouteError
from simroute.scenario.build.scenario import Scenario

_IMPORTED_BY = os.getpid()
_PATIENCE_SECONDS = 10


def loaded(scenario: Scenario) -> Scenario:
    """The scenario with all its files read. For a forked process, a fresh one reads them."""
    if os.getpid() == _IMPORTED_BY:
        scenario.day()
        return scenario
    reader = subprocess.run(
        [sys.executable, "-m", __name__],
        input=cloudpickle.dumps(scenario.document),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        check=True,
    )
    read: Scenario | SimrouteError = pickle.loads(reader.stdout)
    if isinstance(read, SimrouteError):
        raise read
    return read


def refuse_if_polars_hangs(advice: str) -> None:
    if os.getpid() != _IMPORTED_BY:
        trial = pl.LazyFrame({"key": [1]}).group_by("key").len()
        thread = threading.Thread(target=trial.collect, daemon=True)
        thread.start()
        thread.join(_PATIENCE_SECONDS)
        if thread.is_alive():
            raise SimrouteError(f"polars cannot work in this forked process. {advice}")


if __name__ == "__main__":
    try:
        answer: object = loaded(Scenario(pickle.load(sys.stdin.buffer)))
    except SimrouteError as error:
        answer = error
    cloudpickle.dump(answer, sys.stdout.buffer)
