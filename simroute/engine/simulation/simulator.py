"""Setting up the present, some plans and some futures for the kernels to play."""

from collections.abc import Container, Mapping, Sequence
from itertools import chain, pairwise
from math import inf, log1p, sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Lists, ProblemData, Table, by_rules
from simroute.engine.data.tables import enlarged
from simroute.engine.random import seeded
from simroute.engine.route_data import Tours
from simroute.engine.routes import blank_tours
from simroute.engine.simulation.futures import Futures, drawn_sizes
from simroute.engine.simulation.playing import play_all
from simroute.engine.simulation.tables import (
    CERTAIN,
    CONDUCT,
    DRIVE_FIRST,
    FATE,
    MOTION,
    MOVE,
    OUTCOME,
    STEP,
    WAIT,
    Plans,
    Play,
    Present,
)
from simroute.engine.simulation.turning import NO_STREETS, streets_of
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import Fleet
from simroute.engine.state.planning import MOST_NODES_ADDED
from simroute.engine.state.upkeep import prepare
from simroute.model.arrays import Bools, Floats, Ints
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Move, Route, Stop, Wait, essentials
from simroute.model.vehicle import Vehicle
from simroute.support.chance import derive_seed

_play_all = by_rules(play_all)


class Candidate(NamedTuple):
    """A plan, and how the fleet behaves from then on."""

    routes: Mapping[str, Route]
    """By vehicle id, for every vehicle that takes part."""
    conducts: Table = DRIVE_FIRST
    """A `CONDUCT` for each vehicle that takes part, or one for all."""
    price: float = inf
    """The most cost that the base rule accepts for a unit of optional value."""
    review_at: float = inf


class Particulars(NamedTuple):
    """What a world knows beyond its snapshot. With them, a play ends with that world's figures."""

    open_until: Floats
    """By future, the time before which the day does not close, whatever the plan."""
    late: Container[str] = ()
    """The ids of the loads aboard that were picked up too late."""
    set_to_work: Container[str] = ()
    """The ids of the vehicles whose fixed cost is paid."""
    longest_work: float = 0.0
    service_cv: float = 0.0


class Workspace:
    """The large tables that plays write to. Keep one, to spare making them at each decision."""

    def __init__(self) -> None:
        self._shape: tuple[object, ...] = ()
        self._width = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Workspace, ()

    def tables_for(self, source: ProblemData, stops: int) -> tuple[ProblemData, Tours, Ints, Table]:
        """A problem like `source`, and its tours, rows of nodes and fates, for so long a route."""
        count, rules, travel = len(source.vehicles), source.rules, source.travel
        shape = len(source.nodes), len(source.jobs), count, rules and len(rules.chargers)
        if shape != self._shape or stops > self._width:
            self._shape, self._width = shape, 2 * stops
            self._nodes = np.zeros(len(source.nodes), source.nodes.dtype)
            self._jobs = np.zeros(len(source.jobs), source.jobs.dtype)
            self._tours, self._fates = blank_tours(source, self._width), np.zeros(shape[1], FATE)
            self._routes = np.zeros((count, self._width), np.int64)
        # Each vehicle gets two further places, for wherever it is called off a drive.
        places = len(travel.points) + 2 * count
        if rules is not None:
            errand, limits = slice(rules.errands, rules.errands + 1), rules.landing_limits
            self._nodes[errand] = source.nodes[errand]
            rules = rules._replace(
                stock=rules.stock.copy(),
                before=Lists(*map(np.copy, rules.before)),
                landing_limits=enlarged(
                    limits, len(limits), max(places, limits.shape[1]), fill=inf
                ),
            )
        data = source._replace(
            nodes=self._nodes,
            jobs=self._jobs,
            vehicles=np.zeros(count, source.vehicles.dtype),
            travel=travel._replace(points=enlarged(travel.points, places)),
            rules=rules,
        )
        return data, self._tours, self._routes, self._fates


