from dataclasses import replace
from itertools import permutations, product
from math import inf

import pytest

from simroute import (
    InputError,
    Job,
    Plane,
    Problem,
    Solution,
    Stop,
    audit,
    load_scenario,
    make_policy,
    run,
    solve,
)
from simroute.applications.field_service.generator import FieldService
from simroute.model.steps import only_stops
from simroute.solvers.registry import SOLVERS
from tests.field_days import field_day, field_problem
from tests.stories import collect, play, van, visit

FIELD_SOLVERS = ("field-ga", "field-aco", "field-grasp-aco")
each_solver = pytest.mark.parametrize("solver", FIELD_SOLVERS)
CREW = (van("near"), van("far", place=van().place._replace(x=30.0), depot=None))
LINE = Problem(Plane(), CREW, (visit("a", 1), visit("b", 2), visit("c", 3)))


def orders(solution):
    return {
        id: "".join(stop.request.id for stop in only_stops(route))
        for id, route in solution.routes.items()
    }


def rank(solution):
    left = solution.unserved
    return sum(r.required for r in left), sum(r.value for r in left), round(solution.cost, 6)


def keeps_the_rules(problem, solution):
    requests = tuple(replace(request, required=False) for request in problem.requests)
    return Solution.of(replace(problem, requests=requests), solution.routes).feasible


def all_solutions(problem):
    ids = [vehicle.id for vehicle in problem.vehicles]
    for order in permutations(problem.requests):
        for owners in product([*ids, None], repeat=len(order)):
            pairs = list(zip(order, owners, strict=True))
            routes = {id: tuple(Stop(r, "visit") for r, to in pairs if to == id) for id in ids}
            yield Solution.of(problem, routes)


@pytest.fixture(scope="module")
def tiny_problems():
    found = []
    for seed in (0, 3, 6, 12):
        problem = field_problem(seed)
        crew = problem.vehicles[:2]
        crew = [
            v._replace(technician=v.technician and v.technician._replace(store=None)) for v in crew
        ]
        problem = replace(problem, vehicles=tuple(crew), requests=problem.requests[:4])
        sound = (each for each in all_solutions(problem) if keeps_the_rules(problem, each))
        found.append((problem, min(map(rank, sound))))
    return found


def test_routes_that_wait_for_each_other_are_not_feasible():
    a, b = visit("a", 1), visit("b", 2, job=Job(after=("a",)))
    c, d = visit("c", 3), visit("d", 4, job=Job(after=("c",)))
    problem = replace(LINE, requests=(a, b, c, d))

    def feasible(*routes):
        stops = ([Stop(request, "visit") for request in route] for route in routes)
        return Solution.of(problem, dict(zip(("near", "far"), stops, strict=True))).feasible

    assert feasible([c, b], [d, a])
    assert not feasible([b, c], [d, a])
    assert not feasible([b, a], [])
    assert not feasible([b], [])


@each_solver
def test_tiny_problems_are_solved_as_well_as_by_brute_force(solver, tiny_problems):
    for problem, best in tiny_problems:
        assert rank(solve(problem, solver, iterations=1500)) == best


@each_solver
def test_schedules_keep_the_rules_repeat_and_are_no_worse_than_their_start(solver):
    for seed in range(12):
        problem = field_problem(seed)
        found = solve(problem, solver, iterations=100, seed=seed)

        assert keeps_the_rules(problem, found)
        assert solve(problem, solver, iterations=100, seed=seed) == found
        assert rank(solve(problem, solver, iterations=5, start=found)) <= rank(found)


@pytest.mark.parametrize(
    ("solver", "settings"),
    [
        *((name, {}) for name in FIELD_SOLVERS),
        ("field-aco", {"pheromones": "shared", "local_search": False}),
        ("field-grasp-aco", {"guidance": 0}),
    ],
)
def test_more_search_gives_a_better_schedule(solver, settings):
    problem = FieldService(jobs=50, technicians=8).pose(Plane(), [], 0)
    brief, long = (solve(problem, solver, iterations=n, settings=settings) for n in (30, 1500))

    assert rank(long) < rank(brief)


