"""Setting up the present, some plans and some futures for the kernels to play."""

from collections.abc import Container, Mapping, Sequence
from math import inf, log1p, sqrt
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Lists, ProblemData, Record, Table, by_rules
from simroute.engine.data.tables import enlarged
from simroute.engine.random import seeded
from simroute.engine.route_data import Tours
from simroute.engine.routes import blank_tours
from simroute.engine.simulation.futures import Futures, drawn_cancellations, drawn_sizes
from simroute.engine.simulation.plans import Candidate as Candidate
from simroute.engine.simulation.plans import encode
from simroute.engine.simulation.playing import play_all
from simroute.engine.simulation.tables import (
    CERTAIN,
    CONDUCT,
    DESK,
    FATE,
    MOTION,
    OUTCOME,
    Arrivals,
    Complications,
    Play,
    Present,
)
from simroute.engine.simulation.vehicles.turning import NO_STREETS, streets_of
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import Fleet
from simroute.engine.state.planning import MOST_NODES_ADDED
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.terms import Charger
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.chance import derive_seed

_play_all, _play_complicated = by_rules(play_all), by_rules(play_all)


class Odds(NamedTuple):
    """Of what only a world knows can go wrong."""

    service_cv: float = 0.0
    cancel_share: float = 0.0
    cancel_after: float = 0.0
    breakdown_every: float = inf
    repair_time: float = 0.0
    loses_loads: bool = False