class Simulation:
    """Some candidates for some vehicles of a fleet's state, ready to be played through futures.

    `requests` are the waiting ones that any candidate plans, or that may be inserted later. Of the
    futures' requests, only the `chosen` come. Play it before the state next changes.

    Without `particulars`, every move and wait of a candidate is made and paid for, since the day
    goes on beyond what is sampled, and a vehicle on streets turns only at the end of its leg.
    Without `true_sizes`, every size is as expected.
    """

    def __init__(
        self,
        now: Snapshot,
        state: FleetState,
        vehicles: Sequence[int],
        requests: Sequence[Request],
        candidates: Sequence[Candidate],
        futures: Futures,
        chosen: Bools,
        workspace: Workspace | None = None,
        particulars: Particulars | None = None,
        true_sizes: bool = True,
    ) -> None:
        fleet = [state.ahead[number] for number in vehicles]
        promised = state.promised
        known = sorted(requests, key=lambda r: (not (r.required or r.id in promised), -r.value))
        known += [request for vehicle in fleet for request in vehicle.aboard]
        self.arrivals = futures.arrivals(state, chosen)
        firsts = np.array([state.node_of(request) for request in known], np.int64)
        if state.rows.has_precedence or state.untidy or now.rules.balance_cost:
            prepare(now, state, requests, among=())
        self._plans = _encode(state, vehicles, known, candidates)

        source = self._source = state.rows.data()
        most = int((self.arrivals.ends - self.arrivals.begins).max(initial=0))
        stops = MOST_NODES_ADDED * (len(known) + most + 1)
        self._data, tours, routes, fates = (workspace or Workspace()).tables_for(source, stops)
        seed, turns = derive_seed(now.seed, "simulation", repr(now.time)), len(source.travel.points)
        uncertain = any(request.size_distribution for request in known)
        sizes = drawn_sizes(
            known, len(futures), np.random.default_rng(seed) if uncertain else _UNUSED
        )
        if not true_sizes:
            sizes[:] = self.arrivals.sizes[:] = CERTAIN
        given = particulars or Particulars(np.full(len(futures), float(now.time)))
        motions = [
            _motion(vehicle, vehicle.id in given.set_to_work, turns + 2 * number)
            for number, vehicle in zip(vehicles, fleet, strict=True)
        ]
        self._present = Present(
            np.array(vehicles, np.int64),
            state.fleet.outlooks,
            np.array(motions, MOTION),
            firsts,
            np.array([request.id in promised for request in known], np.int64),
            np.array([request.id in given.late for request in known], np.int64),
            np.array([request.expiry for request in known], np.float64),
            sizes,
            given.open_until,
            particulars is None,
            float(max([given.longest_work, *(vehicle.state.worked for vehicle in fleet)])),
            float(now.time),
            float(now.rules.decision_delay),
            now.rules.answer == "immediately",
            seed % 2**35,
        )
        count, outlooks = len(state.vehicles), state.fleet.outlooks
        on_streets = particulars and now.rules.diversion
        self._play = Play(
            tours,
            Fleet(np.zeros(count, outlooks.dtype), routes, np.zeros_like(firsts), np.zeros(0)),
            np.zeros(count, MOTION),
            np.zeros(count, CONDUCT),
            fates,
            self._plans.steps,
            np.zeros(1, OUTCOME),
            np.zeros(1, np.int64),
            _RANDOM.copy(),
            sqrt(log1p(now.travel_cv**2)),
            sqrt(log1p(given.service_cv**2)),
            bool(now.rules.diversion),
            streets_of(now.network, state.rows.places) if on_streets else NO_STREETS,
        )
        self.outcomes: Table = np.zeros((len(candidates), len(futures)), OUTCOME)
        """By candidate and future, as far as they have been played."""

    def play(self, candidates: Ints, futures: Ints) -> None:
        tables = self._source, self._play, self._present, self.arrivals, self._plans
        _play_all(self._data, *tables, candidates, futures, self.outcomes)


_UNUSED, _RANDOM = np.random.default_rng(0), seeded(0)


def _motion(vehicle: Vehicle, set_to_work: bool, turn: int) -> tuple[object, ...]:
    whole = bulk = 0.0
    for request in vehicle.state.aboard:
        if not request.size_distribution:
            whole += request.size
        elif not request.from_stock:
            bulk += request.size
    if (
        any(request.from_stock for request in vehicle.state.aboard)
        and vehicle.place != vehicle.depot
    ):
        bulk = vehicle.capacity - whole - vehicle.stock
    costs = vehicle.terms.fixed_cost, vehicle.terms.duty_cost
    return (
        0.0,
        0,
        0,
        -inf,
        0.0,
        0.0,
        False,
        set_to_work or vehicle.in_use,
        *costs,
        0.0,
        whole,
        bulk,
        turn,
    )


def _encode(
    state: FleetState,
    vehicles: Sequence[int],
    known: Sequence[Request],
    candidates: Sequence[Candidate],
) -> Plans:
    """A route that several candidates share is encoded once."""
    nodes = {request.id: state.node_of(request) for request in known}
    steps, spans, seen = (
        list[tuple[int, int, float]](),
        [],
        dict[tuple[int, int], tuple[int, int]](),
    )
    conducts = np.zeros((len(candidates), len(vehicles)), CONDUCT)
    for index, candidate in enumerate(candidates):
        conducts[index] = candidate.conducts
        for number in vehicles:
            route = candidate.routes.get(state.vehicles[number].id, ())
            if (span := seen.get(key := (number, id(route)))) is None:
                first = len(steps)
                steps += _steps(state, number, route, nodes)
                span = seen[key] = first, len(steps)
            spans.append(span)
    return Plans(
        np.array(steps, STEP),
        np.array(spans, np.int64).reshape(len(candidates), len(vehicles), 2),
        conducts,
        np.array([candidate.price for candidate in candidates], np.float64),
        np.array([candidate.review_at for candidate in candidates], np.float64),
    )


def _steps(
    state: FleetState, number: int, route: Route, nodes: Mapping[str, int]
) -> list[tuple[int, int, float]]:
    vehicle, rows, steps = state.vehicles[number], state.rows, list[tuple[int, int, float]]()
    for step, following in pairwise(chain(route, [None])):
        if isinstance(step, Stop):
            if step not in vehicle.state.locked:
                steps.append((nodes[step.request.id] + (step.action == "dropoff"), 0, -inf))
        elif isinstance(step, Wait):
            steps.append((WAIT, 0, step.until))
        elif isinstance(step, Move):  # Charging is planned as the vehicle goes.
            errand = rows.vehicles["errand"][number] != NONE and essentials((step,)) and following
            steps.append(
                (NONE if errand else MOVE, rows.number_of(vehicle.resolve(step.place)), -inf)
            )
    return steps
