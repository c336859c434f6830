"""From a `Problem` to the customers of a method for trips, and from its routes back to stops."""

from dataclasses import replace

import numpy as np

from simroute.engine.chains import node_lists
from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.route_data import Chains
from simroute.jit import lean_kernel
from simroute.model.place import Place
from simroute.model.problem import Problem, Routes
from simroute.model.steps import only_stops
from simroute.model.traffic import FREE_FLOW
from simroute.model.vehicle import Vehicle
from simroute.solvers.published.common.context import Customers, Found
from simroute.solvers.published.common.fitting import Trip, trips_of
from simroute.solvers.published.local_search.trip import call_at, may_end, set_out
from simroute.support import limits
from simroute.support.arrays import Bools


class TripEncoding:
    """A suitable problem's `customers`, and what their numbers stand for."""

    def __init__(self, problem: Problem) -> None:
        limits.TRIP_REQUESTS.check(len(problem.requests), "the problem")
        by_depot: dict[Place, list[Vehicle]] = {}
        for vehicle in problem.vehicles:
            by_depot.setdefault(vehicle.home, []).append(vehicle)
        one_each = tuple(fleet[0]._replace(technician=None) for fleet in by_depot.values())
        # Traffic is taken at its slowest, and jobs have no terms, or the method would refuse them.
        requests = tuple(replace(r, job=None) if r.job else r for r in problem.requests)
        problem = replace(problem, requests=requests)
        self._encoding = Encoding(
            replace(problem, vehicles=one_each, reloads=False, traffic=FREE_FLOW)
        )
        data = _in_distance(self._encoding.data)

        kept = np.flatnonzero(servable(data).any(axis=1))
        self._stops = [self._encoding.stops[node] for node in kept]
        nodes, jobs = data.nodes[kept], data.jobs[kept]
        nodes["job"] = jobs["first"] = np.arange(len(kept))
        vehicles, distance = data.vehicles, data.travel.distance
        out_and_back = distance[vehicles["start"]] + distance[:, vehicles["end"]].T
        singly = out_and_back[:, nodes["place"]].min(axis=0).sum()
        price = 2 * float(singly + vehicles["fixed_cost"].max()) + 1
        vehicles["fixed_cost"] += price * (problem.objective == "vehicles")
        reused = problem.reloads and any(not request.is_visit for request in problem.requests)
        points = np.array([stop.place[:2] for stop in self._stops]).reshape(-1, 2)
        self.customers = Customers(
            data._replace(nodes=nodes, jobs=jobs, mixed_loads=False),
            points - one_each[0].home[:2],
            np.array([len(kept) if reused else len(fleet) for fleet in by_depot.values()]),
            price,
            problem.objective == "vehicles",
        )

    def chains(self, routes: Routes) -> Chains | None:
        """The trips in some routes, and a trip for each other customer. None if there are none."""
        node_of = {(s.request.id, s.action): node for node, s in enumerate(self._stops)}
        first, successor = [], np.full(len(node_of), NONE)
        for trip in (trip for route in routes.values() for trip in trips_of(only_stops(route))):
            keys = ((stop.request.id, stop.action) for stop in trip)
            nodes = [node_of.pop(key) for key in keys if key in node_of]
            if self.customers.data.jobs["load"][nodes].sum() > self._capacity:
                return None
            first += nodes[:1]
            successor[nodes[:-1]] = nodes[1:]
        return Chains(np.array([*first, *node_of.values()]), successor) if first else None

    def trips(self, found: Found) -> list[Trip]:
        trips = []
        for index, nodes in enumerate(node_lists(found.chains)):
            vehicle = self._encoding.vehicles[0 if found.depots is None else found.depots[index]]
            stops = list(self._encoding.unfolded(vehicle, [self._stops[n] for n in nodes]))
            trips.append(Trip(vehicle.home, tuple(stops)))
        return trips

    @property
    def _capacity(self) -> float:
        return float(self.customers.data.vehicles["capacity"][0])


def servable(data: ProblemData) -> Bools:
    """By node and vehicle: whether a route with that node alone is feasible."""
    table = np.empty((len(data.nodes), len(data.vehicles)), np.bool_)
    _try_alone(data, table)
    return table


@lean_kernel
def _try_alone(data: ProblemData, table: Bools) -> None:
    for vehicle, driver in enumerate(data.vehicles):
        for index, node in enumerate(data.nodes):
            able = data.able[data.jobs[node.job].needs, driver.vehicle_type]
            trip = call_at(data, set_out(driver), node)
            table[index, vehicle] = able and may_end(data, driver, trip)


def _in_distance(data: ProblemData) -> ProblemData:
    """The same problem, with the cost of a leg as its distance."""
    vehicles, travel = data.vehicles.copy(), data.travel
    per_distance, per_time = vehicles["distance_cost"][0], vehicles["time_cost"][0]
    if per_time:
        cost = per_distance * travel.distance + per_time * travel.time
        travel = travel._replace(distance=cost, distance_to=np.ascontiguousarray(cost.T))
    elif per_distance:
        vehicles["fixed_cost"] /= per_distance
    vehicles["distance_cost"], vehicles["time_cost"] = 1.0, 0.0
    return data._replace(vehicles=vehicles, travel=travel)