class Particulars(NamedTuple):
    """What a world knows beyond its snapshot. With them, a play ends with that world's figures."""

    open_until: Floats
    """By future, the time before which the day does not close, whatever the plan."""
    late: Container[str] = ()
    """The ids of the loads aboard that were picked up too late."""
    set_to_work: Container[str] = ()
    """The ids of the vehicles whose fixed cost is paid."""
    longest_work: float = 0.0
    odds: Odds = Odds()
    turns: Mapping[str | Place, Sequence[float]] = MappingProxyType({})
    """By charger or depot, when the turns end of the vehicles that are there."""
    charging: Mapping[str, tuple[Charger, float]] = MappingProxyType({})
    """By vehicle, a charger that it is committed to and has yet to queue at, and for how long."""
    sound_at: Mapping[str, float] = MappingProxyType({})
    """By vehicle, the end of a repair under way."""
    at_a_step: Container[str] = ()
    """The ids of the vehicles that are busy with a step, and not with an idle break."""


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
            chargers = rules.chargers.copy()
            chargers["free_at"] = -inf
            rules = rules._replace(
                chargers=chargers,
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
        thinking = float(now.rules.decision_delay) if particulars else 0.0
        standing = [Candidate(now.routes)] if thinking else []
        self._plans = encode(state, vehicles, known, [*candidates, *standing])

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
        facilities = {queue.charger or queue.place: row for row, queue in enumerate(now.queues)}
        queues, steps = _queues(now, given.turns), len(self._plans.steps)
        motions = np.zeros(len(fleet), MOTION)
        motions["turn"], motions["arrival"] = turns + 2 * np.array(vehicles, np.int64), -inf
        for field in ("docks_at", "fails_at", "idle_from", "idle_until"):
            motions[field] = inf
        self._complications = None
        if fleet and (thinking or given.odds.cancel_share or given.odds.breakdown_every < inf):
            self._complications = _complications(given.odds, now, known, self.arrivals, seed)
        for motion, vehicle in zip(motions, fleet, strict=True):
            _note_state(motion, vehicle, given, facilities)
            if self._complications:
                motion["fails_at"] = given.sound_at.get(vehicle.id, now.time)
                motion["starts_at"] = vehicle.shift_start if vehicle.shift_start > now.time else inf
                motion["done_at"] = vehicle.free_at if vehicle.id in given.at_a_step else inf
            if vehicle.battery < inf:  # On each leg it may call at every charger.
                room = stops * (1 + len(vehicle.chargers))
                motion["own_steps"], motion["other_steps"], steps = (
                    steps,
                    steps + room,
                    steps + 2 * room,
                )
        answers = now.rules.answer == "immediately"
        unanswered = {request.id for request in (now.announced if particulars else known)}
        self._present = Present(
            np.array(vehicles, np.int64),
            state.fleet.outlooks,
            motions,
            firsts,
            np.array([request.id in promised for request in known], np.int64),
            np.array([request.id in given.late for request in known], np.int64),
            np.array([answers and request.id in unanswered for request in known], np.int64),
            np.array([request.expiry for request in known], np.float64),
            sizes,
            given.open_until,
            queues,
            float(max([given.longest_work, *(vehicle.state.worked for vehicle in fleet)])),
            float(now.time),
            float(now.rules.decision_delay),
            answers,
            seed % 2**35,
        )
        count, outlooks = len(state.vehicles), state.fleet.outlooks
        on_streets = particulars and (now.rules.diversion or given.odds.breakdown_every < inf)
        listed, chargers = np.zeros(len(known) + most + 1, np.int64), state.rows.rules.chargers
        desk = np.zeros(1, DESK)
        desk["delay"] = thinking
        self._play = Play(
            tours,
            Fleet(np.zeros(count, outlooks.dtype), routes, listed, np.zeros(0)),
            np.zeros(count, MOTION),
            np.zeros(count, CONDUCT),
            fates,
            listed.copy(),
            np.full(len(listed), inf),
            enlarged(self._plans.steps, steps),
            np.zeros(routes.shape if thinking else (0, 0), np.int64),
            desk,
            np.zeros(1, OUTCOME),
            np.zeros(1, np.int64),
            _RANDOM.copy(),
            sqrt(log1p(now.travel_cv**2)),
            sqrt(log1p(given.odds.service_cv**2)),
            bool(now.rules.diversion),
            streets_of(now.network, state.rows.places) if on_streets else NO_STREETS,
            queues.copy(),
            np.array([facilities.get(charger.id, NONE) for charger in chargers], np.int64),
            particulars is None,
        )
        self.outcomes: Table = np.zeros((len(candidates), len(futures)), OUTCOME)
        """By candidate and future, as far as they have been played."""

    def play(self, candidates: Ints, futures: Ints) -> None:
        tables = self._source, self._play, self._present, self.arrivals, self._plans
        kernel = _play_complicated if self._complications else _play_all
        kernel(self._data, *tables, self._complications, candidates, futures, self.outcomes)


_UNUSED, _RANDOM = np.random.default_rng(0), seeded(0)


def _complications(
    odds: Odds, now: Snapshot, known: Sequence[Request], arrivals: Arrivals, seed: int
) -> Complications:
    rng = np.random.default_rng([seed, 1])
    times = drawn_cancellations(now, known, arrivals, odds.cancel_share, odds.cancel_after, rng)
    breakdowns = float(odds.breakdown_every), float(odds.repair_time), odds.loses_loads
    return Complications(times, times.argsort(), *breakdowns)


def _queues(now: Snapshot, turns: Mapping[str | Place, Sequence[float]]) -> Floats:
    """Of a queue whose turns are not given, all plugs or bays are free when the first is."""
    berths = [min(int(queue.capacity), len(now.vehicles) + 1) for queue in now.queues]
    table = np.full((len(berths), max(berths, default=0)), inf)
    for row, count, queue in zip(table, berths, now.queues, strict=True):
        ends = sorted(turns.get(queue.charger or queue.place, ()))
        row[:count] = ([queue.free_at] * count + ends)[-count:]
    return table


def _note_state(
    motion: Record, vehicle: Vehicle, given: Particulars, facilities: Mapping[str | Place, int]
) -> None:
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
    terms = vehicle.terms
    motion["whole"], motion["bulk"] = whole, bulk
    motion["in_use"] = vehicle.id in given.set_to_work or vehicle.in_use
    motion["fixed_cost"], motion["duty_cost"] = terms.fixed_cost, terms.duty_cost
    motion["bays"] = facilities.get(terms.depot or "", NONE) if terms.bays < inf else NONE
    if vehicle.id in given.charging:
        charger, length = given.charging[vehicle.id]
        motion["facility"], motion["dock_time"] = facilities[charger.id], length
        motion["docks_at"] = vehicle.free_at - length