def test_deprivation_brings_in_the_jobs_that_ants_leave_out():
    problem = FieldService(jobs=60, technicians=9).pose(Plane(), [], 0)
    settings = ({"local_search": False, "deprivation": level} for level in (0, 2))
    plain, deprived = (solve(problem, "field-aco", iterations=100, settings=s) for s in settings)

    assert len(deprived.unserved) < len(plain.unserved)


@each_solver
def test_a_user_adds_a_rule_or_a_cost(solver):
    def solved(**settings):
        return solve(LINE, solver, iterations=500, settings=settings)

    assert list(solved().routes) == ["near"]
    assert "b" in orders(solved(rule=lambda who, job: (who.id, job.id) != ("near", "b")))["far"]
    dear = solved(cost=lambda who, job: 100.0 if who.id == "near" else 1.0)
    assert (list(dear.routes), dear.objectives) == (["far"], {"own_cost": 3})
    only = solved(pair_cost=lambda one, other: 0 if one.id + other.id in "cab" else inf)
    assert orders(only) == {"near": "cab"}
    with pytest.raises(InputError, match="cost gives None for near and a"):
        solved(cost=lambda who, job: None)


@each_solver
def test_a_change_is_made_only_if_it_saves_more_than_its_penalty(solver):
    problem = replace(LINE, requests=LINE.requests[:1])
    start = Solution.of(problem, {"far": (Stop(LINE.requests[0], "visit"),)})
    for penalty, owner in ((55, "near"), (57, "far")):  # The change saves 58 - 2.
        found = solve(
            problem, solver, iterations=200, start=start, settings={"change_penalty": penalty}
        )

        assert list(found.routes) == [owner]


@each_solver
def test_there_may_be_no_jobs_or_none_that_anyone_can_do(solver):
    for requests in ((), (visit("a", 1, skills=frozenset("x")),)):
        assert solve(replace(LINE, requests=requests), solver, iterations=50).unserved == requests


@each_solver
def test_what_is_no_field_service_is_refused_by_name(solver):
    with pytest.raises(InputError, match=f"{solver} cannot plan with loads"):
        solve(replace(LINE, requests=(collect("a", 1),)), solver)
    with pytest.raises(InputError, match=f"{solver} cannot plan with a longest flight"):
        solve(replace(LINE, vehicles=(van(max_flight=9),)), solver)


@pytest.mark.parametrize("solver", sorted(SOLVERS.keys() - set(FIELD_SOLVERS) - {"ruin-recreate"}))
def test_the_other_solvers_refuse_field_service_by_name(solver):
    problem = replace(LINE, requests=(visit("a", 1, job=Job(due=3)),))
    with pytest.raises(InputError, match=r"cannot .*soft windows"):
        solve(problem, solver, iterations=1)


@each_solver
@pytest.mark.parametrize("disrupted", [False, True])
def test_each_dispatches_random_days_soundly(solver, disrupted):
    for seed in range(10):
        day = field_day(seed, disrupted)
        metrics = play(day, make_policy("reoptimize", solver=solver, iterations=20)).metrics

        if not (disrupted or day.rules.decision_delay):
            assert metrics["lost_late"] == metrics["broken_promises"] == metrics["declines"] == 0


def test_the_shipped_day_passes_the_audit_and_a_penalty_calms_it():
    calm, restless = (
        run("field-service", settings={"policy.iterations": 100, "policy.change_penalty": penalty})
        for penalty in (30, 0)
    )

    assert audit(calm) == audit(restless) == []
    assert calm.metrics["schedule_changes"] < restless.metrics["schedule_changes"]
    assert calm.requests["time"].max() > 0


def test_the_generator_makes_a_day_of_the_chapters_size():
    settings = {"demand.jobs": 620, "demand.technicians": 88, "demand.emergencies": 0}
    problem = load_scenario("field-service", settings).problem()

    assert (len(problem.requests), len(problem.vehicles)) == (620, 88)
    assert all(any(v.can_serve(job) for v in problem.vehicles) for job in problem.requests)
