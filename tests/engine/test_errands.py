"""Calls at the store, against trying every place for one in plain Python."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroute import SUPPLIES, Job, Move, Plane, Problem, Request, Side, Stop, Technician, Vehicle
from simroute.engine.chains import blank_chains, chain_route, load_routes
from simroute.engine.data.encoding import Encoding
from simroute.engine.random import seeded
from simroute.engine.resupply import drop_errands
from simroute.engine.routes import blank_tours
from simroute.model.place import Place
from tests.engine.candidates import candidates

JOBS = 6


def round_of(seed):
    """One technician, and jobs of which some need a ladder or more seals than the van has."""
    rng = np.random.default_rng(seed)
    home, store, *sites = (Place(*xy) for xy in rng.uniform(0, 40, (JOBS + 2, 2)).tolist())
    terms = Technician(parts=(("seal", 2.0),), store=store, store_time=3.0)
    jobs = [
        Request.visit(
            f"j{n}",
            Side(site, 0.0, float(rng.choice([30 * n + 60, inf])), 5.0),
            job=Job(
                tools=frozenset(["ladder"] if rng.random() < 0.2 else []),
                parts=(("seal", 1.0),) if rng.random() < 0.6 else (),
            ),
        )
        for n, site in enumerate(sites)
    ]
    return Problem(Plane(), (Vehicle("t", home, technician=terms),), tuple(jobs))


def cost_of(problem, jobs, call):
    """With the call before the job at index `call`, or with none."""
    (technician,) = problem.vehicles
    route = [Stop(problem.requests[job], "visit") for job in jobs]
    if call is not None:
        route.insert(call, Move(technician.technician.store, SUPPLIES))
    timetable = problem.timetable(technician, route)
    return timetable.distance if timetable.feasible else inf


def least_cost(problem, jobs):
    return min(cost_of(problem, jobs, call) for call in (None, *range(len(jobs))))


def loaded(problem, jobs, call):
    data = Encoding(problem).data
    nodes, chains, tours = list(jobs), blank_chains(data), blank_tours(data, JOBS + 1)
    if call is not None:
        nodes.insert(call, data.rules.errands)
    chain_route(data, chains, 0, nodes)
    assert load_routes(data, tours, chains, np.empty(1, np.int64)) == 0
    return data, tours


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_a_job_brings_the_cheapest_call_to_a_route_that_has_none(seed):
    problem, jobs = round_of(seed), []
    for job in range(JOBS - 1):
        jobs += [job] * (cost_of(problem, [*jobs, job], None) < inf)
    orders = [[*jobs[:n], JOBS - 1, *jobs[n:]] for n in range(len(jobs) + 1)]

    found = candidates(*loaded(problem, jobs, None), np.array([JOBS - 1]))

    added = min(least_cost(problem, order) for order in orders) - cost_of(problem, jobs, None)
    assert found["cost"].min(initial=inf) == pytest.approx(added)


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_a_call_goes_if_it_can_and_else_moves_to_its_cheapest_place(seed):
    problem, jobs = round_of(seed), range(JOBS)
    for call in jobs:
        if cost_of(problem, jobs, call) < inf:
            data, tours = loaded(problem, jobs, call)

            drop_errands(data, data.rules, tours, 0, 0.0, seeded(0))

            assert tours.routes[0].cost == pytest.approx(least_cost(problem, jobs))
