"""Routes to start a search from: as much of a given plan as still keeps the rules."""

from math import inf

import numpy as np

from simroute.engine.chains import blank_chains, chain_route, chains_of, load_routes
from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE
from simroute.engine.mending import Mender, excuse_flight, whole_jobs
from simroute.engine.random import seeded
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Chains
from simroute.engine.routes import blank_tours, nodes_of
from simroute.model.problem import Routes
from simroute.model.steps import Charge, Stop, essentials


class Start:
    """`chains` holds feasible routes with every load aboard, and as much of `plan` as fits.

    It widens the encoding's limits where the loads aboard leave no other way.
    """

    def __init__(self, encoding: Encoding, plan: Routes) -> None:
        data = self._data = encoding.data
        self._broken = np.empty(len(encoding.vehicles), np.int64)
        self.chains: Chains = blank_chains(data)

        routes = _as_nodes(encoding, plan)
        for vehicle, route in routes.items():
            chain_route(data, self.chains, vehicle, route)
        self.longest = max([encoding.longest_route(), *map(len, routes.values())])
        """The most stops that a route can have."""
        tours = self._tours = blank_tours(data, self.longest)
        for number, driver in enumerate(encoding.vehicles):
            if data.rules is not None and driver.max_flight < inf and not driver.aboard:
                excuse_flight(data, data.rules, number)
        mender = Mender(data, tours, encoding.stops, encoding.numbering.places, encoding.problem)
        excused = set[int]()
        # Mending one route can break another, whose jobs wait for it.
        while broken := self._find_broken(self.chains) - excused:
            vehicle = min(broken)
            if not mender.mend(vehicle, encoding.vehicles[vehicle], nodes_of(tours, vehicle)):
                excused.add(vehicle)
            chain_route(data, self.chains, vehicle, nodes_of(tours, vehicle))
        if data.rules is not None and len(data.nodes) > data.rules.errands:
            for vehicle in routes:
                drop_errands(data, data.rules, tours, vehicle, 0.0, seeded(0))
            if not self._find_broken(chains := chains_of(data, tours)):
                self.chains = chains

    def _find_broken(self, chains: Chains) -> set[int]:
        count = load_routes(self._data, self._tours, chains, self._broken)
        return set(self._broken[:count].tolist())


def _as_nodes(encoding: Encoding, plan: Routes) -> dict[int, list[int]]:
    """The plan less the jobs that are unknown, repeated, torn apart or on a wrong vehicle."""
    data, errand = encoding.data, len(encoding.stops)
    node_of = {(s.request.id, s.action): n for n, s in enumerate(encoding.stops)} if plan else {}
    held: dict[int, dict[int, None]] = {}
    for first, holder in data.jobs[["first", "holder"]][data.jobs["holder"] != NONE].tolist():
        held.setdefault(holder, {})[first] = None
    routes, placed = {}, set[int]()
    for number, vehicle in enumerate(encoding.vehicles):
        if plan.get(vehicle.id) or number in held:
            nodes = (
                node_of.get((step.request.id, step.action)) if isinstance(step, Stop) else errand
                for step in essentials(plan.get(vehicle.id, ()))
                if not isinstance(step, Charge)
            )
            free = [n for n in nodes if n is not None and n not in placed and n < len(data.nodes)]
            routes[number] = whole_jobs(data, number, free, held.get(number, {}))
            placed.update(node for node in routes[number] if node != errand)
    return routes
