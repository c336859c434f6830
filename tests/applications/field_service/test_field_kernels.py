"""Each kernel against the model's plain Python, or against a naive twin."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from simroute import SUPPLIES, Move, Solution, Stop
from simroute.applications.field_service.solvers.encoding import OwnTerms, encode
from simroute.applications.field_service.solvers.genes import Chromosome, cross, decode, move_beside
from simroute.applications.field_service.solvers.schedule import empty_schedule, score
from simroute.applications.field_service.solvers.solver import GREEDY, Editor
from simroute.applications.field_service.solvers.trails import Pheromones
from simroute.engine.chains import blank_chains, node_lists
from simroute.engine.random import seeded
from simroute.engine.start import Start
from simroute.model.steps import only_stops
from simroute.model.terms import PLAIN_JOB
from tests.field_days import field_problem

seeds = st.integers(0, 10_000)


def optional(seed, links=True):
    """A problem in which any schedule that breaks no rule is feasible."""
    problem = field_problem(seed)
    requests = [replace(request, required=False) for request in problem.requests]
    if not links:
        requests = [replace(r, job=(r.job or PLAIN_JOB)._replace(after=())) for r in requests]
    return replace(problem, requests=tuple(requests))


def decoded(day, seed):
    (jobs, crew), rng = day.data.able.shape, np.random.default_rng(seed)
    genes = Chromosome(rng.permutation(jobs), rng.integers(0, crew, jobs))
    before = [part.copy() for part in genes]
    decode(day, genes, schedule := empty_schedule(day), 0.0, seeded(seed))
    assert np.array_equal(genes, before)
    return schedule


def agrees_with_the_model(problem, encoding, day, schedule):
    solution = Solution.of(problem, encoding.routes(schedule.chains))
    _, cost, scheduled = score(day, schedule)
    same = cost == pytest.approx(solution.cost) and scheduled == 16 - len(solution.unserved)
    return solution.feasible and same


@given(seeds)
def test_any_chromosome_gives_a_schedule_that_the_model_accepts_at_the_same_cost(seed):
    encoding, day = encode(problem := optional(seed), OwnTerms(), {})

    assert agrees_with_the_model(problem, encoding, day, decoded(day, seed))


@given(seeds)
@example(564).via("jobs of two routes that wait for each other in a circle")
def test_any_routes_settle_into_a_sound_schedule_and_a_sound_one_stays(seed):
    problem, rng = optional(seed), np.random.default_rng(seed)
    jumble = {vehicle.id: () for vehicle in problem.vehicles}
    for index in rng.permutation(16):
        jumble[rng.choice(list(jumble))] += (Stop(problem.requests[index], "visit"),)
    encoding, day = encode(problem, OwnTerms(), jumble)
    schedule = Editor(day, seeded(0)).load(Start(encoding, jumble).chains)
    routes = encoding.routes(schedule.chains)

    assert agrees_with_the_model(problem, encoding, day, schedule)
    assert encoding.routes(Start(encoding, routes).chains) == routes


@given(seeds)
def test_insertions_keep_the_links_between_routes(seed):
    encoding, day = encode(problem := optional(seed), OwnTerms(), {})
    (editor := Editor(day, seeded(0))).load(blank_chains(day.data))
    schedule = editor.complete(np.random.default_rng(seed).permutation(16), GREEDY)

    starts, items = day.data.rules.before
    for job in np.flatnonzero(schedule.visits["end"] < inf):
        before = items[starts[job] : starts[job + 1]]
        assert all(schedule.visits["end"][before] <= schedule.visits["start"][job])
    assert agrees_with_the_model(problem, encoding, day, schedule)


def ways_to_add(problem, routes, request):
    """Anywhere. If the van then lacks something, with its call at the store anywhere too."""
    for vehicle in problem.vehicles:
        steps, store = routes.get(vehicle.id, ()), vehicle.technician and vehicle.technician.store
        for position in range(len(steps) + 1):
            longer = (*steps[:position], Stop(request, "visit"), *steps[position:])
            yield routes | {vehicle.id: longer}
            first = problem.timetable(vehicle, (Stop(request, "visit"), *steps)).violations
            if store and any(violation.rule == "supplies" for violation in first):
                stops = only_stops(longer)
                for call in range(len(stops)):
                    yield routes | {
                        vehicle.id: (*stops[:call], Move(store, SUPPLIES), *stops[call:])
                    }


@pytest.mark.parametrize("seed", range(0, 30, 3))  # On the plane, where no detour is a short cut.
def test_an_insertion_is_the_cheapest_of_all_that_the_model_accepts(seed):
    problem = optional(seed, links=False)
    # A job that fills the wait before a break can save more than its detour costs.
    crew = [v._replace(breaks=()) for v in problem.vehicles]
    encoding, day = encode(problem := replace(problem, vehicles=tuple(crew)), OwnTerms(), {})
    schedule = (editor := Editor(day, seeded(0))).load(blank_chains(day.data))
    for job, request in enumerate(problem.requests):
        standing = encoding.routes(schedule.chains)
        tried = (Solution.of(problem, way) for way in ways_to_add(problem, standing, request))
        usual = Solution.of(problem, standing).cost
        cheapest = min((found.cost for found in tried if found.feasible), default=usual)

        assert score(day, editor.complete(np.array([job]), GREEDY)).cost == pytest.approx(cheapest)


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
    day = encode(optional(0), OwnTerms(), {})[1]
    genes, expected = Chromosome(np.array(order), np.zeros(16, int)), [n for n in order if n != job]
    expected.insert(expected.index(other) + behind, job)
    with pytest.MonkeyPatch.context() as plain:
        for name in ("_locus", "_offer"):
            plain.setattr(module, name, getattr(module, name).py_func)
        move_beside.py_func(day, genes, job, other, behind)

    assert genes.order.tolist() == expected


@pytest.mark.parametrize("sharing", ["individual", "shared"])
def test_pheromones_match_plain_tables_and_a_local_copy_leaves_no_trace(sharing):
    _, day = encode(optional(3), OwnTerms(), {})
    pheromones, plain = Pheromones(day, sharing), {}

    def key(technician, *arc):
        home = ("home", day.data.vehicles["start"][technician])
        return technician * (sharing == "individual"), *(home if n < 0 else n for n in arc)

    used = set()
    for seed in range(40):  # So much evaporation that the amounts are rescaled.
        schedule = decoded(day, seed)
        routes = [[n for n in nodes if n < 16] for nodes in node_lists(schedule.chains)]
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
    assert len(day.data.vehicles) > 1
    for t, a, b in used:
        found = amounts[rows[t, a] + columns[t, b]] * unit[0]
        assert found == pytest.approx(plain[key(t, a, b)], rel=1e-4)
