"""A decision as a series of questions: who takes this request, and where does this vehicle wait."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.engine.state.queries import first_offers, route_with
from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Move
from simroute.model.vehicle import Vehicle
from simroute.policies.stations import find_stations


class Actions:
    """Action 0 declines, or stays put. Then come the vehicles, and then the stations."""

    def __init__(self, fleet: Sequence[str], stations: int) -> None:
        self.fleet, self.stations = tuple(fleet), stations
        self.first_station = 1 + len(fleet)
        self.count = self.first_station + stations
        self._numbers = {id: action for action, id in enumerate(fleet, 1)}
        self._found: tuple[object, list[Place]] = None, []
        """The last day's stations, and all that they follow from."""

    def stations_on(self, now: Snapshot) -> list[Place]:
        """A day's places to wait. There are none without a forecast."""
        if not (self.stations and (forecast := now.forecast) and now.vehicles):
            return []
        homes = [vehicle.home for vehicle in now.vehicles]
        given = now.network, homes, list(forecast.sites), forecast.potentials.tobytes()
        if given != self._found[0]:
            self._found = given, find_stations(now, forecast)[: self.stations]
        return self._found[1]

    def of_vehicle(self, id: str) -> int:
        if id not in self._numbers:
            problem = f'the agent has no action for vehicle "{id}", which its environment lacked.'
            raise InputError(f"{problem} Make the environment with the largest fleet.")
        return self._numbers[id]


class Question(NamedTuple):
    """Either who takes a `request`, or where an idle `vehicle` goes."""

    request: Request | None
    """The request that needs a vehicle, or None if the question is about a vehicle."""
    vehicle: Vehicle | None
    """The vehicle that has fallen idle, or None if the question is about a request."""
    mask: NDArray[np.int8]
    """For each action, 1 if it is allowed."""
    costs: Mapping[str, float]
    """By id, the vehicles that could take the request, and the cost that it would add."""
    stations: Sequence[Place]
    """The places that an idle vehicle can be sent to."""
    plan: Plan
    """With the answers that have been given at this decision. It is not to be changed."""


class Dialogue:
    """Asks about a request once it fits some route, and about a vehicle each time it falls idle."""

    def __init__(self, actions: Actions) -> None:
        self.actions = actions
        self.now: Snapshot | None = None
        self.question: Question | None = None
        """None once the decision has no further question with more than one answer."""
        self._plan = Plan(())
        self._requests: Sequence[Request] = ()
        self._idle: list[Vehicle] = []
        self._stations: list[Place] = []
        self._declined: set[str] = set()
        self._placed: set[str] = set()
        """The vehicles that have been asked about since they last had work."""
        self._answered = False

    def begin(self, now: Snapshot) -> None:
        self.now, self._plan, self._answered = now, now.plan, False
        self._stations = self._stations or self.actions.stations_on(now)
        for kind, _, vehicle in now.news:
            if kind == "shift":
                self._placed.discard(vehicle or "")
        self._requests = (
            [r for r in now.unassigned if r.id not in self._declined] if now.news else ()
        )
        idle = self._plan.idle_vehicles() if self._stations else []
        self._idle = [vehicle for vehicle in reversed(idle) if vehicle.id not in self._placed]
        self._ask()

    def answer(self, action: int) -> None:
        """An action that the mask forbids counts as 0."""
        assert self.now
        assert self.question
        request, vehicle, mask, *_ = self.question
        is_taken = 0 < action < len(mask) and mask[action]
        if request and is_taken:
            taker = self.now.vehicle(self.actions.fleet[action - 1])
            assert taker
            self._plan[taker] = (
                route_with(self.now, request, taker, self._plan) or self._plan[taker]
            )
            self._placed.discard(taker.id)
        elif request:
            self._declined.add(request.id)
        elif vehicle and is_taken:
            station = self._stations[action - self.actions.first_station]
            self._plan[vehicle] = (Move(station, "sent by the agent"),)
        self._answered = True
        self._ask()

    def shown(self) -> Snapshot:
        """With the answers so far, and the request in question first in `unassigned`."""
        assert self.now
        now, asked = self.now, self.question and self.question.request
        if not self._answered and (asked is None or now.unassigned[0] is asked):
            return now
        planned = self._plan.request_ids()
        others = (r for r in now.unassigned if r is not asked and r.id not in planned)
        unassigned = (asked, *others) if asked else tuple(others)
        return now._replace(unassigned=unassigned, routes=MappingProxyType(dict(self._plan.routes)))

    def end(self) -> Plan:
        """The plan. It does not hold the snapshot, which the world would then have to copy."""
        assert self.now
        plan = Plan(self.now.vehicles, self._plan.routes, self.now.time)
        self.now, self._plan = None, plan
        return plan

    def _ask(self) -> None:
        self.question = self._about_a_request() or self._about_a_vehicle()

    def _about_a_request(self) -> Question | None:
        assert self.now
        if not self._requests:
            return None
        index, costs = first_offers(self.now, self._requests, self._plan)
        asked, self._requests = self._requests[index : index + 1], self._requests[index + 1 :]
        if not asked:
            return None
        mask = self._mask(map(self.actions.of_vehicle, costs))
        return Question(asked[0], None, mask, costs, self._stations, self._plan)

    def _about_a_vehicle(self) -> Question | None:
        while self._idle:
            if self._plan[vehicle := self._idle.pop()]:
                continue
            self._placed.add(vehicle.id)
            numbered = enumerate(self._stations, self.actions.first_station)
            if allowed := [action for action, station in numbered if station != vehicle.place]:
                return Question(None, vehicle, self._mask(allowed), {}, self._stations, self._plan)
        return None

    def _mask(self, allowed: Iterable[int]) -> NDArray[np.int8]:
        mask = bytearray(self.actions.count)
        for action in (0, *allowed):
            mask[action] = 1
        return np.frombuffer(mask, np.int8)
