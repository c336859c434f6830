"""Each kernel against the model's plain Python, or against a naive twin."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simroute import SUPPLIES, Move, Solution, Stop
from simroute.applications.field_service.solvers.editing import settle
from simroute.applications.field_service.solvers.encoding import Encoding, OwnTerms
from simroute.applications.field_service.solvers.genes import Chromosome, cross, decode, move_beside
from simroute.applications.field_service.solvers.insertion import insert_all
from simroute.applications.field_service.solvers.schedule import empty_schedule, score
from simroute.applications.field_service.solvers.solver import greedy
from simroute.applications.field_service.solvers.trails import Pheromones
from simroute.engine.random import seeded
from simroute.model.field import PLAIN_JOB
from tests.field_days import field_problem

seeds = st.integers(0, 10_000)


def optional(seed, links=True):
    """A problem in which any schedule that breaks no rule is feasible."""
    problem = field_problem(seed)
    requests = [replace(request, required=False) for request in problem.requests]
    if not links:
        requests = [replace(r, job=(r.job or PLAIN_JOB)._replace(after=())) for r in requests]
    return replace(problem, requests=tuple(requests))


def decoded(encoding, seed):
    day, rng = encoding.day, np.random.default_rng(seed)
    crew, jobs = day.fee.shape
    genes = Chromosome(rng.permutation(jobs), rng.integers(0, crew, jobs))
    before = [part.copy() for part in genes]
    decode(day, genes, schedule := empty_schedule(day), 0.0, seeded(seed))
    assert np.array_equal(genes, before)
    return schedule


def agrees_with_the_model(problem, encoding, schedule):
    solution = Solution.of(problem, encoding.routes(schedule))
    _, cost, scheduled = score(encoding.day, schedule)
    same = cost == pytest.approx(solution.cost) and scheduled == 16 - len(solution.unserved)
    return solution.feasible and same


@given(seeds)
def test_any_chromosome_gives_a_schedule_that_the_model_accepts_at_the_same_cost(seed):
    encoding = Encoding(problem := optional(seed), OwnTerms(), {})

    assert agrees_with_the_model(problem, encoding, decoded(encoding, seed))


@given(seeds)
def test_any_routes_settle_into_a_sound_schedule_and_a_sound_one_stays(seed):
    problem, rng = optional(seed), np.random.default_rng(seed)
    jumble = {vehicle.id: () for vehicle in problem.vehicles}
    for index in rng.permutation(16):
        jumble[rng.choice(list(jumble))] += (Stop(problem.requests[index], "visit"),)
    encoding = Encoding(problem, OwnTerms(), jumble)
    routes = encoding.routes(schedule := encoding.first_schedule())

    assert agrees_with_the_model(problem, encoding, schedule)
    assert encoding.routes(Encoding(problem, OwnTerms(), routes).first_schedule()) == routes


@given(seeds)
def test_insertions_keep_the_links_between_routes(seed):
    encoding = Encoding(problem := optional(seed), OwnTerms(), {})
    day, order = encoding.day, np.random.default_rng(seed).permutation(16)
    insert_all(day, draft := empty_schedule(day), order, greedy(seeded(0)))
    for job in np.flatnonzero(draft.visits["end"] < inf):
        before = day.before.items[day.before.starts[job] : day.before.starts[job + 1]]
        assert all(draft.visits["end"][before] <= draft.visits["start"][job])
    settle(day, draft, exact := empty_schedule(day))

    assert agrees_with_the_model(problem, encoding, exact)


def ways_to_add(problem, routes, request):
    for vehicle in problem.vehicles:
        stops = [step for step in routes[vehicle.id] if isinstance(step, Stop)]
        store = vehicle.technician and vehicle.technician.store
        for position in range(len(stops) + 1):
            longer = (*stops[:position], Stop(request, "visit"), *stops[position:])
            yield routes | {vehicle.id: longer}
            for call in range(len(longer) if store else 0):
                yield routes | {vehicle.id: (*longer[:call], Move(store, SUPPLIES), *longer[call:])}


@pytest.mark.parametrize("seed", range(0, 30, 3))  # On the plane, where no detour is a short cut.
def test_an_insertion_is_the_cheapest_of_all_that_the_model_accepts(seed):
    problem = optional(seed, links=False)
    # A job that fills the wait before a break can save more than its detour costs.
    crew = [
        v._replace(technician=v.technician and v.technician._replace(breaks=()))
        for v in problem.vehicles
    ]
    encoding = Encoding(problem := replace(problem, vehicles=tuple(crew)), OwnTerms(), {})
    schedule = empty_schedule(encoding.day)
    for job, request in enumerate(problem.requests):
        standing = encoding.routes(schedule)
        tried = (Solution.of(problem, way) for way in ways_to_add(problem, standing, request))
        usual = Solution.of(problem, standing).cost
        cheapest = min((found.cost for found in tried if found.feasible), default=usual)
        insert_all(encoding.day, schedule, np.array([job]), greedy(seeded(0)))

        assert score(encoding.day, schedule).cost == pytest.approx(cheapest)


def test_the_crossover_is_that_of_the_chapters_example():
    def genes(letters, technician):
        return Chromosome(np.array([ord(c) - ord("A") for c in letters]), np.full(7, technician))

    child, chosen = genes("FBGDECA", 2), np.array([letter in "BCG" for letter in "ABCDEFG"])
    cross.py_func(genes("CDEGBAF", 1), child, chosen, True)

    assert np.array_equal(child.order, genes("FCGDEBA", 0).order)
    assert child.technicians.tolist() == [2, 1, 1, 2, 2, 2, 1]


@given(st.permutations(range(16)), st.permutations(range(16)), st.booleans())
def test_a_moved_gene_lands_beside_the_other(order, picks, behind):
    from simroute.applications.field_service.solvers import genes as module

    job, other = picks[:2]
    day = Encoding(optional(0), OwnTerms(), {}).day
    genes, expected = Chromosome(np.array(order), np.zeros(16, int)), [n for n in order if n != job]
    expected.insert(expected.index(other) + behind, job)
    with pytest.MonkeyPatch.context() as plain:
        for name in ("_locus", "_offer"):
            plain.setattr(module, name, getattr(module, name).py_func)
        move_beside.py_func(day, genes, job, other, behind)

    assert genes.order.tolist() == expected


@pytest.mark.parametrize("sharing", ["individual", "shared"])
def test_pheromones_match_plain_tables_and_a_local_copy_leaves_no_trace(sharing):
    encoding = Encoding(optional(3), OwnTerms(), {})
    day, pheromones, plain = encoding.day, Pheromones(encoding.day, sharing), {}

    def key(technician, *arc):
        home = ("home", day.crew["start"][technician])
        return technician * (sharing == "individual"), *(home if n < 0 else n for n in arc)

    used = set()
    for seed in range(40):  # So much evaporation that the amounts are rescaled.
        schedule = decoded(encoding, seed)
        routes = [schedule.jobs[t, :n].tolist() for t, n in enumerate(schedule.routes["length"])]
        arcs = {(t, *arc) for t, route in enumerate(routes) for arc in pairwise([-1, *route, -1])}
        with pheromones.local_copy():
            pheromones.evaporate(0.5)
            pheromones.deposit(pheromones.arcs_of(schedule), 9.0)
        pheromones.evaporate(0.6)
        pheromones.deposit(pheromones.arcs_of(schedule), 0.6)
        used |= arcs
        marked = {key(*arc) for arc in arcs}
        plain = {k: 0.4 * plain.get(k, 0) + 0.6 * (k in marked) for k in plain.keys() | marked}

    amounts, unit, rows, columns = pheromones.trails
    assert len(day.crew) > 1
    for t, a, b in used:
        found = amounts[rows[t, a] + columns[t, b]] * unit[0]
        assert found == pytest.approx(plain[key(t, a, b)], rel=1e-4)
