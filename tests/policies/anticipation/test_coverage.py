from math import inf

import numpy as np
import pytest

from simroute import Plane, Request, Side, Snapshot, Vehicle
from simroute.demand.history import HistoryForecast
from simroute.engine.state.fleet_state import state_of
from simroute.model.steps import stops_of
from simroute.network.matrix import Matrix
from simroute.policies.anticipation.habits import Habits, Proposal
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.scope import scope_around
from tests.stories import at, collect, van, visit

PLANE = Plane()


def loads_at(*xs, every=40, slack=10):
    """Each can be brought in on time from no further than `slack` away."""
    times = range(0, 2000, every)
    return [collect(f"{x} {t}", x, t, by=t + abs(x) + slack) for t in times for x in xs]


def coverage_of(history, fleet, waiting=(), network=PLANE):
    forecast = HistoryForecast([history], network)
    now = Snapshot.of(0.0, network, fleet, waiting)._replace(forecast=forecast)
    scope = scope_around(now, state_of(now), now.plan, at(0), (), inf)
    return Positioning(now, Sampler(now, forecast, 48)).coverage(now, scope)


def proposal(fleet, habits=None, **routes):
    stops = {v.id: [s for r in routes.get(v.id, ()) for s in stops_of(r)] for v in fleet}
    return Proposal({id: tuple(route) for id, route in stops.items()}, habits or Habits())


def test_a_vehicle_that_is_never_called_away_for_long_takes_every_request():
    calls = [visit(f"c{t}", 75, t, latest=t + 5) for t in range(0, 4000, 10)]
    fleet = [van(place=at(75))]

    estimate = coverage_of(calls, fleet).estimate(proposal(fleet))

    # A period is a third of the round trip of 150, and has 5 calls. It drives home once, too.
    periods = sum(0.8**period for period in range(6))
    assert estimate == pytest.approx(5 * periods, rel=0.05)


def test_nothing_is_expected_of_a_vehicle_that_is_out_of_reach():
    fleet = [van()]

    assert coverage_of(loads_at(60), fleet).estimate(proposal(fleet)) == 0


def test_a_vehicle_with_no_way_to_its_station_covers_what_it_would_if_it_stayed():
    ids, ways = ["depot", "site", "island"], [[0, 60, inf], [60, 0, inf], [inf, inf, 0]]
    network = Matrix(ids, np.array(ways))
    depot, site, island = map(network.place, ids)
    calls = [Request(str(t), Side(site), Side(latest=t + 70), time=t) for t in range(0, 900, 40)]
    fleet = [Vehicle("van", site, depot)]
    coverage = coverage_of(calls, fleet, network=network)

    sent, staying = (
        coverage.estimate(proposal(fleet, Habits().with_all(station=station)))
        for station in (island, None)
    )

    assert sent == staying > 0


def test_two_vehicles_are_proposed_a_region_each():
    fleet = [van("a"), van("b")]

    better = coverage_of(loads_at(-60, 60), fleet).stations(proposal(fleet), movers="ab")

    assert {places[0] for places in better.values()} == {at(-60), at(60)}


def test_a_load_is_better_left_to_the_vehicle_whose_region_is_the_quieter():
    load = collect("load", 0, by=500)
    fleet = [van("west", place=at(-60), capacity=1), van("east", place=at(60), capacity=1)]
    coverage = coverage_of([*loads_at(-60, every=400), *loads_at(60)], fleet, [load])

    west, east = (coverage.estimate(proposal(fleet, **{v.id: [load]})) for v in fleet)

    assert west > east + 2 * coverage.error


def test_a_vehicle_with_room_covers_more_if_it_waits_before_it_unloads():
    load, fleet = collect("load", 60, by=130), [van(place=at(60), capacity=4)]
    coverage = coverage_of(loads_at(60, slack=70), fleet, [load])

    waiting, leaving = (
        coverage.estimate(proposal(fleet, Habits().with_all(linger=kept), **{fleet[0].id: [load]}))
        for kept in (0.0, inf)
    )

    assert waiting > leaving + 2 * coverage.error


def test_a_booking_in_the_evening_takes_nothing_from_what_a_vehicle_covers():
    booking, fleet = Request("booked", Side(at(5), 1500), Side(at(8))), [van(place=at(60))]
    coverage = coverage_of(loads_at(60), fleet, [booking])

    booked, free = (
        coverage.estimate(proposal(fleet, **{fleet[0].id: route})) for route in ([booking], [])
    )

    assert booked == pytest.approx(free + 1)


@pytest.mark.parametrize(
    "history",
    [
        loads_at(60, slack=5000),
        [Request(str(t), dropoff=Side(at(60), latest=t + 70), time=t) for t in range(0, 900, 30)],
    ],
    ids=["they can wait", "they are loaded at the depot"],
)
def test_there_is_no_coverage_of_requests_for_which_no_station_is_better(history):
    assert coverage_of(history, [van()]) is None
