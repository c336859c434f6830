"""What `Solution.of` calls feasible, and what it costs."""

from math import inf

import pytest

from simroute import Plane, Problem, Snapshot, Solution, Stop, Technician
from simroute.model.steps import stops_of
from simroute.model.traffic import Traffic
from tests.stories import collect, van

LOAD, CRANE = collect("load", 10), collect("crane", 5, skills=frozenset({"crane"}))
PICKUP, DROPOFF = stops_of(LOAD)


@pytest.mark.parametrize(
    "routes",
    [
        {"v1": stops_of(CRANE)},
        {"v1": (DROPOFF, PICKUP)},
        {"v1": (DROPOFF,)},
        {"v1": (PICKUP,)},
        {"v1": (Stop(LOAD, "visit"),)},
        {"v1": (PICKUP, DROPOFF, PICKUP, DROPOFF)},
        {"v1": (PICKUP, DROPOFF), "v2": (PICKUP, DROPOFF)},
        {"v9": (PICKUP, DROPOFF)},
        {"v1": stops_of(collect("stranger", 3))},
    ],
)
def test_routes_that_cannot_be_driven_are_not_feasible(routes):
    problem = Problem(Plane(), (van(), van("v2")), (LOAD, CRANE))

    assert Solution.of(problem, {"v1": (PICKUP, DROPOFF)}).feasible
    assert not Solution.of(problem, routes).feasible


def test_a_technician_pays_for_the_drive_to_a_drop_off():
    problem = Problem(Plane(), (van(technician=Technician(), returns=False),), (LOAD,))

    assert Solution.of(problem, {"v1": (PICKUP, DROPOFF)}).cost == 10 + 10


def test_a_snapshots_problem_has_the_traffic_of_the_way_home():
    now = Snapshot.of(0, Plane(), [van(shift_end=100)], [LOAD])
    problem = now._replace(traffic=Traffic((-inf, 15, 200), (1, 4, 9))).problem()

    assert problem.timetable(van(), (PICKUP, DROPOFF)).free_at == 15 + 5 * 4
    # A solver that knows only this factor errs on the safe side.
    assert problem.travel_factor == 4


def test_a_leg_can_be_put_off_until_the_rush_makes_it_too_long():
    traffic = Traffic((-inf, 50, 80), (1, 2, 1))

    # Leaving at 45, it drives 5 at full speed, and the other 5 in 10.
    assert traffic.last_departure(0, 10, 15) == pytest.approx(45)
    assert traffic.last_departure(0, 10, 20) == inf
    assert traffic.last_departure(60, 10, 15) == 60
