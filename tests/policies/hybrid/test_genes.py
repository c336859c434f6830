from math import exp, inf

import pytest

from simroute import Plane, Snapshot
from simroute.engine.state.fleet_state import state_of
from simroute.model.steps import stops_of
from simroute.policies.anticipation.habits import Habit, Habits
from simroute.policies.anticipation.scope import scope_around
from simroute.policies.hybrid.genome import Individual, Locus, differing, habits_with
from simroute.policies.hybrid.population import Population
from simroute.policies.hybrid.routes import RouteEditor
from tests.stories import at, collect, van, visit

NEAR, FAR = visit("near", 10), visit("far", 40, required=True)
WEST = visit("west", -30, latest=30)


def editor_for(routes, vehicles=None):
    """Two vans with these requests in their routes."""
    requests = [request for route in routes.values() for request in route]
    now = Snapshot.of(0.0, Plane(), vehicles or [van("a"), van("b")], requests)
    plan = now.plan
    for vehicle in now.vehicles:
        plan[vehicle] = (*(stops_of(r)[1] for r in vehicle.aboard), *route(*routes[vehicle.id]))
    scope = scope_around(now, state_of(now), plan, at(0), routes, inf)
    return RouteEditor(now, scope, plan, margin=0.0)


def route(*requests):
    return tuple(stop for request in requests for stop in stops_of(request))


def test_a_donated_route_takes_its_requests_from_others_and_displaces_the_rest():
    editor = editor_for({"a": [NEAR, FAR], "b": [WEST]})

    genes = editor.graft({}, {"a": route(WEST)})

    assert {stop.request.id for stop in genes["a"]} == {"west", "near", "far"}
    assert (genes["a"][0].request, genes["b"]) == (WEST, ())


def test_a_route_that_misses_a_window_is_no_offspring():
    assert editor_for({"a": [NEAR], "b": [WEST]}).graft({}, {"a": route(NEAR, WEST)}) is None


def test_an_earlier_route_loses_the_stops_that_have_been_made():
    editor = editor_for({"a": [FAR], "b": []})

    assert editor.graft({}, {"b": route(NEAR, FAR)}) == {"a": (), "b": route(FAR)}


def test_a_load_stays_with_the_vehicle_that_has_picked_it_up():
    load = collect("load", 20)
    editor = editor_for({"a": [], "b": [NEAR]}, [van("a", place=at(20), aboard=(load,)), van("b")])

    assert editor.graft({}, {"b": route(load, NEAR), "a": ()}) == {}


@pytest.mark.parametrize(("held", "genes"), [(NEAR, {"a": route(FAR)}), (FAR, None)])
def test_only_an_optional_request_can_be_held_back(held, genes):
    assert editor_for({"a": [NEAR, FAR], "b": []}).reinsert({}, [held], barred="ab") == genes


def test_a_vehicles_own_gene_prevails_over_the_fleets():
    fleet = {id: van(id) for id in "ab"}
    genes = {Locus("hold", "a"): 0.5, Locus("hold"): 0.1, Locus("price"): 7.0}

    habits = habits_with(genes, Habits(), fleet)

    assert [habits.of(vehicle) for vehicle in fleet.values()] == [Habit(0.5), Habit(0.1)]
    assert habits.price == 7
    assert differing(genes | {Locus("hold", "gone"): 0.0}, habits, fleet) == {}


def test_members_outlive_a_decision_and_only_the_record_of_a_habit_carries_over():
    population, record = Population(5), {"total_lead": 6.0, "trials": 8.0}
    population.rivals = [
        Individual("mutation", 0.5, habits={Locus("station", "b"): at(9)}, **record),
        Individual("mutation", 0.5, {"a": (), "b": route(NEAR, FAR)}, **record),
        Individual("mutation", 0.5, {"a": route(NEAR, FAR)}, **record),  # It has become the plan.
    ]

    population.repair(editor_for({"a": [FAR], "b": []}), Habits(), age=0.25)

    standing, routed = population.rivals
    assert (standing.total_lead, standing.trials) == pytest.approx((6 * exp(-1), 8 * exp(-1)))
    assert (routed.routes, routed.trials) == ({"a": (), "b": route(FAR)}, 0)
