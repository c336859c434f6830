"""Compiling every kernel ahead of its first use, for an image or a cluster.

numba compiles a kernel for the types that it is called with. So each policy and each solver is
given a few very small days, which between them have every type of input.
"""

import logging
import warnings
from collections.abc import Callable
from concurrent.futures import as_completed
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, get_args

from loky import ProcessPoolExecutor

from simroute.api import Objective, solve
from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.policies.registry import POLICIES
from simroute.scenario.build.scenario import load_scenario
from simroute.scenario.run import run
from simroute.solvers.registry import SOLVERS
from simroute.support.cache import cache_folder
from simroute.support.files import refuse_unwritable

Table = dict[str, Any]


def _day(demand: Table, vehicle: Table, **tables: object) -> Table:
    return {
        "depots": [{"x": 50, "y": 50}],
        "fleet": [{"count": 3, "capacity": 4, **vehicle}],
        "demand": {"kind": "poisson", "area": [0, 0, 100, 100], "duration": 60, **demand},
        **tables,
    }


_ARRIVING = {"rate": 0.2, "deadline": 120}
_KNOWN = {"rate": 1e-9, "initial": 12, "request_kind": "deliver", "required": True}
_CARRIED = _KNOWN | {"request_kind": "carry"}
_LUNCH = {"breaks": [[20, 200, 10]]}
_SMALL_DAYS = [
    _day(demand, vehicle, uncertainty=uncertainty)
    for vehicle in ({}, _LUNCH)
    for demand, uncertainty in (
        *((each, {}) for each in (_ARRIVING, _KNOWN, _CARRIED)),
        (_KNOWN, {"sizes": "poisson"}),
    )
]
_SMALL_DAYS += [
    _day(_ARRIVING, {}, uncertainty={"traffic": [[0, 1], [30, 1.5]]}),
    _day(_ARRIVING, {"battery": 120}, chargers=[{"x": 50, "y": 50, "rate": 10}]),
    _day(_ARRIVING, {}, network={"kind": "roads", "grid": [4, 4], "block": 33}),
]
_ITERATIONS = 50
_SOLVER_BUDGETS = {"pickup-delivery-ma": 250, "stochastic-moea": 1000}
"""Enough to get past the first population, and to the local search."""
_SOLVER_SETTINGS: dict[str, list[Table]] = {
    "memetic": [{"local_search_rate": 1}],
    "stochastic-moea": [
        {"algorithm": algorithm, "population": 4, "samples": 2}
        for algorithm in ("ea", "tabu", "annealing", "random")
    ],
}
_APPLICATIONS: dict[str, Table] = {
    "field-service": {"policy.iterations": _ITERATIONS},
    "helicopter-shuttle": {"policy.iterations": _ITERATIONS},
    "shop-replenishment": {"demand.settings.generations": 2},
    "town-couriers": {"policy.iterations": _ITERATIONS},
}


def compile(
    workers: int | None = None, on_progress: Callable[[int, int], None] | None = None
) -> Path:
    """Compile the kernels of every policy and solver, and return the folder that keeps them.

    Args:
        workers: The number of processes. By default one for each core.
        on_progress: Is called with the number of steps that are done, and of all. A step is a
            policy, a solver, an application or the like.
    """
    if workers is not None and workers < 1:
        raise InputError("--workers must be 1 or more.")
    refuse_unwritable(cache_folder() / "any.kernel")
    with (
        ProcessPoolExecutor(workers, initializer=logging.disable) as pool,
        warnings.catch_warnings(),
    ):
        # loky takes the memory that compiling needs for a leak, and replaces the worker.
        warnings.filterwarnings("ignore", "A worker (stopped while|was restarted)", module="loky")
        work = {pool.submit(step): name for name, step in steps().items()}
        for done, finished in enumerate(as_completed(work), 1):
            finished.result()
            if on_progress:
                on_progress(done, len(work))
            else:
                logging.getLogger("simroute").info("%d of %d: %s", done, len(work), work[finished])
    return cache_folder()


def steps() -> dict[str, Callable[[], object]]:
    """What there is to do, by name. Each step can run in a process of its own."""
    return {
        **{f"policy {name}": partial(_try_policy, name) for name in POLICIES},
        **{f"solver {name}": partial(_try_solver, name) for name in SOLVERS},
        **{
            f"scenario {name}": partial(run, name, settings=settings)
            for name, settings in _APPLICATIONS.items()
        },
        "the queries of a snapshot": _try_queries,
    }


def _try_policy(name: str) -> None:
    for day in _SMALL_DAYS:
        with suppress(InputError):  # It does not plan for such a day.
            run(day, name)


def _try_solver(name: str) -> None:
    problems: list[str | Table] = [*_SMALL_DAYS, "field-service"]
    iterations, variants = _SOLVER_BUDGETS.get(name, _ITERATIONS), _SOLVER_SETTINGS.get(name, [{}])
    for problem, objective, settings in product(problems, get_args(Objective), variants):
        with suppress(InputError):  # It does not solve such a problem.
            solve(problem, name, iterations=iterations, objective=objective, settings=settings)


class _Inquisitive:
    """A policy that asks a snapshot all that a user's policy or the environment may."""

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        for request in now.announced:
            now.nearest_vehicles(request.pickup.place, 1)
            now.simulate([plan], futures=1)
            if found := now.cheapest_insertion(request, plan):
                plan[found.vehicle] = found.route
        return plan


def _try_queries() -> None:
    # A simulation is compiled apart for days with cancellations, breakdowns or a decision delay.
    for vehicle, rules in product(({}, _LUNCH), ({}, {"decision_delay": 1})):
        load_scenario(_day(_ARRIVING, vehicle, rules=rules)).world().run(_Inquisitive())
