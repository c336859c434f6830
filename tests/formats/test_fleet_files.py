"""Benchmark files with the rules of fleets, and their solution files."""

import pytest

import simroute
from simroute import InputError
from simroute.formats.benchmarks.solutions import read_solution, write_solution

POINTS = """DIMENSION: 3
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 6 0
3 7 0
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
"""
APART = "TIME_WINDOW_SECTION\n1 0 900\n2 0 10\n3 200 300\n"
MIXED = "CAPACITY_SECTION\n1 3\n2 9\nVEHICLES_FIXED_COST_SECTION\n1 10\n2 50\n"
RIDES = """1 2 100 3 12
0 0 0 0 0 0 400
1 5 0 2 1 0 400
2 6 0 2 1 0 20
3 15 0 2 -1 60 70
4 16 0 2 -1 0 400
5 0 0 0 0 0 300
"""


@pytest.fixture
def read(tmp_path):
    def call(text):
        (tmp_path / "problem").write_text(text)
        return simroute.read_problem(tmp_path / "problem")

    return call


def solved(problem):
    solution = simroute.solve(problem, iterations=300)
    assert solution.feasible
    return solution


@pytest.mark.parametrize(
    "text",
    [
        f"CAPACITY: 20\nVEHICLES_MAX_DURATION: 50\n{POINTS}{APART}",
        "6 2 2 1\n50 20\n1 6 0 0 4 1 1 1 0 10\n2 7 0 0 5 1 1 1 200 300\n3 0 0 0 0 0 0 0 900\n",
    ],
)
def test_a_limit_on_duration_counts_waiting(read, text):
    assert solved(read(text)).cost == 2 * 6 + 2 * 7


def test_a_site_is_served_only_by_the_vehicles_that_are_allowed_there(read):
    allowed = "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 3\n"

    assert solved(read(f"CAPACITY: 20\n{POINTS}{allowed}")).cost == 2 * 6 + 2 * 7


def test_a_vehicle_reloads_and_waits_for_goods_that_are_released_late(read, tmp_path):
    trips = "RELEASE_TIME_SECTION\n1 0\n2 0\n3 100\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n"
    problem = read(f"CAPACITY: 20\n{POINTS.replace('VEHICLES: 2', 'VEHICLES: 1')}{APART}{trips}")
    write_solution(file := tmp_path / "trips.sol", problem, solved(problem))

    assert file.read_text() == "Route #1: 1 0 2\nCost 26\n"
    assert read_solution(file, problem).cost == 26


def test_route_k_of_a_solution_file_is_that_of_vehicle_k(read, tmp_path):
    problem = read(POINTS + MIXED)
    write_solution(file := tmp_path / "mixed.sol", problem, solved(problem))

    assert file.read_text().splitlines()[0] == "Route #1:"
    assert read_solution(file, problem).cost == 50 + 2 * 7


def test_rides_that_must_end_at_different_times_cannot_be_shared(read):
    problem = read(RIDES)

    assert {request.max_ride for request in problem.requests} == {12}
    assert [(v.max_span, v.capacity, v.shift_end) for v in problem.vehicles] == [(100, 3, 300)]
    assert solved(problem).cost == 16 + (16 - 5) + (15 - 5) + 15


def test_a_file_of_rides_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="line 1, requests"):
        read(RIDES.replace("1 2 100", "1 3 100"))


def test_vehicles_that_are_given_no_depot_are_all_at_the_first(read):
    problem = read(f"CAPACITY: 20\n{POINTS.replace('3 5', '3 0')}3\n")

    assert [vehicle.depot.x for vehicle in problem.vehicles] == [0, 0]


@pytest.mark.parametrize("kind", ["CVRPTW", "VRPTW", "MTVRPTW"])
def test_files_with_time_windows_are_rounded_as_pyvrp_does(read, kind):
    problem = read(f"TYPE: {kind}\nCAPACITY: 20\n{POINTS.replace('3 7 0', '3 7 4')}")

    assert solved(problem).cost == pytest.approx(6 + 4.1 + 8.0)  # Not 4.12 and 8.06.


@pytest.mark.parametrize(
    "trips",
    [
        "VEHICLES_RELOAD_DEPOT_SECTION\n1\n2\n",
        "VEHICLES_MAX_RELOADS: 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n",
    ],
)
def test_vehicles_that_may_not_reload_make_one_trip_each(read, trips):
    assert solved(read(f"CAPACITY: 5\nVEHICLES_FIXED_COST: 9\n{POINTS}{trips}")).vehicles == 2


@pytest.mark.parametrize(("reloads", "unserved"), [(1, 1), (2, 0)])
def test_a_vehicle_reloads_no_more_often_than_it_may(read, reloads, unserved):
    points = "NODE_COORD_SECTION\n1 0 0\n2 4 0\n3 0 5\n4 0 -6\nDEMAND_SECTION\n1 0\n2 3\n3 3\n4 3\n"
    head = f"DIMENSION: 4\nVEHICLES: 1\nCAPACITY: 4\nVEHICLES_MAX_RELOADS: {reloads}\n"

    problem = read(f"{head}{points}VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n")

    assert len(simroute.solve(problem, iterations=50).unserved) == unserved


def test_a_keyword_that_is_not_known_is_refused(read):
    with pytest.raises(InputError, match="line 1: SALESMEN is not supported"):
        read(f"SALESMEN: 2\nCAPACITY: 20\n{POINTS}")


def test_a_vehicle_with_no_reload_depot_makes_one_trip_beside_one_that_reloads(read):
    costs = "VEHICLES_FIXED_COST_SECTION\n1 1\n2 30\n"
    solution = solved(read(f"CAPACITY: 5\n{POINTS}{costs}VEHICLES_RELOAD_DEPOT_SECTION\n1\n2 1\n"))

    assert (list(solution.routes), solution.cost) == (["2"], 30 + 2 * 6 + 2 * 7)


def test_a_route_that_pyvrp_would_find_a_thousandth_late_is_not_chosen(tmp_path):
    # Node 2 is served at 3. The leg from there is 3.60555 long, and 3.606 for PyVRP.
    points = POINTS.replace("2 6 0", "2 1 2").replace("3 7 0", "3 3 5")
    windows = "TIME_WINDOW_SECTION\n1 0 900\n2 3 3\n3 0 6.6056\n"
    (file := tmp_path / "problem").write_text(f"TYPE: MDVRPTW\nCAPACITY: 20\n{points}{windows}")

    assert (solved(simroute.read_problem(file)).vehicles, solved(file).vehicles) == (1, 2)
