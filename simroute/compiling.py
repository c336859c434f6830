"""Compiling every kernel ahead of its first use, for an image or a cluster.

numba compiles a kernel for the types that it is called with. So each policy and each solver is
given a few very small days, which between them have every type of input.
"""

import logging
from collections.abc import Callable
from concurrent.futures import as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor

from simroute.api import solve
from simroute.errors import InputError
from simroute.policies.registry import POLICIES
from simroute.scenario.run import run
from simroute.scenario.shipped import shipped_scenarios
from simroute.solvers.registry import SOLVERS
from simroute.support.cache import cache_folder
from simroute.support.files import refuse_unwritable

_ARRIVING = {"rate": 0.2, "deadline": 120}
_KNOWN = {"rate": 1e-9, "initial": 12, "request_kind": "deliver", "required": True}
_LUNCH = {"breaks": [[20, 200, 10]]}
_UNCERTAIN = {"sizes": "poisson"}
_SMALL_DAYS: list[dict[str, Any]] = [
    {
        "depots": [{"x": 50, "y": 50}],
        "fleet": [{"count": 3, "capacity": 4, **fleet}],
        "demand": {"kind": "poisson", "area": [0, 0, 100, 100], "duration": 60, **demand},
        "uncertainty": uncertainty,
    }
    for fleet in ({}, _LUNCH)
    for demand, uncertainty in ((_ARRIVING, {}), (_KNOWN, {}), (_KNOWN, _UNCERTAIN))
]
_ITERATIONS = 50


def compile(
    workers: int | None = None, on_progress: Callable[[int, int], None] | None = None
) -> Path:
    """Compile the kernels of every policy and solver, and return the folder that keeps them.

    Args:
        workers: The number of processes. By default one for each core.
        on_progress: Is called with the number of policies, solvers and shipped scenarios that are
            done, and of all.
    """
    if workers is not None and workers < 1:
        raise InputError("--workers must be 1 or more.")
    refuse_unwritable(cache_folder() / "any.kernel")
    with ProcessPoolExecutor(workers, initializer=logging.disable) as pool:
        work = {pool.submit(_try_policy, name): f"policy {name}" for name in POLICIES}
        work |= {pool.submit(_try_solver, name): f"solver {name}" for name in SOLVERS}
        work |= {pool.submit(_play, name): f"scenario {name}" for name in shipped_scenarios()}
        for done, finished in enumerate(as_completed(work), 1):
            finished.result()
            if on_progress:
                on_progress(done, len(work))
            else:
                logging.getLogger("simroute").info("%d of %d: %s", done, len(work), work[finished])
    return cache_folder()


def _try_policy(name: str) -> None:
    for day in _SMALL_DAYS:
        with suppress(InputError):  # It does not plan for such a day.
            run(day, name)


def _try_solver(name: str) -> None:
    problems: list[str | dict[str, Any]] = [*_SMALL_DAYS, "field-service"]
    for problem in problems:
        with suppress(InputError):  # It does not solve such a problem.
            solve(problem, name, iterations=_ITERATIONS)


def _play(scenario: str) -> None:
    """These reach the kernels of street networks, and those of the applications."""
    run(scenario)
